"""The rows or the columns of a square matrix, as the arcs out of or into each element."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import Rows, lean_simd, spread


class Arcs(NamedTuple):
    """Element i's arcs are row i of `rows`, or if `across` (dense only) its column i."""

    rows: Rows
    across: bool

    def reversed(self) -> Arcs:
        """The same arcs by their other ends. Only a sparse matrix is copied."""
        if self.rows.dense:
            return Arcs(self.rows, not self.across)
        return Arcs(Rows.of(self.rows.matrix().T), False)

    def weights(self, element: int) -> NDArray[Any]:
        """What is stored for one element, its loop included."""
        values, starts = self.rows.values, self.rows.starts
        if self.across:
            return values[element :: self.rows.width]
        return values[starts[element] : starts[element + 1]]

    def weigh(self, elements: Ints, y: Floats, base: float, factor: float) -> Floats:
        """`weigh_one` for many elements."""
        elements, sums = np.array(elements, np.int64), np.empty(len(elements))

        def part(start: int, stop: int) -> None:
            _weigh(self, elements[start:stop], y, base, factor, sums[start:stop])

        spread(part, len(elements), self.rows.row_length)
        return sums


@lean_simd
def weigh_one(arcs: Arcs, element: int, y: Floats, base: float, factor: float) -> float:
    """Σ weight · (base + factor · y[j]) over the arcs between `element` and another j."""
    rows, total = arcs.rows, 0.0
    start, stop = rows.starts[element], rows.starts[element + 1]
    if not rows.dense:
        for position in range(start, stop):
            j = rows.columns[position]
            total += rows.values[position] * (base + factor * y[j]) if j != element else 0.0
    elif arcs.across:
        for j in range(rows.width):
            share = base + factor * y[j]
            if share != 0 and j != element:
                total += rows.values[j * rows.width + element] * share
    else:
        values = rows.values[start:stop]
        for j in range(len(values)):
            term = values[j] * (base + factor * y[j])
            total += term if j != element else 0.0
    return total


@lean_simd
def push(arcs: Arcs, element: int, amount: float, totals: Floats) -> None:
    """Add amount · weight to totals[j] for each arc between `element` and another j."""
    rows, own = arcs.rows, totals[element]
    start, stop = rows.starts[element], rows.starts[element + 1]
    if not rows.dense:
        for position in range(start, stop):
            totals[rows.columns[position]] += amount * rows.values[position]
    elif arcs.across:
        for j in range(rows.width):
            totals[j] += amount * rows.values[j * rows.width + element]
    else:
        values = rows.values[start:stop]
        for j in range(len(values)):
            totals[j] += amount * values[j]
    totals[element] = own


@lean_simd
def is_mirrored(rows: Rows, element: int) -> bool:
    """Whether a dense matrix's row equals its column."""
    for j in range(rows.width):
        if rows.values[element * rows.width + j] != rows.values[j * rows.width + element]:
            return False
    return True


@lean_simd
def _weigh(arcs: Arcs, elements: Ints, y: Floats, base: float, factor: float, sums: Floats) -> None:
    for position in range(len(elements)):
        sums[position] = weigh_one(arcs, elements[position], y, base, factor)
