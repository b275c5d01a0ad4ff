"""Coverage's gains and extension, from each column's chance of being missed."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import NativeExtension, NativeIncremental, Rows, kernel, lean, lean_simd
from submax.plugins.kit.data.columns import gain_cost, narrowed

_TINY = 2.0**-500


class Misses(NamedTuple):
    """Π_i (1 − p_ij y_i) for each column j, kept so that any factor can be divided out again.

    `products[j]` holds the product without its zeros, scaled up by 1 / _TINY whenever it nears
    underflow, and then the count of those zeros and scalings. `missed` is the weight at stake.
    """

    rows: Rows
    weights: Floats
    products: Floats
    missed: Floats

    @classmethod
    def of(cls, rows: Rows, weights: Floats) -> Self:
        products = np.zeros((rows.width, 2))
        products[:, 0] = 1.0
        return cls(rows, weights, products, weights.copy())


@lean_simd
def _dot(values: NDArray[Any], vector: Floats) -> float:
    total = 0.0
    for j in range(len(values)):
        total += values[j] * vector[j]
    return total


@lean
def row_dot(rows: Rows, row: int, vector: Floats) -> float:
    start, stop = rows.starts[row], rows.starts[row + 1]
    if rows.dense:
        return _dot(rows.values[start:stop], vector)
    total = 0.0
    for entry in range(start, stop):
        total += rows.values[entry] * vector[rows.columns[entry]]
    return total


@lean
def _shift(misses: Misses, row: int, old: float, new: float) -> None:
    rows, weights, products, missed = misses
    start = rows.starts[row]
    for entry in range(start, rows.starts[row + 1]):
        chance = rows.values[entry]
        if chance == 0.0:
            continue
        j = entry - start if rows.dense else np.int64(rows.columns[entry])
        product, vanished = products[j, 0], products[j, 1]
        before, after = 1.0 - chance * old, 1.0 - chance * new
        vanished += int(after == 0.0) - int(before == 0.0)
        product *= (after if after > 0.0 else 1.0) / (before if before > 0.0 else 1.0)
        if product < _TINY:
            product, vanished = product / _TINY, vanished + 1.0
        elif product > 2.0:
            product, vanished = product * _TINY, vanished - 1.0
        products[j, 0], products[j, 1] = product, vanished
        missed[j] = weights[j] * product if vanished == 0.0 else 0.0


def cover_chances(rows: Rows, subset: Ints) -> Floats:
    """Each column's chance of being covered by `subset`."""
    covered = np.zeros(rows.width)
    _cover(rows, np.array(subset, np.int64), np.ones(len(subset)), covered)
    return covered


def covered_weight(rows: Rows, weights: Floats, support: Ints, chances: Floats) -> float:
    """The expected weight covered when each row of `support` is drawn with its chance."""
    rows, support, columns = narrowed(rows, support)
    covered = np.zeros(rows.width)
    _cover(rows, support, chances, covered)
    return float((covered * weights[columns]).sum())


@lean
def _cover(rows: Rows, support: Ints, chances: Floats, covered: Floats) -> None:
    # Summing up from 0, unlike 1 − Π, keeps the digits of very small probabilities.
    for place in range(len(support)):
        start, stop = rows.starts[support[place]], rows.starts[support[place] + 1]
        values, chance = rows.values[start:stop], chances[place]
        if rows.dense:
            for j in range(len(values)):
                covered[j] += chance * values[j] * (1.0 - covered[j])
        else:
            for entry in range(len(values)):
                j = rows.columns[start + entry]
                covered[j] += chance * values[entry] * (1.0 - covered[j])


class _Untouched:
    """Until a state is first changed, its gains are the row sums, where those are known."""

    def _start(self, rows: Rows, weights: Floats, singletons: Floats | None) -> None:
        self.misses, self.cost, self.threadsafe = Misses.of(rows, weights), gain_cost(rows), True
        self.singletons = np.empty(0) if singletons is None else singletons
        self.fresh = np.array([singletons is not None])


class CoverageGains(_Untouched, NativeIncremental):
    def __init__(self, rows: Rows, weights: Floats, singletons: Floats | None) -> None:
        self._start(rows, weights, singletons)

    @kernel
    def gain(self, element: int) -> float:
        if self.fresh[0]:
            return float(self.singletons[element])
        return row_dot(self.misses.rows, element, self.misses.missed)

    @kernel
    def add(self, element: int) -> None:
        self.fresh[0] = False
        _shift(self.misses, element, 0.0, 1.0)

    @kernel
    def remove(self, element: int) -> None:
        _shift(self.misses, element, 1.0, 0.0)


class CoverageExtension(_Untouched, NativeExtension):
    def __init__(self, rows: Rows, weights: Floats, singletons: Floats | None) -> None:
        self._start(rows, weights, singletons)
        self.y = np.zeros(rows.height)

    @kernel
    def slope(self, element: int) -> float:
        rows, weights, products, missed = self.misses
        if self.fresh[0]:
            return float(self.singletons[element])
        if self.y[element] == 0.0:
            return row_dot(rows, element, missed)
        start, total = rows.starts[element], 0.0
        for entry in range(start, rows.starts[element + 1]):
            j = entry - start if rows.dense else np.int64(rows.columns[entry])
            own = 1.0 - rows.values[entry] * self.y[element]
            if own > 0.0:
                total += rows.values[entry] * missed[j] / own
            elif products[j, 1] == 1.0:
                total += weights[j] * products[j, 0]
        return total

    @kernel
    def move(self, element: int, probability: float) -> None:
        self.fresh[0] = False
        _shift(self.misses, element, self.y[element], probability)
        self.y[element] = probability

    def value(self) -> float:
        support = np.flatnonzero(self.y)
        return covered_weight(self.misses.rows, self.misses.weights, support, self.y[support])
