"""The continuous greedy for monotone objectives."""

from submax.core import Ints, Problem, Solver

from . import ratios
from .ascent import Ascent


class Continuous(Solver):
    """Add ε to y on the best independent set, 1/ε times, then round.

    Guarantee: 1 − 1/e − O(ε) for a monotone objective under any matroid; 0.614 at ε = 0.1.
    Cost: 1/ε runs of lazy greedy on the extension.
    Vondrák (2008), with each gain taken after the moves before it.
    """

    _thresholds = False

    def solve(self, problem: Problem) -> Ints:
        with problem.stage("continuous"):
            ascent = Ascent(problem, measured=False, thresholds=self._thresholds)
            for _ in range(ascent.steps):
                ascent.step()
        ratio = ratios.monotone_ratio(ascent.steps, ascent.steps, ascent.step_length, ascent.losses)
        return ascent.round(ratio, needs_monotone=True)
