"""Checks of searches and bounds, on the problems to which each says that it applies."""

import contextlib
from collections.abc import Iterator

import numpy as np

from submax.core import Objective, registry

from .objective_forms import majorants_hold
from .problems import Trial, general_trials, larger_trials, trials, trials_of_objective
from .script import CRASHES, Binding, Script, Skip, ints
from .specimens import ObjectiveSpecimen

_SIZES = (2, 3, 4, 5, 6, 7, 8, 8)
# Examples as they are, and in each way that makes their forms scale and add themselves.
_WELFARE = "registry().factory('objective', 'welfare')([{0}, {1}])"
_BUILT = ("{0}", "1.7 * {0}", "{0}", _WELFARE, "0.3 * {0} + 2.5 * {1}", "{0}", "{0} - {2}")
_EFFORT = 0.05


def problems(kind: str, plugin: Binding, seed: int) -> Iterator[Trial]:
    """The usual problems, and some on its own subject and on other packages' objectives."""
    general = bool(plugin.value.takes_any_constraint)
    yield from trials(seed) + larger_trials(seed) + (general_trials(seed) if general else [])
    outside = [entry for entry in registry().entries("objective") if entry.package != "submax"]
    makers = [f"registry().factory('objective', {entry.name!r})" for entry in outside]
    subject = plugin.value.subject
    if isinstance(subject, type) and issubclass(subject, Objective) and subject is not Objective:
        makers.append(f"{kind}.subject")
    names = {"registry": registry, "np": np, kind: plugin.value}
    for maker in makers:
        for number, size in enumerate(_SIZES * 3, 3 * seed * len(_SIZES)):
            one, other = (
                f"{maker}.example({size}, np.random.default_rng({number + k}))" for k in (0, 99)
            )
            costs = f"registry().factory('objective', 'modular')(np.arange({size}) / {size})"
            code = _BUILT[number % len(_BUILT)].format(one, other, costs)
            # A faulty example is its objective's fault, and fails that objective's audit.
            with contextlib.suppress(*CRASHES):
                made = Binding(eval(code, names), f"{plugin.source}\nf = {code}")
                specimen = ObjectiveSpecimen(made, number)
                specimen.peers = [specimen]
                yield from (
                    t for t in trials_of_objective(specimen, general) if t.small and t.is_open
                )


def declarations(trial: Trial) -> None:
    script, kind = _posed(trial)
    script.holds(f"0 <= {kind}.cost(problem, subject, 0.0) < math.inf", "its cost is no number")
    least, usual = (f"{kind}.cost(problem, subject, {effort})" for effort in (0.0, 1.0))
    script.at_most(least, usual, 0.0, "its cost falls as the effort rises")
    script.do(f"registered = {{entry.name for entry in registry().entries({kind!r})}}")
    script.equal(f"{{*{kind}.replaces}} - registered", "set()")


def valid(trial: Trial) -> None:
    script, _ = _posed(trial)
    if not trial.objective.plugin.submodular:
        raise Skip("the premises fail")
    # In a sum, the problem's objective is not the one that is to be bounded.
    for whole in ("f", "0.5 * f"):
        script.do(f"problem = {trial.call('pose').replace('(f,', f'({whole},')}")
        majorants_hold(trial, script, "bound.majorant(problem, subject, {}, {})")


def feasible(trial: Trial) -> None:
    script = _searched(trial)
    script.do("allowed = lambda S: {*S} <= {*problem.elements} and problem.is_independent(S)")
    script.holds("all(map(allowed, offered))", "it offered a set that is not allowed")
    script.do("S, best = problem.whole(problem.record.best).tolist(), problem.record.best_value")
    script.close("best", "value(S)", trial.tolerance, "the record was written to by hand: ")


def bound(trial: Trial) -> None:
    if not trial.objective.plugin.submodular:
        raise Skip("the premises fail")
    script = _searched(trial)
    script.at_most("OPT", "problem.record.upper_bound", trial.tolerance, "the bound is false")


def repeatable(trial: Trial) -> None:
    if "search" in trial.bindings:
        _searched(trial).same_each_time("[sorted(S) for S in searched()[1]]")
        return
    near = ints([each for each in trial.feasible[-1] if each not in trial.forced])
    call = f"bound.majorant({trial.call('pose')}, subject, {near}, {_EFFORT})"
    _posed(trial)[0].same_each_time(f"repr({call})")


def _posed(trial: Trial) -> tuple[Script, str]:
    """A script with `problem` and `subject`, and the plugin's name in it."""
    script, kind = trial.script(), "search" if "search" in trial.bindings else "bound"
    script.may_decline = False  # It says where it applies.
    script.holds(f"isinstance({kind}.subject, type)", "subject must be a class")
    script.do("from submax.core import viewed_as")
    script.do(f"problem, subject = {trial.call('pose')}, viewed_as(f, {kind}.subject)")
    if not script.get(f"subject is not None and {kind}.applies(problem, subject)"):
        raise Skip(
            "it applies to no example: write example(n, rng) for the objective that it needs"
        )
    return script, kind


def _searched(trial: Trial) -> Script:
    """A script in which the search has run from a random feasible set, and `offered` sets."""
    script, _ = _posed(trial)
    start = trial.feasible[int(trial.rng("start").integers(len(trial.feasible)))]
    script.do(
        "def searched():\n"
        f"    problem, offered = {trial.call('pose')}, []\n"
        f"    problem.offer(start := {ints([i for i in start if i not in trial.forced])})\n"
        "    offer = problem.offer\n"
        "    problem.offer = lambda S: offered.append(S := list(S)) or offer(S)\n"
        f"    search.improve(problem, subject, [start], {_EFFORT}, np.random.default_rng(0))\n"
        "    return problem, offered"
    )
    script.do("problem, offered = searched()")
    return script
