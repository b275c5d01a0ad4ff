"""Lazy greedy."""

from submax.core import Ints, Problem, Solver
from submax.plugins.kit import grow
from submax.plugins.kit.lazy_greedy import GreedyRun

from . import ratios
from .finishing import cross_check


class Greedy(Solver):
    """Add the element that gains most, while one gains at all. Ties go to the lowest index.

    Guarantee: for a monotone objective 1/2 under a matroid, or 1 − 1/e under a size limit.
    Cost: one sweep of gains, then usually a few gains for each element chosen.
    Nemhauser, Wolsey and Fisher (1978); lazy evaluation by Minoux (1978).
    """

    takes_any_constraint = True

    def solve(self, problem: Problem) -> Ints:
        with problem.stage("greedy"):
            growth = grow(problem)
            problem.hand_over(GreedyRun(growth, problem.budget.gain_calls))
            problem.offer(growth.taken)
            cross_check(problem, growth.taken, growth.added.sum())
        limited = problem.objective.monotone and ratios.is_size_limit(problem)
        ratio = ratios.GREEDY_UNDER_SIZE_LIMIT if limited else ratios.GREEDY_UNDER_MATROID
        ratios.claim(problem, ratio, needs_monotone=True)
        return growth.taken
