"""The searches under a constraint that is no matroid, and their share of the work."""

from collections.abc import Sequence

import numpy as np

from submax.core import Ints, Objective, Problem, Search
from submax.plugins.kit.choosing import greedy_work
from submax.plugins.kit.limits.binding import binding

from .eviction import evict
from .general import allowed_gains, best_start, polish, warranted_share
from .overdraft import anneal_with_overdraft

# At effort 1, in the nanoseconds of the states' own `cost`.
_MOST_WORK = 6e8
# In gains for each element. A long walk pays only where it can come back to each this often.
_FEWEST_SWEEPS, _SWEEPS_AN_ELEMENT = 200, 3000


class Eviction(Search):
    """Let an element in, evict all that stand in its way, and fill the room that is left."""

    takes_any_constraint = after_bounds = True

    def applies(self, problem: Problem, subject: Objective) -> bool:
        return not problem.is_matroid

    def cost(self, problem: Problem, subject: Objective, effort: float) -> float:
        share = 0.2 if Overdraft().applies(problem, subject) else 1.0
        return share * allowed_gains(problem, effort) * greedy_work(problem)[1]

    def improve(
        self,
        problem: Problem,
        subject: Objective,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        gains = self.cost(problem, subject, effort) / greedy_work(problem)[1]
        found = evict(problem, best_start(problem, starts), gains * warranted_share(problem), rng)
        polish(problem, found, polishing_gains(problem, effort))


class Overdraft(Search):
    """Simulated annealing that may break a budget or a quota for a while, at a price."""

    takes_any_constraint = after_bounds = True

    def applies(self, problem: Problem, subject: Objective) -> bool:
        # The penalties take many steps to find their level.
        dear = problem.black_box or problem.black_box_matroid
        return not problem.is_matroid and not dear and len(binding(problem).index) > 0

    def cost(self, problem: Problem, subject: Objective, effort: float) -> float:
        return self._gains(problem, effort) * _gain_cost(problem)

    def improve(
        self,
        problem: Problem,
        subject: Objective,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        gains = self._gains(problem, effort) * warranted_share(problem)
        found = anneal_with_overdraft(problem, best_start(problem, starts), gains, rng)
        polish(problem, found, polishing_gains(problem, effort))

    def _gains(self, problem: Problem, effort: float) -> float:
        size, affordable = len(problem.elements), _MOST_WORK / _gain_cost(problem)
        if affordable < _FEWEST_SWEEPS * size:
            return allowed_gains(problem, effort)
        return effort * min(_SWEEPS_AN_ELEMENT * size**2, affordable)


def polishing_gains(problem: Problem, effort: float) -> float:
    return 0.1 * allowed_gains(problem, effort)


def _gain_cost(problem: Problem) -> float:
    # Among many elements, each look misses the cache.
    return problem.gain_cost + 8 + min(len(problem.elements) / 1000, 100)
