"""What each solver has earned in a run, worked out from the statements and not from its code."""

import functools
from typing import Any, NamedTuple

import numpy as np
from sympy import Rational, lambdify

from submax import reference
from submax.core import Floats, Result

from . import statements as s
from .algebra import K1_USED
from .rigour import enclose, require
from .specimens import Case, Limited, NoisyCount, Root
from .statements import Statements


class Earned(NamedTuple):
    """A ratio of 0 or less is no guarantee."""

    ratio: float
    kind: str = "sure"


_NOTHING = Earned(0.0)


def accelerated(claims: Statements, case: Case, run: Result) -> Earned:
    return _rounded(claims, case, claims.bound.subs(s.k2, _k2(claims, case, thresholds=True)))


def measured(claims: Statements, case: Case, run: Result) -> Earned:
    if isinstance(case.constraint, Limited):
        return _stopped(claims, case, case.constraint, run)
    k2 = _k2(claims, case, thresholds=False)
    if not case.objective.monotone:
        return _rounded(claims, case, claims.bound.subs(s.k2, k2))
    return _monotone(claims, case, run, K1_USED, k2)


def continuous(claims: Statements, case: Case, run: Result) -> Earned:
    return _monotone(claims, case, run, s.epsilon, _k2(claims, case, thresholds=False))


def threshold(claims: Statements, case: Case, run: Result) -> Earned:
    return _monotone(claims, case, run, s.epsilon, _k2(claims, case, thresholds=True))


def aided(claims: Statements, case: Case, run: Result) -> Earned:
    if case.sampler != "enumeration":
        return _NOTHING
    barred = round(float(claims.aided_switch) * case.steps)
    if isinstance(case.objective, Root):
        # Its last element is in every local optimum, and is raised as soon as it may be.
        raised = [case.objective.n - 1 in step for step in run.steps]
        require([*raised, True].index(True) == barred, f"Z is not barred for {barred} steps")
    counts = {s.barred: barred, s.free: len(run.steps) - barred, s.k1: K1_USED}
    found = [Rational(_at(each.xreplace(counts), case.steps)) for each in claims.aided_coefficients]
    values = dict(zip((s.alpha, s.beta, s.gamma), found, strict=True))
    values[s.slack] = Rational(NoisyCount.slack * isinstance(case.objective, NoisyCount))
    return _rounded(claims, case, claims.aided_ratio.xreplace(values))


def greedy(claims: Statements, case: Case, run: Result) -> Earned:
    if isinstance(given := case.constraint, Limited):
        if given.has_rule or given.has_minimums or not case.objective.monotone:
            return _NOTHING
        if not given.budgets:
            return Earned(float(claims.greedy_under_matroids.subs(s.matroids, given.matroids)))
        return Earned(float(claims.greedy_plus_max) * (given.budgets + given.matroids == 1))
    limited = isinstance(case.constraint, int)
    ratio = claims.greedy_under_size_limit if limited else claims.greedy_under_matroid
    return Earned(float(ratio)) if case.objective.monotone else _NOTHING


def twin(claims: Statements, case: Case, run: Result) -> Earned:
    return Earned(float(claims.twin))


def stochastic(claims: Statements, case: Case, run: Result) -> Earned:
    if not (case.objective.monotone and isinstance(case.constraint, int)):
        return _NOTHING
    return Earned(float(claims.stochastic.subs(s.epsilon, case.epsilon)), "expected")


def distributed(claims: Statements, case: Case, run: Result) -> Earned:
    part, last = claims.two_greedy_sets, claims.twin
    if case.objective.monotone:
        part = last = greedy(claims, case, run).ratio
    ratio = claims.distributed_ratio.subs({s.part: part, s.last: last, s.splits: case.splits})
    return Earned(float(ratio), "expected")


def exact(claims: Statements, case: Case, run: Result) -> Earned:
    return Earned(run.value / reference.optimum(case.objective, case.parts).value)


def auto(claims: Statements, case: Case, run: Result) -> Earned:
    """The best ratio of the stages that ran, or the paper's where the bound certifies it."""
    stages = {"greedy": greedy, "twin": twin, "enumeration": exact}
    found = [stages[name](claims, case, run) for name in run.stats.stages if name in stages]
    if isinstance(case.constraint, Limited):
        return _NOTHING if case.constraint.has_minimums else max(found)
    promised = _at(claims.bound.subs(s.k2, claims.exact_k2), case.steps)
    return max(*found, Earned(promised) if run.certified >= promised else _NOTHING)


def _stopped(claims: Statements, case: Case, limits: Limited, run: Result) -> Earned:
    """The best ratio of any time in hundredths. The run's point must bear out both its premises."""
    if case.sampler != "enumeration":
        return _NOTHING
    chances = (
        (claims.survives_quota, limits.quotas),
        (claims.survives_budget, limits.budgets),
        (claims.survives_matroid, limits.unwritten),
    )
    times = np.arange(1, 101) / 100
    reached = _over(claims.stopped.subs(s.epsilon, Rational(1, case.steps)), times)
    ratios = reached * np.prod([_over(each, times).clip(0) ** k for each, k in chances], axis=0)
    best, optimum = np.argmax(ratios), reference.optimum(case.objective, case.parts).value
    y = np.asarray(run.fractional)
    require(reference.in_polytope(case.parts, y / times[best]), f"y is past time {times[best]}")
    worth = reference.multilinear(case.objective, y)
    require(bool(worth >= reached[best] * optimum), f"F(y) is only {worth}")
    return Earned(float(ratios[best]), "expected")


def _over(formula: Any, times: Floats) -> Floats:
    found: Floats = lambdify(s.time, formula, "numpy")(times)
    return found


def _k2(claims: Statements, case: Case, *, thresholds: bool) -> Any:
    if case.sampler == "enumeration":
        return claims.exact_k2 if thresholds else 1
    if case.sampler == "hoeffding":
        return claims.sampled_k2 if thresholds else claims.sampled_best_first_k2
    return 0


def _monotone(claims: Statements, case: Case, run: Result, k1: Any, k2: Any) -> Earned:
    # Every step counts, those past time 1 too. The engine refuses a set that they overfill.
    formula = claims.monotone_bound.xreplace({s.k1: k1, s.k2: k2, s.n: len(run.steps)})
    return _rounded(claims, case, formula) if case.objective.monotone else _NOTHING


def _rounded(claims: Statements, case: Case, formula: Any) -> Earned:
    """What is left of a bound on F(y) once y is rounded."""
    factor = claims.contention if case.rounding == "contention" else 1
    ratio = _at(factor * formula, case.steps)
    if case.sampler == "enumeration":
        return Earned(ratio, "sure" if case.rounding in (None, "pipage") else "expected")
    return _NOTHING if case.rounding == "pipage" else Earned(ratio, "probable")


@functools.cache
def _at(formula: Any, steps: int) -> float:
    step = Rational(1, steps)
    return float(enclose(formula, s.epsilon, step, step)[0])
