"""How scores, queries, known rows and groups change an objective, by the formulas in the docs."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from submax.core import Floats, InputError, Ints, Objective, is_sparse
from submax.engine._maximize import pose
from submax.plugins.objectives.composite.modular import Modular
from submax.plugins.similarity.comparison import Likeness

_GOLDEN = (5**0.5 - 1) / 2


class Guide(NamedTuple):
    """`query` and `known` are rows of the data's own columns."""

    weights: Floats | None = None
    scores: Floats | None = None
    query: Any = None
    diversity: float = 0.5
    known: Any = None
    within: Ints | None = None
    known_within: Ints | None = None

    @property
    def is_plain(self) -> bool:
        given = self.weights, self.scores, self.query, self.known, self.within
        return all(each is None for each in given)


def relevance_to(queries: Any, likeness: Likeness) -> Floats:
    """From 0 to 1, by each row's likeness to the query that it suits best."""
    alike = likeness.against(queries, lambda separations, _: likeness.likeness(separations))
    noise = 1e-12 * alike.max(axis=1, keepdims=True)
    alike -= alike.min(axis=1, keepdims=True)
    tops = alike.max(axis=1, keepdims=True)
    if (tops <= noise).all() and likeness.width > 1:
        raise InputError("the query is no more like one row than another, so it cannot guide")
    # Squared, or under a budget many cheap rows of middling likeness would beat one good one.
    relevance: Floats = (alike / np.where(tops > noise, tops, np.inf)).max(axis=0) ** 2
    return relevance


def audience_of(relevance: Floats, rows: Any, diversity: float, size: int) -> Floats:
    """How much each row is worth representing. Near diversity 0 only `size` are, and near 1 all."""
    n, width = rows.shape
    # Ties are broken evenly over the table, which may be sorted.
    order = np.lexsort((np.arange(n) * _GOLDEN % 1, -relevance))
    direction = np.random.default_rng(0).random(width)
    marks = rows @ direction if is_sparse(rows) else np.einsum("ij,j", rows, direction)
    # A copy has the same mark, and takes no place.
    firsts = np.unique(np.where(np.isfinite(marks), marks, -np.arange(n))[order], True)[1]
    best = order[np.sort(firsts)[: math.ceil(max(size, 1) / (1 - diversity) ** 2)]]
    weights, span = np.zeros(n), np.ptp(relevance)
    weights[best] = np.maximum((relevance[best] - relevance.min()) / (span or 1), diversity**8)
    return weights


def blended(
    variety: Objective, relevance: Floats, diversity: float, size: int, spans: float
) -> Objective:
    """Their weighted sum, with the gains of `variety` scaled to so many `spans` of `relevance`."""
    order = np.argsort(-relevance, kind="stable")
    half = min((size + 1) // 2, len(order) - 1)
    problem = pose(variety)
    try:
        gains = problem.incremental(np.sort(order[:half]), half + 1).gains(order[half:])
    finally:
        problem.oracle.bridge.close()
    span, top = float(np.ptp(gains)), float(np.abs(gains).max())
    span = span if span > 1e-9 * top else top or 1.0
    # Rounded, so that another machine poses the very problem that a certificate is about.
    scale = float(f"{spans * (np.ptp(relevance) or relevance.max() or 1.0) / span:.2g}")
    return (1 - diversity) * Modular(relevance) + diversity * scale * variety


def above(matrix: Any, floors: Floats) -> Any:
    """(matrix[i, j] − floors[j])₊."""
    if not is_sparse(matrix):
        excess = matrix - floors
        return np.maximum(excess, 0.0, out=excess)
    excess = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    excess.data = np.maximum(excess.data - floors[excess.indices], 0.0)
    excess.eliminate_zeros()
    return excess


def schur_complement(kernel: Floats, n: int, ridge: float) -> Floats:
    """The kernel of the first `n` rows, less what the later ones explain."""
    variances, axes = linalg.eigh(kernel[n:, n:])
    telling = (variances := variances + ridge) > 1e-12 * variances.max()
    explained = kernel[:n, n:] @ (axes[:, telling] / np.sqrt(variances[telling]))
    rest: Floats = kernel[:n, :n] - explained @ explained.T
    return rest


def apart(features: Any, groups: Ints) -> Any:
    """Each group's features in columns of its own."""
    rows = sparse.csr_array(features)
    width = rows.shape[1]
    columns = rows.indices + width * np.repeat(groups, np.diff(rows.indptr))
    shape = len(groups), width * (int(groups.max()) + 1)
    return sparse.csr_array((rows.data, columns, rows.indptr), shape)


def unreachable_across(distances: Any, groups: Ints) -> Any:
    """The distances, with no way from one group to another."""
    if not is_sparse(distances):
        return np.where(groups[:, None] == groups, distances, np.inf)
    stored = distances.tocoo()
    same = groups[stored.row] == groups[stored.col]
    return sparse.csr_array((stored.data[same], (stored.row[same], stored.col[same])), stored.shape)
