"""What objectives that add up a score for each column have in common."""

from typing import Any

import numpy as np

from submax.core import Floats, Incremental, Ints

from .labelled import COLUMNS, in_order_of, labels_of
from .rows import Rows, as_numbers, read_vector

#: Up to this many entries a pass over the matrix is too quick to matter.
SMALL_MATRIX = 1 << 20


def weights_for_columns(
    weights: Any, matrix: Any, name: str, if_negative: str | None, axis: int = COLUMNS
) -> Floats:
    """A checked weight for each column of the user's `matrix`, or with `axis=0` for each row.

    Beside a data frame, a Series or a mapping goes by label.
    """
    what = "column" if axis == COLUMNS else "row"
    shape = getattr(matrix, "shape", ())
    if len(shape) != 2:
        shape = as_numbers(matrix, "the matrix").shape
    weights = in_order_of(labels_of(matrix, axis), weights, name, what)
    return read_vector(weights, name, if_negative=if_negative, size=int(shape[axis]))


def narrowed(rows: Rows, subset: Ints) -> tuple[Rows, Ints, Any]:
    """The matrix, the subset and an index of its columns, cut down if the subset touches few."""
    subset = np.array(subset, np.int64)
    if rows.dense or rows.width < 1 << 15:
        return rows, subset, slice(None)
    lengths = rows.starts[subset + 1] - rows.starts[subset]
    starts = np.append(0, np.cumsum(lengths))
    if starts[-1] * 64 > rows.width:
        return rows, subset, slice(None)
    positions = np.repeat(rows.starts[subset] - starts[:-1], lengths) + np.arange(starts[-1])
    touched, columns = np.unique(rows.columns[positions], return_inverse=True)
    part = Rows(rows.values[positions], starts, columns.astype(np.uint32), len(touched), False)
    for array in part[:3]:
        array.flags.writeable = False
    return part, np.arange(len(subset)), touched


def gain_cost(rows: Rows) -> float:
    """Rough nanoseconds to read a row against a vector."""
    return 10.0 + rows.row_length * (0.3 if rows.dense else 2.0)


def losses_from_all(state: Incremental, n: int) -> Floats:
    """What each of n elements adds to all the others, from a fresh state."""
    state.add_all(everything := np.arange(n))
    return state.losses(everything)


def varied(matrix: Any, rng: np.random.Generator) -> Any:
    """An example's matrix with some entries cleared, in one of the layouts that users have."""
    from scipy import sparse

    matrix = matrix * (rng.random(matrix.shape) < rng.choice([0.4, 0.7, 1.0]))
    matrix = matrix.astype(np.float32 if rng.random() < 0.2 else np.float64)
    return sparse.csr_array(matrix) if rng.random() < 0.4 else matrix
