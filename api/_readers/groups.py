"""A file that gives each node of a graph its group."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .graphs import Graph
from .grid import Grid, Texts, mask, split_text, texts
from .labels import composed, counted, warn_of_twins
from .numerals import is_word
from .pairs import read_binary_pairs
from .source import Source


def read_groups(source: Source, graph: Graph) -> tuple[Graph, Texts]:
    """Each node's label, and the graph with any isolated nodes that only this file names."""
    if (grid := read_binary_pairs(source)) is None:
        grid = split_text(source, source.text(), pairs=True)
    if not len(grid):
        raise source.fault("it lists no groups")
    if (grid.filled == 1).all() and (grid.widths == 1).all():
        labels = _in_node_order(source, grid, graph)
    else:
        graph, labels = _by_node(source, grid, graph)
    warn_of_twins(source, pc.unique(labels).to_pylist(), None)
    return graph, labels


def _in_node_order(source: Source, grid: Grid, graph: Graph) -> Texts:
    if graph.ids is not None:
        raise source.fault("each row needs a node and its group", grid.number(0), 2)
    labels = composed(grid.column(0))
    if len(grid) == graph.n + 1 and labels[0].as_py() not in labels[1:].to_pylist():
        source.warn(f"{labels[0].as_py()!r:.40} is read as the column's name", grid.number(0))
        labels = labels[1:]
    if len(labels) != graph.n:
        raise source.fault(f"it has {counted(len(labels), 'label')} for {graph.n:,} nodes")
    return labels


def _by_node(source: Source, grid: Grid, graph: Graph) -> tuple[Graph, Texts]:
    ids = graph.labels()

    def known(column: int) -> np.ndarray:
        return mask(pc.is_in(composed(grid.column(column)), ids))

    node_column = int(not known(0).any() and len(pc.unique(grid.column(1))) >= graph.n)
    label_column = 1 - node_column
    first = int(np.argmax(known(node_column)))
    later = grid[first:].column(label_column)
    above = [grid.row(index) for index in range(min(first, 20))]
    headings = [
        index
        for index, row in enumerate(above)
        if len(row) < 2
        or (is_word(row[node_column]) and pc.index(later, row[label_column]).as_py() < 0)
    ]
    if headings:
        if len(headings) > 1 or (graph.ids is not None and is_word(ids[0].as_py())):
            source.warn("read as a header, since it names no node", grid.number(headings[-1]))
        grid = grid[headings[-1] + 1 :]
    nodes, labels = composed(grid.column(node_column)), composed(grid.column(label_column))
    for column, cells in ((node_column, nodes), (label_column, labels)):
        for bad in np.flatnonzero(mask(pc.equal(cells, "")))[:1]:
            raise source.fault("each row needs a node and its group", grid.number(bad), column + 1)
    if grid.delimiter == " " and (grid.filled > 2).any():
        why = "a row is a node and one label; put a label with spaces in quotation marks"
        raise source.fault(why, grid.number(np.argmax(grid.filled > 2)), 3)
    earliest = pc.index_in(nodes, nodes)
    for bad in np.flatnonzero(mask(pc.not_equal(labels, labels.take(earliest))))[:1]:
        why = f"node {nodes[bad].as_py()!r:.40} already has another group, in row "
        raise source.fault(f"{why}{grid.number(earliest[bad].as_py())}", grid.number(bad))
    strangers = ~mask(pc.is_in(nodes, ids))
    if strangers.any() and graph.ids is None:
        bad = np.argmax(strangers)
        why = f"the graph's nodes are 1 to {graph.n:,}, not {nodes[bad].as_py()!r:.40}"
        raise source.fault(why, grid.number(bad), node_column + 1)
    ungrouped = ids.filter(pc.invert(pc.is_in(ids, nodes)))
    if len(ungrouped):
        more = f", nor have {len(ungrouped) - 1:,} more" if len(ungrouped) > 1 else ""
        if strangers.any():
            bad = np.argmax(strangers)
            more += f"; row {grid.number(bad)} names {nodes[bad].as_py()!r:.40}, which is no node"
        raise source.fault(f"node {ungrouped[0].as_py()!r:.40} of the graph has no group{more}")
    if strangers.any():
        isolated = pc.unique(nodes.filter(strangers))
        source.warn(f"added {counted(len(isolated), 'isolated node')} that no edge names")
        graph = _with_nodes(graph, isolated)
    return graph, labels.take(pc.index_in(graph.labels(), nodes))


def _with_nodes(graph: Graph, isolated: Texts) -> Graph:
    ids = pa.concat_arrays([graph.labels(), texts(isolated)])
    adjacency = graph.adjacency.copy()
    adjacency.resize((len(ids), len(ids)))
    return replace(graph, adjacency=adjacency, ids=ids)
