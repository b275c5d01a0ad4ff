"""Reading a symmetric matrix, and what plain factorisations tell of it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, InputError, Ints
from submax.plugins.kit import (
    Rows,
    as_numbers,
    is_sparse,
    lean_simd,
    read_matrix,
    require_memory,
    spread,
)
from submax.plugins.kit.data.labelled import squared
from submax.plugins.kit.data.rows import spans

from .cholesky import LOST_PIVOT, NO_PIVOT, Symmetric

#: A matrix counts as singular if some variance given all others is below this share of its own.
SINGULAR = 1e-12
_BAND_ENTRIES = 1 << 26
_TILE = 64


class Reading(NamedTuple):
    matrix: Symmetric
    #: False if some entry is too large for its two diagonal ones. Only dense ones are tested.
    plausible: bool


def read_symmetric(data: Any, name: str, ridge: float) -> Reading:
    """A finite matrix that is symmetric up to rounding, with `ridge` added to its diagonal."""
    matrix = as_numbers(squared(data, name), name)
    if is_sparse(matrix) or matrix.shape[0] != matrix.shape[1]:
        rows = read_matrix(matrix, name, if_negative=None, square=True).rows
    else:
        rows = Rows.of(matrix.T if matrix.flags.f_contiguous else matrix)
    diagonal = rows.matrix().diagonal().astype(np.float64) + ridge
    uneven, oversized = _survey_pairs(rows, diagonal) if rows.dense else (True, False)
    if uneven or not np.abs(diagonal).max(initial=0) < 1e300:
        read_matrix(matrix, name, if_negative=None)
        uneven = _check_symmetry(matrix if rows.dense else rows.matrix(), name)
    return Reading(Symmetric(rows, not uneven, diagonal, 0.0, np.zeros(1, np.bool_)), not oversized)


def submatrix(matrix: Symmetric, subset: Ints | None = None) -> Floats:
    """A new dense float64 array of the principal submatrix, by default the whole."""
    rows = matrix.rows
    if subset is None:
        dense = np.array(rows.matrix() if rows.dense else rows.matrix().toarray(), np.float64)
    elif rows.dense:
        dense = np.asarray(rows.matrix()[subset[:, None], subset], np.float64)
    else:
        dense = _gathered(rows, subset)
    if not matrix.mirrored:
        dense = (dense + dense.T) / 2
    np.fill_diagonal(dense, matrix.diagonal if subset is None else matrix.diagonal[subset])
    return dense


def cholesky(dense: Floats) -> Floats | None:
    """The lower factor, in the memory of the symmetric `dense`, if it is positive definite."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(dense.T, lower=True, overwrite_a=True)
    return None if failed or not np.isfinite(factor.diagonal()).all() else np.asarray(factor)


