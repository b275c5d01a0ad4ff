"""Rows compared with one another and with outside rows, by their features or by a given matrix.

A separation is any number that rises as two rows grow less alike. It is infinite where one cannot
stand for the other.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from submax.core import EMPTY, Floats, InputError, Ints, is_sparse
from submax.plugins.kit import spread
from submax.plugins.kit.data.rows import spans

from .features import Features
from .similarity import likeness_of, median_distance, require_room, similarity_in
from .spaces import Space, known_metric, space_of

#: From the separations of some columns, and which those are, to numbers with the same last axis.
Reduction = Callable[[Floats, slice], Any]
_TILE_ENTRIES = 1 << 22


class Likeness(ABC):
    """`height` rows that may stand for `width` columns, which are usually the same rows."""

    height: int
    width: int

    @abstractmethod
    def rows(self, index: Ints) -> Any:
        """Some rows, in the form that outside rows have."""

    @abstractmethod
    def matrix(self, neighbors: int | None = None) -> Any:
        """The similarity."""

    @abstractmethod
    def part(self, index: Ints) -> Self:
        """Some rows among themselves, with the same similarities."""

    @abstractmethod
    def joined(self, rows: Any) -> Self:
        """These rows and then the outside ones, with the same similarities."""

    @abstractmethod
    def likeness(self, separations: Floats) -> Floats:
        """Separations as similarities. It may overwrite them."""

    @abstractmethod
    def distances(self, separations: Floats) -> Floats | None:
        """Separations in the metric's own units, if it has any. It may overwrite them."""

    @abstractmethod
    def _separating(self, rows: Any) -> Callable[[slice], Floats]:
        """What gives the separations of these rows from some of the columns."""

    def against(
        self, rows: Any, reduction: Reduction, groups: tuple[Ints, Ints] | None = None
    ) -> Any:
        """Reduce the separations of `rows` from all columns, without holding them all.

        With `groups`, of those rows and of the columns, different groups are infinitely far apart.
        """
        separations_at = self._separating(rows)
        step = int(np.clip(_TILE_ENTRIES // max(rows.shape[0], 1), 16, 512))
        tiles = list(spans(self.width, step))
        parts: list[Any] = [None] * len(tiles)

        def reduce(start: int, stop: int) -> None:
            for place, columns in enumerate(tiles[start:stop], start):
                separations = separations_at(columns)
                if groups is not None:
                    separations[groups[0][:, None] != groups[1][columns]] = np.inf
                parts[place] = reduction(separations, columns)

        spread(reduce, len(tiles), 10.0 * step * rows.shape[0])
        return np.concatenate(parts, axis=-1)

    def nearest(self, rows: Any, groups: tuple[Ints, Ints] | None = None) -> tuple[Ints, Floats]:
        """For each column: which of `rows` is nearest, or −1 if none can be, and how near."""
        if not rows.shape[0]:
            return np.full(self.width, -1), np.full(self.width, np.inf)
        places, least = self.against(rows, lambda s, _: [s.argmin(0), s.min(0)], groups)
        return np.where(least < np.inf, places, -1).astype(np.int64), least


class Comparison(Likeness):
    """Rows of features under a metric. Its scales and its bandwidth hold for outside rows too."""

    def __init__(self, space: Space, bandwidth: float) -> None:
        self.space, self.bandwidth = space, bandwidth
        self.height = self.width = space.count

    @classmethod
    def of(cls, features: Any, metric: Any, categories: Ints = EMPTY) -> Self:
        space = space_of(Features(features), known_metric(metric), 2.0, categories)
        return cls(space, median_distance(space))

    def rows(self, index: Ints) -> Any:
        return self.space.features.table[index]

    def matrix(self, neighbors: int | None = None) -> Any:
        require_room(self.height, neighbors)
        return similarity_in(self.space, self.bandwidth, neighbors, None)

    def part(self, index: Ints) -> Self:
        return self._over(self.rows(index))

    def joined(self, rows: Any) -> Self:
        return self._over(stacked(self.space.features.table, rows))

    def likeness(self, separations: Floats) -> Floats:
        return likeness_of(self.space, separations, self.bandwidth)

    def distances(self, separations: Floats) -> Floats:
        return self.space.distances(separations) / self.space.in_units(1.0)

    def _separating(self, rows: Any) -> Callable[[slice], Floats]:
        space, points = self.space, self._over(rows).space.points(slice(None))
        return lambda columns: space.separations(points, space.points(columns))

    def _over(self, rows: Any) -> Self:
        return type(self)(self.space.over(Features(rows)), self.bandwidth)


class GivenSimilarity(Likeness):
    """A matrix of the user's own. An outside row is one more row of it."""

    def __init__(self, given: Any) -> None:
        self.given = sparse.csr_array(given) if is_sparse(given) else given
        self.height, self.width = given.shape

    def rows(self, index: Ints) -> Any:
        return self.given[index]

    def matrix(self, neighbors: int | None = None) -> Any:
        return self.given

    def part(self, index: Ints) -> Self:
        return type(self)(self.given[index][:, index])

    def joined(self, rows: Any) -> Self:
        raise InputError(
            "this objective compares known rows with each other, which a given matrix does not: "
            "put them into the matrix, and force them in with include"
        )

    def likeness(self, separations: Floats) -> Floats:
        return np.where(separations < np.inf, -separations, 0.0)

    def distances(self, separations: Floats) -> Floats | None:
        return None

    def _separating(self, rows: Any) -> Callable[[slice], Floats]:
        rows = sparse.csc_array(rows) if is_sparse(rows) else rows
        return lambda columns: self._separations(rows[:, columns])

    def _separations(self, block: Any) -> Floats:
        entries = np.asarray(block.toarray() if is_sparse(block) else block, np.float64)
        return np.where(entries != 0, -entries, np.inf)


class GivenDistances(GivenSimilarity):
    """Distances d, whose similarity is 1 − d / the largest. An absent sparse entry is infinite."""

    def matrix(self, neighbors: int | None = None) -> Any:
        if not is_sparse(self.given):
            return self.likeness(self.given)
        alike = self.given.astype(np.float64)
        alike.data = self.likeness(alike.data)
        return alike

    def part(self, index: Ints) -> Self:
        part = super().part(index)
        part._largest = self._largest
        return part

    def likeness(self, separations: Floats) -> Floats:
        return np.maximum(1 - separations / self._largest, 0.0)

    def distances(self, separations: Floats) -> Floats:
        return separations

    @cached_property
    def _largest(self) -> float:
        entries = self.given.data if is_sparse(self.given) else self.given
        return float(entries.max(initial=0.0, where=entries < np.inf)) or 1.0

    def _separations(self, block: Any) -> Floats:
        if not is_sparse(block):
            return np.array(block, np.float64)
        separations, stored = np.full(block.shape, np.inf), block.tocoo()
        separations[stored.row, stored.col] = stored.data
        return separations


def stacked(rows: Any, others: Any) -> Any:
    """Both in one matrix, which is sparse if the first is."""
    if is_sparse(rows):
        return sparse.vstack((rows, sparse.csr_array(others)), "csr")
    return np.vstack((rows, others.toarray() if is_sparse(others) else others))
