"""Proof that a symmetric matrix is positive definite, by a Cholesky factorisation that succeeds.

In whatever order its sums are taken, a factorisation that finishes in floating point is exact for
a matrix within about (n + 1) · 2⁻⁵³ · √(a_ii a_jj) of each entry. So a matrix with a unit diagonal
is definite if it can be factorised with a few times n² · 2⁻⁵³ taken off that diagonal.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from submax.core import Bools, Floats, is_sparse

_PANEL = 512
# Sparse elimination stops at this density, where dense arithmetic is faster.
_DENSE_SHARE = 0.04
_MOST_ENTRIES = 4_000_000


def is_definite(off_diagonal: Any, tick: Callable[[], None]) -> bool:
    """True only if I + `off_diagonal` is positive definite, even if each entry is 8 ulps off."""
    size = off_diagonal.shape[0]
    diagonal = 1.0 - 4 * size * (size + 8) * 2.0**-53
    if not is_sparse(off_diagonal):
        return _factorises(off_diagonal, diagonal, tick)
    core = _eliminate(off_diagonal, diagonal, tick)
    return core is not None and _factorises(core, 0.0, tick)


def core_size(matrix: Any, tick: Callable[[], None]) -> int:
    """The order of the dense matrix that `is_definite` would have to factorise."""
    if not is_sparse(matrix):
        return int(matrix.shape[0])
    pattern = matrix.copy()
    pattern.data[:] = -1.0
    return int(_eliminate(pattern, np.diff(pattern.indptr) + 1.0, tick).shape[0])


def _eliminate(off_diagonal: Any, diagonal: float | Floats, tick: Callable[[], None]) -> Any:
    """Pivot on elements of low degree, and give what is left. None if a pivot is not positive."""
    from scipy import sparse

    matrix = (off_diagonal + sparse.diags_array(np.ones(off_diagonal.shape[0]) * diagonal)).tocsr()
    rng = np.random.default_rng(0)
    while (size := matrix.shape[0]) > _PANEL:
        tick()
        entries = matrix.diagonal()
        if not (entries > 0).all():
            return None
        if matrix.nnz > min(_DENSE_SHARE * size * size, _MOST_ENTRIES):
            break
        chosen = _lightest_apart(matrix, rng)
        pivots, rest = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        if 200 * len(pivots) < size or matrix[pivots][:, pivots].nnz != len(pivots):
            break
        others = matrix[rest]
        factor = others[:, pivots]
        factor.data /= np.sqrt(entries[pivots])[factor.indices]
        matrix = others[:, rest] - factor @ factor.T
    return matrix


def _lightest_apart(matrix: Any, rng: np.random.Generator) -> Bools:
    """Elements of low degree, no two of them neighbours. Every row has its diagonal entry."""
    degrees = np.diff(matrix.indptr)
    priority = degrees + rng.random(len(degrees))
    least = np.minimum.reduceat(priority[matrix.indices], matrix.indptr[:-1])
    chosen: Bools = (priority == least) & (degrees <= min(np.median(degrees), 128))
    return chosen


def _factorises(matrix: Any, shift: float, tick: Callable[[], None]) -> bool:
    """Cholesky of `matrix` + shift · I by panels, which keeps one triangle and can be halted."""
    size = matrix.shape[0]
    done: list[Floats] = []
    for start in range(0, size, _PANEL):
        block = matrix[start : start + _PANEL, start:]
        panel = block.toarray() if is_sparse(block) else np.array(block)
        height = len(panel)
        panel[np.arange(height), np.arange(height)] += shift
        for earlier in done:
            tick()
            part = earlier[:, start - size :]
            panel -= part[:, :height].T @ part
        try:
            lower = np.linalg.cholesky(panel[:, :height].T)
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(lower).all():
            return False
        if start + height < size:
            from scipy.linalg import solve_triangular

            done.append(solve_triangular(lower, panel[:, height:], lower=True, check_finite=False))
    return True