def log_determinant(matrix: Symmetric, subset: Ints) -> float:
    """Of a principal submatrix, by no code of the state. A lost pivot counts as `NO_PIVOT`."""
    from scipy.linalg import lapack

    size, floor = len(subset), LOST_PIVOT * np.abs(matrix.diagonal[subset])
    require_memory(13.0 * size * size, f"the kernel of {size:,} elements", "choose fewer elements")
    dense, rows = submatrix(matrix, subset), np.arange(size)
    # The packed routine starts no threads, which on a busy machine cost more than they save.
    factor, failed = lapack.dpptrf(size, dense[rows[:, None] >= rows], overwrite_ap=True)
    if failed or not ((pivots := factor[rows * (rows + 3) // 2] ** 2) > floor).all():
        matrix.alarm[0] = True
        pivots = _surviving_pivots(dense, floor)
    elif (pivots < matrix.least_pivot - floor).any():
        matrix.alarm[0] = True
    return float(np.log(pivots).sum() + (size - len(pivots)) * NO_PIVOT)


def last_pivots(matrix: Symmetric) -> Floats | None:
    """Each element's pivot after all others, or None unless the matrix is clearly definite."""
    from scipy.linalg import lapack

    if not len(matrix.diagonal):
        return np.empty(0)
    if (factor := cholesky(submatrix(matrix))) is None:
        return None
    inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    pivots: Floats = 1 / np.einsum("ij,ij->j", inverse, inverse)
    return pivots if (pivots > SINGULAR * matrix.diagonal).all() else None


def sparse_exceeds(matrix: Symmetric, level: float | Floats) -> bool | None:
    """Whether the sparse matrix less diag(level) is positive definite. None: too large to tell."""
    from scipy import linalg, sparse
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    stored, diagonal = matrix.rows.matrix().astype(np.float64), matrix.diagonal - level
    upper = sparse.triu(stored + stored.T, 1, "csr") / 2
    pairs = (upper + upper.T).tocsr()
    if (diagonal > abs(pairs).sum(axis=1)).all():
        return True
    order = reverse_cuthill_mckee(pairs, symmetric_mode=True)
    entries = sparse.tril(pairs[order][:, order], format="coo")
    depth = 1 + int((entries.row - entries.col).max(initial=0))
    if depth * len(order) > _BAND_ENTRIES:
        return None
    band = np.zeros((depth, len(order)), order="F")
    band[0], band[entries.row - entries.col, entries.col] = diagonal[order], entries.data
    try:
        factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
    except linalg.LinAlgError:
        return False
    return bool(np.isfinite(factor[0]).all())


def never_negative(matrix: Symmetric) -> bool:
    """Whether a few factorisations prove that no principal minor of a definite matrix is below 1.

    The log-pivots in any order sum, over any set, to at most its log-determinant (Edmonds). So does
    a mean of them, and Frank–Wolfe steps seek one that has no negative entry.
    """
    n = len(matrix.diagonal)
    mean = np.zeros(n)
    for step in range(min(40, 2 + 10**9 // max(n, 1) ** 3)):
        order = np.argsort(mean, kind="stable")
        if (factor := cholesky(submatrix(matrix, order))) is None:
            return False
        logs = 2 * np.log(factor.diagonal())
        if (np.cumsum(logs) < 0).any():
            return False
        mean[order] += (logs - mean[order]) / (step + 1)
        if (mean >= 0).all():
            return True
    return False


def _gathered(rows: Rows, subset: Ints) -> Floats:
    """A sparse matrix's principal submatrix. SciPy's indexing takes ten times as long on a few."""
    size, stops = len(subset), rows.starts[subset + 1]
    lengths = stops - rows.starts[subset]
    entries = np.repeat(stops - lengths.cumsum(), lengths) + np.arange(lengths.sum())
    # Counted from 1, so that 0 marks a column outside the subset.
    place, dense = np.zeros(rows.width, np.int64), np.zeros((size, size))
    place[subset] = np.arange(1, size + 1)
    row, column = np.repeat(np.arange(size), lengths), place[rows.columns[entries]]
    inside = column > 0
    dense[row[inside], column[inside] - 1] = rows.values[entries[inside]]
    return dense


@np.errstate(over="ignore", invalid="ignore")
def _surviving_pivots(dense: Floats, floor: Floats) -> Floats:
    """Cholesky's pivots, passing over each row whose own is not above its floor."""
    pivots: list[float] = []
    for j in range(len(dense)):
        # The factor's rows take the place of rows that are done with.
        upper = dense[: len(pivots), j:]
        row = dense[j, j:] - upper[:, 0] @ upper
        if row[0] > floor[j]:
            dense[len(pivots), j:] = row / math.sqrt(row[0])
            pivots.append(row[0])
    return np.array(pivots)


def _check_symmetry(matrix: Any, name: str) -> bool:
    """Refuse more asymmetry than rounding explains, and say whether there is any."""
    n, uneven = matrix.shape[0], False
    roots = np.sqrt(np.abs(matrix.diagonal().astype(np.float64)))
    tolerance = math.sqrt(np.finfo(matrix.dtype).eps) / 16
    for span in spans(n, max(n, 1) if is_sparse(matrix) else _TILE):
        forth, back = matrix[span], matrix[:, span].T
        gaps = abs(forth - back)
        rows, columns = gaps.nonzero()
        if not len(rows):
            continue
        uneven = True
        scale = np.maximum(roots[span][rows] * roots[columns], abs(forth[rows, columns]))
        for at in np.flatnonzero(gaps[rows, columns] > tolerance * scale)[:1]:
            i, j = span.start + rows[at], columns[at]
            raise InputError(
                f"{name} is not symmetric: it has {matrix[i, j]:.9g} at row {i}, column {j}, but "
                f"{matrix[j, i]:.9g} the other way; average it with its transpose"
            )
    return uneven


def _survey_pairs(rows: Rows, diagonal: Floats) -> tuple[bool, bool]:
    """Whether some entry may differ from its mirror or not be finite, and if one is oversized.

    Reading columns is several times slower than reading rows, so each row is compared with its
    column by a checksum of the bits. Unequal ones agree by a chance under 2⁻³².
    """
    matrix, roots = rows.matrix(), np.sqrt(np.abs(diagonal)) * (1 + 1e-15)
    bits, n = matrix.view(f"u{matrix.itemsize}"), rows.height
    keys = np.random.default_rng(0).integers(0, 2**64, n, np.uint64) | np.uint64(1)
    by_row, parts = np.empty(n, np.uint64), []

    def survey(start: int, stop: int) -> None:
        by_column = np.zeros(n, np.uint64)
        parts.append(
            (by_column, _sum_band(matrix, bits, roots, keys, by_row, by_column, start, stop))
        )

    spread(survey, n, 0.6 * n)
    oversized = any(found for _, found in parts)
    even = np.array_equal(by_row, np.sum([sums for sums, _ in parts], axis=0, dtype=np.uint64))
    return oversized or not even, oversized


@lean_simd
def _sum_band(
    matrix: NDArray[Any],
    bits: NDArray[Any],
    roots: Floats,
    keys: NDArray[np.uint64],
    by_row: NDArray[np.uint64],
    by_column: NDArray[np.uint64],
    start: int,
    stop: int,
) -> bool:
    """Add these rows to the checksums, and say whether an entry is oversized or no number."""
    oversized = 0
    for i in range(start, stop):
        row, words, key, root, total = matrix[i], bits[i], keys[i], roots[i], np.uint64(0)
        for j in range(len(row)):
            word = np.uint64(words[j])
            # Folded, or differences in the top bits alone could cancel in pairs.
            word ^= word >> np.uint64(32)
            total += word * keys[j]
            by_column[j] += word * key
            oversized += not abs(row[j]) <= root * roots[j]
        by_row[i] = total
    return oversized > 0
