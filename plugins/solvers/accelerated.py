"""The paper's solver."""

from submax.core import Ints, Problem, Solver

from . import ratios
from .ascent import Ascent


class Accelerated(Solver):
    """The accelerated measured continuous greedy: decreasing thresholds, then rounding.

    Guarantee: at least 1/e − 2ε for a non-negative objective, monotone or not, under any matroid.
    At ε = 0.1 it is 0.2665 with exact gains, and 0.1998 with the Hoeffding sample.
    Cost: at most (n/ε²) ln(er/ε) gains, of which lazy thresholds take a few in a hundred.
    Segui-Gasco and Shin, "Fast Non-Monotone Submodular Maximisation Subject to a Matroid
    Constraint".
    """

    def solve(self, problem: Problem) -> Ints:
        with problem.stage("continuous"):
            ascent = Ascent(problem, measured=True, thresholds=True)
            for _ in range(ascent.steps):
                ascent.step()
        ratio = ratios.measured_ratio(ascent.steps, ascent.losses)
        return ascent.round(ratio, needs_monotone=False)
