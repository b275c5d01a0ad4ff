"""Each metric as points and a separation between them, which rises with the metric's distance.

Most metrics are a function of the Euclidean distance between transformed rows. They share one
kernel, which subtracts before it squares, so that a large offset costs no precision.
"""

from __future__ import annotations

import copy
import difflib
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from submax.core import EMPTY, Floats, InputError, Ints
from submax.plugins.kit import jit
from submax.plugins.kit.data.rows import spans

from .features import Features, Index

EARTH_RADIUS_KM = 6371.0088
ANGULAR = ("cosine", "correlation")
#: The metrics whose distances have a largest value, and so need no bandwidth.
BOUNDED = (*ANGULAR, "gower")
#: Those that scale each column by what the whole table holds.
FITTED = ("seuclidean", "mahalanobis", "gower")
_EUCLIDEAN = ("euclidean", "rbf", "sqeuclidean", "seuclidean", "mahalanobis", "haversine", *ANGULAR)
BOOLEAN = ("dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_OTHERS = ("braycurtis", "canberra", "chebyshev", "cityblock", "hamming", "jensenshannon")
METRICS = (*_EUCLIDEAN, *BOOLEAN, *_OTHERS, "minkowski", "gower")
_SYNONYMS = {"l1": "cityblock", "manhattan": "cityblock", "l2": "euclidean", "tanimoto": "jaccard"}
Metric = str | Callable[[Floats, Floats], float]


def known_metric(metric: object) -> Metric:
    """The metric's usual name, or the callable itself."""
    if callable(metric):
        return metric
    name = _SYNONYMS.get(str(metric).lower(), str(metric).lower())
    if name not in METRICS:
        near = "".join(f" (is it {m!r}?)" for m in difflib.get_close_matches(name, METRICS, 1))
        raise InputError(f"metric {metric!r} is unknown{near}: use {', '.join(sorted(METRICS))}")
    return name


def is_constant(least: Any, greatest: Any) -> Any:
    """Whether a column's extremes differ by no more than rounding, as 0.3 and 0.1 + 0.2 do."""
    precision = np.finfo(np.result_type(least, np.float32)).eps
    least, greatest = np.asarray(least, np.float64), np.asarray(greatest, np.float64)
    size = np.maximum(-least, greatest)
    # Whole numbers that the type holds exactly are counts or ids, however large.
    exact = (least % 1 == 0) & (greatest % 1 == 0) & (size * precision <= 1)
    return (least == greatest) | ((greatest / 2 - least / 2 <= 2 * precision * size) & ~exact)


def space_of(features: Features, metric: Metric, p: float, categories: Ints = EMPTY) -> Space:
    """Under "gower", the columns `categories` hold codes, which are equal or not."""
    if metric == "gower":
        return _GowerSpace(features, categories)
    if metric not in _EUCLIDEAN:
        return _ScipySpace(features, metric, p)
    cells = features.height * features.width
    thin = features.sparse and features.width > 256 and features.table.nnz < 0.05 * cells
    if thin and metric in ("euclidean", "rbf", "sqeuclidean", "cosine"):
        return _SparseSpace(features, metric)
    return Space(features, metric)


class Space:
    """Dense points, separated by their squared Euclidean distance."""

    #: The p-norm between points that orders them as the metric does, if an index can use one.
    norm: float | None = 2.0

    def __init__(self, features: Features, metric: Metric) -> None:
        self.features, self.metric, self.count = features, metric, features.height
        #: How many points to compare with as many others at a time.
        self.tile = max(16, min(512, features.block_rows))
        self._least, greatest = features.extremes()
        # A power of two that keeps squares within range, and so changes no digit.
        exponent = math.frexp(max(-self._least, greatest))[1]
        self._unit = math.ldexp(1.0, exponent - 1) if abs(exponent) > 100 else 1.0
        if metric in ("seuclidean", "mahalanobis"):
            self._standardise()
        self._prepare()

    def over(self, features: Features) -> Self:
        """Other rows of the same columns, on this space's scale."""
        other = copy.copy(self)
        other.features, other.count = features, features.height
        other._least = features.extremes()[0]
        other._prepare()
        return other

    def _prepare(self) -> None:
        """Check the rows, and work out what `points` needs of them."""
        if self.metric == "haversine":
            _check_coordinates(self.features)
        if self.metric == "jensenshannon" and self._least < 0:
            self.features.refuse(lambda block: block < 0, "jensenshannon compares distributions")

    def points(self, index: Index) -> Any:
        rows = self.features.dense(index)
        if self.metric == "haversine":
            return on_unit_sphere(rows)
        if self.metric in ANGULAR:
            return _directions(rows, centred=self.metric == "correlation")
        if self.metric == "seuclidean":
            return (rows - self._origin) / self._deviation
        if self.metric == "mahalanobis":
            # Unlike a matrix product, this treats equal rows alike wherever they stand.
            return np.einsum("ij,jk", (rows - self._origin) / self._deviation, self._whitening)
        return rows if self._unit == 1 else rows / self._unit

    def separations(self, first: Any, second: Any) -> Floats:
        """Between each of the `first` points and each of the `second`."""
        squares = np.zeros((len(first), len(second)))
        _add_squares(np.array(first, order="C"), np.array(second.T, order="C"), squares)
        return squares

    def paired(self, rows: Index, others: Ints) -> Floats:
        """The separation of each of `rows` from the points in its line of `others`."""
        differences = self.points(others.ravel()).reshape(*others.shape, -1)
        differences = differences - self.points(rows)[:, None]
        if self.norm == 2:
            return np.asarray(np.einsum("ijk,ijk->ij", differences, differences))
        return np.asarray(np.linalg.norm(differences, self.norm, axis=2))

    def distances(self, separations: Floats) -> Floats:
        """The metric's own distances, in `unit`s. It may overwrite `separations`."""
        if self.metric in ANGULAR:
            return separations / 2
        if self.metric == "sqeuclidean":
            return separations
        lengths: Floats = np.sqrt(separations, out=separations)
        if self.metric == "haversine":
            return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(lengths / 2, 1.0))
        return lengths

    def in_units(self, distance: float) -> float:
        """A distance between the caller's rows, on the scale of `distances`."""
        if self.metric == "sqeuclidean":
            return distance / self._unit / self._unit
        return (
            distance / self._unit if self.metric in ("euclidean", "rbf", "minkowski") else distance
        )

    def _standardise(self) -> None:
        # Counting from a row of the table makes a constant column exactly zero.
        self._origin = self.features.dense(slice(0, 1))[0]

        def shifted() -> Any:
            return (block - self._origin for block in self.features.blocks())

        reach = np.max([np.abs(block).max(axis=0) for block in shifted()], axis=0)
        reach[is_constant(*self.features.ranges())] = np.inf
        mean = sum((block / reach).sum(axis=0) for block in shifted()) / self.count
        freedom = max(self.count - 1, 1)
        variance = sum(((block / reach - mean) ** 2).sum(axis=0) for block in shifted()) / freedom
        deviation = np.sqrt(np.where(variance > 0, variance, 1.0))
        self._deviation = deviation * reach
        if self.metric == "mahalanobis":
            scores = ((block / reach - mean) / deviation for block in shifted())
            spreads, axes = np.linalg.eigh(sum(block.T @ block for block in scores) / freedom)
            self._whitening = axes / np.sqrt(np.where(spreads > 1e-12, spreads, np.inf))


