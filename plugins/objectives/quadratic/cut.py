"""The cut of a graph."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np

from submax.core import InputError, is_sparse
from submax.plugins.kit.data.network import WEIGHT, read_network

from .cut_function import CutFunction, example_matrix

_IF_NEGATIVE = (
    "a cut with a negative weight is not submodular; remove such edges or clip them to 0, "
    "or use a solver for signed graphs"
)


class Cut(CutFunction):
    """f(S) = the weight of the edges from S to the rest.

    `adjacency` is a square non-negative matrix, dense or sparse, or a NetworkX graph, whose edges
    weigh the attribute that `weight` names or else 1. Element i is `nodes[i]`. Self-loops count
    nothing. Unless `directed`, the matrix must be symmetric, up to rounding. f is non-negative, and
    not monotone if there is an edge. A gain costs O(1) and a move O(degree).

    >>> import submax as sm
    >>> star = [[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]
    >>> sm.maximize(sm.Cut(star), 1).selected.tolist()
    [0]
    """

    def __init__(
        self, adjacency: Any, directed: bool = False, *, weight: Hashable = WEIGHT
    ) -> None:
        if not isinstance(directed, bool | np.bool_):
            raise InputError(f"directed must be True or False, not {directed!r}")
        matrix, labels, notes = read_network(adjacency, weight, _IF_NEGATIVE, numerals=False)
        if notes:
            self.notes = notes
        super().__init__(matrix, "adjacency", 1.0, _IF_NEGATIVE)
        self.directed = bool(directed)
        self.nodes: Sequence[Hashable] = range(self.n) if labels is None else labels
        if not directed:
            self._arcs = self._tested_arcs
            if not self._symmetric:
                self._refuse_one_way_edges()

    def _refuse_one_way_edges(self) -> None:
        matrix = self._stored.rows.matrix()
        matrix = matrix.T if self._stored.across else matrix
        # Similarities from a matrix product often differ from their mirror in the last digits.
        tolerance = math.sqrt(np.finfo(matrix.dtype).eps) / 16
        step = self.n if is_sparse(matrix) else 64
        for start in range(0, self.n, step):
            forth, back = matrix[start : start + step], matrix[:, start : start + step].T
            rows, columns = (abs(forth - back) > tolerance * forth).nonzero()
            if len(rows):
                i, j = start + int(rows[0]), int(columns[0])
                raise InputError(
                    f"adjacency is not symmetric: it has {matrix[i, j]:.9g} at row "
                    f"{self.nodes[i]!r}, column {self.nodes[j]!r}, but {matrix[j, i]:.9g} the "
                    "other way; pass directed=True, or add the transpose to make each edge two-way"
                )

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        directed = rng.random() < 0.5
        return cls(example_matrix(n, rng, symmetric=not directed), directed)
