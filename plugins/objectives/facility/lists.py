"""For each column, the rows that may be drawn, by falling similarity.

With M the largest drawn entry of a column, a row with entry s gains E(s − M)₊ = ∫₀ˢ P(M ≤ t) dt
there, and one walk down the list gives that.
"""

import math
import mmap
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import Rows, jitable, lean

# A row's mass is −ln(1 − y), capped so that no single row decides where a list ends. Below
# _LEAST_MASS of other rows, an entry is the maximum too rarely to show in float64.
_ROW_MASS, _LEAST_MASS, _KEPT_MASS = 4.0, 39.0, 45.0
NEGLIGIBLE = 2.0**-52
# Long lists start on a page of their own, of this many float64 entries.
_PAGE = 512
Column = int | np.int64


class Lists(NamedTuple):
    """Column j lists every row with y > 0 whose entry exceeds `floors[j]`.

    Its list runs from `spans[j, 0]` to `spans[j, 1]` in `levels` and `owners`, and may grow up to
    `spans[j + 1, 0]`. Only the lists of a dense matrix are ever cut short by a floor above 0.
    """

    rows: Rows
    y: Floats
    spans: Ints
    levels: NDArray[Any]
    owners: NDArray[Any]
    floors: Floats
    masses: Floats

    @classmethod
    def of(cls, rows: Rows, y: Floats, size: int) -> Self:
        """Empty lists, with room for `size` rows."""
        room = np.full(rows.width, min(size, rows.height))
        if not rows.dense and size:
            entries = np.zeros(rows.width, np.int64)
            np.add.at(entries, rows.columns, 1)
            room = np.minimum(room, entries)
        elif size > _PAGE:
            room = -(-room // _PAGE) * _PAGE
        starts = np.append(0, np.cumsum(room))
        owner = np.uint16 if rows.dense and rows.height <= 1 << 16 else np.uint32
        levels, owners = (_untouched(int(starts[-1]), kind) for kind in (rows.values.dtype, owner))
        spans = np.column_stack((starts, starts))
        return cls(rows, y, spans, levels, owners, np.zeros(rows.width), np.zeros(rows.width))


def _untouched(count: int, kind: Any) -> NDArray[Any]:
    """An array that takes memory only where it is written; NumPy's own ask for huge pages."""
    if count < 1 << 22:
        return np.empty(count, kind)
    memory = mmap.mmap(-1, count * np.dtype(kind).itemsize, access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, kind)


@lean
def excess(lists: Lists, row: int, absent: int, floors: Floats, least: float) -> float:
    """Σ_j E(s_j − M_j)₊ with row `absent` never drawn, from below.

    It passes over entries up to `floors`, and what has a chance under `least`.
    """
    rows, y, total = lists.rows, lists.y, 0.0
    start = rows.starts[row]
    for entry in range(start, rows.starts[row + 1]):
        j = entry - start if rows.dense else np.int64(rows.columns[entry])
        value = np.float64(rows.values[entry])
        if rows.dense and value <= floors[j]:
            continue
        unserved, term = 1.0, 0.0
        for place in range(np.uint64(lists.spans[j, 0]), np.uint64(lists.spans[j, 1])):
            owner = lists.owners[place]
            chance = 0.0 if owner == absent else y[owner]
            short = value - lists.levels[place]
            term += unserved * (chance * (short if short > 0.0 else 0.0))
            unserved *= 1.0 - chance
            if unserved < least:
                unserved = 0.0
                break
        total += term + unserved * value
    return total


@lean
def expected_maxima(lists: Lists, expected: Floats) -> None:
    for j in range(len(expected)):
        for place in range(lists.spans[j, 1] - 1, lists.spans[j, 0] - 1, -1):
            chance = lists.y[lists.owners[place]]
            expected[j] = chance * lists.levels[place] + (1.0 - chance) * expected[j]


@jitable
def _mass(chance: float) -> float:
    return min(-math.log(1.0 - chance), _ROW_MASS) if chance < 1.0 else _ROW_MASS


@lean
def shift(lists: Lists, row: int, chance: float) -> bool:
    """Set y[row]. False if a list had no room for it."""
    rows, spans, levels, owners = lists.rows, lists.spans, lists.levels, lists.owners
    before, lists.y[row] = lists.y[row], chance
    if not rows.dense and (before > 0.0) == (chance > 0.0):
        return True
    start, added, fits = rows.starts[row], _mass(chance) - _mass(before), True
    for entry in range(start, rows.starts[row + 1]):
        j = entry - start if rows.dense else np.int64(rows.columns[entry])
        if rows.values[entry] <= (lists.floors[j] if rows.dense else 0.0):
            continue
        if before == 0.0 and chance > 0.0:
            fits &= _insert(lists, j, rows.values[entry], row)
        elif before > 0.0 and chance == 0.0:
            place = spans[j, 1] - 1
            level, owner = levels[place], owners[place]
            while owner != row and place > spans[j, 0]:
                place -= 1
                level, levels[np.uint64(place)] = levels[np.uint64(place)], level
                owner, owners[np.uint64(place)] = owners[np.uint64(place)], owner
            spans[j, 1] -= owner == row
        if rows.dense:
            lists.masses[j] += added
            if lists.masses[j] > _KEPT_MASS + 1.0:
                _trim(lists, j)
            elif lists.masses[j] < _LEAST_MASS and lists.floors[j] > 0.0:
                fits &= _refill(lists, j)
    return fits


@jitable
def _insert(lists: Lists, j: Column, level: float, row: int) -> bool:
    levels, owners, one = lists.levels, lists.owners, np.uint64(1)
    first, place = np.uint64(lists.spans[j, 0]), np.uint64(lists.spans[j, 1])
    if lists.spans[j, 1] == lists.spans[j + 1, 0]:
        return False
    while place > first and levels[place - one] < level:
        levels[place], owners[place] = levels[place - one], owners[place - one]
        place -= one
    levels[place], owners[place] = level, row
    lists.spans[j, 1] += 1
    return True


@jitable
def _trim(lists: Lists, j: Column) -> None:
    """Raise the floor as far as keeps enough mass. Equal entries stay or go together."""
    mass = lists.masses[j]
    for place in range(lists.spans[j, 1] - 1, lists.spans[j, 0], -1):
        mass -= _mass(lists.y[lists.owners[place]])
        if mass < _KEPT_MASS:
            return
        if lists.levels[place - 1] > lists.levels[place]:
            lists.spans[j, 1], lists.floors[j], lists.masses[j] = place, lists.levels[place], mass


@jitable
def _refill(lists: Lists, j: Column) -> bool:
    """Bring back what lies under the floor of a dense column."""
    floor, fits = lists.floors[j], True
    lists.floors[j] = 0.0
    for row in range(len(lists.y)):
        if lists.y[row] > 0.0:
            level = lists.rows.values[row * lists.rows.width + j]
            if lists.floors[j] < level <= floor:
                fits &= _insert(lists, j, level, row)
                lists.masses[j] += _mass(lists.y[row])
                if lists.masses[j] > _KEPT_MASS + 1.0:
                    _trim(lists, j)
    return fits
