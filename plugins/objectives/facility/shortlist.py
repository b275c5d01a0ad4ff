"""The few entries of a similarity matrix that matter near a good set."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import Rows, lean

_LEAST_ROOM = 1 << 18
# An entry takes 20 bytes here and in the search, so this keeps both to a tenth of the matrix.
_MATRIX_BYTES_AN_ENTRY = 200


class Shortlist(NamedTuple):
    """Sparse row p holds what element `elements[p]` offers above `floors`, times the scale."""

    elements: Ints
    starts: Ints
    columns: NDArray[np.uint32]
    values: Floats
    floors: Floats


def shortlist(rows: Rows, scale: float, floors: Floats, order: Ints, needed: int) -> Shortlist:
    """As many rows of `order` as there is room for, and the first `needed` whatever they take."""
    room = len(rows.values)
    if rows.dense:
        room = min(room, max(_LEAST_ROOM, rows.values.nbytes // _MATRIX_BYTES_AN_ENTRY))
    starts = np.zeros(len(order) + 1, np.int64)
    while True:
        columns, values = np.empty(room + rows.width, np.uint32), np.empty(room + rows.width)
        count = _gather(rows, scale, floors, order, starts, columns, values)
        if count >= needed:
            used = starts[count]
            return Shortlist(
                order[:count], starts[: count + 1], columns[:used], values[:used], floors
            )
        room *= 2


@lean
def _gather(
    rows: Rows,
    scale: float,
    floors: Floats,
    order: Ints,
    starts: Ints,
    columns: NDArray[np.uint32],
    values: Floats,
) -> int:
    used = np.uint64(0)
    for place in range(len(order)):
        if np.int64(used) + rows.width > len(values):
            return place
        start = rows.starts[order[place]]
        row = rows.values[start : rows.starts[order[place] + 1]]
        first = used
        for entry in range(len(row)):
            # Written whether or not it is kept, since a branch here could not be predicted.
            columns[used] = entry
            used += np.uint64(
                row[entry] > (floors[entry] if rows.dense else floors[rows.columns[start + entry]])
            )
        for kept in range(first, used):
            position = columns[kept]
            columns[kept] = position if rows.dense else rows.columns[start + position]
            values[kept] = scale * (row[position] - floors[columns[kept]])
        starts[place + 1] = used
    return len(order)


def leaders(rows: Rows, subset: Ints, depth: int) -> Floats:
    """Row d holds each column's (d + 1)-th largest distinct entry among `subset`, or 0."""
    top = np.zeros((rows.width, depth))
    _insert_all(rows, np.array(subset, np.int64), top)
    return top.T


@lean
def _insert_all(rows: Rows, subset: Ints, top: NDArray[Any]) -> None:
    depth = top.shape[1]
    for row in subset:
        start = rows.starts[row]
        for entry in range(start, rows.starts[row + 1]):
            j = entry - start if rows.dense else np.int64(rows.columns[entry])
            value = np.float64(rows.values[entry])
            if value > top[j, depth - 1]:
                for place in range(depth):
                    if value == top[j, place]:
                        break
                    value, top[j, place] = min(value, top[j, place]), max(value, top[j, place])
