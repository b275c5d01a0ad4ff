"""The two searches that need only gains and independence tests, and their share of the work."""

from collections.abc import Sequence

import numpy as np

from submax.core import Ints, Objective, Problem, Search
from submax.plugins.kit import completed
from submax.plugins.kit.choosing import greedy_work

from .annealing import BATCH, anneal
from .descent import descend

# At effort 1, in the nanoseconds of the states' own `cost`.
_MOST_WORK = 1e8
_SWEEPS = 2000
# A black box gets as many gains as greedy took, and this many more.
_SPARE_CALLS = 300
_SHARE_FOR_DESCENT = 0.2
# Below this relative gap there is little left to find, and the walk is shortened in proportion.
_WIDE_GAP, _LEAST_SHARE = 0.02, 0.2


class Descent(Search):
    """From each start, add, drop and swap elements while that gains."""

    takes_any_constraint = True

    def cost(self, problem: Problem, subject: Objective, effort: float) -> float:
        return _SHARE_FOR_DESCENT * allowed_gains(problem, effort) * greedy_work(problem)[1]

    def improve(
        self,
        problem: Problem,
        subject: Objective,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        allowance = _SHARE_FOR_DESCENT * allowed_gains(problem, effort) / (len(starts) + 1)
        for start in starts:
            if not problem.record.solved:
                problem.offer(completed(problem, descend(problem, start, allowance)))


class Annealing(Search):
    """Simulated annealing from the best set, for as long as the gap to the bound warrants."""

    after_bounds = True

    def cost(self, problem: Problem, subject: Objective, effort: float) -> float:
        return (1 - _SHARE_FOR_DESCENT) * allowed_gains(problem, effort) * greedy_work(problem)[1]

    def improve(
        self,
        problem: Problem,
        subject: Objective,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        gains = allowed_gains(problem, effort)
        share = (1 - _SHARE_FOR_DESCENT) * warranted_share(problem)
        walked = anneal(problem, best_start(problem, starts), share * gains, rng)
        polish(problem, walked, _SHARE_FOR_DESCENT * gains / (len(starts) + 1))


def best_start(problem: Problem, starts: Sequence[Ints]) -> Ints:
    return starts[0] if problem.record.best is None else problem.record.best


def polish(problem: Problem, found: Ints | None, gains: float) -> None:
    """Offer a walk's set, if it has one, and descend from it for `gains` if it is the best."""
    if found is None:
        return
    before, found = problem.record.best_value, completed(problem, found)
    if problem.offer(found) > before and not problem.record.solved:
        problem.offer(completed(problem, descend(problem, found, gains)))


def warranted_share(problem: Problem) -> float:
    return min(1.0, max(problem.record.gap / _WIDE_GAP, _LEAST_SHARE))


def allowed_gains(problem: Problem, effort: float) -> float:
    greedy_gains, gain_cost = greedy_work(problem)
    if problem.black_box or problem.black_box_matroid:
        return effort * (greedy_gains + _SPARE_CALLS)
    thorough = _SWEEPS * max(len(problem.elements), BATCH * problem.rank)
    return effort * max(greedy_gains, min(thorough, _MOST_WORK / gain_cost))
