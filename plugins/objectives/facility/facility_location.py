"""Each column is served by the most similar chosen row."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import (
    Extension,
    Facilities,
    Floats,
    Form,
    Incremental,
    Ints,
    Majorant,
    Objective,
    Problem,
    RoundingModel,
    forms_of,
    registry,
)
from submax.plugins.kit import Rows, as_subset, frozen, read_matrix
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.bounds.registered import form_majorant
from submax.plugins.kit.data.columns import SMALL_MATRIX, narrowed, varied, weights_for_columns
from submax.plugins.kit.data.memory import require_memory
from submax.plugins.kit.sum_states import SumExtension, SumGains

from .costs import Siting
from .distances import read_distances, read_opening_costs, read_penalties, read_weights
from .extension import FacilityExtension, ScreenedExtension
from .gains import DenseGains, SparseGains, column_maxima, leads

_NEGATIVE = (
    "facility location needs similarities of at least 0. Clip them at 0, subtract the least "
    "entry, or build them with submax.similarity"
)
_NEGATIVE_WEIGHT = "facility location needs weights of at least 0"


class FacilityLocation(Objective):
    """f(S) = Σ_j weights[j] · max_{i∈S} similarity[i, j], and 0 for the empty set.

    Rows are the candidates and columns what they stand for, so the matrix may be rectangular.
    It must be non-negative; f is then monotone and submodular. A missing sparse entry is 0.
    A gain costs one row. A C-ordered float32 or float64 array is used in place, so do not change
    it while the objective is in use. With weights other than 1, a float64 copy is made.

    >>> import submax as sm
    >>> sm.maximize(sm.FacilityLocation([[4, 3, 0], [3, 4, 1], [0, 1, 4]]), 2).value
    11.0
    """

    takes_any_constraint = True
    monotone = True
    _column_weights: Floats | None = None
    _products_rounded = False
    _siting: Siting | None = None
    #: The `Modular` of the negated opening costs, if there are any.
    _opening_modular: Any = None

    def __init__(self, similarity: Any, weights: Any = None) -> None:
        survey = read_matrix(similarity, "similarity", if_negative=_NEGATIVE)
        if weights is not None:
            factors = weights_for_columns(weights, similarity, "weights", _NEGATIVE_WEIGHT)
            if (factors != 1).any():
                whole = survey.whole and not (factors % 1).any()
                weighted = _weighted(survey.rows, factors)
                survey = read_matrix(weighted, "similarity times weights", if_negative=None)
                self._column_weights = factors
                self._products_rounded = not (whole and survey.whole)
        self._rows, self._row_sums = survey.rows, survey.row_sums
        self.n = survey.rows.height
        self._derive(integral=survey.whole)

    @classmethod
    def from_distances(
        cls, distances: Any, weights: Any = None, opening_costs: Any = None, penalty: Any = None
    ) -> Self:
        """The objective whose best set costs least. Its results have `cost` and `cost_bound`.

        A set costs its opening costs, and for each client its weight times the distance to the
        nearest open site, or times its penalty if that is less.

        Args:
            distances: Sites by clients: an array, a data frame or a sparse matrix. Inf, or an
                absent sparse entry, is out of reach. A float array is kept, so do not change it.
            weights: One for each client. A client of weight 0 is ignored.
            opening_costs: A number, or one for each site.
            penalty: What an unserved client costs for each unit of its weight: a number, or one
                for each client. With None or inf, leaving the fewest unserved comes before cost.

        Raises:
            InputError: A number is negative or NaN, or a list has the wrong length.

        >>> import submax as sm
        >>> f = sm.FacilityLocation.from_distances([[1, 5, 9], [3, 2, 4], [12, 8, 1]])
        >>> result = sm.maximize(f, 1)
        >>> result.selected.tolist(), result.cost, result.cost_bound
        ([1], 9.0, 9.0)
        """
        matrix = read_distances(distances)
        sites, clients = matrix.shape
        siting = Siting(
            matrix,
            read_weights(weights, distances, clients),
            read_opening_costs(opening_costs, distances, sites),
            read_penalties(penalty, distances, clients),
        )
        similarity, opening = siting.savings()
        objective = cls(similarity)
        objective._siting, objective._column_weights = siting, siting.weights
        if opening.any():
            objective._opening_modular = registry().factory("objective", "modular")(-opening)
            objective.monotone = objective.nonnegative = False
            objective._derive(integral=objective.integral and objective._opening_modular.integral)
        return objective

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        rows, chosen, _ = narrowed(self._rows, subset)
        opening = 0.0 if self._opening_modular is None else self._opening_modular.value(subset)
        return float(column_maxima(rows, chosen).sum() + opening)

    def incremental(self) -> Incremental:
        state = (DenseGains if self._rows.dense else SparseGains)(self._rows, self._row_sums)
        if self._opening_modular is None:
            return state
        return SumGains([state, self._opening_modular.incremental()], [1.0, 1.0])

    def extension(self) -> Extension:
        kind = ScreenedExtension if self._rows.dense else FacilityExtension
        state = kind(self._rows, self._row_sums)
        if self._opening_modular is None:
            return state
        return SumExtension([state, self._opening_modular.extension()], [1.0, 1.0])

    def final_gains(self, elements: Ints) -> Floats:
        return self._final_gains[elements] + self._opening_linear[elements]

    @cached_property
    def _final_gains(self) -> Floats:
        # On a large matrix they would cost a pass and tighten next to nothing. 0 bounds them.
        if not 0 < len(self._rows.values) <= SMALL_MATRIX:
            return np.zeros(self.n)
        _, owner, lead = leads(self._rows, np.arange(self.n))
        return np.bincount(owner, lead, self.n).astype(np.float64)

    @property
    def _opening_linear(self) -> Floats:
        return (
            frozen(np.zeros(self.n))
            if self._opening_modular is None
            else self._opening_modular.weights
        )

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        return form_majorant(problem, forms_of(self), subset, effort)

    def rounding_model(self) -> RoundingModel:
        sizes = (
            None if self._opening_modular is None else self._opening_modular.rounding_model().sizes
        )
        return RoundingModel(longest_row(self._rows), sizes)

    def structural_forms(self) -> list[Form]:
        facilities = Facilities(self._rows.matrix(), self._opening_linear)
        facilities.column_weights, facilities.rounded = self._column_weights, self._products_rounded
        return [facilities]

    def siting_costs(self) -> Siting | None:
        return self._siting

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        shape = (n, n if rng.random() < 0.5 else int(rng.integers(1, 2 * n + 2)))
        matrix = varied(rng.integers(0, 4, shape) if rng.random() < 0.4 else rng.random(shape), rng)
        weights = rng.integers(0, 4, shape[1]) * rng.choice([1.0, 0.3])
        kind = rng.random()
        if kind < 0.2:
            return cls.from_distances(matrix, weights, penalty=rng.choice([0.8, 3.0, np.inf]))
        return cls(matrix, weights if kind < 0.4 else None)


def _weighted(rows: Rows, weights: Floats) -> Any:
    """In float64, whatever the similarities are."""
    require_memory(8 * len(rows.values), "a weighted copy of the similarities", "pass it sparse")
    with np.errstate(over="ignore"):
        if rows.dense:
            return rows.matrix() * weights
        return rows._replace(values=frozen(rows.values * weights[rows.columns])).matrix()
