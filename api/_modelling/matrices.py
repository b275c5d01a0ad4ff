"""The similarity that an objective is given: whole, thinned to neighbours, or within groups."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from submax.core import EMPTY, Ints
from submax.plugins.kit import require_memory
from submax.plugins.similarity.comparison import Comparison, Likeness
from submax.plugins.similarity.landmarks import choose_landmarks, landmark_count, landmark_graph

from .factories import Factory

#: Above this many rows a dense similarity would pass 800 MB, and a neighbour graph stands in.
DENSE_ROWS = 10_000
_GRAPH_ENTRIES = 10_000_000
Noted = tuple[Any, list[str]]


class Plan(NamedTuple):
    """What is known of the solve: how many rows it takes, from which groups, and which for sure."""

    size: int
    solver: object = None
    groups: Ints | None = None
    include: Ints = EMPTY

    def part(self, members: Ints, n: int) -> "Plan":
        """The share of it that falls to some of the `n` rows."""
        groups = None if self.groups is None else self.groups[members]
        include = np.flatnonzero(np.isin(members, self.include))
        return Plan(-(-self.size * len(members) // n), self.solver, groups, include)


def fits_dense(height: int, width: int) -> bool:
    return height * width <= DENSE_ROWS**2


def similarity_for(
    factory: Factory, likeness: Likeness, within: Ints | None, neighbors: int | None, plan: Plan
) -> Noted:
    """The matrix and its notes. `neighbors` 0 asks for all pairs, and None lets the size decide."""
    n = likeness.height
    may_thin = neighbors is None and not factory.needs_kernel

    def block(part: Likeness, plan: Plan, thin: bool) -> Noted:
        if not isinstance(part, Comparison):
            return part.matrix(), []
        if thin:
            return _thinned(part, plan, _GRAPH_ENTRIES // n, factory.name == "facility_location")
        sparser = neighbors and neighbors < part.height - 1
        return part.matrix(neighbors or None), [
            _graph_note(f"its {neighbors:,}")
        ] if sparser else []

    if within is None:
        return block(likeness, plan, may_thin and n > DENSE_ROWS)
    sizes = np.bincount(within)
    groups = np.split(order := np.argsort(within, kind="stable"), np.cumsum(sizes[sizes > 0])[:-1])
    entries = int(sizes @ sizes)
    if factory.needs_kernel or (n <= DENSE_ROWS and 3 * entries > n * n and not neighbors):
        require_memory(8.0 * n * n, f"a dense similarity of {n:,} rows", "take fewer rows")
        matrix = np.zeros((n, n))
        for members in groups:
            whole = likeness.part(members).matrix()
            matrix[np.ix_(members, members)] = whole.toarray() if sparse.issparse(whole) else whole
        return matrix, []
    # A sparse entry takes half as much again, and is copied once.
    largest = n if not may_thin or fits_dense(entries, 2) else max(DENSE_ROWS**2 // (2 * n), 64)
    blocks, thinned = [], False
    for members in groups:
        matrix, notes = block(likeness.part(members), plan.part(members, n), len(members) > largest)
        rows, thinned = sparse.csr_array(matrix), thinned or bool(notes)
        columns = members.astype(rows.indices.dtype)[rows.indices]
        blocks.append(sparse.csr_array((rows.data, columns, rows.indptr), (len(members), n)))
    matrix = sparse.vstack(blocks, "csr")
    del blocks
    return matrix[np.argsort(order)], [_graph_note("its", " in its group")] * thinned


def _thinned(rows: Comparison, plan: Plan, affordable: int, lopsided: bool) -> Noted:
    """The neighbour graph of a large table. It may be asymmetric if `lopsided`."""
    n, size = rows.height, max(plan.size, 1)
    neighbors = max(16, min(max(2 * n // size, 32), affordable))
    count = landmark_count(n, size, neighbors) if lopsided else 0
    if not count:
        return rows.matrix(neighbors), [_graph_note(f"its {neighbors:,}")]
    landmarks = choose_landmarks(n, count, plan.groups, plan.include)
    note = _graph_note(f"its {neighbors:,}", f" in a sample of {len(landmarks):,} rows")
    return landmark_graph(rows, landmarks, neighbors), [note]


def _graph_note(which: str, among: str = "") -> str:
    return (
        f"Each row was compared only with {which} nearest neighbours{among}: the value "
        "and the bound refer to that neighbour graph."
    )
