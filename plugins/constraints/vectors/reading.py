"""A user's vectors, checked without rounding their integers and fractions."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from submax.core import InputError
from submax.plugins.kit import as_numbers, is_sparse, read_matrix
from submax.plugins.kit.data.foreign import from_tensor

_MOST_ENTRIES = 10**8


def read_vectors(vectors: Any) -> Any:
    """A dense, finite matrix whose integers and fractions are still exact."""
    vectors = from_tensor(vectors)
    if is_sparse(vectors) and vectors.ndim == 2:
        vectors = _densified(vectors.tocsr())
    try:
        matrix = np.asarray(vectors)
    except (TypeError, ValueError):
        raise InputError("vectors must be numbers in rows of equal length") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "biufO" or np.ma.is_masked(vectors):
        matrix = as_numbers(vectors, "vectors")
    elif matrix.dtype == np.float64 and not isinstance(vectors, np.ndarray):
        # NumPy makes floats of integers that share no integer type.
        rounded = np.abs(matrix).max(initial=0) >= 2**53
        if rounded:
            matrix = np.array(
                vectors.astype(object) if hasattr(vectors, "iloc") else vectors, object
            )
    if matrix.dtype.kind in "fO":
        finite = np.isfinite if matrix.dtype.kind == "f" else np.vectorize(_is_finite, [bool])
        for row, column in np.argwhere(~finite(matrix))[:1]:
            raise InputError(
                f"vectors has {matrix.item(row, column)!r:.80} at row {row}, column {column}: "
                "every entry must be a finite number"
            )
    return matrix


def _densified(matrix: Any) -> Any:
    used = np.unique(matrix.indices)
    if matrix.shape[0] * len(used) > _MOST_ENTRIES:
        raise InputError(
            f"vectors is {matrix.shape[0]} by {len(used)}, more than the {_MOST_ENTRIES:.0e} "
            "entries that Linear can hold: for a graph's incidence matrix, use Graphic"
        )
    if not np.isfinite(matrix.data).all():
        # Refused now, while the entry still has its own column.
        read_matrix(matrix, "vectors", if_negative=None)
    return matrix[:, used].toarray()


def _is_finite(entry: object) -> bool:
    if isinstance(entry, Decimal):
        return entry.is_finite()
    exact = isinstance(entry, numbers.Rational | np.bool_)
    return exact or (isinstance(entry, numbers.Real) and math.isfinite(entry))


def as_floats(matrix: Any) -> Any:
    try:
        with np.errstate(over="raise"):
            return matrix.astype(np.float64)
    except (OverflowError, FloatingPointError):
        raise InputError(
            'vectors has an entry too large for a float: use field="rational"'
        ) from None


def as_whole(matrix: Any) -> tuple[Any, list[int]]:
    """Each row times the least number that makes it whole, and those numbers if any is needed."""
    if matrix.dtype.kind != "O" and np.abs(matrix.astype(np.float64)).max(initial=0) < 2**53:
        whole = matrix.astype(np.int64)
        if (whole == matrix).all():
            return whole, []
    whole, scales = np.empty(matrix.shape, object), []
    for index, row in enumerate(matrix):
        ratios = [_as_ratio(entry) for entry in row]
        scales.append(math.lcm(*(below for _, below in ratios)))
        whole[index] = [above * (scales[-1] // below) for above, below in ratios]
    return whole, scales


def _as_ratio(entry: Any) -> tuple[int, int]:
    if isinstance(entry, numbers.Rational):
        return int(entry.numerator), int(entry.denominator)
    if isinstance(entry, np.bool_):
        return int(entry), 1
    return Decimal(str(entry)).as_integer_ratio()
