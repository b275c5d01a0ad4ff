"""The continuous greedy process (the paper's Algorithm 1), its bounds and its rounding."""

import math

import numpy as np

from submax.core import (
    Extension,
    Floats,
    InputError,
    Ints,
    Majorant,
    Point,
    Problem,
    Rounding,
    Sampler,
)
from submax.plugins.kit import EMPTY, completed, frozen, upper_bound
from submax.plugins.kit.bounds.evaluation import cancelled_in_all, matroid_call_share

from . import ratios
from .best_first import best_first_step
from .thresholds import Thresholds, threshold_step

# Time and memory grow as 1/ε and more, while the ratio has all but stopped rising.
_LEAST_EPSILON = 1e-4


class Ascent:
    """A point y that starts at 0, and rises at each step on an independent set.

    With `measured`, 1 − y shrinks by e^−δ; otherwise y rises by δ. With `thresholds` the set is
    chosen by decreasing thresholds; otherwise by the exact best gain.
    """

    def __init__(self, problem: Problem, *, measured: bool, thresholds: bool) -> None:
        if problem.options.epsilon < _LEAST_EPSILON:
            raise InputError(
                f"epsilon must be at least {_LEAST_EPSILON:g} for a continuous solver, "
                f"not {problem.options.epsilon:g}: it takes 1/epsilon steps"
            )
        self._problem, self._measured, self._thresholds = problem, measured, thresholds
        self.steps = problem.options.steps
        self.epsilon = 1 / self.steps
        self.y = np.zeros(problem.n)
        self.sets: list[Ints] = []
        self._stale = problem.singletons.copy()
        self._targets = np.full(problem.n, self._raised(np.zeros(1))[0])
        #: The paper's d̄, without loops and on top of the forced elements.
        self._top = float(self._stale.max()) + max(problem.value(EMPTY), 0.0)
        self.extension = _extension(problem)

    @property
    def step_length(self) -> float:
        """The paper's k₁."""
        return -math.expm1(-self.epsilon) if self._measured else self.epsilon

    @property
    def losses(self) -> int:
        """The multiple of ε that thresholds and estimates take from each step."""
        return 2 * self._thresholds + 2 * (not self.extension.exact)

    def step(self, barred: Ints = EMPTY) -> None:
        """Raise y on one more set, which avoids `barred`."""
        problem, stale = self._problem, self._stale
        problem.tick(min(len(self.sets), self.steps), self.steps)
        held = stale[barred]
        stale[barred] = -np.inf
        if self._thresholds:
            reach = 1 - self._targets.max() if self._measured else 1.0
            floor = self.epsilon * self._top / problem.rank * reach
            grid = Thresholds(top=self._top, floor=floor, epsilon=self.epsilon)
            chosen = threshold_step(problem, self.extension, stale, self._targets, grid)
        else:
            chosen = best_first_step(problem, self.extension, stale, self._targets)
        stale[barred] = held
        stale[chosen] *= (1 - self._targets[chosen]) / (1 - self.y[chosen])
        self.y[chosen] = self._targets[chosen]
        self._targets[chosen] = self._raised(self.y[chosen])
        self.sets.append(chosen)
        if len(self.sets) == 1 and problem.record.best is None:
            problem.record.pending = chosen
        # The bound changes slowly, and each costs a sort.
        taken = len(self.sets)
        if taken in (2, self.steps) or (
            taken.bit_count() == 1 and matroid_call_share(problem) == 1
        ):
            self._prove()

    def undo(self, earlier: Floats) -> None:
        """Take the last step back, to the point `earlier`. No step may follow."""
        for element in self.sets.pop().tolist():
            self.extension.move(element, earlier[element])
        self.y = earlier

    def round(self, ratio: float, *, needs_monotone: bool) -> Ints:
        """Round y to an independent set, offer it, and claim what it earned of `ratio`."""
        problem = self._problem
        point = Point(frozen(self.y), tuple(self.sets), len(self.sets) > self.steps)
        choice = problem.options.rounding or ("pipage" if self.extension.exact else "swap")
        rounding = Rounding.from_choice(choice)
        subset = completed(problem, self._rounded(point, rounding))
        problem.offer(subset)
        self._claim(ratio * rounding.factor, rounding.sure, needs_monotone)
        return subset

    def _rounded(self, point: Point, rounding: Rounding) -> Ints:
        problem, extension, record = self._problem, self.extension, self._problem.record
        record.point, record.point_value = point, float(extension.value())
        with problem.stage("rounding"):
            rounded = rounding.round(problem, point, extension, problem.rng("rounding"))
            return problem.checked(rounded, f"rounding {type(rounding).__name__}")

    def _raised(self, y: Floats) -> Floats:
        if self._measured:
            return 1 + math.exp(-self.epsilon) * (y - 1)
        return np.minimum(y + self.epsilon, 1.0)

    def _prove(self) -> None:
        """OPT ≤ (F(y) + LIN(w(y))) / (1 − max y), and for monotone f without the divisor."""
        problem, objective = self._problem, self._problem.objective
        reach = 1.0 if objective.monotone else 1 - self.y.max()
        if not self.extension.exact or not objective.submodular or reach < 1e-3:
            return
        if objective.monotone or objective.nonnegative:
            weights = np.maximum(self._stale, 0.0) / reach
            value, support = self.extension.value(), np.flatnonzero(self.y)
            cancelled = cancelled_in_all(problem)
            # Every step leaves its rounding in the extension.
            size = abs(value) * len(self.sets) + cancelled
            majorant = Majorant(value / reach, weights, size / reach)
            majorant.argued("point", at=support, y=self.y[support], monotone=bool(reach == 1))
            bound = upper_bound(problem, majorant)
            needs = ("submodular", "monotone") if objective.monotone else ratios.GENERAL
            problem.record.prove(bound, needs)

    def _claim(self, ratio: float, sure: bool, needs_monotone: bool) -> None:
        problem, extension = self._problem, self.extension
        allowed_error = self.epsilon * self._top / (math.e * problem.rank) * (1 + 1e-9)
        if extension.exact or ratios.obstacle(problem, needs_monotone=needs_monotone):
            ratios.claim(problem, ratio, needs_monotone=needs_monotone, sure=sure)
        elif extension.error is None or extension.error > allowed_error:
            ratios.explain(problem, "F was estimated from fewer samples than the theorem needs")
        elif sure:
            ratios.explain(problem, "a deterministic rounding needs the exact F, not an estimate")
        elif ratio <= 0:
            ratios.explain(problem, "epsilon is too large for one")
        else:
            needs = ratios.premises(problem, needs_monotone=needs_monotone)
            problem.record.claim(ratio, "probable", needs)
            problem.record.note(
                "The guarantee holds in expectation over the rounding, unless the samples "
                f"misled: a chance of at most {extension.failure_probability:g}."
            )


def _extension(problem: Problem) -> Extension:
    choice = problem.options.sampler
    closed_form = problem.closed_form() if choice is None else None
    if closed_form is not None:
        return closed_form
    sampler = Sampler.from_choice(choice or "stratified")
    return sampler.extension(problem, problem.rng("sampler"))
