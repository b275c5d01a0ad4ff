"""Checks of rounding schemes, at points of the kinds that continuous solvers give them."""

import math
from collections.abc import Iterator

from .problems import Trial
from .script import Script, Skip
from .solvers import keeps_its_word
from .statistics import mean_is_not_negative

_STEPS, _DRAWS = 4, 6


def independent(trial: Trial) -> None:
    for script in _points(trial):
        script.do("allowed = {*problem.elements.tolist(), *problem.include.tolist()}")
        for seed in range(trial.seed, trial.seed + _DRAWS):
            rounded = script.fork()
            rounded.do(f"S = rounded({seed})")
            subset = rounded.namespace["S"]
            rounded.holds("{*S} <= allowed", f"{subset} holds an element that cannot be chosen")
            rounded.holds("m.is_independent(np.array(S, np.int64))", f"{subset} is dependent")


def constraints(trial: Trial) -> None:
    keeps_its_word(trial, "rounding", independent)


def repeatable(trial: Trial) -> None:
    for script in _points(trial):
        script.same_each_time(f"rounded({trial.seed})")


def value(trial: Trial) -> None:
    f = trial.objective.plugin
    if not (f.nonnegative and f.submodular):
        raise Skip("the premises fail")
    share = "rounding.factor" if trial.is_matroid else "rounding.keeps(problem, time)"
    for script in _points(trial):
        why = "the set is worth less than the stated share of F(y)"
        # A scheme may settle its factor while it rounds.
        script.get("rounded(0)")
        if not script.get("rounding.sure"):
            script.do(f"draw = lambda seed: value(rounded(seed)) - {share} * F(y)")
            mean_is_not_negative(script, trial.seed, _DRAWS, trial.tolerance, f"on average {why}")
            continue
        for seed in range(trial.seed, trial.seed + _DRAWS):
            script.at_most(f"{share} * F(y)", f"value(rounded({seed}))", trial.tolerance, why)


def _points(trial: Trial) -> Iterator[Script]:
    """Scripts in which `rounded(seed)` rounds `y`, and gives the set with its forced part."""
    if not (trial.is_matroid or trial.bindings["rounding"].value.takes_any_constraint):
        raise Skip("it needs a matroid")
    start, rng = trial.script(), trial.rng("points")
    start.do(f"problem = {trial.call('pose', epsilon=1 / _STEPS)}")
    problem = start.namespace["problem"]
    sets = []
    for _ in range(_STEPS):
        size = problem.rank if rng.random() < 0.7 else rng.integers(problem.rank + 1)
        order = rng.permutation(problem.elements)
        sets.append(sorted(problem.independent_set().extend(order, size).tolist()))
    mean = {i: sum(i in each for each in sets) / _STEPS for i in sorted(set().union(*sets))}
    # Each point has its shares, whether it ran past time 1, and the time at which it stopped.
    measured = {i: round(-math.expm1(-x), 3) for i, x in mean.items()}
    points = [(measured, False, 1.0), (mean, False, 1.0)]
    if not trial.is_matroid:
        points[0] = {i: x / 4 for i, x in mean.items()}, False, 0.25
    if problem.blocks is not None:
        first = {i: 0.5 * share + 0.5 * (i in sets[0]) for i, share in mean.items()}
        points.append((first, True, 1.0))
    sampler = "enumeration" if problem.objective.extension() is None else "closed_form"
    start.do(f"sampler = registry().factory('sampler', {sampler!r})()")
    start.do(f"sets = tuple(np.array(each, np.int64) for each in {sets})")
    for shares, overrun, time in points:
        script = start.fork()
        script.do(f"shares, time = {shares}, {time}")
        script.do(f"y = shares | {dict.fromkeys(trial.forced, 1)}")
        script.do(
            "def rounded(seed):\n"
            "    rng = np.random.default_rng(seed)\n"
            "    state = sampler.extension(problem, rng)\n"
            "    for element, share in shares.items():\n"
            "        state.move(element, share)\n"
            "    x = np.array([shares.get(i, 0.0) for i in range(f.n)])\n"
            f"    point = Point(x, sets, {overrun}, time=time)\n"
            "    chosen = rounding.round(problem, point, state, rng)\n"
            "    return sorted({*map(int, chosen), *problem.include.tolist()})"
        )
        yield script
