"""Distances from sites to clients, and what goes with them, as the user gave them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from submax.core import Floats, InputError, is_sparse
from submax.plugins.kit import as_numbers, frozen
from submax.plugins.kit.data.columns import weights_for_columns
from submax.plugins.kit.data.labelled import in_order_of, labels_of

_SITES, _CLIENTS = 0, 1
PIVOT = "pivot it, with inf for the pairs that it lacks"
_ENDS = re.compile(
    r"(?i)(from|source|origin|site)([ _]\w+)?,(to|target|dest|destination|client)([ _]\w+)?"
)
_UNREACHABLE = "Write inf where a site cannot reach a client"


def names_trips(columns: Sequence[Any]) -> bool:
    """Whether these are the headings of rows of site, client and cost."""
    return len(columns) == 3 and bool(_ENDS.fullmatch(f"{columns[0]},{columns[1]}"))


def read_distances(given: Any) -> Any:
    """A float array, or a CSR array of its own in which stored zeros are kept."""
    if (columns := labels_of(given, _CLIENTS)) is not None and names_trips(columns):
        raise InputError(f"distances is a list of trips, not a matrix of sites by clients: {PIVOT}")
    if is_sparse(given) and given.ndim == 2:
        given = _without_repeats(given.tocoo())
    elif hasattr(given, "sparse") and hasattr(given.sparse, "to_dense"):
        # The zeros that a sparse data frame does not store are distances too.
        given = given.sparse.to_dense()
    matrix = as_numbers(given, "distances")
    cells = matrix.data if is_sparse(matrix) else matrix
    if not cells.min(initial=0) >= 0:
        first = int(np.argmin(cells >= 0))
        row, column = (
            (axis[first] for axis in matrix.tocoo().coords)
            if is_sparse(matrix)
            else divmod(first, matrix.shape[1])
        )
        raise InputError(
            f"distances has {cells.flat[first]:g} at row {row}, column {column}: "
            f"a distance must be a number of at least 0. {_UNREACHABLE}"
        )
    return matrix if is_sparse(matrix) else frozen(matrix)


def _without_repeats(listed: Any) -> Any:
    from scipy import sparse

    matrix = sparse.csr_array((listed.data, listed.coords), listed.shape)
    if matrix.nnz < listed.nnz:
        pairs, counts = np.unique(np.column_stack(listed.coords), axis=0, return_counts=True)
        row, column = pairs[np.argmax(counts > 1)]
        raise InputError(
            f"distances stores row {row}, column {column} more than once, and SciPy would add "
            "those up: keep one distance for each pair"
        )
    return matrix


def read_weights(weights: Any, distances: Any, count: int) -> Floats:
    if weights is None:
        return np.ones(count)
    return weights_for_columns(weights, distances, "weights", "a client cannot weigh less than 0")


def read_opening_costs(costs: Any, distances: Any, count: int) -> Floats:
    costs = _for_each(0.0 if costs is None else costs, count)
    remedy = "a cost must be at least 0. To force a site in, use include"
    return weights_for_columns(costs, distances, "opening_costs", remedy, _SITES)


def read_penalties(penalty: Any, distances: Any, count: int) -> Floats:
    """Inf for a client that must be served."""
    penalty = _for_each(np.inf if penalty is None else penalty, count)
    ordered = in_order_of(labels_of(distances, _CLIENTS), penalty, "penalty", "column")
    needed = np.isposinf(numbers := as_numbers(ordered, "penalty", 1))
    finite = np.where(needed, 0.0, numbers)
    checked = weights_for_columns(finite, distances, "penalty", "a cost must be at least 0")
    return np.where(needed, np.inf, checked)


def _for_each(given: Any, count: int) -> Any:
    return np.full(count, given) if np.isscalar(given) or getattr(given, "ndim", 1) == 0 else given
