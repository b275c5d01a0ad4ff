"""What the rest of a network pays once some members have the product for free."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import (
    Extension,
    Floats,
    Form,
    Incremental,
    InputError,
    Ints,
    Objective,
    RoundingModel,
    registry,
)
from submax.plugins.kit import NativeIncremental, as_real, as_subset, kernel, read_matrix
from submax.plugins.kit.bounds.evaluation import longest_row
from submax.plugins.kit.data.columns import varied
from submax.plugins.kit.data.network import WEIGHT, read_network

from .totals import POWER, SQRT, Totals, column_totals, rise, shift

_NEGATIVE = "a negative weight makes revenue not submodular; remove such edges or clip them to 0"


class Revenue(Objective):
    """f(S) = Σ_{j∉S} (Σ_{i∈S} adjacency[i, j]) ^ exponent.

    `adjacency` is square and non-negative, or a NetworkX graph, whose edges weigh the attribute
    that `weight` names or else 1. Element i is `nodes[i]`. Self-loops count nothing. `exponent`
    lies in (0, 1], and at 1 this is the directed cut. f is non-negative, and not monotone if there
    is an edge. A gain costs one row.

    >>> import submax as sm
    >>> sm.maximize(sm.Revenue([[0, 4, 9], [4, 0, 0], [9, 0, 0]])).value
    5.0
    """

    def __init__(self, adjacency: Any, exponent: float = 0.5, *, weight: Hashable = WEIGHT) -> None:
        self._exponent = as_real(exponent, "exponent")
        if not 0 < self._exponent <= 1:
            raise InputError(
                f"exponent must be above 0 and at most 1 for returns to diminish, not {exponent!r}"
            )
        matrix, nodes, notes = read_network(adjacency, weight, _NEGATIVE)
        if notes:
            self.notes = notes
        self._rows = read_matrix(matrix, "adjacency", if_negative=_NEGATIVE, square=True).rows
        self.n = self._rows.height
        self.nodes: Sequence[Hashable] = range(self.n) if nodes is None else nodes
        self._arriving = column_totals(self._rows, np.arange(self.n), loops=False)
        self._derive(monotone=not self._arriving.any())

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        totals = column_totals(self._rows, subset)
        totals[subset] = 0.0
        return float((totals[totals > 0] ** self._exponent).sum())

    def incremental(self) -> Incremental | None:
        if self._cut is not None:
            return self._cut.incremental()
        shape = SQRT if self._exponent == 0.5 else POWER
        return _Gains(Totals.empty(self._rows, shape, np.ones(self.n), exponent=self._exponent))

    def extension(self) -> Extension | None:
        return None if self._cut is None else self._cut.extension()

    def structural_forms(self) -> Sequence[Form]:
        return () if self._cut is None else self._cut.structural_forms()

    def final_gains(self, elements: Ints) -> Floats:
        return -(self._arriving[elements] ** self._exponent)

    def rounding_model(self) -> RoundingModel | None:
        if self._cut is not None:
            return self._cut.rounding_model()
        terms = RoundingModel().terms + longest_row(self._rows)
        return RoundingModel(terms, 2 * self._arriving**self._exponent)

    @cached_property
    def _cut(self) -> Objective | None:
        cut = registry().factory("objective", "cut")
        return cut(self._rows.matrix(), directed=True) if self._exponent == 1 else None

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        weights = rng.integers(0, 3, (n, n)) if rng.random() < 0.3 else rng.random((n, n))
        return cls(varied(weights, rng), float(rng.choice([0.5, 0.5, 0.3, 1.0])))


class _Gains(NativeIncremental):
    """A node's weight in `sums` is 1 while it pays, and 0 while it is a member."""

    threadsafe = True

    def __init__(self, sums: Totals) -> None:
        self.sums, self.cost = sums, sums.cost

    @kernel
    def gain(self, element: int) -> float:
        return rise(self.sums, element, element) - float(self.sums.levels[element])

    @kernel
    def add(self, element: int) -> None:
        self.sums.weights[element] = 0.0
        shift(self.sums, element, 1, element)

    @kernel
    def remove(self, element: int) -> None:
        self.sums.weights[element] = 1.0
        shift(self.sums, element, -1, element)
