"""Upper bounds on any quadratic form, under any constraint.

The linear bound is always tried. The semidefinite one follows where the gap that is left repays
its work, and the factorisation that proves it fits in memory.
"""

import itertools
import math
from typing import Any

import numpy as np

from submax.core import Bound, Floats, Ints, Majorant, Problem, Quadratic
from submax.plugins.kit import is_sparse, membership, upper_bound
from submax.plugins.kit.bounds.heaviest import peak

from ..couplings import DENSE_LIMIT, Quotas, compacted, couplings, local_fields, relative_gap
from .concave import Concave, proven_diagonal
from .definite import core_size
from .envelope import clearing_prices, coupled_sums, envelope_discounts
from .semidefinite import Relaxation, relax, sweep_work

# Work is counted in rough nanoseconds. At effort 1: the least that is always spent, and the most,
# which is for a gap of `_WIDE_GAP` or more.
_LEAST_WORK, _MOST_WORK, _WIDE_GAP = 4e6, 1.2e10, 0.1
# The largest dense factorisation, 0.4 GB, where the form is sparse. Where it came dense, memory
# stays within a fifth of a matrix of 10,000 elements.
_LARGEST_CORE, _LARGEST_CORE_IF_DENSE = 10_000, 4096
_LARGEST_RELAXATION = 200_000


class Semidefinite(Bound):
    """The linear or the semidefinite bound of a `Quadratic` form, as the effort affords."""

    subject, takes_any_constraint = Quadratic, True

    def cost(self, problem: Problem, form: Quadratic, effort: float) -> float:
        return super().cost(problem, form, 0.0) + effort * _MOST_WORK

    def majorant(
        self, problem: Problem, form: Quadratic, subset: Ints, effort: float
    ) -> Majorant | None:
        free, came_sparse = len(problem.elements), is_sparse(form.pairs)
        if effort == 0 and (4 * problem.rank < free or (not came_sparse and free > 256)):
            return None
        bounds = _Bounds(problem, compacted(form) if effort else form, subset)
        if problem.rank == 0 or effort == 0:
            bounds.at_prices(np.zeros(free), passes=1)
        else:
            # Extreme weights may overflow in a proposal, which is then refused.
            with np.errstate(all="ignore"):
                bounds.tighten(effort, _LARGEST_CORE if came_sparse else _LARGEST_CORE_IF_DENSE)
        return bounds.best


