"""A constraint's linear rows, and the nests among them."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from submax.core import Constraint, Floats, Inequalities


class Nest(NamedTuple):
    """Limits on the counts in sets, of which any two are disjoint or one is within the other.

    The sets that can be completed to meet them form a matroid. Each element has an `innermost` row
    and each row a `parent`, or −1. `reserved` is what a row's inner rows need at the least.
    """

    lower: list[float]
    upper: list[float]
    innermost: list[int]
    parent: list[int]
    reserved: list[float]


class Rows:
    """lower ≤ matrix · x ≤ upper, for a CSR matrix whose entries are above 0."""

    def __init__(self, matrix: Any, lower: Any, upper: Any) -> None:
        self.matrix = matrix
        self.lower: Floats = np.asarray(lower, np.float64)
        self.upper: Floats = np.asarray(upper, np.float64)
        self._costs: dict[int, list[tuple[int, Fraction | int]]] = {}

    @classmethod
    def written(cls, constraint: Constraint) -> Rows | None:
        """Its first `Inequalities` with no entry below 0."""
        for form in constraint.structural_forms():
            if isinstance(form, Inequalities):
                matrix = sparse.csr_array(form.matrix, dtype=np.float64, copy=True)
                matrix.sum_duplicates()
                matrix.eliminate_zeros()
                if matrix.shape[1] == constraint.n and (matrix.data > 0).all():
                    return cls(matrix, form.lower, form.upper)
        return None

    @classmethod
    def of_minimums(cls, constraint: Constraint) -> Rows:
        if (minimums := constraint.minimums()) is None:
            return cls(sparse.csr_array((0, constraint.n)), [], [])
        (group, least, _), n = minimums, constraint.n
        matrix = sparse.csr_array((np.ones(n), (group, np.arange(n))), (len(least), n))
        return cls(matrix, least, np.full(len(least), np.inf))

    @classmethod
    def stacked(cls, blocks: list[Rows]) -> Rows:
        lower, upper = np.concatenate([(each.lower, each.upper) for each in blocks], axis=1)
        return cls(sparse.vstack([each.matrix for each in blocks], "csr"), lower, upper)

    def costs(self, element: int) -> list[tuple[int, Fraction | int]]:
        """Its rows, and its exact cost in each."""
        if element not in self._costs:
            stored = slice(*self._columns.indptr[element : element + 2])
            rows, costs = self._columns.indices[stored].tolist(), self._columns.data[stored]
            exact = [int(cost) if cost % 1 == 0 else Fraction(cost) for cost in costs.tolist()]
            self._costs[element] = list(zip(rows, exact, strict=True))
        return self._costs[element]

    @cached_property
    def _columns(self) -> Any:
        return self.matrix.tocsc()

    @property
    def limit_only_size(self) -> bool:
        whole = self.matrix.nnz == np.prod(self.matrix.shape) and (self.matrix.data == 1).all()
        return bool(whole and (self.lower <= 0).all())

    def nest(self) -> Nest | None:
        """The same limits as a nest, if those that can bind are one."""
        matrix, n, sizes = self.matrix, self.matrix.shape[1], np.diff(self.matrix.indptr)
        if (matrix.data != 1).any() or (np.maximum(self.lower, 0) % 1 != 0).any():
            return None
        total = self.upper[sizes == n].min(initial=n)
        idle = (sizes < n) & (self.lower <= 0) & (self.upper >= np.minimum(sizes, total))
        order = np.flatnonzero(~idle)[np.argsort(-sizes[~idle], kind="stable")]
        innermost, parent = np.full(n, -1), list[int]()
        for place, row in enumerate(order.tolist()):
            elements = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
            parent.append(int(innermost[elements].max(initial=-1)))
            if (innermost[elements] != parent[-1]).any():
                return None
            innermost[elements] = place
        lower, reserved = self.lower[order].tolist(), [0.0] * len(order)
        for place in reversed(range(len(order))):
            if parent[place] >= 0:
                reserved[parent[place]] += max(reserved[place], lower[place])
        return Nest(lower, self.upper[order].tolist(), innermost.tolist(), parent, reserved)