class _SparseSpace(Space):
    """Sparse points, compared by their products."""

    norm = None

    def _prepare(self) -> None:
        from scipy import sparse

        self.tile = 512
        table = sparse.csr_array(self.features.table, dtype=np.float64, copy=True)
        if self.metric == "cosine":
            sizes = np.diff(table.indptr)
            largest = abs(table).max(axis=1).toarray().ravel()
            table.data /= np.repeat(np.where(largest > 0, largest, 1.0), sizes)
            table.data /= np.repeat(np.sqrt(np.maximum(_squared_lengths(table), 1.0)), sizes)
            table = sparse.hstack((table, sparse.csr_array((largest == 0)[:, None])), "csr")
        else:
            table.data /= self._unit
        self._table = table

    def points(self, index: Index) -> Any:
        return self._table[index]

    def separations(self, first: Any, second: Any) -> Floats:
        lengths = _squared_lengths(first)[:, None] + _squared_lengths(second)
        squares: Floats = lengths - 2 * (first @ second.T).toarray()
        # Where the products cancel, subtract the rows themselves.
        rows, columns = np.nonzero(squares < 1e-3 * lengths)
        for span in spans(len(rows), 4096):
            i, j = rows[span], columns[span]
            squares[i, j] = _squared_lengths(first[i] - second[j])
        return squares