class _Bounds:
    """The form on the free elements, and the least of the majorants tried."""

    def __init__(self, problem: Problem, form: Quadratic, subset: Ints) -> None:
        self.problem, self.form, self.subset = problem, form, subset
        self.elements = problem.elements
        forced, held = problem.include, local_fields(form, problem.include)[0]
        self.linear = (form.linear - held)[self.elements]
        self.constant = float((form.linear[forced] - held[forced] / 2).sum())
        sizes = np.abs(form.linear) + held
        free = sizes[self.elements]
        chosen = min(free.sum(), problem.rank * free.max(initial=0.0))
        self._magnitude = float(sizes[forced].sum() + chosen)
        self.best: Majorant | None = None
        self.value, self.least = -math.inf, math.inf

    def consider(self, part: Majorant, rule: str, **numbers: Any) -> float:
        """Keep a majorant of the free part if it is the least so far, and give its bound."""
        weights, magnitude = self._everywhere(part.weights), self._magnitude + part.magnitude
        majorant = Majorant(self.constant + part.constant, weights, magnitude)
        majorant.argued(rule, at=self.elements, **numbers)
        bound = upper_bound(self.problem, majorant)
        if bound < self.least:
            self.best, self.least = majorant, bound
        return bound

    def at_prices(self, prices: Floats, passes: int) -> float:
        lost, shares = envelope_discounts(
            self.form, self.elements, self.linear - prices, passes, self.problem.tick
        )
        total = float(lost.sum())
        return self.consider(
            Majorant(total / 2, self.linear - lost, total), "envelope", shares=shares
        )

    def tighten(self, effort: float, largest_core: int) -> None:
        problem, form, free = self.problem, self.form, len(self.elements)
        entries = form.pairs.nnz if is_sparse(form.pairs) else free * len(form.linear)

        def allowance(gap: float) -> float:
            # Where few are chosen among many, their own weights decide and pairs hardly count.
            stake = min(gap / _WIDE_GAP, 1.0) * min(3 * problem.rank / free, 1.0) ** 3
            return effort * (_LEAST_WORK + _MOST_WORK * stake)

        if not is_sparse(form.pairs) and allowance(1.0) < 30 * entries:
            return
        members, quotas = problem.whole(self.subset), Quotas.of(problem, self.elements)
        self.value = float((form.linear - local_fields(form, members)[0] / 2)[members].sum())
        # On a small form the semidefinite bound will do the work.
        self._linear_bound(quotas, thorough=free > 100 and entries < 2e6 * effort)
        least = min(self.least, problem.record.upper_bound)
        work = allowance(relative_gap(problem, self.value, least))
        fits = free <= (_LARGEST_RELAXATION if is_sparse(form.pairs) else DENSE_LIMIT)
        solved = problem.record.closes(self.value, self.least)
        if fits and not solved and 40 * sweep_work(entries, free) < work:
            self._semidefinite_bound(quotas, effort, work, largest_core)

    def _linear_bound(self, quotas: Quotas, thorough: bool) -> None:
        """Search the prices between those at which no pair counts, and those at which all do."""
        passes, steps = (6, 5) if thorough else (3, 2)
        if not quotas.binding:
            self.at_prices(np.zeros(len(self.elements)), passes)
            return
        crowded = self.linear - coupled_sums(self.form, self.elements, np.ones(len(self.elements)))
        low, high = clearing_prices(crowded, quotas), clearing_prices(self.linear, quotas)

        def tried(share: float) -> tuple[float, float]:
            return self.at_prices(low + share * (high - low), passes), share

        best, stride = min(tried(0.0), tried(0.75)), 0.25
        for _ in range(steps if len(self.elements) > 100 else 0):
            near = [share for share in (best[1] - stride, best[1] + stride) if 0 < share <= 1]
            best, stride = min(best, *map(tried, near)), stride / 2

    def _semidefinite_bound(
        self, quotas: Quotas, effort: float, work: float, largest_core: int
    ) -> None:
        tick, size = self.problem.tick, len(self.elements)
        matrix = couplings(self.form, self.elements)
        if not matrix.max() > 0:
            return
        core = core_size(matrix, tick) if size > DENSE_LIMIT else size
        if core > largest_core or core**3 / 150 > work:
            return

        def relaxed(linear: Floats, matrix: Any) -> Relaxation:
            entries = matrix.nnz if is_sparse(matrix) else matrix.size
            sweeps = min(250 * math.sqrt(effort), work / 4 / sweep_work(entries, size))
            return relax(linear, matrix, quotas, max(int(sweeps), 30), tick)

        relaxation = relaxed(self.linear, matrix)
        self._prove(0.0, self.linear, matrix, relaxation, effort)
        if (
            self.problem.options.fill
            and relaxation.spread > (size / 10) ** 2
            and size <= DENSE_LIMIT
        ):
            # Every base has the same size k, so −½ μ (|S| − k)² may be added at no cost.
            k, penalty = self.problem.rank, 16 * float(relaxation.diagonal.mean()) / size
            matrix = (matrix.toarray() if is_sparse(matrix) else matrix) + penalty
            np.fill_diagonal(matrix, 0.0)
            linear = self.linear + penalty * (k - 0.5)
            self._prove(penalty, linear, matrix, relaxed(linear, matrix), effort)

    def _prove(
        self, penalty: float, linear: Floats, matrix: Any, relaxation: Relaxation, effort: float
    ) -> None:
        problem, constant = self.problem, -penalty * self.problem.rank**2 / 2
        promised = self.least - (self.constant + constant + relaxation.value)
        if promised < 0.02 * (self.least - self.value) and problem.blocks is not None:
            return
        diagonal = proven_diagonal(matrix, relaxation.diagonal, problem.tick)
        if diagonal is None:
            return
        concave = Concave(linear, matrix, diagonal)

        def touch(point: Floats) -> None:
            height, weights, magnitude = concave.tangent(point)
            tangent = Majorant(constant + height, weights, magnitude + abs(constant))
            self.consider(tangent, "concave", diagonal=diagonal, point=point, penalty=penalty)

        touch(relaxation.point)
        touch(concave.level_point(relaxation.point, relaxation.prices, 30 if effort >= 0.5 else 8))
        if problem.blocks is None:
            # The relaxation knew only the rank of this constraint.
            steps = min(int(200 * effort), int(4e6 * effort / len(linear))) + 10
            points = concave.climb(self._point(self.subset), self._heaviest)
            for point in itertools.islice(points, 0, steps, 3):
                problem.tick()
                touch(point)

    def _point(self, subset: Ints) -> Floats:
        return membership(subset, self.problem.n)[self.elements].astype(np.float64)

    def _heaviest(self, weights: Floats) -> Floats:
        _, chosen, shares = peak(self.problem, self._everywhere(weights))
        return np.bincount(chosen, shares, self.problem.n)[self.elements].astype(np.float64)

    def _everywhere(self, weights: Floats) -> Floats:
        everywhere = np.zeros(self.problem.n)
        everywhere[self.elements] = weights
        return everywhere
