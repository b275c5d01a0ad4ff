"""A place in the plane for each element, to draw it at."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from submax._modelling.scaling import standardize
from submax.core import Floats

from .job import Job, Points

_SAMPLE = 2000
_SPARSE_COLUMNS = 256
_LANDMARKS = 12
# Matplotlib overflows near the largest floats.
_LARGEST = 1e200


def place(job: Job) -> tuple[Floats, tuple[str, str]]:
    """The places, and what the two axes show."""
    n, points = int(job.objective.n), job.points
    if job.adjacency is not None and n:
        return _graph_places(job.adjacency), ("", "")
    if points is None:
        width = int(np.ceil(np.sqrt(n))) or 1
        row, column = np.divmod(np.arange(n), width)
        return np.column_stack([column, -row]).astype(float), (f"in order, {width} to a line", "")
    matrix, names = points.matrix, points.names
    if not names:
        return _on_components(_as_vectors(points))
    if np.abs(matrix).max() > _LARGEST:
        matrix, names = matrix / _LARGEST, [f"{name} / {_LARGEST:g}" for name in names]
    if len(names) == 1:
        return np.column_stack([np.arange(1, n + 1), matrix[:, 0]]), (job.noun, names[0])
    if points.on_globe:
        return np.column_stack([unwrapped(matrix[:, 1]), matrix[:, 0]]), (names[1], names[0])
    if len(names) == 2:
        turned = names[0].lower().startswith("lat")
        return (matrix[:, ::-1], (names[1], names[0])) if turned else (matrix, (names[0], names[1]))
    return _on_components(standardize(matrix))


def _as_vectors(points: Points) -> Floats:
    """Centred, with a column for each label. Of a sparse matrix, the columns that vary most."""
    matrix, coded = points.matrix, points.categories
    if len(coded):
        numbers, n = matrix[:, : coded[0]], len(matrix)
        halves = np.full(n, 0.5)
        labels = (
            sparse.csr_array((halves, (np.arange(n), matrix[:, j].astype(int)))) for j in coded
        )
        # A standard deviation is about a quarter of a range.
        matrix = sparse.hstack([standardize(numbers) / 4, *labels], "csr")
    if sparse.issparse(matrix):
        squares, means = (np.ravel(each.mean(axis=0)) for each in (matrix.power(2), matrix))
        matrix = matrix[:, np.argsort(means**2 - squares)[:_SPARSE_COLUMNS]].toarray()
    scaled: Floats = matrix / (max(matrix.max(), -matrix.min()) or 1.0)
    scaled -= scaled.mean(axis=0)
    return scaled


def _on_components(centred: Floats) -> tuple[Floats, tuple[str, str]]:
    places, shares = _principal(centred)
    across, up = (f"principal component {j + 1} ({shares[j]:.0%} of the variance)" for j in (0, 1))
    return places, (across, up)


def unwrapped(longitudes: Floats) -> Floats:
    """The longitudes with the globe cut open at their widest gap."""
    ordered = np.sort(longitudes % 360)
    seam = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    opened: Floats = (longitudes % 360 - seam) % 360 + seam
    return opened


def _principal(centred: Floats) -> tuple[Floats, Floats]:
    sample = centred[np.random.default_rng(0).permutation(len(centred))[:_SAMPLE]]
    _, strengths, directions = np.linalg.svd(sample, full_matrices=False)
    places, shares = np.zeros((len(centred), 2)), np.zeros(2)
    kept = min(2, len(strengths))
    places[:, :kept] = centred @ directions[:kept].T
    shares[:kept] = strengths[:kept] ** 2 / max((strengths**2).sum(), 1e-300)
    return places, shares


def _graph_places(adjacency: Any) -> Floats:
    """The largest component by its distances to a few far-apart nodes; the rest in a ring."""
    rng = np.random.default_rng(0)
    component = csgraph.connected_components(adjacency, directed=False)[1]
    inside = component == np.bincount(component).argmax()
    core = adjacency[inside][:, inside]
    distances: list[Floats] = []
    nearest, landmark = np.full(core.shape[0], np.inf), 0
    for _ in range(min(_LANDMARKS, core.shape[0])):
        distances.append(csgraph.dijkstra(core, False, landmark, unweighted=True))
        nearest = np.minimum(nearest, distances[-1])
        landmark = int(nearest.argmax())
    # Distances are whole numbers, so without noise many nodes would share one place.
    noisy = np.column_stack(distances) + rng.uniform(-0.3, 0.3, (core.shape[0], len(distances)))
    noisy -= noisy.mean(axis=0)
    spots = _principal(noisy - noisy.mean(axis=1, keepdims=True))[0]
    places = np.empty((len(inside), 2))
    places[inside] = spots / np.maximum(np.abs(spots).max(axis=0), 1e-9)
    outside = np.flatnonzero(~inside)
    angles = np.linspace(0, 2 * np.pi, len(outside), endpoint=False)
    ring = 1.3 * np.column_stack([np.cos(angles), np.sin(angles)])
    places[outside[np.argsort(component[outside], kind="stable")]] = ring
    return places
