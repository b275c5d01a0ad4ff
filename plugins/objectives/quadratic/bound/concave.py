"""The bound of semidefinite quality: make the form concave, then take a tangent.

On sets x_i² = x_i, so c · x − ½ xᵀWx equals (c + d/2) · x − ½ xᵀMx for M = W + diag(d) and any d.
Once M is proven semidefinite, that is at most ½ zᵀMz + (c + d/2 − Mz) · x for any point z.
The relaxation proposes d and z.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from submax.core import Floats, Majorant, is_sparse

from ..couplings import product
from .definite import is_definite

# Up to this order, all eigenvalues cost less than an iteration for one.
_SMALL = 200


def proven_diagonal(couplings: Any, proposal: Floats, tick: Callable[[], None]) -> Floats | None:
    """A multiple of `proposal` that surely makes the couplings semidefinite."""
    size = len(proposal)
    largest = couplings.max(axis=1)
    largest = largest.toarray().reshape(-1) if is_sparse(largest) else largest
    # An element with no coupling needs no diagonal, and stands apart in the test.
    diagonal = np.where(largest > 0, np.maximum(proposal, 1e-4 * largest), 0.0)
    if not (np.isfinite(diagonal) & ((diagonal > 1e-290) | (largest == 0))).all():
        return None
    scales = 1 / np.sqrt(np.where(largest > 0, diagonal, 1.0))
    if is_sparse(couplings):
        scaled = couplings.copy()
        scaled.data *= np.repeat(scales, np.diff(scaled.indptr))
        scaled.data *= scales[scaled.indices]
    else:
        scaled = couplings * scales[:, None]
        scaled *= scales
    needed = -_lowest_eigenvalue(scaled, tick)
    if not 0 < needed < math.inf:
        return None
    for margin in (2.0**-24 if size <= _SMALL else 2.0**-11, 2.0**-7, 2.0**-3):
        # On a grid, since threads may change the last digits of an eigenvalue.
        factor = (1 + margin) ** math.ceil(math.log(needed) / math.log1p(margin) + 1)
        if is_definite(scaled / factor, tick):
            proven: Floats = factor * diagonal
            return proven
    return None


def _lowest_eigenvalue(matrix: Any, tick: Callable[[], None]) -> float:
    """An estimate, which proves nothing."""
    size = matrix.shape[0]
    if size <= _SMALL or not is_sparse(matrix):
        return float(np.linalg.eigvalsh(matrix.toarray() if is_sparse(matrix) else matrix)[0])
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    def apply(vector: Floats) -> Any:
        tick()
        return matrix @ vector

    operator = LinearOperator(matrix.shape, apply, dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(size)
    try:
        found = eigsh(operator, 1, which="SA", v0=start, ncv=40, maxiter=60, tol=2e-4)
    except ArpackError:
        # The relaxation aims at −1.
        return -1.0
    return float(found[0][0])


class Concave:
    """The form with a proven diagonal."""

    def __init__(self, linear: Floats, couplings: Any, diagonal: Floats) -> None:
        self._slopes, self._couplings, self._diagonal = linear + diagonal / 2, couplings, diagonal
        self._size = diagonal.sum() + couplings.sum()

    def tangent(self, point: Floats) -> Majorant:
        """The majorant that touches the concave function at `point`."""
        curved = self._curve(point)
        magnitude = float(self._size * np.abs(point).max(initial=1.0) ** 2)
        return Majorant(float((point * curved).sum()) / 2, self._slopes - curved, magnitude)

    def level_point(self, start: Floats, prices: Floats, steps: int) -> Floats:
        """Seek the point whose weights equal `prices`, by conjugate gradients."""
        scales = 1 / np.where(self._diagonal > 0, self._diagonal, np.inf)
        point, residual = start.copy(), self._slopes - prices - self._curve(start)
        direction = scales * residual
        error = (residual * direction).sum()
        for _ in range(steps):
            curved = self._curve(direction)
            curvature = (direction * curved).sum()
            if not (curvature > 0 and error > 0):
                break
            point += error / curvature * direction
            residual -= error / curvature * curved
            error, before = (residual * (scales * residual)).sum(), error
            direction = scales * residual + error / before * direction
        return point

    def climb(self, start: Floats, heaviest: Callable[[Floats], Floats]) -> Iterator[Floats]:
        """Frank–Wolfe points from a feasible one. `heaviest` gives the best vertex for weights."""
        point, weights = start, self._slopes - self._curve(start)
        while True:
            direction = heaviest(weights) - point
            curved = self._curve(direction)
            rise, curvature = (weights * direction).sum(), (direction * curved).sum()
            if not rise > 0:
                return
            step = 1.0 if rise >= curvature else rise / curvature
            point, weights = point + step * direction, weights - step * curved
            yield point

    def _curve(self, point: Floats) -> Floats:
        return product(self._couplings, point) + self._diagonal * point
