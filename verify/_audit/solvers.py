"""Checks of solvers against the exact optimum, and of whole solves with a plugin in them."""

import traceback
from collections.abc import Callable, Iterable
from typing import Any

from submax.core import registry

from .certificates import is_confirmed
from .problems import Trial, trials_of_constraint, trials_of_objective
from .script import Binding, Script, Skip
from .specimens import ConstraintSpecimen, ObjectiveSpecimen
from .statistics import mean_is_not_negative

_DRAWS = 3
#: A probable guarantee may fail in this share of runs.
_FAILING_SHARE = 0.01
_LEMMA_STEPS = 20


def feasible(trial: Trial) -> None:
    _is_feasible(_solved(trial), trial)
    if trial.objective.plugin.incremental() is None:
        _is_feasible(_solved(trial, max_calls=trial.n + 2), trial)


def constraints(trial: Trial) -> None:
    keeps_its_word(trial, "solver", _solved)


def keeps_its_word(trial: Trial, kind: str, attempt: Callable[[Trial], object]) -> None:
    """Without a matroid it is refused, or else it declares that it needs none and asks for none."""
    if trial.is_matroid:
        raise Skip("it declines every problem that has no matroid")
    if not trial.bindings[kind].value.takes_any_constraint:
        script = trial.script()
        script.do(
            "from submax import InputError\n"
            f"try: outcome = {trial.call('maximize', **{kind: kind})}\n"
            "except InputError: outcome = None"
        )
        script.holds("outcome is None", "it ran without a matroid, yet does not say that it can")
        return
    try:
        attempt(trial)
    except Skip as skip:
        # It may decline in its own words, but not by tripping over what only a matroid has.
        frames = traceback.extract_tb(getattr(skip.__cause__, "__traceback__", None))
        if not frames or frames[-1].name not in ("matroid", "heaviest"):
            raise
        strict = trial.given(kind, trial.bindings[kind])
        strict.may_decline = False
        attempt(strict)


def repeatable(trial: Trial) -> None:
    solve = trial.call("maximize", solver="solver", seed=trial.seed)
    trial.script().same_each_time(f"{solve}.selected.tolist()")


def bound(trial: Trial) -> None:
    _is_bounded(_solved(trial), trial)
    # `maximize` withdraws a bound that its own answer beats, so the solver's is read directly.
    script = trial.script()
    script.do(f"problem = {trial.call('pose', solver='solver', seed=trial.seed)}")
    if trial.objective.plugin.submodular:
        script.do("solver.solve(problem)")
        script.at_most("OPT", "problem.record.upper_bound", trial.tolerance, "the bound is false")


def certificate(trial: Trial) -> None:
    if not _is_certified(_solved(trial), trial):
        raise Skip("its bounds come with no proof")


def guarantee(trial: Trial) -> None:
    runs: list[dict[str, Any]] = [{}]
    if trial.objective.plugin.incremental() is None:
        runs.append({"max_calls": trial.n + 2})
    claimed = False
    for options in runs:
        script = _solved(trial, **options)
        kind = script.get("result.guarantee_kind")
        claimed |= kind is not None
        if kind == "sure":
            _is_guaranteed(script, trial)
        elif kind is not None:
            share = 1 - _FAILING_SHARE if kind == "probable" else 1
            call = trial.call("maximize", solver="solver", seed="seed", **options)
            script.do(
                "def draw(seed):\n"
                f"    result = {call}\n"
                f"    return result.value - {share} * (result.guarantee or 0) * OPT"
            )
            why = f"the {kind} guarantee is missed on average"
            mean_is_not_negative(script, trial.seed, _DRAWS, trial.tolerance, why)
    if not claimed:
        raise Skip("it claims none")


def polytope(trial: Trial) -> None:
    script = _solved(trial)
    if script.get("result.fractional") is None or not trial.small:
        raise Skip("it has no fractional point")
    script.holds("reference.in_polytope(m, result.fractional)", "y is outside the polytope")
    if trial.is_matroid:
        script.holds(
            "all(m.is_independent(np.sort(B)) for B in result.steps)", "a B(t) is dependent"
        )


