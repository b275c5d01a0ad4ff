"""The loads of a set on the rows of a constraint, and what it pays for breaking them.

Each penalty rises while its row is broken and falls while none is, which keeps a walk near the
edge of what is allowed. Where no minimum pulls the other way, all spending also pays a toll in step
with the penalty. Money left over is then worth something, so elements of unlike cost can change
places.
"""

from typing import NamedTuple, Self

import numpy as np

from submax.core import Bools, Floats, Ints
from submax.plugins.kit import Stream, below, lean
from submax.plugins.kit.limits.binding import Binding, Entries

from .chosen import NOTHING, Chosen

BROKEN, _STEPS = range(2)
# By how much penalties rise and fall at a time. Tolls steer every move, so they change slowly.
_RATES, _RATES_WITH_TOLLS, _TOLL = (0.01, 0.01), (0.0005, 0.003), 2.0
_ROWS_A_STEP, _TRIES = 8, 24
# A breach of this share of a limit may be only rounding.
_SLACK = 1e-11


class Penalties(NamedTuple):
    by_element: Entries
    by_row: Entries
    lower: Floats
    upper: Floats
    load: Floats
    penalty: Floats
    #: The toll, as a multiple of the penalty.
    toll: Floats
    #: The rows `broken[: counts[BROKEN]]`, and each row's place among them or NOTHING.
    broken: Ints
    place: Ints
    counts: Ints
    rise: float
    fall: float
    least: float

    @classmethod
    def of(cls, rows: Binding, members: Bools, scale: float, steps: float) -> Self:
        """For a walk of about so many `steps`, on which an element gains up to `scale`."""
        m, toll = len(rows.upper), np.where(rows.counts | rows.lower.any(), 0.0, _TOLL)
        # A short walk must find their level sooner.
        least_rate = min(30 * (1 + m // _ROWS_A_STEP) / steps, 0.05)
        rise, fall = (max(r, least_rate) for r in (_RATES_WITH_TOLLS if toll.any() else _RATES))
        limits = rows.entries, Entries.of(rows.matrix), rows.lower, rows.upper
        marks = np.empty(m, np.int64), np.full(m, NOTHING), np.zeros(2, np.int64)
        load, penalty = rows.matrix @ members, scale / (1 + toll)
        made = cls(*limits, load, penalty, toll, *marks, rise, fall, 1e-6 * scale)
        _mark_all(made)
        return made


@lean
def _breach(rows: Penalties, row: int, load: float) -> float:
    return float(max(load - rows.upper[row], rows.lower[row] - load, 0.0))


@lean
def _mark(rows: Penalties, row: int) -> None:
    broken, counts = _breach(rows, row, rows.load[row]) > _SLACK * rows.upper[row], rows.counts
    if broken and rows.place[row] == NOTHING:
        rows.broken[counts[BROKEN]], rows.place[row] = row, counts[BROKEN]
        counts[BROKEN] += 1
    elif not broken and rows.place[row] != NOTHING:
        counts[BROKEN] -= 1
        last = rows.broken[counts[BROKEN]]
        rows.broken[rows.place[row]], rows.place[last] = last, rows.place[row]
        rows.place[row] = NOTHING


@lean
def _mark_all(rows: Penalties) -> None:
    for row in range(len(rows.load)):
        _mark(rows, row)


@lean
def shift(rows: Penalties, element: int, sign: float) -> None:
    """Add the element's costs to the loads, or take them off."""
    starts, places, costs = rows.by_element
    for entry in range(starts[element], starts[element + 1]):
        rows.load[places[entry]] += sign * costs[entry]
        _mark(rows, places[entry])


@lean
def fine_for(rows: Penalties, element: int) -> float:
    """How much more is paid if the element comes in."""
    (starts, places, costs), fine = rows.by_element, 0.0
    for entry in range(starts[element], starts[element + 1]):
        row = places[entry]
        after = _breach(rows, row, rows.load[row] + costs[entry]) + rows.toll[row] * costs[entry]
        fine += rows.penalty[row] * (after - _breach(rows, row, rows.load[row]))
    return fine


@lean
def adapt(rows: Penalties) -> None:
    """Call it at each step. With many rows it acts only at some."""
    counts = rows.counts
    counts[_STEPS] += 1
    if counts[_STEPS] % (1 + len(rows.load) // _ROWS_A_STEP):
        return
    for row in rows.broken[: counts[BROKEN]]:
        rows.penalty[row] = min(rows.penalty[row] * (1 + rows.rise), 1e15 * rows.least)
    for row in range(0 if counts[BROKEN] else len(rows.load)):
        rows.penalty[row] = max(rows.penalty[row] * (1 - rows.fall), rows.least)


@lean
def row_of(rows: Penalties, random: Stream, element: int) -> int:
    """One of the element's rows, the shorter of two, or NOTHING."""
    first, stop = rows.by_element.starts[element], rows.by_element.starts[element + 1]
    if first == stop:
        return NOTHING
    one = rows.by_element.places[first + below(random, stop - first)]
    other, starts = rows.by_element.places[first + below(random, stop - first)], rows.by_row.starts
    return int(one if starts[one + 1] - starts[one] <= starts[other + 1] - starts[other] else other)


@lean
def member_in(rows: Penalties, chosen: Chosen, random: Stream, row: int) -> int:
    """A member that is in the row, sought in whichever list is shorter, or else any member."""
    starts, places, first = rows.by_element.starts, rows.by_element.places, rows.by_row.starts[row]
    length, member = rows.by_row.starts[row + 1] - first, NOTHING
    for _ in range(_TRIES if 0 < length < chosen.size[0] else 0):
        member = int(rows.by_row.places[first + below(random, length)])
        if chosen.place[member] != NOTHING:
            return member
    for _ in range(_TRIES):
        member = int(chosen.members[below(random, chosen.size[0])])
        for entry in range(starts[member], starts[member + 1]):
            if places[entry] == row:
                return member
    return member
