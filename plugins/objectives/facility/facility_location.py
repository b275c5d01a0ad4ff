"""Each column is served by the most similar chosen row."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import (
    Extension,
    Facilities,
    Floats,
    Form,
    Ints,
    Majorant,
    Objective,
    Problem,
    RoundingModel,
    forms_of,
)
from submax.plugins.kit import as_subset, frozen, read_matrix
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.bounds.registered import form_majorant
from submax.plugins.kit.data.columns import SMALL_MATRIX, narrowed, varied

from .extension import FacilityExtension, ScreenedExtension
from .gains import DenseGains, SparseGains, column_maxima, leads

_NEGATIVE = (
    "facility location needs similarities of at least 0. Clip them at 0, subtract the least "
    "entry, or build them with submax.similarity"
)


class FacilityLocation(Objective):
    """f(S) = Σ_j max_{i∈S} similarity[i, j], and 0 for the empty set.

    Rows are the candidates and columns what they stand for, so the matrix may be rectangular.
    It must be non-negative; f is then monotone and submodular. A missing sparse entry is 0.
    A gain costs one row. A C-ordered float32 or float64 array is used in place, so do not change
    it while the objective is in use.

    >>> import submax as sm
    >>> sm.maximize(sm.FacilityLocation([[4, 3, 0], [3, 4, 1], [0, 1, 4]]), 2).value
    11.0
    """

    takes_any_constraint = True
    monotone = True

    def __init__(self, similarity: Any) -> None:
        survey = read_matrix(similarity, "similarity", if_negative=_NEGATIVE)
        self._rows, self._row_sums = survey.rows, survey.row_sums
        self.n = survey.rows.height
        self._derive(integral=survey.whole)

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        rows, chosen, _ = narrowed(self._rows, subset)
        return float(column_maxima(rows, chosen).sum())

    def incremental(self) -> DenseGains | SparseGains:
        return (DenseGains if self._rows.dense else SparseGains)(self._rows, self._row_sums)

    def extension(self) -> Extension:
        kind = ScreenedExtension if self._rows.dense else FacilityExtension
        return kind(self._rows, self._row_sums)

    def final_gains(self, elements: Ints) -> Floats:
        return self._final_gains[elements]

    @cached_property
    def _final_gains(self) -> Floats:
        # On a large matrix they would cost a pass and tighten next to nothing. 0 bounds them.
        if not 0 < len(self._rows.values) <= SMALL_MATRIX:
            return np.zeros(self.n)
        _, owner, lead = leads(self._rows, np.arange(self.n))
        return np.bincount(owner, lead, self.n).astype(np.float64)

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        return form_majorant(problem, forms_of(self), subset, effort)

    def rounding_model(self) -> RoundingModel:
        return RoundingModel(longest_row(self._rows))

    def structural_forms(self) -> list[Form]:
        return [Facilities(self._rows.matrix(), frozen(np.zeros(self.n)))]

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        shape = (n, n if rng.random() < 0.5 else int(rng.integers(1, 2 * n + 2)))
        return cls(
            varied(rng.integers(0, 4, shape) if rng.random() < 0.4 else rng.random(shape), rng)
        )
