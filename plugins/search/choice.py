"""Which local search a problem gets, and how much work it may do."""

from __future__ import annotations

import numpy as np

from submax.core import Problem
from submax.core._sets import Ints

from .descent import descend
from .walk import BATCH, anneal

# At effort 1, in the nanoseconds of the states' own `cost`.
_MOST_WORK = 1.5e8
_SWEEPS = 2000
_DRIVER_COST = 30.0
# A black box gets as many gains as greedy took, and this many more.
_SPARE_CALLS = 300
_SHARE_FOR_DESCENT = 0.3


def search(
    problem: Problem, starts: list[Ints], greedy_gains: int, effort: float, rng: np.random.Generator
) -> None:
    """Offer better sets than `starts`, by the fastest search that the capabilities allow."""
    if problem.blocks is not None and (quadratic := problem.objective.quadratic()) is not None:
        from .quadratic import search_quadratic

        search_quadratic(problem, quadratic, starts, effort, rng)
    elif problem.blocks is not None and (facilities := problem.objective.facilities()) is not None:
        from .facilities import search_facilities

        search_facilities(problem, facilities, starts, effort, rng)
    else:
        _search_by_gains(problem, starts, _gain_budget(problem, greedy_gains, effort), rng)


def search_work(problem: Problem, greedy_gains: int, effort: float) -> float:
    """Roughly the nanoseconds that `search` takes."""
    return _gain_budget(problem, greedy_gains, effort) * _gain_cost(problem)


def _gain_cost(problem: Problem) -> float:
    return float(problem.memo["greedy"].state.cost) + _DRIVER_COST


def _gain_budget(problem: Problem, greedy_gains: int, effort: float) -> float:
    if problem.black_box or problem.black_box_matroid:
        return effort * (greedy_gains + _SPARE_CALLS)
    thorough = _SWEEPS * max(len(problem.elements), BATCH * problem.rank)
    return effort * max(greedy_gains, min(thorough, _MOST_WORK / _gain_cost(problem)))


def _search_by_gains(
    problem: Problem, starts: list[Ints], gains: float, rng: np.random.Generator
) -> None:
    record, allowance = problem.record, _SHARE_FOR_DESCENT * gains / (len(starts) + 1)
    for start in starts:
        before = problem.budget.gain_calls
        problem.offer(descend(problem, start, allowance))
        gains -= problem.budget.gain_calls - before
        if record.solved:
            return
    assert record.best is not None
    walked = anneal(problem, record.best, gains - allowance, rng)
    problem.offer(walked)
    if not record.solved:
        problem.offer(descend(problem, walked, allowance))
