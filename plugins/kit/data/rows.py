"""A user's matrix, checked in one pass and laid out for kernels, dense and sparse alike."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, InputError, Ints, frozen, is_sparse

from ..native.compiling import JIT_DISABLED, simd
from ..native.threads import spread
from .foreign import from_tensor
from .labelled import squared

# Column sums are added up in this many fixed bands, so that threads do not change their rounding.
_BANDS = 8
# Sums, and the bounds built from them, must stay clear of overflow.
_LARGEST_TOTAL = 1e300


class Rows(NamedTuple):
    """Row i is `values[starts[i]:starts[i + 1]]`; if not `dense`, `columns` runs beside `values`.

    `values` is float32 or float64, and may be the caller's own memory: never write to it.
    Unsigned columns spare each look-up the test for a negative index.
    """

    values: NDArray[Any]
    starts: Ints
    columns: NDArray[np.uint32]
    width: int
    dense: bool

    @classmethod
    def of(cls, matrix: Any) -> Self:
        """The rows of a float array or a sparse matrix, unchecked, and copied only if need be."""
        height, width = map(int, matrix.shape)
        if JIT_DISABLED:
            # Python, unlike compiled code, would add up float32 entries in float32.
            matrix = matrix.astype(np.float64, copy=False)
        if not is_sparse(matrix):
            values = np.ascontiguousarray(matrix).reshape(-1)
            starts = np.arange(height + 1, dtype=np.int64) * width
            return cls(frozen(values), frozen(starts), frozen(np.empty(0, np.uint32)), width, True)
        if width >= 2**31:
            raise InputError(f"a sparse matrix may have up to 2^31 columns, not {width}")
        csr = matrix.tocsr()
        if not csr.has_canonical_format:
            csr = csr.copy()
            csr.sum_duplicates()
        stored = csr.indptr[-1]
        columns = np.ascontiguousarray(csr.indices[:stored], np.int32).view(np.uint32)
        values = np.ascontiguousarray(csr.data[:stored])
        return cls(
            frozen(values), frozen(csr.indptr.astype(np.int64)), frozen(columns), width, False
        )

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def row_length(self) -> float:
        """The mean number of stored entries in a row."""
        return len(self.values) / max(self.height, 1)

    def matrix(self) -> Any:
        """The same memory as a NumPy array or a SciPy CSR array."""
        if self.dense:
            return self.values.reshape(self.height, self.width)
        from scipy import sparse

        starts = self.starts.astype(np.int32) if len(self.values) < 2**31 else self.starts
        matrix = sparse.csr_array(
            (self.values, self.columns.view(np.int32), starts), (self.height, self.width)
        )
        matrix.has_canonical_format = True
        return matrix

    def locate(self, position: int) -> tuple[int, int]:
        """The row and the column of `values[position]`."""
        row = int(np.searchsorted(self.starts, position, "right")) - 1
        return row, int(position - self.starts[row] if self.dense else self.columns[position])


class Survey(NamedTuple):
    """What the check of a matrix learnt on its way. `column_sums` is empty unless asked for."""

    rows: Rows
    row_sums: Floats
    column_sums: Floats
    whole: bool


def spans(count: int, step: int) -> Iterator[slice]:
    """Consecutive slices of at most `step` items that cover `count`."""
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def as_numbers(data: Any, name: str, dimensions: int = 2) -> Any:
    """A float32 or float64 array or sparse matrix, copied only if it is neither."""
    data = from_tensor(data)
    if hasattr(data, "sparse") and hasattr(data.sparse, "to_coo") and dimensions == 2:
        data = data.sparse.to_coo()
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    try:
        array = data if is_sparse(data) else np.asarray(data)
        if dimensions == 2 and _holds_vectors(array):
            array = np.asarray(data := from_tensor(list(array)))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers in rows of equal length") from None
    if array.ndim == 1 and dimensions == 2 and array.shape[0] == 0:
        array = np.empty((0, 0))
    if array.ndim != dimensions:
        wanted = "a matrix" if dimensions == 2 else "a flat list of numbers"
        raise InputError(f"{name} must be {wanted}, but has shape {array.shape}")
    if array.dtype in (np.float32, np.float64):
        return array
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    if array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):
        return array.astype(np.float32)  # JAX's bfloat16.
    if is_sparse(array):
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    cells = np.asarray(data, object)
    for place, cell in np.ndenumerate(cells):
        if isinstance(cell, str | bytes | complex) or not hasattr(cell, "__float__"):
            raise InputError(f"{name} has {cell!r} at {_place(place)}, which is not a real number")
    return cells.astype(np.float64)


def read_matrix(
    data: Any,
    name: str,
    *,
    if_negative: str | None,
    square: bool = False,
    column_sums: bool = False,
) -> Survey:
    """Check any array-like, DataFrame or sparse matrix.

    `if_negative` ends the message about a negative entry: why it is refused, and a remedy.
    None allows such entries. A sparse matrix is copied, unless it is read-only CSR.
    """
    matrix = as_numbers(squared(data, name) if square else data, name)
    if square and matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square, but is {matrix.shape[0]} by {matrix.shape[1]}")
    if is_sparse(matrix):
        # An edit would leave the sums stale, and a copy costs little beside a solve.
        matrix = matrix.tocsr(copy=matrix is data and _is_editable_csr(matrix))
    elif not matrix.flags.c_contiguous and is_symmetric(matrix):
        matrix = matrix.T
    rows = Rows.of(matrix)
    bands = _BANDS if len(rows.values) > 64 * _BANDS * rows.width else 1
    row_sums = np.empty(rows.height)
    partial_sums = np.zeros((bands, rows.width if column_sums else 0))
    flags = np.zeros((bands, 2), np.bool_)

    def survey(first: int, last: int) -> None:
        for band in range(first, last):
            start, stop = rows.height * band // bands, rows.height * (band + 1) // bands
            _survey(rows, start, stop, row_sums, partial_sums[band], flags[band])

    spread(survey, bands, 0.5 * len(rows.values) / bands)
    negative, fractional = flags[:, 0].any(), flags[:, 1].any()
    with np.errstate(over="ignore", invalid="ignore"):
        total = np.abs(row_sums).sum()
    if not total < _LARGEST_TOTAL or (negative and if_negative is not None):
        _refuse(rows, name, if_negative)
    return Survey(rows, row_sums, partial_sums.sum(axis=0), bool(not fractional and total < 2**52))


def read_vector(
    data: Any, name: str, *, if_negative: str | None, size: int | None = None
) -> Floats:
    """A checked float64 copy of a list of numbers. `if_negative` is as in `read_matrix`."""
    numbers = as_numbers(data, name, 1)
    vector: Floats = np.array(numbers.toarray() if is_sparse(numbers) else numbers, np.float64)
    if size is not None and len(vector) != size:
        raise InputError(f"{name} has {len(vector)} entries, but {size} are needed")
    for position in np.flatnonzero(_unfit(vector, if_negative))[:1]:
        raise _complaint(name, vector[position], (position,), if_negative)
    if not np.abs(vector / _LARGEST_TOTAL).sum() < 1:
        raise InputError(f"{name} adds up to more than {_LARGEST_TOTAL:g}: scale it down")
    return vector


def is_symmetric(matrix: Any) -> bool:
    """Whether a float array or a sparse matrix equals its transpose exactly."""
    size, tile = matrix.shape[0], 256
    if size != matrix.shape[1]:
        return False
    if is_sparse(matrix):
        return bool((matrix != matrix.T).nnz == 0)
    return all(
        np.array_equal(matrix[i : i + tile, j : j + tile], matrix[j : j + tile, i : i + tile].T)
        for i in range(0, size, tile)
        for j in range(i, size, tile)
    )


def _holds_vectors(array: Any) -> bool:
    """Whether it is a column with a row of numbers in each cell, as embeddings are in a table."""
    is_column = array.ndim == 1 and array.dtype == object and len(array) > 0
    return bool(is_column and (isinstance(array[0], list | tuple) or getattr(array[0], "ndim", 0)))


def _is_editable_csr(matrix: Any) -> bool:
    return matrix.format == "csr" and any(a.flags.writeable for a in (matrix.data, matrix.indices))


def _unfit(values: NDArray[Any], if_negative: str | None) -> NDArray[np.bool_]:
    unfit: NDArray[np.bool_] = ~np.isfinite(values)
    return unfit if if_negative is None else unfit | (values < 0)


def _refuse(rows: Rows, name: str, if_negative: str | None) -> None:
    step = 1 << 20
    for start in range(0, len(rows.values), step):
        for found in start + np.flatnonzero(_unfit(rows.values[start:][:step], if_negative))[:1]:
            raise _complaint(name, rows.values[found], rows.locate(found), if_negative)
    raise InputError(f"{name} adds up to more than {_LARGEST_TOTAL:g}: scale it down")


def _complaint(name: str, value: float, place: tuple[Any, ...], why: str | None) -> InputError:
    reason = why if np.isfinite(value) else "every entry must be a finite number"
    return InputError(f"{name} has {value:g} at {_place(place)}: {reason}")


def _place(place: tuple[Any, ...]) -> str:
    return f"row {place[0]}, column {place[1]}" if len(place) == 2 else f"position {place[0]}"


@simd
def _survey(
    rows: Rows, first: int, last: int, row_sums: Floats, column_sums: Floats, flags: NDArray[Any]
) -> None:
    negatives, fractions = 0, 0
    for row in range(first, last):
        start, stop = rows.starts[row], rows.starts[row + 1]
        values, total = rows.values[start:stop], 0.0
        if rows.dense and len(column_sums):
            for j in range(len(values)):
                total += values[j]
                negatives += values[j] < 0
                column_sums[j] += values[j]
        else:
            for j in range(len(values)):
                total += values[j]
                negatives += values[j] < 0
            if len(column_sums):
                for j in range(start, stop):
                    column_sums[rows.columns[j]] += rows.values[j]
        row_sums[row] = total
        if fractions == 0:
            for j in range(len(values)):
                fractions += values[j] != np.floor(values[j])
    flags[0], flags[1] = negatives > 0, fractions > 0
