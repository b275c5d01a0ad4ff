"""Facility location's multilinear extension, from each column's sorted list of the support."""

from __future__ import annotations

import numpy as np

from submax.core._sets import Floats

from ..native import NativeExtension, Rows, kernel


class FacilityExtension(NativeExtension):
    threadsafe = True

    def __init__(self, rows: Rows, row_sums: Floats) -> None:
        self.rows, self.y = rows, np.zeros(rows.height)
        self.cost = 10.0 + 10.0 * rows.row_length
        counts = np.bincount(rows.columns, minlength=rows.width)
        self.offsets = np.append(0, np.cumsum(counts + rows.dense * rows.height))
        self.counts = np.zeros(rows.width, np.int64)
        self.levels = np.empty(self.offsets[-1], rows.values.dtype)
        self.owners = np.empty(self.offsets[-1], np.uint32)

    @kernel
    def slope(self, element: int) -> float:
        rows, total = self.rows, 0.0
        for entry in range(rows.starts[element], rows.starts[element + 1]):
            j = entry - rows.starts[element] if rows.dense else np.int64(rows.columns[entry])
            value, unserved = np.float64(rows.values[entry]), 1.0
            for place in range(self.offsets[j], self.offsets[j] + self.counts[j]):
                if self.owners[place] != element:
                    chance = self.y[self.owners[place]]
                    total += unserved * chance * max(value - self.levels[place], 0.0)
                    unserved *= 1.0 - chance
            total += unserved * value
        return total

    @kernel
    def move(self, element: int, probability: float) -> None:
        rows, levels, owners = self.rows, self.levels, self.owners
        listed = self.y[element] > 0.0
        self.y[element] = probability
        if listed == (probability > 0.0):
            return
        for entry in range(rows.starts[element], rows.starts[element + 1]):
            j = entry - rows.starts[element] if rows.dense else np.int64(rows.columns[entry])
            first = self.offsets[j]
            place = first + self.counts[j]
            if listed:
                while owners[first] != element:
                    first += 1
                for each in range(first, place - 1):
                    levels[each], owners[each] = levels[each + 1], owners[each + 1]
                self.counts[j] -= 1
            else:
                while place > first and levels[place - 1] < rows.values[entry]:
                    levels[place], owners[place] = levels[place - 1], owners[place - 1]
                    place -= 1
                levels[place], owners[place] = rows.values[entry], element
                self.counts[j] += 1

    def value(self) -> float:
        expected = np.zeros(self.rows.width)
        for depth in range(self.counts.max(initial=0) - 1, -1, -1):
            columns = np.flatnonzero(self.counts > depth)
            places = self.offsets[columns] + depth
            chances = self.y[self.owners[places]]
            expected[columns] = chances * self.levels[places] + (1 - chances) * expected[columns]
        return float(expected.sum())