class _ScipySpace(Space):
    """Points separated by a distance that SciPy computes."""

    def __init__(self, features: Features, metric: Metric, p: float) -> None:
        super().__init__(features, metric)
        self._options = {"p": p} if metric == "minkowski" else {}
        norms: dict[Metric, float] = {"cityblock": 1.0, "chebyshev": math.inf, "minkowski": p}
        self.norm = norms.get(metric) if isinstance(metric, str) else None

    def points(self, index: Index) -> Any:
        rows = self.features.dense(index)
        if self.metric == "jensenshannon":
            return np.column_stack((rows, ~rows.any(axis=1)))
        if self.metric == "minkowski":
            return rows / self._unit
        return rows != 0 if self.metric in BOOLEAN else rows

    def separations(self, first: Any, second: Any) -> Floats:
        from scipy.spatial.distance import cdist

        distances: Floats = cdist(first, second, self.metric, **self._options)
        if callable(self.metric) and not (distances >= 0).all():
            raise InputError(f"metric gave {distances[~(distances >= 0)][0]}, which is no distance")
        # SciPy answers NaN for 0/0 and for the root of a rounded 0: both mean rows that are alike.
        distances[np.isnan(distances)] = 0.0
        if self.metric == "russellrao":
            distances[cdist(first, second, "hamming") == 0] = 0.0
        return distances

    def paired(self, rows: Index, others: Ints) -> Floats:
        separations = super().paired(rows, others)
        return np.sqrt(separations) if self.norm == 2 else separations

    def distances(self, separations: Floats) -> Floats:
        return separations


class _GowerSpace(Space):
    """The mean over the columns of |difference| / range, or for a category, of 1 if it differs."""

    norm = None

    def __init__(self, features: Features, categories: Ints) -> None:
        super().__init__(features, "gower")
        self._coded = np.isin(np.arange(features.width), categories)
        least, greatest = features.ranges()
        # Halves, so that no range overflows.
        self._low = np.where(self._coded, 0.0, least / 2)
        spans = np.where(is_constant(least, greatest), np.inf, greatest / 2 - self._low)
        self._span = np.where(self._coded, 1.0, spans)

    def points(self, index: Index) -> Any:
        return (self.features.dense(index) / 2 - self._low) / self._span

    def separations(self, first: Any, second: Any) -> Floats:
        from scipy.spatial.distance import cdist

        total = np.zeros((len(first), len(second)))
        if (coded := self._coded).any():
            total += np.rint(coded.sum() * cdist(first[:, coded], second[:, coded], "hamming"))
        if not coded.all():
            total += cdist(first[:, ~coded], second[:, ~coded], "cityblock")
        return total / len(coded)

    def distances(self, separations: Floats) -> Floats:
        return separations


def on_unit_sphere(degrees: Floats) -> Floats:
    """Rows of latitude and longitude as points in space."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    return np.stack((ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)), 1)


def _check_coordinates(features: Features) -> None:
    if features.width != 2:
        raise InputError(
            f"haversine takes latitude and longitude, but features has {features.width} columns"
        )
    features.refuse(
        lambda block: np.abs(block) > (90, 360),
        "haversine takes a latitude within ±90 and then a longitude within ±360, in degrees",
    )


def _directions(rows: Floats, centred: bool) -> Floats:
    """Unit vectors. Rows with no direction get an axis of their own, square to all others."""
    if centred:
        rows = rows - rows[:, :1]
    largest = np.abs(rows).max(axis=1, keepdims=True)
    rows = rows / np.where(largest > 0, largest, 1.0)
    if centred:
        rows -= rows.mean(axis=1, keepdims=True)
    rows = np.hstack((rows, largest == 0))
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _squared_lengths(matrix: Any) -> Floats:
    return np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()


@jit
def _add_squares(first: Floats, second: Floats, squares: Floats) -> None:
    """`second` holds a point in each column, so that the inner loop vectorises in strict order."""
    width = first.shape[1]
    whole = width - width % 4
    for i in range(len(first)):
        row = squares[i]
        for k in range(0, whole, 4):
            p, q, r, s = second[k], second[k + 1], second[k + 2], second[k + 3]
            a, b, c, d = first[i, k], first[i, k + 1], first[i, k + 2], first[i, k + 3]
            for j in range(len(row)):
                row[j] += (a - p[j]) ** 2 + (b - q[j]) ** 2 + ((c - r[j]) ** 2 + (d - s[j]) ** 2)
        for k in range(whole, width):
            p, a = second[k], first[i, k]
            for j in range(len(row)):
                row[j] += (a - p[j]) ** 2
