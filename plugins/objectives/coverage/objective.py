"""The weight of the columns that the chosen rows cover, surely or by chance."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import (
    Cover,
    Facilities,
    Floats,
    Form,
    InputError,
    Ints,
    Majorant,
    Objective,
    Problem,
    RoundingModel,
    forms_of,
)
from submax.plugins.kit import Rows, as_subset, frozen, read_matrix
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.bounds.registered import form_majorant
from submax.plugins.kit.data.columns import (
    SMALL_MATRIX,
    losses_from_all,
    varied,
    weights_for_columns,
)

from .states import CoverageExtension, CoverageGains, covered_weight

_RANGE = "each entry is a probability, from 0 to 1. For counts, pass incidence > 0"
_NEGATIVE_WEIGHT = (
    "a negative weight makes coverage not submodular. For a cost on elements, subtract a Modular"
)


class Coverage(Objective):
    """f(S) = Σ_j weights[j] · (1 − Π_{i∈S} (1 − incidence[i, j])).

    Row i covers column j with probability `incidence[i, j]`, independently; zeros and ones give
    plain maximum coverage. Weights are non-negative, and 1 by default. f is monotone and
    submodular. A gain costs one row, so pass a sparse matrix if most entries are 0.

    >>> import submax as sm
    >>> sm.maximize(sm.Coverage([[1, 1, 0], [0, 1, 0], [0, 0, 0.5]], [1, 2, 4]), 2).value
    5.0
    """

    takes_any_constraint = True
    monotone = True

    def __init__(self, incidence: Any, weights: Any = None) -> None:
        survey = read_matrix(incidence, "incidence", if_negative=_RANGE)
        rows = self._rows = survey.rows
        if rows.values.max(initial=0) > 1:
            position = int(rows.values.argmax())
            row, column = rows.locate(position)
            found = f"{rows.values[position]} at row {row}, column {column}"
            raise InputError(f"incidence has {found}: {_RANGE}")
        self.n, self._certain = rows.height, survey.whole
        self.weights = frozen(
            np.ones(rows.width)
            if weights is None
            else weights_for_columns(weights, incidence, "weights", _NEGATIVE_WEIGHT)
        )
        whole = (self.weights == np.floor(self.weights)).all() and self.weights.sum() < 2**52
        self._derive(integral=bool(self._certain and whole))
        self._singletons = survey.row_sums if weights is None else None

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        return covered_weight(self._rows, self.weights, subset, np.ones(len(subset)))

    def incremental(self) -> CoverageGains:
        return CoverageGains(self._rows, self.weights, self._singletons)

    def extension(self) -> CoverageExtension:
        return CoverageExtension(self._rows, self.weights, self._singletons)

    def final_gains(self, elements: Ints) -> Floats:
        return self._final_gains[elements]

    @cached_property
    def _final_gains(self) -> Floats:
        # On a large matrix they would cost three passes and tighten little. 0 bounds them.
        if len(self._rows.values) > SMALL_MATRIX:
            return np.zeros(self.n)
        return losses_from_all(self.incremental(), self.n)

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        return form_majorant(problem, forms_of(self) or [self._cover()], subset, effort)

    def rounding_model(self) -> RoundingModel:
        # Products of chances drift as a search moves rows in and out.
        return RoundingModel(longest_row(self._rows) + (not self._certain) * RoundingModel().terms)

    def structural_forms(self) -> list[Form]:
        if (rows := self._weighted_rows) is None:
            return [self._cover()]
        return [Facilities(rows.matrix(), frozen(np.zeros(self.n)))]

    def _cover(self) -> Cover:
        return Cover(self._rows.matrix(), self.weights, frozen(np.zeros(self.n)))

    @cached_property
    def _weighted_rows(self) -> Rows | None:
        """Zeros and ones times the weights are a similarity, unless that copies a large array."""
        rows = self._rows
        if not self._certain or (self.weights == 1).all():
            return rows if self._certain else None
        if not rows.dense:
            return rows._replace(values=frozen(rows.values * self.weights[rows.columns]))
        return Rows.of(rows.matrix() * self.weights) if len(rows.values) <= SMALL_MATRIX else None

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        shape = (n, int(rng.integers(1, 2 * n + 2)))
        chances = np.where(rng.random(shape) < rng.choice([0.0, 0.3, 1.0]), 1.0, rng.random(shape))
        weights = (None, rng.random(shape[1]), rng.integers(0, 4, shape[1]))[rng.integers(3)]
        return cls(varied(chances * (rng.random(shape) < 0.6), rng), weights)
