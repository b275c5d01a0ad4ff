"""The measured continuous greedy."""

import numpy as np

from submax.core import Ints, Problem, Solver

from . import ratios
from .ascent import Ascent
from .polytope import PolytopeAscent

# By this time 1 − e^−t has reached 0.95.
_LATEST_TIME = 3


class Measured(Solver):
    """Raise 1 − y by a factor on the best independent set, step by step, then round.

    Guarantee: 1/e − O(ε) for a non-negative objective. For a monotone one 1 − e^−T − O(ε), where
    T = 1, or under quotas the last time at which y still meets them.
    Under budgets and several matroids it stops early and resolves contention, which for quotas and
    one budget earns about 0.08, monotone or not.
    Cost: 1/ε runs of lazy greedy on the extension.
    Feldman, Naor and Schwartz (2011). Each gain is taken after the moves before it, not at the
    start of the step, which is what lets the ratio hold for steps as long as ε.
    """

    takes_any_constraint = True

    def solve(self, problem: Problem) -> Ints:
        if not problem.is_matroid:
            return PolytopeAscent(problem).solve()
        monotone = problem.objective.monotone
        with problem.stage("continuous"):
            ascent = Ascent(problem, measured=True, thresholds=False)
            for _ in range(ascent.steps):
                ascent.step()
            if monotone and problem.blocks is not None:
                _overrun(problem, ascent)
        steps, losses = ascent.steps, ascent.losses
        if monotone:
            ratio = ratios.monotone_ratio(steps, len(ascent.sets), ascent.step_length, losses)
        else:
            ratio = ratios.measured_ratio(steps, losses)
        return ascent.round(ratio, needs_monotone=monotone)


def _overrun(problem: Problem, ascent: Ascent) -> None:
    assert problem.blocks is not None
    group, capacity, minimum, total = problem.blocks
    # Extensions reserve room for this many elements, and estimates are promised for time 1 only.
    most_in_use = problem.rank * ascent.steps
    while ascent.extension.error is None and len(ascent.sets) < _LATEST_TIME * ascent.steps:
        in_use = int(np.count_nonzero(ascent.y))
        if min(in_use + problem.rank, len(problem.elements)) > most_in_use:
            return
        earlier = ascent.y.copy()
        ascent.step()
        load = np.bincount(group, ascent.y, len(capacity))
        if (load > capacity).any() or np.maximum(load, minimum).sum() > total:
            ascent.undo(earlier)
            return
