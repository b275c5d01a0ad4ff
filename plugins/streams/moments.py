"""The mean and the deviation of each column of a stream."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from submax.core import Floats, is_sparse
from submax.plugins.similarity.spaces import is_constant


class Moments(NamedTuple):
    """`mean` and the `squares` about it are counted in `unit`, so that no square overflows."""

    rows: int
    least: Floats
    greatest: Floats
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, rows: Any) -> "Moments":
        (n, width), extremes = rows.shape, (rows.min(axis=0), rows.max(axis=0))
        least, greatest = (np.ravel(x.toarray()) if is_sparse(x) else x for x in extremes)
        unit = _unit(least, greatest)
        if not is_sparse(rows):
            mean = (scaled := rows / unit).mean(axis=0)
            return cls(n, least, greatest, mean, ((scaled - mean) ** 2).sum(axis=0))
        entries = rows.tocoo(copy=True)
        entries.sum_duplicates()
        columns, scaled = entries.col, entries.data / unit[entries.col]
        mean, zeros = np.bincount(columns, scaled, width) / n, n - np.bincount(columns, None, width)
        squares = np.bincount(columns, (scaled - mean[columns]) ** 2, width) + zeros * mean**2
        return cls(n, least, greatest, mean, squares)

    def merged(self, other: "Moments") -> "Moments":
        extremes = np.minimum(self.least, other.least), np.maximum(self.greatest, other.greatest)
        ours, theirs = (np.maximum(-x.least, x.greatest) / _unit(*extremes) for x in (self, other))
        step, rows = other.mean * theirs - self.mean * ours, self.rows + other.rows
        mean = self.mean * ours + step * (other.rows / rows)
        within = self.squares * ours**2 + other.squares * theirs**2
        return Moments(rows, *extremes, mean, within + step**2 * (self.rows * other.rows / rows))

    def scaling(self, like: Any) -> Callable[[Any], Any]:
        """What standardises rows. If those `like` them are sparse, it only scales them."""
        unit, constant = _unit(self.least, self.greatest), is_constant(self.least, self.greatest)
        deviation = np.where(constant, np.inf, np.sqrt(self.squares / self.rows))
        if is_sparse(like):
            factors = np.where(constant, 1, 1 / (deviation * unit))
            return lambda rows: sparse.csr_array(rows, dtype=np.float64).multiply(factors).tocsr()
        return lambda x: ((x.toarray() if is_sparse(x) else x) / unit - self.mean) / deviation


def _unit(least: Floats, greatest: Floats) -> Floats:
    size = np.maximum(-least, greatest).astype(np.float64)
    return np.where(size > 0, size, 1)
