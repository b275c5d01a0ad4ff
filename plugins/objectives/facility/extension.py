"""Facility location's multilinear extension, with a quick screen for dense matrices."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, PluginError
from submax.plugins.kit import NativeExtension, Rows, kernel, lean, lean_simd
from submax.plugins.kit.data.columns import SMALL_MATRIX

from .lists import NEGLIGIBLE, Lists, excess, expected_maxima, shift

_CELLS = 22
# The screen treats what has a chance under this as a remainder, and bounds it.
_UNLIKELY = 1e-6
# Redrawing the chords costs about as much as this many walks that they failed to spare.
_MISSES_A_REDRAW = 4
_SUPPORT, _MISSES, _FELL, _OVERFLOWED = range(4)


class FacilityExtension(NativeExtension):
    """A slope walks a list in each of the row's columns. A move edits those lists."""

    threadsafe = True

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        self._rows, self.row_sums, self.y = rows, row_sums, np.zeros(rows.height)
        self.counters, self.cost = np.zeros(4, np.int64), 20.0 + 12.0 * rows.row_length
        self.reserve(rows.height if len(rows.values) <= SMALL_MATRIX else 0)

    def reserve(self, size: int) -> None:
        self.lists = Lists.of(self._rows, self.y, size)

    @kernel
    def slope(self, element: int) -> float:
        if self.counters[_SUPPORT] == 0:
            return float(self.row_sums[element])
        return excess(self.lists, element, element, self.lists.floors, NEGLIGIBLE)

    @kernel
    def move(self, element: int, probability: float) -> None:
        self.counters[_SUPPORT] += int(probability > 0.0) - int(self.y[element] > 0.0)
        self.counters[_FELL] |= probability < self.y[element]
        self.counters[_OVERFLOWED] |= not shift(self.lists, element, probability)

    def value(self) -> float:
        if self.counters[_OVERFLOWED]:
            raise PluginError("more elements were moved above 0 than reserve() made room for")
        expected = np.zeros(self._rows.width)
        expected_maxima(self.lists, expected)
        return float(expected.sum())


class _Chords(NamedTuple):
    """Lines above each column's convex s ↦ E(s − M)₊. They stay above it while y only grows.

    Cell 0 lies above `tops`, and the last cell below `lows`. Between them, cell c ends c² `steps`
    under the top, so the cells are finest where most of the gain is.
    """

    tops: Floats
    lows: Floats
    inverse_steps: Floats
    #: By cell and column: the intercept and the slope.
    lines: Floats
    #: The mass that each column's list had when it was drawn.
    masses: Floats
    #: Room for the cells of one row.
    cells: NDArray[np.int32]


class ScreenedExtension(FacilityExtension):
    """Screens by chords, then by short walks, and only then by the exact gain."""

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        super().__init__(rows, row_sums)
        lines = np.zeros((_CELLS + 2, rows.width, 2))
        lines[0, :, 1] = 1.0
        tops, lows, inverse_steps, masses = np.zeros((4, rows.width))
        self.chords = _Chords(
            tops, lows, inverse_steps, lines, masses, np.zeros(rows.width, np.int32)
        )

    @kernel
    def screen(self, element: int, threshold: float) -> float:
        lists, chords, counters = self.lists, self.chords, self.counters
        if counters[_SUPPORT] == 0:
            return float(self.row_sums[element])
        if counters[_FELL] or counters[_MISSES] >= _MISSES_A_REDRAW:
            _draw(lists, chords, counters[_FELL] > 0)
            counters[_FELL] = counters[_MISSES] = 0
        start, whole = lists.rows.starts[element], self.row_sums[element]
        above = _under_chords(lists.rows.values[start : start + lists.rows.width], chords)
        if above + 1e-12 * whole < threshold:
            return float(above + 1e-12 * whole)
        below = excess(lists, element, -1, chords.lows, _UNLIKELY)
        above = below + 1.001 * _UNLIKELY * whole
        if above < threshold:
            counters[_MISSES] += 1
        elif below < threshold * (1.0 + 1e-12):
            return self.gain(element)
        return float(above)


@lean_simd
def _under_chords(values: NDArray[Any], chords: _Chords) -> float:
    tops, inverse_steps, cells, lines = (
        chords.tops,
        chords.inverse_steps,
        chords.cells,
        chords.lines,
    )
    # Two loops, so that the first is vectorised.
    for j in range(len(values)):
        depth = (tops[j] - values[j]) * inverse_steps[j]
        cell = np.ceil(math.sqrt(depth if depth > 0.0 else 0.0))
        cells[j] = np.int32(cell if cell < _CELLS + 1.0 else _CELLS + 1.0)
    total = 0.0
    for j in range(len(values)):
        cell = np.uint32(cells[j])
        total += lines[cell, j, 0] + lines[cell, j, 1] * values[j]
    return total


@lean
def _draw(lists: Lists, chords: _Chords, everything: bool) -> None:
    levels, owners, y, lines = lists.levels, lists.owners, lists.y, chords.lines
    for j in range(len(chords.tops)):
        if chords.masses[j] == lists.masses[j] and not everything:
            continue
        chords.masses[j] = lists.masses[j]
        place, stop = lists.spans[j, 0], lists.spans[j, 1]
        top = np.float64(levels[place]) if place < stop else 0.0
        last, unserved, low = place, 1.0, 0.0
        while last < stop and unserved >= _UNLIKELY:
            unserved *= 1.0 - y[owners[np.uint64(last)]]
            low = levels[np.uint64(last)]
            last += 1
        chords.lows[j] = low if unserved < _UNLIKELY else 0.0
        step = max((top - low) / _CELLS**2, 1e-12 * top, 1e-300)
        chords.tops[j], chords.inverse_steps[j] = top, 1.0 / step
        # Downwards, each cell's mean of P(M ≤ t) is its slope.
        unserved = 1.0
        for cell in range(1, _CELLS + 1):
            upper, lower = top - step * (cell - 1) ** 2, top - step * cell**2
            area, reached = 0.0, upper
            while place < last and levels[np.uint64(place)] >= lower:
                area += unserved * (reached - levels[np.uint64(place)])
                reached = levels[np.uint64(place)]
                unserved *= 1.0 - y[owners[np.uint64(place)]]
                place += 1
            lines[cell, j, 1] = (area + unserved * (reached - lower)) / (upper - lower)
        while place < last:
            unserved *= 1.0 - y[owners[np.uint64(place)]]
            place += 1
        # Upwards, the lines join end to end, lifted clear of rounding.
        intercept, slope = 1e-13 * top, unserved
        lines[_CELLS + 1, j, 0], lines[_CELLS + 1, j, 1] = intercept, slope
        for cell in range(_CELLS, -1, -1):
            intercept += (slope - lines[cell, j, 1]) * (top - step * cell**2)
            lines[cell, j, 0], slope = intercept, lines[cell, j, 1]
