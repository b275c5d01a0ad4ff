"""From features to a similarity."""

import math
import sys
from typing import Any

import numpy as np

from submax.core import Floats, InputError
from submax.plugins.kit import as_count, as_real, require_memory, spread
from submax.plugins.kit.data.rows import spans

from .features import Features
from .neighbors import nearest
from .spaces import ANGULAR, BOUNDED, Metric, Space, known_metric, space_of

BANDWIDTH_SAMPLE = 512


def similarity(
    features: Any,
    metric: Metric = "euclidean",
    neighbors: int | None = None,
    *,
    bandwidth: float | None = None,
    p: float | None = None,
    exact: bool | None = None,
) -> Any:
    """A symmetric matrix in [0, 1] that says how alike the rows of `features` are.

    With d the metric's distance and h the `bandwidth`, an entry is

    - exp(−d / h) for "euclidean", for "haversine" (latitude and longitude in degrees, d in km),
      for SciPy's other metrics ("minkowski" takes `p`), and for a callable on two rows;
    - exp(−d² / 2h²) for "rbf", with the Euclidean d;
    - (1 + c) / 2 for "cosine" and "correlation", with c the cosine or the correlation. Rows that
      have none (zero, or constant) have c = 1 with each other and c = 0 with the rest;
    - 1 − d for "gower", with d the mean over the columns of |difference| / range.

    Equal rows have similarity 1. By default h is the median distance between distinct rows, among
    a fixed sample of at most 512.

    The result is a float64 array, which takes O(n²d) time. With `neighbors` it is a SciPy CSR array
    of the same entries, kept on the diagonal and where either row is among the other's `neighbors`
    nearest. These are exact, except that more than 50,000 dense rows of more than 8 columns under
    a Euclidean or angular metric go through faiss. `exact` overrides that choice.

    >>> import submax as sm
    >>> sm.similarity([[100], [101], [102]]).round(2).tolist()
    [[1.0, 0.37, 0.14], [0.37, 1.0, 0.37], [0.14, 0.37, 1.0]]
    """
    metric = known_metric(metric)
    check_options(metric, bandwidth, p, exact)
    table = Features(features)
    neighbors = None if neighbors is None else as_count(neighbors, "neighbors", 1)
    require_room(table.height, neighbors)
    if table.height == 0:
        return np.empty((0, 0)) if neighbors is None else _graph(np.empty((0, 0)), np.empty((0, 0)))
    space = space_of(table, metric, 2.0 if p is None else float(p))
    if bandwidth is None:
        width = median_distance(space)
    else:
        width = max(space.in_units(float(bandwidth)), sys.float_info.min)
    return similarity_in(space, width, neighbors, exact)


def require_room(n: int, neighbors: int | None) -> None:
    if neighbors is None:
        remedy = "pass neighbors=10, say, for a sparse one"
        require_memory(8.0 * n * n, f"a dense similarity of {n:,} rows", remedy)
    else:
        size = 64.0 * n * min(neighbors, n - 1)
        require_memory(size, f"a graph of {n:,} rows", "ask for fewer neighbors")


def similarity_in(space: Space, bandwidth: float, neighbors: int | None, exact: bool | None) -> Any:
    if neighbors is None:
        return _dense(space, bandwidth)
    others, separations = nearest(space, min(neighbors, space.count - 1), exact)
    found = np.isfinite(separations)
    return _graph(others, likeness_of(space, separations, bandwidth) * found)


def check_options(metric: Metric, bandwidth: object, p: object, exact: object) -> None:
    if bandwidth is not None and metric in BOUNDED:
        raise InputError(f"metric {metric!r} takes no bandwidth")
    if bandwidth is not None and not 0 < as_real(bandwidth, "bandwidth") < math.inf:
        raise InputError(f"bandwidth must be above 0 and finite, not {bandwidth!r}")
    if p is not None and metric != "minkowski":
        raise InputError(f"p belongs to metric 'minkowski', not to {metric!r}")
    if p is not None and as_real(p, "p") < 1:
        raise InputError(f"p must be at least 1, not {p!r}")
    if exact is not None and not isinstance(exact, bool):
        raise InputError(f"exact must be True, False or None, not {exact!r}")


def median_distance(space: Space) -> float:
    """The default bandwidth."""
    if space.metric in BOUNDED:
        return 1.0

    def telling(first: Any, second: Any) -> Floats:
        distances = space.distances(space.separations(first, second))
        return distances[(distances > 0) & (distances < np.inf)]

    size = min(space.count, BANDWIDTH_SAMPLE)
    sample = np.sort(np.random.default_rng(0).choice(space.count, size, replace=False))
    pieces = [sample[span] for span in spans(size, space.tile)]
    found = np.concatenate(
        [telling(space.points(one), space.points(other)) for one in pieces for other in pieces]
    )
    if not len(found) and size < space.count:
        # Nearly all rows are the same: measure from those to the few that are not.
        common, tiles = space.points(sample[:1]), spans(space.count, space.tile)
        found = np.concatenate([telling(common, space.points(span)) for span in tiles])
    return float(np.median(found)) if len(found) else 1.0


def likeness_of(space: Space, separations: Floats, bandwidth: float) -> Floats:
    distances = space.distances(separations)
    if space.metric in BOUNDED:
        return np.maximum(1 - (distances / 2 if space.metric in ANGULAR else distances), 0.0)
    with np.errstate(over="ignore", under="ignore"):
        distances /= -bandwidth
        if space.metric == "rbf":
            distances *= -0.5 * distances
        return np.exp(distances, out=distances)


def _dense(space: Space, bandwidth: float) -> Floats:
    matrix = np.empty((space.count, space.count))
    tiles = list(spans(space.count, min(space.tile, 256)))
    pairs = [(rows, columns) for first, rows in enumerate(tiles) for columns in tiles[first:]]

    def fill(start: int, stop: int) -> None:
        for rows, columns in pairs[start:stop]:
            separations = space.separations(space.points(rows), space.points(columns))
            tile = likeness_of(space, separations, bandwidth)
            if rows == columns:
                tile = np.maximum(tile, tile.T)
                np.fill_diagonal(tile, 1.0)
            matrix[rows, columns], matrix[columns, rows] = tile, tile.T

    spread(fill, len(pairs), 10.0 * tiles[0].stop ** 2)
    return matrix


def _graph(others: Any, likeness: Floats) -> Any:
    from scipy import sparse

    n, count = others.shape
    index = np.int32 if n * (2 * count + 1) < 2**31 else np.int64
    starts = np.arange(n + 1, dtype=index) * count
    one_way = sparse.csr_array((likeness.ravel(), others.astype(index).ravel(), starts), (n, n))
    one_way.sum_duplicates()
    return one_way.maximum(one_way.T) + sparse.eye_array(n, format="csr")
