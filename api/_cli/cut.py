"""The problem that `submax cut` poses."""

from pathlib import Path

from submax._limits import quota_notes
from submax._readers.graphs import Graph, read_graph
from submax._readers.groups import read_groups, read_node_table
from submax._readers.labels import counted
from submax._readers.source import Source
from submax._selecting.limits import Asked, Limits
from submax._selecting.quotas import Quota
from submax.core import InputError, registry

from .job import Job
from .limits import read_counts


def pose_cut(
    source: Source,
    asked: Asked,
    fill: bool,
    groups: Path | None,
    k: int | None,
    capacity: str | None,
    directed: bool,
    unweighted: bool,
) -> Job:
    if (groups is None) == (capacity is not None or bool(asked.names())):
        raise InputError(
            "--groups FILE and a limit on it go together: --capacity, --per, --at-least, --budget "
            "or --quotas"
        )
    sources = [source] if groups is None else [source, source.beside(groups)]
    graph = read_graph(source, directed, not unweighted)
    limits = Limits(graph.n)
    if groups is not None:
        graph, limits = _limits(sources[1], graph, asked, capacity)
    kind = f"{'weighted ' if graph.weighted else ''}{'directed' if directed else 'undirected'} edge"
    used = f"the cut of {counted(graph.edge_count, kind)}"
    if isolated := graph.isolated_count:
        used += f"; {counted(isolated, 'node')} {'has' if isolated == 1 else 'have'} no edge"
    objective = registry().factory("objective", "cut")(graph.adjacency, directed)
    constraint = limits.constraint(k, fill)
    job = Job(objective, constraint, graph.labels(), [*sources, *asked.sources], used)
    job.quotas, job.budgets, job.adjacency = limits.quotas, limits.budgets, graph.adjacency
    job.noun = job.id_name = "node"
    job.notes = [*quota_notes(constraint, k, "node"), *limits.notes()]
    return job


def _limits(
    source: Source, graph: Graph, asked: Asked, capacity: str | None
) -> tuple[Graph, Limits]:
    pairs = [] if capacity is None else read_counts("--capacity", capacity)
    if not asked.names():
        graph, labels = read_groups(source, graph)
        quota = Quota("group", labels, [label for label, _ in pairs])
        quota.limit(quota.most, "--capacity", pairs)
        return graph, Limits(graph.n, [quota])
    graph, table, nodes, order = read_node_table(source, graph, asked.names())
    if pairs:
        others = [each for each in table.columns if each not in (nodes, *asked.costing(table))]
        if len(others) != 1:
            raise source.fault("--capacity needs one column of labels: use --per COLUMN=N")
        asked.counts.append(("--per", others[0].name, pairs))
    return graph, asked.on(table, order)
