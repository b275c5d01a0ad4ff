"""Each point's nearest others: by a tree, by blocks of all pairs, or by an approximate index."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, InputError, Ints
from submax.plugins.kit import jit, spread, thread_count
from submax.plugins.kit.data.rows import spans

from .spaces import Space

TREE_DIMENSIONS = 8
EXACT_ROWS = 50_000
_WANTED_RECALL = 0.95
_MOST_PROBES = 64
_QUERIES_AT_ONCE = 16_384


def nearest(space: Space, count: int, exact: bool | None) -> tuple[Ints, Floats]:
    """For each point, `count` others and their separations. One not found is infinitely far."""
    if count == 0:
        return np.empty((space.count, 0), np.int64), np.empty((space.count, 0))
    indexable = space.norm == 2 and space.count > count + 1
    if exact is False and indexable:
        return _by_index(space, count)
    if space.norm is not None and space.features.width <= TREE_DIMENSIONS:
        return _by_tree(space, count)
    if exact is None and indexable and space.count > EXACT_ROWS:
        return _by_index(space, count)
    return _by_blocks(space, count)


def _by_tree(space: Space, count: int) -> tuple[Ints, Floats]:
    from scipy.spatial import KDTree

    points = space.points(slice(None))
    # A tree scans all copies of a point for each query, so ask once for all of them.
    order = np.lexsort(points.T)
    ordered = points[order]
    fresh = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    query = np.empty(space.count, np.int64)
    query[order] = np.cumsum(fresh) - 1
    _, found = KDTree(points).query(ordered[fresh], count + 1, p=space.norm, workers=thread_count())
    return _measured(space, found[query])


def _by_blocks(space: Space, count: int) -> tuple[Ints, Floats]:
    others = np.repeat(np.arange(space.count), count).reshape(-1, count)
    separations = np.full(others.shape, np.inf)
    tiles = list(spans(space.count, space.tile))

    def search(start: int, stop: int) -> None:
        for columns in tiles:
            candidates = space.points(columns)
            for rows in tiles[start:stop]:
                tile = space.separations(space.points(rows), candidates)
                _keep_least(tile, rows.start, columns.start, separations[rows], others[rows])

    spread(search, len(tiles), 5.0 * space.tile * space.count)
    return others, separations


def _by_index(space: Space, count: int) -> tuple[Ints, Floats]:
    try:
        import faiss
    except ImportError:
        raise InputError(
            f"neighbors among {space.count:,} rows are found with faiss, which is not installed: "
            "pip install 'submax[neighbors]', or pass exact=True to compare all pairs"
        ) from None
    rng = np.random.default_rng(0)
    cells = max(1, min(2 * math.isqrt(space.count), space.count // 40))
    sample = space.points(np.sort(rng.choice(space.count, min(40 * cells, space.count), False)))
    # The index holds float32, so offset and scale are taken out first.
    centre = np.median(sample, axis=0)
    scale = np.abs(sample - centre).max() or 1.0

    def narrowed(points: Floats) -> NDArray[np.float32]:
        return np.ascontiguousarray(np.clip((points - centre) / scale, -1e15, 1e15), np.float32)

    threads = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(thread_count())
    try:
        # Unlike a graph index, inverted lists come out the same on any number of threads.
        index = faiss.IndexIVFFlat(faiss.IndexFlatL2(len(centre)), len(centre), cells)
        index.cp.seed, index.cp.min_points_per_centroid = 0, 1
        index.train(narrowed(sample))
        for span in spans(space.count, space.features.block_rows):
            index.add(narrowed(space.points(span)))
        _choose_probes(index, narrowed(rng.permutation(sample)[:200]), count + 1)
        # Queries from one cell read the same lists, which then stay in the cache.
        order = _in_order_of_cells(faiss, index)
        found = np.empty((space.count, count + 1), np.int64)
        for span in spans(space.count, _QUERIES_AT_ONCE):
            found[order[span]] = index.search(narrowed(space.points(order[span])), count + 1)[1]
    finally:
        faiss.omp_set_num_threads(threads)
    del index
    return _measured(space, found)


def _choose_probes(index: Any, queries: NDArray[np.float32], count: int) -> None:
    """Search as few cells as find nearly all the true neighbours of `queries`."""
    index.nprobe = index.nlist
    reach = index.search(queries, count)[0][:, -1:] * (1 + 1e-5)
    index.nprobe = 2
    while index.nprobe < _MOST_PROBES:
        if (index.search(queries, count)[0] <= reach)[:, 1:].mean() >= _WANTED_RECALL:
            return
        index.nprobe = min(math.ceil(1.3 * index.nprobe), _MOST_PROBES)


def _in_order_of_cells(faiss: Any, index: Any) -> Ints:
    lists = index.invlists
    filled = (cell for cell in range(index.nlist) if lists.list_size(cell))
    return np.concatenate(
        [faiss.rev_swig_ptr(lists.get_ids(c), lists.list_size(c)) for c in filled]
    )


def _measured(space: Space, found: Ints) -> tuple[Ints, Floats]:
    """Drop each point from its own line of `found`, or else the last, and measure the rest."""
    own = np.arange(space.count)[:, None]
    dropped = found == own
    dropped[~dropped.any(axis=1), -1] = True
    others = found[~dropped].reshape(space.count, -1)
    missing = (others < 0) | (others >= space.count)
    np.copyto(others, own, where=missing)
    separations = np.empty(others.shape)
    for span in spans(space.count, max(1, space.features.block_rows // others.shape[1])):
        separations[span] = space.paired(span, others[span])
    separations[missing] = np.inf
    return others, separations


@jit
def _keep_least(tile: Floats, first_row: int, first_column: int, least: Floats, at: Ints) -> None:
    """Merge a tile into each row's sorted `least`. Of equals, the earlier column stays."""
    last = least.shape[1] - 1
    for i in range(len(tile)):
        row, worst = tile[i], least[i, last]
        for j in range(len(row)):
            if row[j] < worst and first_row + i != first_column + j:
                place = last
                while place and least[i, place - 1] > row[j]:
                    least[i, place], at[i, place] = least[i, place - 1], at[i, place - 1]
                    place -= 1
                least[i, place], at[i, place] = row[j], first_column + j
                worst = least[i, last]
