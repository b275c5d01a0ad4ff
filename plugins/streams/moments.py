"""The mean and the deviation of each column of a stream."""

from typing import Any, NamedTuple

import numpy as np

from submax.core import Floats, is_sparse


class Moments(NamedTuple):
    """They are counted in `unit`, each column's largest magnitude, so that no square overflows."""

    rows: int
    unit: Floats
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, rows: Any) -> "Moments":
        n, width = rows.shape
        if not is_sparse(rows):
            unit = np.abs(rows, dtype=np.float64).max(axis=0)
            scaled = rows / np.where(unit > 0, unit, 1)
            mean = scaled.mean(axis=0)
            return cls(n, unit, mean, ((scaled - mean) ** 2).sum(axis=0))
        entries, unit = rows.tocoo(copy=True), np.zeros(width)
        entries.sum_duplicates()
        columns = entries.col
        np.maximum.at(unit, columns, np.abs(entries.data))
        scaled = entries.data / np.where(unit > 0, unit, 1)[columns]
        mean, zeros = np.bincount(columns, scaled, width) / n, n - np.bincount(columns, None, width)
        squares = np.bincount(columns, (scaled - mean[columns]) ** 2, width) + zeros * mean**2
        return cls(n, unit, mean, squares)

    def merged(self, other: "Moments") -> "Moments":
        unit, rows = np.maximum(self.unit, other.unit), self.rows + other.rows
        ours, theirs = (each.unit / np.where(unit > 0, unit, 1) for each in (self, other))
        step = other.mean * theirs - self.mean * ours
        within = self.squares * ours**2 + other.squares * theirs**2
        between = step**2 * (self.rows * other.rows / rows)
        return Moments(rows, unit, self.mean * ours + step * (other.rows / rows), within + between)

    @property
    def centre(self) -> Floats:
        return self.mean * self.unit

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self.squares / self.rows) * self.unit
