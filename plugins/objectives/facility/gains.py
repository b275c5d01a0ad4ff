"""Facility location's gains, from the best similarity that each column has so far."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import NativeIncremental, Rows, kernel, lean, lean_simd
from submax.plugins.kit.data.columns import gain_cost


@lean_simd
def dense_excess(values: NDArray[Any], levels: Floats) -> float:
    """Σ_j (values[j] − levels[j])₊."""
    total = 0.0
    for j in range(len(values)):
        excess = values[j] - levels[j]
        total += excess if excess > 0.0 else 0.0
    return total


@lean
def sparse_excess(rows: Rows, row: int, levels: Floats) -> float:
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        excess = rows.values[entry] - levels[rows.columns[entry]]
        total += excess if excess > 0.0 else 0.0
    return total


@lean
def _lift(values: NDArray[Any], levels: Floats) -> None:
    for j in range(len(values)):
        levels[j] = values[j] if values[j] > levels[j] else levels[j]


def column_maxima(rows: Rows, subset: Ints) -> Floats:
    """Each column's largest entry among the rows of `subset`, or 0."""
    best = np.zeros(rows.width)
    _lift_all(rows, np.array(subset, np.int64), best)
    return best


@lean
def _lift_all(rows: Rows, subset: Ints, best: Floats) -> None:
    for row in subset:
        start, stop = rows.starts[row], rows.starts[row + 1]
        if rows.dense:
            _lift(rows.values[start:stop], best)
        else:
            for entry in range(start, stop):
                best[rows.columns[entry]] = max(best[rows.columns[entry]], rows.values[entry])


def leads(rows: Rows, subset: Ints) -> tuple[Floats, Ints, Floats]:
    """In each column: the best entry of `subset`, its row, and its lead over the second best."""
    best, second, owner = np.zeros(rows.width), np.zeros(rows.width), np.zeros(rows.width, np.int64)
    _top_two(rows, np.array(subset, np.int64), best, second, owner)
    return best, owner, best - second


@lean
def _top_two(rows: Rows, subset: Ints, best: Floats, second: Floats, owner: Ints) -> None:
    for row in subset:
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            j = entry - rows.starts[row] if rows.dense else np.int64(rows.columns[entry])
            if rows.values[entry] > best[j]:
                second[j], best[j], owner[j] = best[j], rows.values[entry], row
            elif rows.values[entry] > second[j]:
                second[j] = rows.values[entry]


class _Gains(NativeIncremental):
    threadsafe = True

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        self.rows, self.row_sums, self.cost = rows, row_sums, gain_cost(rows)
        self.best, self.size = np.zeros(rows.width), np.zeros(1, np.int64)

    def gains(self, elements: Ints) -> Floats:
        return super().gains(elements) if self.size[0] else self.row_sums[elements]


class DenseGains(_Gains):
    """Removing a row looks through the other members, in only the columns that it served."""

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        super().__init__(rows, row_sums)
        self.members = np.empty(rows.height, np.int64)

    @kernel
    def gain(self, element: int) -> float:
        if self.size[0] == 0:
            return float(self.row_sums[element])
        start = self.rows.starts[element]
        return dense_excess(self.rows.values[start : start + self.rows.width], self.best)

    @kernel
    def add(self, element: int) -> None:
        self.members[self.size[0]] = element
        self.size[0] += 1
        start = self.rows.starts[element]
        _lift(self.rows.values[start : start + self.rows.width], self.best)

    @kernel
    def remove(self, element: int) -> None:
        values, width, members = self.rows.values, self.rows.width, self.members
        self.size[0] -= 1
        size = self.size[0]
        for place in range(size):
            if members[place] == element:
                members[place] = members[size]
        for j in range(width):
            served = self.best[j]
            if values[element * width + j] == served:
                best, place = 0.0, 0
                while place < size and best < served:
                    best = max(best, values[members[place] * width + j])
                    place += 1
                self.best[j] = best


class SparseGains(_Gains):
    """The members' entries in each column form a chain, from `first` through `following`."""

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        super().__init__(rows, row_sums)
        # Links count entries from 1, so that 0 ends a chain.
        link = np.uint32 if len(rows.values) < 2**32 else np.int64
        self.first, self.following = np.zeros(rows.width, link), np.empty(len(rows.values), link)

    @kernel
    def gain(self, element: int) -> float:
        if self.size[0] == 0:
            return float(self.row_sums[element])
        return sparse_excess(self.rows, element, self.best)

    @kernel
    def add(self, element: int) -> None:
        rows = self.rows
        self.size[0] += 1
        for entry in range(rows.starts[element], rows.starts[element + 1]):
            j = rows.columns[entry]
            self.best[j] = max(self.best[j], rows.values[entry])
            self.following[entry] = self.first[j]
            self.first[j] = entry + 1

    @kernel
    def remove(self, element: int) -> None:
        rows, following = self.rows, self.following
        self.size[0] -= 1
        for entry in range(rows.starts[element], rows.starts[element + 1]):
            j = rows.columns[entry]
            if self.first[j] == entry + 1:
                self.first[j] = following[entry]
            best, other = 0.0, np.int64(self.first[j]) - 1
            while other >= 0:
                best = max(best, rows.values[other])
                if following[other] == entry + 1:
                    following[other] = following[entry]
                other = np.int64(following[other]) - 1
            self.best[j] = best
