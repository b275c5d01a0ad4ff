"""What `Cut` and `GraphCut` share: a cut is the graph cut of redundancy 1."""

import contextlib
import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import (
    Crossing,
    Floats,
    Form,
    InputError,
    Ints,
    Objective,
    Quadratic,
    RoundingModel,
)
from submax.plugins.kit import Survey, as_numbers, as_subset, frozen, is_sparse, read_matrix
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.data.labelled import squared
from submax.plugins.kit.data.rows import is_symmetric

from .arcs import Arcs
from .states import CutExtension, CutGains

# A gain below this share of the terms behind it may have fewer than twelve good digits.
_CANCELLED = 2.0**-12


class CutFunction(Objective):
    """f(S) = Σ_{i∈S, j∈E} a_ij − redundancy · Σ_{i,j∈S} a_ij, for a ≥ 0."""

    def __init__(self, matrix: Any, name: str, redundancy: float, if_negative: str) -> None:
        survey, transposed = _read(matrix, name, if_negative)
        self.n, self._redundancy = survey.rows.height, redundancy
        self._stored = Arcs(survey.rows, transposed)
        # Whether an element's dense column equals its row: 1, −1, or 0 until it is read.
        self._mirrored = np.zeros(self.n if survey.rows.dense else 0, np.int8)
        total = float(survey.row_sums.sum())
        if not redundancy * total < 1e300:
            raise InputError(f"redundancy times the sum of {name} passes 1e300: scale them down")
        self._loops = np.array(survey.rows.matrix().diagonal(), np.float64)
        sums = (survey.row_sums, survey.column_sums)
        leaving = self._without_loops(sums[transposed], 0)
        arriving = self._without_loops(sums[not transposed], 1)
        self._own = (1 - redundancy) * self._loops
        self._linear = frozen(leaving + self._own)
        self._noise = _CANCELLED * (leaving + np.abs(self._own) + redundancy * (leaving + arriving))
        kept, lost = (1 - redundancy) * (leaving + self._loops), redundancy * arriving
        self._final = kept - lost
        self._derive(monotone=self._never_falls(np.abs(kept) + lost))
        # Above 1, the whole ground set is worth (1 − redundancy) · total.
        self.nonnegative = redundancy <= 1 or total == 0
        self._derive(
            integral=survey.whole and redundancy.is_integer() and redundancy * total < 2**51
        )

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        y = np.zeros(self.n)
        y[subset] = 1.0
        return self._multilinear(y, subset)

    def incremental(self) -> CutGains:
        return CutGains(self)

    def extension(self) -> CutExtension:
        return CutExtension(self)

    def final_gains(self, elements: Ints) -> Floats:
        gains: Floats = self._final[elements]
        return gains

    def structural_forms(self) -> list[Form]:
        out, into = self._arcs
        arcs = self._stored.rows.matrix()
        return [
            Quadratic(self._linear, out.rows.matrix(), self._redundancy, out is into),
            Crossing(arcs.T if self._stored.across else arcs, self._redundancy),
        ]

    def rounding_model(self) -> RoundingModel:
        terms = max(longest_row(arcs.rows) for arcs in self._arcs)
        return RoundingModel(terms, self._noise / _CANCELLED)

    def _multilinear(self, y: Floats, support: Ints) -> float:
        # Term by term, since a difference of totals would lose a light cut among heavy arcs.
        kept = self._stored.weigh(support, y, 1.0, -self._redundancy) + self._own[support]
        return float((y[support] * kept).sum())

    @cached_property
    def _arcs(self) -> tuple[Arcs, Arcs]:
        """The arcs out and in: one object, if a sparse matrix is symmetric."""
        out, into = self._stored, self._stored.reversed()
        same = not out.rows.dense and all(map(np.array_equal, out.rows[:3], into.rows[:3]))
        return out, out if same else into

    @cached_property
    def _tested_arcs(self) -> tuple[Arcs, Arcs]:
        """The same for a dense matrix too, at the cost of a slow pass over it."""
        rows = self._stored.rows
        if rows.dense and is_symmetric(rows.matrix()):
            both = Arcs(rows, False)
            return both, both
        return self._arcs

    @property
    def _symmetric(self) -> bool:
        return self._tested_arcs[0] is self._tested_arcs[1]

    def _arcs_for(self, moves: int) -> tuple[Arcs, Arcs]:
        """Test for symmetry only if reading so many columns would cost more."""
        return self._tested_arcs if 4 * moves > self.n > 512 else self._arcs

    def _without_loops(self, sums: Floats, side: int) -> Floats:
        """The sums of the arcs out (side 0) or in, summed afresh where a loop drowns the rest."""
        rest: Floats = sums - self._loops
        drowned = np.flatnonzero(16 * rest < self._loops)
        if len(drowned):
            rest[drowned] = self._arcs[side].weigh(drowned, np.zeros(self.n), 1.0, 0.0)
        return rest

    def _never_falls(self, sizes: Floats) -> bool:
        """Whether no final gain, of terms of these sizes, is negative."""
        rounding = 2.0**-47 * self.n * sizes
        if (self._final < -rounding).any():
            return False
        unclear = np.flatnonzero(self._final < rounding)
        if not len(unclear) or (self._redundancy <= 0.5 and self._symmetric):
            return True
        out, into = self._arcs
        share = Fraction(self._redundancy)
        return all(
            (1 - share) * Fraction(math.fsum(out.weights(i).tolist()))
            >= share * Fraction(math.fsum([*into.weights(i).tolist(), -self._loops[i]]))
            for i in unclear.tolist()
        )


def _read(data: Any, name: str, if_negative: str) -> tuple[Survey, bool]:
    """The survey of the matrix, or of its transpose if that spares a copy, and whether it did."""
    matrix = as_numbers(squared(data, name), name)

    def survey(of: Any) -> Survey:
        return read_matrix(of, name, if_negative=if_negative, square=True, column_sums=True)

    if not is_sparse(matrix) and matrix.flags.f_contiguous and not matrix.flags.c_contiguous:
        # A complaint must give row and column as the caller has them.
        with contextlib.suppress(InputError):
            return survey(matrix.T), True
    return survey(matrix), False


def example_matrix(n: int, rng: np.random.Generator, symmetric: bool) -> Any:
    """Random weights: whole or not, with gaps and loops, in one of the layouts."""
    weights = rng.integers(0, 3, (n, n)) * 1.0 if rng.random() < 0.4 else rng.random((n, n))
    weights *= rng.random((n, n)) < rng.choice([0.4, 1.0])
    if symmetric:
        weights = np.triu(weights) + np.triu(weights, 1).T
    if rng.random() < 0.4:
        from scipy import sparse

        return sparse.csr_array(weights)
    return np.asfortranarray(weights) if rng.random() < 0.25 else weights
