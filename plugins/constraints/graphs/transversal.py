"""Elements that can be given distinct slots."""

from collections.abc import Set
from typing import Any, Self

import numpy as np

from submax.core import InputError, Ints
from submax.plugins.kit import read_matrix
from submax.plugins.kit.data.foreign import python_values

from ..base import StateMatroid
from ..labels import encode
from .matching import MatchedSet

_AS_SETS = "to list each element's slots, give each row as a set"
# SciPy's matching starts sooner than its flow, but stalls on some large graphs.
_FEW_ROWS = 24


class Transversal(StateMatroid):
    """S is independent when each of its elements can have a slot of its own.

    `eligibility` is a matrix, dense or sparse, with a row for each element that is non-zero in the
    columns of its slots; or a list with a set of slot labels for each element. A test searches for
    an augmenting path, at worst through all of S's rows.

    >>> import submax as sm
    >>> sm.Transversal([[1, 0], [1, 0], [1, 1]]).rank([0, 1])
    1
    >>> sm.Transversal([{"mon"}, {"mon"}, {"mon", "tue"}]).rank()
    2
    """

    def __init__(self, eligibility: Any) -> None:
        if not hasattr(eligibility, "columns"):
            eligibility = python_values(eligibility)
        if getattr(eligibility, "ndim", None) == 1 and eligibility.dtype == object:
            eligibility = list(eligibility)
        listed = isinstance(eligibility, list | tuple)
        if listed and _holds_labels(eligibility):
            counts = np.array([len(row) for row in eligibility], np.int64)
            # Sorted, since the order within a set of text changes from run to run.
            slots = [slot for row in eligibility for slot in sorted(row, key=repr)]
        else:
            counts, slots = _read_matrix(eligibility, listed)
        self.n, self._slots = len(counts), encode(slots, "eligibility")[1]
        self._starts, self._segments = (
            np.append(0, sizes.cumsum(dtype=np.int64))
            for sizes in (counts, np.bincount(self._slots))
        )

    def _state(self) -> MatchedSet:
        return MatchedSet(self._starts, self._slots, self._segments)

    def _plain_rank(self, subset: Ints) -> int:
        from scipy.sparse import csgraph, csr_array

        shape, entries = (self.n, len(self._segments) - 1), np.ones(len(self._slots), np.bool_)
        eligible = csr_array((entries, self._slots, self._starts), shape)[subset]
        size, width = eligible.shape
        if size <= _FEW_ROWS:
            return int((csgraph.maximum_bipartite_matching(eligible) >= 0).sum())
        # The nodes are the slots, the elements, the source and the sink.
        source, sink = width + size, width + size + 1
        heads = np.concatenate((np.full(width, sink), eligible.indices, np.arange(width, source)))
        starts = np.concatenate((np.arange(width), width + eligible.indptr, [len(heads)] * 2))
        network = csr_array((np.ones(len(heads), np.int32), heads, starts), (sink + 1, sink + 1))
        network.sum_duplicates()
        return int(csgraph.maximum_flow(network, source, sink).flow_value)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        width = int(rng.integers(n // 3 + 1, n + 2))
        return cls(rng.random((n, width)) < rng.uniform(1, 3) / (width + 1))


def _holds_labels(rows: Any) -> bool:
    if not all(isinstance(row, Set | list | tuple) for row in rows):
        return False
    return all(isinstance(row, Set) or all(isinstance(x, str) for x in row) for row in rows)


def _read_matrix(matrix: Any, listed: bool) -> tuple[Ints, Any]:
    try:
        rows = read_matrix(matrix, "eligibility", if_negative="it must be 0 or 1").rows
    except InputError as error:
        raise InputError(f"{error}; {_AS_SETS}" if listed else str(error)) from None
    # Lists of slot numbers that happen to be equally long must not pass for a matrix.
    for place in np.flatnonzero(rows.values > 1)[:1] if listed else ():
        row, column = rows.locate(place)
        raise InputError(
            f"eligibility has {rows.values[place]:g} at row {row}, column {column}, "
            f"where 0 or 1 is expected; {_AS_SETS}"
        )
    places = np.flatnonzero(rows.values)
    columns = places % max(rows.width, 1) if rows.dense else rows.columns[places]
    return np.diff(np.searchsorted(places, rows.starts)), columns
