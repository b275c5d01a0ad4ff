"""Which local search a problem gets, and how much work it may do."""

from __future__ import annotations

import math

import numpy as np

from submax.core import Problem
from submax.core._sets import Ints

from ..bounds.offered import offered_bound
from .descent import descend
from .walk import BATCH, anneal

# At effort 1, in the nanoseconds of the states' own `cost`.
_MOST_WORK = 1e8
_SWEEPS = 2000
# An objective's own search takes about this multiple of greedy's work, and at least so long.
_OWN_SEARCH, _LEAST_OWN_SEARCH = 15, 5e6
# A black box gets as many gains as greedy took, and this many more.
_SPARE_CALLS = 300
_SHARE_FOR_DESCENT = 0.2
# Below this relative gap there is little left to find, and the walk is shortened in proportion.
_WIDE_GAP, _LEAST_SHARE = 0.02, 0.2
# Facility location's gap usually closes. Where it has not and passes are cheap, more are made.
_OPEN_GAP, _SMALL_MATRIX = 2e-3, 1 << 25


def search(
    problem: Problem, starts: list[Ints], greedy_gains: int, effort: float, rng: np.random.Generator
) -> None:
    """Offer better sets than `starts` by the fastest search on offer, and prove a bound."""
    if problem.blocks is not None and (quadratic := problem.objective.quadratic()) is not None:
        from .quadratic import search_quadratic

        with problem.stage("search"):
            search_quadratic(problem, quadratic, starts, effort, rng)
        _prove(problem, effort)
    elif problem.blocks is not None and (facilities := problem.objective.facilities()) is not None:
        from .facilities import search_facilities

        with problem.stage("search"):
            search_facilities(problem, facilities, starts, effort, rng)
            small = math.prod(np.shape(facilities.similarity)) <= _SMALL_MATRIX
            if small and _gap(problem) > _OPEN_GAP and problem.record.best is not None:
                search_facilities(problem, facilities, [problem.record.best], 3 * effort, rng)
        _prove(problem, effort)
    else:
        _search_by_gains(problem, starts, greedy_gains, effort, rng)


def search_work(problem: Problem, greedy_gains: int, effort: float) -> float:
    """Roughly the nanoseconds that `search` takes."""
    objective = problem.objective
    if problem.blocks is not None and (objective.quadratic() or objective.facilities()):
        return effort * max(_OWN_SEARCH * greedy_gains * _gain_cost(problem), _LEAST_OWN_SEARCH)
    return _gain_budget(problem, greedy_gains, effort) * _gain_cost(problem)


def _gain_cost(problem: Problem) -> float:
    return float(problem.memo["greedy"].state.cost) + 2 * problem.test_cost


def _gain_budget(problem: Problem, greedy_gains: int, effort: float) -> float:
    if problem.black_box or problem.black_box_matroid:
        return effort * (greedy_gains + _SPARE_CALLS)
    thorough = _SWEEPS * max(len(problem.elements), BATCH * problem.rank)
    return effort * max(greedy_gains, min(thorough, _MOST_WORK / _gain_cost(problem)))


def _search_by_gains(
    problem: Problem, starts: list[Ints], greedy_gains: int, effort: float, rng: np.random.Generator
) -> None:
    """Descend from each start, prove a bound, and anneal for as long as the gap warrants."""
    record, gains = problem.record, _gain_budget(problem, greedy_gains, effort)
    allowance = _SHARE_FOR_DESCENT * gains / (len(starts) + 1)
    with problem.stage("search"):
        for start in starts:
            if not record.solved:
                problem.offer(descend(problem, start, allowance))
    _prove(problem, effort)
    if record.solved:
        return
    share = (1 - _SHARE_FOR_DESCENT) * min(1.0, max(_gap(problem) / _WIDE_GAP, _LEAST_SHARE))
    assert record.best is not None
    with problem.stage("search"):
        before, walked = record.best_value, anneal(problem, record.best, share * gains, rng)
        if problem.offer(walked) > before and not record.solved:
            problem.offer(descend(problem, walked, allowance))


def _gap(problem: Problem) -> float:
    record = problem.record
    return (record.upper_bound - record.best_value) / (abs(record.best_value) or 1.0)


def _prove(problem: Problem, effort: float) -> None:
    record = problem.record
    if problem.objective.submodular and not record.solved and record.best is not None:
        with problem.stage("bound"):
            record.prove(offered_bound(problem, record.best, effort))
