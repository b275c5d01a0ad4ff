"""Column totals of the chosen rows, and what one more row adds to a concave function of them."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import NativeIncremental, Rows, kernel, lean, lean_simd

SQRT, LOG1P, CAPPED, POWER = range(4)
#: As a column to skip: none.
NO_COLUMN = -1
_NANOSECONDS_AN_ENTRY = {SQRT: 0.7, LOG1P: 2.0, CAPPED: 0.3, POWER: 20.0}


class Totals(NamedTuple):
    """The state of Σ_j weights[j] · g(totals[j]).

    `levels` holds what a gain needs of each total: its root or power, 1 / (1 + total), or the room
    under its cap. `errors` and `counts` let a row leave without trace, however large it is.
    """

    rows: Rows
    shape: int
    exponent: float
    weights: Floats
    caps: Floats
    totals: Floats
    errors: Floats
    counts: NDArray[np.int32]
    levels: Floats

    @classmethod
    def empty(
        cls,
        rows: Rows,
        shape: int,
        weights: Floats,
        caps: Floats | None = None,
        exponent: float = 1.0,
    ) -> Self:
        width = rows.width
        caps = np.empty(0) if caps is None else caps
        levels = caps.copy() if shape == CAPPED else np.full(width, float(shape == LOG1P))
        sums = (np.zeros(width), np.zeros(width), np.zeros(width, np.int32))
        return cls(rows, shape, exponent, weights, caps, *sums, levels)

    @property
    def cost(self) -> float:
        each = _NANOSECONDS_AN_ENTRY[self.shape] + (0.0 if self.rows.dense else 2.0)
        return 10.0 + each * self.rows.row_length


class TotalGains(NativeIncremental):
    threadsafe = True

    def __init__(self, sums: Totals) -> None:
        self.sums, self.cost = sums, sums.cost

    @kernel
    def gain(self, element: int) -> float:
        return rise(self.sums, element, NO_COLUMN)

    @kernel
    def add(self, element: int) -> None:
        shift(self.sums, element, 1, NO_COLUMN)

    @kernel
    def remove(self, element: int) -> None:
        shift(self.sums, element, -1, NO_COLUMN)


def column_totals(rows: Rows, subset: Ints, loops: bool = True) -> Floats:
    """The sum of the rows in `subset`, with or without the matrix's diagonal."""
    totals = np.zeros(rows.width)
    _add_rows(rows, np.array(subset, np.int64), loops, totals)
    return totals


@lean
def _add_rows(rows: Rows, subset: Ints, loops: bool, totals: Floats) -> None:
    for row in subset:
        start, stop = rows.starts[row], rows.starts[row + 1]
        values, own = rows.values[start:stop], 0.0 if loops else totals[row]
        if rows.dense:
            for j in range(len(values)):
                totals[j] += values[j]
        else:
            for entry in range(len(values)):
                totals[rows.columns[start + entry]] += values[entry]
        if not loops:
            totals[row] = own


@lean_simd
def rise(sums: Totals, row: int, skip: int) -> float:
    """What `row` adds, leaving out column `skip` of a root or a power."""
    rows, shape, exponent, weights, _, totals, _, _, levels = sums
    start = rows.starts[row]
    values: NDArray[Any] = rows.values[start : rows.starts[row + 1]]
    gain = 0.0
    if rows.dense and shape == SQRT:
        for j in range(len(values)):
            term = weights[j] * (math.sqrt(totals[j] + values[j]) - levels[j])
            gain += term if j != skip else 0.0
    elif rows.dense and shape == CAPPED:
        for j in range(len(values)):
            gain += weights[j] * (values[j] if values[j] < levels[j] else levels[j])
    elif shape == LOG1P:
        # Columns of equal weight share one logarithm: `growth` is their product, less 1.
        weight, growth = 0.0, 0.0
        for entry in range(len(values)):
            j = entry if rows.dense else int(rows.columns[start + entry])
            ratio = values[entry] * levels[j]
            if weights[j] != weight or growth + ratio > 1e100:
                gain += weight * math.log1p(growth)
                weight, growth = weights[j], 0.0
            growth += ratio + growth * ratio
        gain += weight * math.log1p(growth)
    else:
        for entry in range(len(values)):
            j = entry if rows.dense else int(rows.columns[start + entry])
            amount = float(values[entry])
            if amount == 0.0 or j == skip:
                continue
            if shape == SQRT:
                term = math.sqrt(totals[j] + amount) - levels[j]
            elif shape == CAPPED:
                term = min(amount, levels[j])
            else:
                term = (totals[j] + amount) ** exponent - levels[j]
            gain += weights[j] * term
    return gain


@lean
def shift(sums: Totals, row: int, sign: int, skip: int) -> None:
    """Add `row` (sign 1) or take it away (−1), leaving out column `skip`."""
    rows, shape, exponent, _, caps, totals, errors, counts, levels = sums
    start = rows.starts[row]
    for entry in range(start, rows.starts[row + 1]):
        j = entry - start if rows.dense else np.int64(rows.columns[entry])
        amount = sign * np.float64(rows.values[entry])
        if amount == 0.0 or j == skip:
            continue
        # Knuth's two-sum: a root would turn a rounding left behind into an error of 1e-8.
        rounded = totals[j] + amount
        taken = rounded - totals[j]
        error = errors[j] + ((totals[j] - (rounded - taken)) + (amount - taken))
        total = rounded + error
        error -= total - rounded
        counts[j] += sign
        if counts[j] == 0 or total < 0.0:
            total, error = np.float64(0.0), np.float64(0.0)
        totals[j], errors[j] = total, error
        if shape == SQRT:
            levels[j] = math.sqrt(total)
        elif shape == LOG1P:
            levels[j] = 1.0 / (1.0 + total)
        elif shape == CAPPED:
            levels[j] = max(caps[j] - total, 0.0)
        else:
            levels[j] = total**exponent
