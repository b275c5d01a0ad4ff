"""A file that gives each node of a graph its group, or a row of labels and costs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Ints

from .features import is_numeric
from .graphs import Graph
from .grid import Grid, Texts, mask, split_text, texts
from .labels import composed, counted, find, warn_of_twins
from .numerals import is_word
from .pairs import read_binary_pairs
from .source import Source
from .tables import Column, Table, read_table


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


def read_node_table(
    source: Source, graph: Graph, wanted: Sequence[str]
) -> tuple[Graph, Table, Column | None, Ints]:
    """The graph as `read_groups` gives it, the table, its column of nodes, and each node's row."""
    ids, table = graph.labels(), read_table(source, wanted)
    if all(map(str.isdecimal, wanted)) and table.columns[0].name in ids.to_pylist():
        # Among words alone a header cannot be told from data, but it names no node.
        source.header = 0
        table = read_table(source)
    known = {
        each: int(mask(pc.is_in(ids, each.cells)).sum())
        for place, each in enumerate(table.columns, 1)
        # Costs may well look like nodes.
        if not ((find(each.name, wanted) or str(place) in wanted) and is_numeric(each))
    }
    nodes = max(known, key=known.__getitem__, default=None)
    if nodes is None or not known[nodes]:
        if graph.ids is not None or len(table) != graph.n:
            raise source.fault(f"no column has the graph's nodes, such as {ids[0].as_py()!r:.40}")
        source.warn("no column names the nodes, so its rows are taken as nodes 1, 2, …")
        return graph, table, None, np.arange(graph.n)
    earliest = pc.index_in(nodes.cells, nodes.cells).to_numpy()
    for bad in np.flatnonzero(mask(pc.equal(nodes.cells, "")))[:1]:
        raise source.fault("each row needs a node", int(table.rows[bad]), nodes.name)
    for bad in np.flatnonzero(earliest != np.arange(len(table)))[:1]:
        why = f"node {nodes.cells[bad].as_py()!r:.40} is also in row {table.rows[earliest[bad]]}"
        raise source.fault(why, int(table.rows[bad]))
    graph, order = _matched(source, graph, nodes.cells, table.rows, nodes.name)
    return graph, table, nodes, order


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
    graph, order = _matched(source, graph, nodes, grid.numbers, node_column + 1)
    return graph, labels.take(order)


def _matched(
    source: Source, graph: Graph, nodes: Texts, rows: Ints, column: int | str
) -> tuple[Graph, Ints]:
    """The graph with the nodes that it lacks, and each node's place in `nodes`."""
    ids = graph.labels()
    strangers = ~mask(pc.is_in(nodes, ids))
    if strangers.any() and graph.ids is None:
        bad = np.argmax(strangers)
        why = f"the graph's nodes are 1 to {graph.n:,}, not {nodes[bad].as_py()!r:.40}"
        raise source.fault(why, int(rows[bad]), column)
    ungrouped = ids.filter(pc.invert(pc.is_in(ids, nodes)))
    if len(ungrouped):
        more = f", nor have {len(ungrouped) - 1:,} more" if len(ungrouped) > 1 else ""
        if strangers.any():
            bad = np.argmax(strangers)
            more += f"; row {rows[bad]} names {nodes[bad].as_py()!r:.40}, which is no node"
        raise source.fault(f"node {ungrouped[0].as_py()!r:.40} of the graph has no group{more}")
    if strangers.any():
        isolated = pc.unique(nodes.filter(strangers))
        source.warn(f"added {counted(len(isolated), 'isolated node')} that no edge names")
        graph = _with_nodes(graph, isolated)
    return graph, pc.index_in(graph.labels(), nodes).to_numpy().astype(np.int64)


def _with_nodes(graph: Graph, isolated: Texts) -> Graph:
    ids = pa.concat_arrays([graph.labels(), texts(isolated)])
    adjacency = graph.adjacency.copy()
    adjacency.resize((len(ids), len(ids)))
    return replace(graph, adjacency=adjacency, ids=ids)
