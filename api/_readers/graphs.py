"""Graph files as adjacency matrices."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from submax.plugins.kit.data.network import without_parallels

from .edges import read_edges
from .grid import Texts, numbered
from .labels import counted
from .source import Source

_OWN_CHANCE = "each has its own chance"


@dataclass(frozen=True)
class Graph:
    """A CSR `adjacency` without loops, symmetric unless `directed`.

    Without `ids`, a node's id is its position from 1.
    """

    adjacency: Any
    directed: bool
    weighted: bool
    ids: Texts | None

    @property
    def n(self) -> int:
        return int(self.adjacency.shape[0])

    @property
    def edge_count(self) -> int:
        return int(self.adjacency.nnz) // (1 if self.directed else 2)

    @property
    def isolated_count(self) -> int:
        alone = np.diff(self.adjacency.indptr) == 0
        alone[self.adjacency.indices] = False
        return int(alone.sum())

    def labels(self) -> Texts:
        """The file's own id of each node."""
        return numbered(self.n) if self.ids is None else self.ids


def read_graph(
    file: Source | str | os.PathLike[str],
    directed: bool = False,
    weighted: bool = True,
    chances: bool = False,
) -> Graph:
    """Read a graph in any known format. Pass a Source to learn of its warnings.

    With `chances` the weights are probabilities, and those of parallel edges are not added.
    """
    source = file if isinstance(file, Source) else Source(Path(file))
    n, tails, heads, weights, ids = read_edges(source, weighted)
    proper = tails != heads
    if loops := int((~proper).sum()):
        source.warn(f"ignored {counted(loops, 'loop')} from a node to itself")
    values = np.ones(len(tails)) if weights is None else weights
    tails, heads, values = tails[proper], heads[proper], values[proper]
    # A weight above 1 is left for the objective to refuse.
    if chances := chances and weights is not None and values.max(initial=0) <= 1:
        tails, heads, values = without_parallels(tails, heads, values)
    ends = (tails.astype(np.int32), heads.astype(np.int32))
    arcs = sparse.coo_array((values, ends), shape=(n, n)).tocsr()
    if repeats := int(proper.sum()) - arcs.nnz:
        rule = "each edge counts once" if weights is None else "their weights are added"
        rule = _OWN_CHANCE if chances else rule
        source.warn(f"found {counted(repeats, 'repeat')} of an earlier edge; {rule}")
    arcs.eliminate_zeros()
    if weights is None:
        arcs.data[:] = 1.0
    adjacency = arcs if directed else _undirected(source, arcs, weights is not None, chances)
    with np.errstate(over="ignore"):
        if not adjacency.data.sum() < 1e300:
            raise source.fault("its weights add up to more than 1e300: scale them down")
    return Graph(adjacency, directed, bool((adjacency.data != 1).any()), ids)


def _undirected(source: Source, arcs: Any, weighted: bool, chances: bool) -> Any:
    back = arcs.T.tocsr()
    both = arcs + back
    two_way = (2 * arcs.nnz - both.nnz) // 2
    if both.nnz == arcs.nnz and (arcs != back).nnz == 0:
        # A matrix has no other way to hold an undirected edge, so there it is no news.
        if two_way and source.suffix != ".mtx":
            source.warn("every edge is listed in both directions, and counts once")
        return arcs
    if two_way:
        rule = "their two weights are added" if weighted else "each counts once"
        rule = _OWN_CHANCE if chances else rule
        source.warn(
            f"found {counted(two_way, 'edge')} listed in both directions; {rule} "
            "(--directed keeps them apart)"
        )
    if not weighted:
        both.data[:] = 1.0
    return (both - arcs.multiply(back)).minimum(1.0) if chances else both
