"""Signs that a matrix or a table is something else than it is taken for."""

from typing import Any

import numpy as np

from submax._modelling.model import is_given
from submax._readers.features import is_numeric
from submax._readers.source import Source
from submax.core import is_sparse
from submax.plugins.objectives.facility.distances import PIVOT, names_trips

from .data import Data

_SAMPLE = 200


def refuse_trips(data: Data, metric: Any) -> None:
    """Rows of from, to and a cost are no matrix, though their numbers could be read as one."""
    columns = data.own
    if not is_given(metric) or data.array is not None or len(columns) != 3:
        return
    named = names_trips([column.name for column in columns])
    if named or sum(map(is_numeric, columns)) == 1:
        raise data.table.source.fault(
            "this is a list of pairs with a number each, not a matrix: for trips and their costs, "
            f"use submax locate, or {PIVOT}"
        )


def check_matrix(source: Source, matrix: Any, metric: Any) -> None:
    """Refuse what cannot be distances, and warn of a matrix that looks like another kind."""
    if metric == "distances":
        _check_distances(source, matrix)
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] < 3 or is_sparse(matrix):
        return
    some = np.unique(np.linspace(0, len(matrix) - 1, _SAMPLE).astype(np.int64))
    sample = np.asarray(matrix[np.ix_(some, some)], np.float64)
    own, others = sample.diagonal(), sample[~np.eye(len(some), dtype=np.bool_)]
    # Distances from a matrix product leave a little on the diagonal.
    tiny = 1e-6 * np.abs(others[np.isfinite(others)]).max(initial=0)
    far = (np.abs(own) <= tiny).all() and (others > tiny).mean() > 0.75 and (others >= -tiny).all()
    near = (own >= sample.max(axis=1)).all() and own.mean() > others.mean()
    if metric == "precomputed" and far:
        source.warn(
            "it is taken as similarities, but its diagonal is 0: if larger means farther, "
            "pass --metric distances"
        )
    elif metric == "distances" and near:
        source.warn(
            "it is taken as distances, but its diagonal is largest: if larger means more alike, "
            "pass --metric precomputed"
        )
    elif metric is None and (far or near) and len(some) > 5 and np.allclose(sample, sample.T):
        kind, flag = ("distances", "distances") if far else ("similarities", "precomputed")
        source.warn(f"it is taken as features, but looks like {kind}: if so, pass --metric {flag}")


def _check_distances(source: Source, matrix: Any) -> None:
    stored = matrix.tocoo() if is_sparse(matrix) else None
    entries = matrix if stored is None else stored.data
    if entries.min(initial=0) >= 0:
        return
    at = np.argwhere(~(entries >= 0))[0]
    row, column = at if stored is None else (stored.row[at[0]], stored.col[at[0]])
    found = f"{entries[tuple(at)]:g} at row {row}, column {column}"
    raise source.fault(f"the matrix has {found}, counting from 0: a distance is 0 or more")