def lemma(trial: Trial) -> None:
    """F(y') − F(y) ≥ (1 − e^(−δ)) ((1 − 4ε)(1 − max y') OPT − F(y')) at every step."""
    solver, f = trial.bindings["solver"].value, trial.objective.plugin
    if not getattr(
        solver, "follows_paper", type(solver) is registry().factory("solver", "accelerated")
    ):
        raise Skip("it does not set follows_paper")
    if not (f.nonnegative and f.submodular and trial.small):
        raise Skip("the premises fail")
    sampler = "enumeration" if f.extension() is None else "closed_form"
    delta = 1 / _LEMMA_STEPS
    script = _solved(trial, epsilon=delta, sampler=repr(sampler))
    if script.get(f"{trial.call('pose')}.needs_completing"):
        raise Skip("the premises fail")
    script.do(f"delta, forced = {delta}, {dict.fromkeys(trial.forced, 1)}")
    script.do(
        "def y(t):\n"
        "    raised = [int(i) for B in result.steps[:t] for i in B]\n"
        "    return {i: 1 - math.exp(-delta * raised.count(i)) for i in raised}"
    )
    for t in range(_LEMMA_STEPS):
        before, after = f"F(y({t}) | forced)", f"F(y({t + 1}) | forced)"
        room = f"1 - max(y({t + 1}).values(), default=0)"
        promised = f"(1 - math.exp(-delta)) * ((1 - 4 * delta) * ({room}) * OPT - {after})"
        script.at_most(
            promised, f"{after} - {before}", trial.tolerance, f"step {t} gains too little"
        )
    if script.get("result.fractional") is not None:
        end = f"y({_LEMMA_STEPS}) | forced"
        script.all_close(
            "result.fractional", [f"({end}).get({i}, 0)" for i in range(trial.n)], 1e-9
        )
        script.close("result.fractional_value", f"F({end})", trial.tolerance)


def solves_objective(specimen: ObjectiveSpecimen) -> None:
    _solves(specimen.small, trials_of_objective(specimen, general=True))


def solves_constraint(specimen: ConstraintSpecimen) -> None:
    _solves(specimen.small, trials_of_constraint(specimen))


def _solves(small: bool, trials: Iterable[Trial]) -> None:
    """The default solver, which uses every fast path there is, is right with this plugin."""
    if not small:
        raise Skip("checked on small ground sets only")
    for problem in trials:
        trial = problem.given("solver", Binding("auto", "solver = 'auto'"))
        trial.may_decline = False
        script = _solved(trial)
        _is_feasible(script, trial)
        _is_bounded(script, trial)
        if trial.objective.plugin.submodular:
            # `maximize` withdraws a bound that its own answer beats.
            script.holds("result.upper_bound < math.inf", f"no bound: {script.get('result.notes')}")
        if script.get("result.guarantee_kind") == "sure":
            _is_guaranteed(script, trial)
        _is_certified(script, trial)


def _solved(trial: Trial, **options: Any) -> Script:
    """A script that holds a `result`. The checks share each solve."""
    line = f"result = {trial.call('maximize', solver='solver', seed=trial.seed, **options)}"
    if line not in trial.solves:
        script = trial.script()
        script.do(line)
        trial.solves[line] = script
    return trial.solves[line].fork()


def _is_feasible(script: Script, trial: Trial) -> None:
    script.do("S = sorted(result.selected.tolist())")
    subset = script.namespace["S"]
    if tuple(subset) not in trial.feasible:
        # The reference raises if S is dependent or short of a minimum.
        lines = ["reference.optimum(f, m, include=S, exclude={*range(f.n)} - {*S})"]
        barred = trial.limits.get("exclude", [])
        lines.append(f"assert {{*S}}.issuperset({trial.forced}) and {{*S}}.isdisjoint({barred})")
        if trial.limits.get("fill"):
            lines.append(f"assert tuple(S) in {trial.feasible}  # the sets that `fill` allows")
        script.fail(f"{subset} does not meet the constraint and the options", "\n".join(lines))
    script.close("result.value", "value(S)", trial.tolerance)
    if script.get("result.gains") is not None:
        chain = [f"value(result.selected[:{k + 1}]) - value(result.selected[:{k}])"
                 for k in range(len(subset))]  # fmt: skip
        script.all_close("result.gains", chain, trial.tolerance)


def _is_bounded(script: Script, trial: Trial) -> None:
    script.at_most("OPT", "result.upper_bound", trial.tolerance, "the bound is false")
    if script.get("result.status") == "optimal":
        script.at_most("OPT", "result.value", 2 * trial.tolerance, "the answer is not optimal")


def _is_certified(script: Script, trial: Trial) -> bool:
    """Whether the result has a certificate that could be checked. A wrong one fails."""
    if script.get("result.certificate") is None:
        return False
    return is_confirmed(
        script, "result.upper_bound", "result.certificate['proof']", trial.tolerance
    )


def _is_guaranteed(script: Script, trial: Trial) -> None:
    why = "the sure guarantee is missed"
    script.at_most("result.guarantee * OPT", "result.value", trial.tolerance, why)
