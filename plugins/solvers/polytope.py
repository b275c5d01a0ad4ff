"""Measured steps over the polytope of several limits, stopped early for contention resolution."""

import numpy as np

from submax.core import Floats, InputError, Ints, Point, Problem, Rounding
from submax.plugins.kit import frozen, membership
from submax.plugins.kit.growing import grown
from submax.plugins.kit.limits.binding import binding

from . import ratios
from .ascent import Ascent

_TIMES = np.linspace(0.01, 1, 100)


class PolytopeAscent(Ascent):
    """Each step shrinks 1 − y by e^−δv, for a heavy point v of the polytope, up to `time`."""

    def __init__(self, problem: Problem) -> None:
        if binding(problem).has_rule or problem.needs_completing:
            raise InputError(
                "under a rule, fill or minimums, Measured needs a matroid, which "
                f"{problem.constraint!r} is not: use the solver auto or greedy"
            )
        super().__init__(problem, measured=True, thresholds=False)
        self._rounding = rounding = Rounding.from_choice(problem.options.rounding or "contention")
        earned = [ratios.stopped_ratio(self.steps, b) * rounding.keeps(problem, b) for b in _TIMES]
        self.time = float(_TIMES[np.argmax(earned)])

    def solve(self) -> Ints:
        problem, extension, record = self._problem, self.extension, self._problem.record
        with problem.stage("continuous"):
            for _ in range(self.steps):
                self._step()
            self._weigh()
        value = float(extension.value())
        # A step's point need not be the heaviest, so the run's own bound vouches for the ratio.
        certified = value / record.upper_bound if value > 0 else 0.0
        ratio = min(ratios.stopped_ratio(self.steps, self.time), certified)
        point = Point(frozen(self.y), tuple(self.sets), time=self.time)
        subset = self._rounded(point, rounding := self._rounding)
        with problem.stage("greedy"):
            subset = grown(problem, subset, binding(problem).costs)
        problem.offer(subset)
        if not extension.exact:
            ratios.explain(problem, "without a single matroid there is one only for the exact F")
        elif ratio > 0 or ratios.obstacle(problem, needs_monotone=False):
            ratio *= rounding.keeps(problem, self.time)
            monotone = problem.objective.monotone
            ratios.claim(problem, ratio, needs_monotone=monotone, sure=rounding.sure)
        return subset

    def _weigh(self) -> None:
        problem = self._problem
        self._stale[problem.elements] = problem.sweep(self.extension, problem.elements)
        self._prove()

    def _step(self) -> None:
        problem, y = self._problem, self.y
        if self.sets:
            self._weigh()
        weights = np.maximum(self._stale, 0.0)
        point = max(_candidates(problem, weights), key=lambda point: float(point @ weights))
        # Extensions reserve room for only so many elements.
        fresh = np.flatnonzero((point > 0) & (y == 0))
        spare = problem.rank * self.steps - np.count_nonzero(y)
        point[fresh[np.argsort(-(point * weights)[fresh], kind="stable")[spare:]]] = 0.0
        self.sets.append(raised := np.flatnonzero(point * weights))
        y[raised] -= (1 - y[raised]) * np.expm1(-self.time / self.steps * point[raised])
        for element in raised.tolist():
            self.extension.move(element, y[element])


def _candidates(problem: Problem, weights: Floats) -> list[Floats]:
    """Points of the polytope: allowed sets, and that of the ceiling if it knows every limit."""
    rows, elements = binding(problem), problem.elements
    order = elements[np.argsort(-(weights / (rows.footprints + 1e-12))[elements], kind="stable")]
    sets = [problem.heavy_set(weights), problem.independent_set().extend(order, problem.rank)]
    points = [membership(each, problem.n).astype(np.float64) for each in sets]
    if len(rows.unwritten) <= 1:
        ceiling, point = problem.ceiling(weights), np.zeros(problem.n)
        point[ceiling.attained_by] = ceiling.shares
        points.append(point / (rows.matrix @ point / rows.upper).max(initial=1.0))
    return points
