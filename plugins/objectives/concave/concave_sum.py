"""What `FeatureBased` and `SaturatedCoverage` share: a concave function of each column's total."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from submax.core import Floats, Ints, Majorant, Objective, Problem, RoundingModel
from submax.plugins.kit import Rows, as_subset
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.bounds.heaviest import peak
from submax.plugins.kit.data.columns import losses_from_all

from .totals import CAPPED, TotalGains, Totals, column_totals

_STEPS, _GOLDEN = 24, (5**0.5 - 1) / 2
# Entries that one unit of effort may read, and up to which final gains are worked out.
_READS = 1 << 26
_AFFORDABLE_ENTRIES = 1 << 23


class ConcaveSum(Objective):
    """f(S) = Σ_j weights[j] · g_j(Σ_{i∈S} x_ij), with each g_j concave."""

    takes_any_constraint = True
    _rows: Rows
    _weights: Floats

    @abstractmethod
    def _curve(self, totals: Floats) -> Floats:
        """Each g_j at its total."""

    @abstractmethod
    def _tangents(self, totals: Floats, share: float) -> tuple[Floats, Floats, Floats] | None:
        """Heights h, slopes s and caps c with g_j(Σ x_i) ≤ h_j + s_j Σ min(x_i, c_j) everywhere.

        They should be tight near `totals`, for sets that hold about `share` of the rows.
        """

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        return self._worth(column_totals(self._rows, subset))

    def final_gains(self, elements: Ints) -> Floats | None:
        if self.monotone and len(self._rows.values) > _AFFORDABLE_ENTRIES:
            return np.zeros(len(elements))
        return self._final_gains[elements]

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        """The best tangent that Frank–Wolfe steps on the concave relaxation find."""
        totals = column_totals(self._rows, problem.whole(subset))
        reached, share = self._worth(totals), (problem.rank + len(problem.include)) / max(self.n, 1)
        steps = min(effort, 100.0) * min(_STEPS, _READS / max(len(self._rows.values), 1))
        best, least = None, math.inf
        for step in range(1 + int(steps)):
            if (majorant := self._majorant(totals, share)) is None:
                break
            if steps < 1:
                return majorant
            problem.tick()
            total, chosen, shares = peak(problem, majorant.weights)
            if (bound := majorant.constant + total) < least:
                best, least = majorant, bound
            if problem.record.closes(reached, least):
                break
            # A share counts in full, in that share of the steps.
            chosen = chosen[shares > step * _GOLDEN % 1]
            totals += (column_totals(self._rows, np.sort(chosen)) - totals) / (step + 8)
        return best

    def rebuild_majorant(self, multipliers: Floats) -> Majorant | None:
        fits = len(multipliers) == self._rows.width + 1 and (multipliers >= 0).all()
        return self._majorant(multipliers[:-1], multipliers[-1]) if fits else None

    def rounding_model(self) -> RoundingModel:
        return RoundingModel(RoundingModel().terms + longest_row(self._rows))

    def _worth(self, totals: Floats) -> float:
        return float((self._weights * self._curve(totals)).sum())

    def _majorant(self, totals: Floats, share: float) -> Majorant | None:
        if (tangents := self._tangents(totals, share)) is None:
            return None
        heights, slopes, caps = tangents
        linear = TotalGains(Totals.empty(self._rows, CAPPED, self._weights * slopes, caps))
        majorant = Majorant(float((self._weights * heights).sum()), linear.gains(np.arange(self.n)))
        return majorant.argued("own", multipliers=np.append(totals, share))

    @cached_property
    def _final_gains(self) -> Floats:
        state = self.incremental()
        assert state is not None
        return losses_from_all(state, self.n)
