"""Lazy greedy."""

import numpy as np

from submax.core import Argument, Ints, Problem, Solver
from submax.plugins.kit import grow
from submax.plugins.kit.lazy_greedy import GreedyRun

from . import ratios
from .finishing import cross_check
from .knapsack import greedy_within


class Greedy(Solver):
    """Add the element that gains most, while one gains at all. Ties go to the lowest index.

    Under a budget it goes by gain per cost, and also tries each prefix with the best element that
    still fits (Greedy+Max). Under a budget beside other limits it takes the better of both orders.

    Guarantee: for a monotone objective 1 − 1/e under a size limit, 1/2 under a matroid or one
    budget, and 1/(p + 1) under p matroids.
    Cost: one sweep of gains, then usually a few gains for each element chosen.
    Nemhauser, Wolsey and Fisher (1978); lazy evaluation by Minoux (1978); Greedy+Max by
    Yaroslavtsev, Zhou and Avdiukhin (2020).
    """

    takes_any_constraint = True

    def solve(self, problem: Problem) -> Ints:
        with problem.stage("greedy"):
            if problem.limits is not None:
                return greedy_within(problem, problem.limits)
            growth = grow(problem)
            problem.hand_over(GreedyRun(growth, problem.budget.gain_calls))
            problem.offer(growth.taken)
            cross_check(problem, growth.taken, growth.added.sum())
        limited = problem.objective.monotone and ratios.is_size_limit(problem)
        ratio = ratios.GREEDY_UNDER_SIZE_LIMIT if limited else ratios.GREEDY_UNDER_MATROID
        taken, added, rank = growth.taken, growth.added, problem.rank

        def argument(bound: float) -> Argument:
            """The gains at the last set prove 1/2, and those at some earlier one 1 − 1/e."""
            if not limited:
                return {"rule": "upward", "at": taken.copy()}
            reach = np.append(0.0, np.cumsum(added)) + rank * np.append(added, 0.0)
            return {"rule": "upward", "at": taken[: np.argmin(reach[:rank])].copy()}

        ratios.claim(problem, ratio, needs_monotone=True, argument=argument)
        return taken
