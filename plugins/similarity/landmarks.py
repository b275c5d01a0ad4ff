"""A neighbour graph for choosing few rows of very many.

In a plain neighbour graph a chosen row serves only its few neighbours, so k of them see almost
none of the table, and the choice can be worse than a random one. Here each row's neighbours are
taken among a sample, the landmarks, whose neighbourhoods are then wide enough to cover it.
"""

from typing import Any

import numpy as np
from scipy import sparse

from submax.core import Ints
from submax.plugins.kit import spread
from submax.plugins.kit.data.rows import spans

from .comparison import Comparison

# Distances to compute: what is quick, and what is worth waiting for.
_QUICK_PAIRS, _MOST_PAIRS = 2 * 10**9, 3 * 10**10
_TILE_ENTRIES = 2**19


def landmark_count(n: int, size: int, neighbors: int) -> int:
    """So many that `size` of them cover the table twice over, or 0 if a plain graph must do."""
    count = max(min(neighbors * size // 2, _QUICK_PAIRS // n), 3 * size, neighbors)
    return count if 2 * count < n and n * count <= _MOST_PAIRS else 0


def choose_landmarks(n: int, count: int, groups: Ints | None, include: Ints) -> Ints:
    """A fixed random sample, with the forced rows, and with some of each group however small."""
    order = np.random.default_rng(0).permutation(n)
    parts = [order[:count], include]
    if groups is not None:
        by_group = order[np.argsort(groups[order], kind="stable")]
        place = np.arange(n) - np.searchsorted(groups[by_group], groups[by_group])
        parts.append(by_group[np.argsort(place, kind="stable")[: count // 2]])
    return np.unique(np.concatenate(parts))


def landmark_graph(comparison: Comparison, landmarks: Ints, neighbors: int) -> Any:
    """The entries of `similarity` at (a near landmark, a row), and on the diagonal."""
    space = comparison.space
    n, points = space.count, space.points(landmarks)
    nearest, likeness = np.empty((n, neighbors), np.int32), np.empty((n, neighbors))
    tiles = list(spans(n, max(64, min(space.tile, _TILE_ENTRIES // len(landmarks)))))

    def link(start: int, stop: int) -> None:
        for rows in tiles[start:stop]:
            separations = space.separations(space.points(rows), points)
            near = np.argpartition(separations, neighbors - 1, axis=1)[:, :neighbors]
            nearest[rows] = landmarks[near]
            likeness[rows] = comparison.likeness(np.take_along_axis(separations, near, 1))

    spread(link, len(tiles), 10.0 * tiles[0].stop * len(landmarks))
    starts = np.arange(n + 1) * neighbors
    links = sparse.csc_array((likeness.ravel(), nearest.ravel(), starts), (n, n)).tocsr()
    return links.maximum(sparse.eye_array(n, format="csr"))
