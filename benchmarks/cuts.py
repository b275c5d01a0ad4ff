"""Max cut at default settings, beside the simulated annealer of dwave-samplers, on one thread."""

import json
from statistics import mean
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from measuring import DATA, has_data, table, target, threads, timed
from scipy import sparse

import submax as sm
from submax._readers.graphs import read_graph

SWEEPS = (1_000, 10_000)
EFFORTS = (1 / 64, 1 / 16, 1 / 4)


class Run(NamedTuple):
    cut: float
    search_seconds: float
    seconds: float = 0.0
    certified: float = 0.0


def cut_weight(adjacency: Any, selected: Any) -> float:
    inside = np.zeros(adjacency.shape[0])
    inside[selected] = 1.0
    return float(inside @ (adjacency @ (1 - inside)))


def ours(adjacency: Any, *constraint: int, **options: Any) -> Run:
    seconds, result = timed(lambda: sm.maximize(sm.Cut(adjacency), *constraint, **options))
    cut = cut_weight(adjacency, result.selected)
    return Run(
        cut, result.stats.stage_seconds.get("search", 0.0), seconds, cut / result.upper_bound
    )


def annealer(adjacency: Any, sweeps: int) -> Run:
    """Only its sampling is timed, not the set-up of its model."""
    edges = sparse.triu(adjacency, 1).todok()
    couplings = {(int(i), int(j)): float(weight) for (i, j), weight in edges.items()}
    samples = SimulatedAnnealingSampler().sample_ising({}, couplings, num_sweeps=sweeps, seed=1)
    selected = [node for node, spin in samples.first.sample.items() if spin > 0]
    return Run(cut_weight(adjacency, selected), samples.info["timing"]["sampling_ns"] / 1e9)


def published(folder: str) -> dict[str, tuple[Any, float]]:
    """Each graph with its best known cut, but for those whose negative weights are refused."""
    graphs = {}
    for name, entry in json.loads((DATA / "known.json").read_text()).items():
        if name.startswith(f"{folder}/") and np.loadtxt(DATA / name, skiprows=1)[:, 2].min() >= 0:
            graphs[name.split("/")[1]] = read_graph(DATA / name).adjacency, entry["best"]
    return graphs


def gset() -> None:
    graphs = published("gset")
    methods = {
        "greedy": lambda graph: ours(graph, solver="greedy"),
        **{f"annealer, {s:,} sweeps": lambda graph, s=s: annealer(graph, s) for s in SWEEPS},
        **{f"effort 1/{1 / e:g}": lambda graph, e=e: ours(graph, effort=e) for e in EFFORTS},
        "default": ours,
    }
    runs = {name: [run(graph) for graph, _ in graphs.values()] for name, run in methods.items()}
    known = [best for _, best in graphs.values()]
    shares = {name: np.array([run.cut for run in runs[name]]) / known for name in runs}
    seconds = {name: sum(run.search_seconds for run in runs[name]) for name in runs}
    table(
        "Gset: share of the best known cut",
        ["method", *(name.removesuffix(".txt") for name in graphs), "mean", "search seconds"],
        ([name, *(f"{s:.2%}" for s in (*shares[name], shares[name].mean())), seconds[name]]
         for name in runs),
    )  # fmt: skip
    default = list(zip(graphs.items(), runs["default"], strict=True))
    table(
        "Gset: the default run, bound included",
        ["graph", "nodes", "certified", "seconds"],
        ([name, graph.shape[0], run.certified, run.seconds] for (name, (graph, _)), run in default),
    )
    share, certified = shares["default"].mean(), mean(run.certified for run in runs["default"])
    target("Gset mean at least 99.5% of the best known", f"{share:.2%}", share >= 0.995)
    target("Gset mean certified at least 0.90", f"{certified:.3f}", certified >= 0.9)
    prompt = all(run.seconds <= (15 if g.shape[0] > 5000 else 5) for (_, (g, _)), run in default)
    longest = max(run.seconds for run in runs["default"])
    target("a run within 5 s, or 15 s above 5,000 nodes", f"at most {longest:.1f} s", prompt)
    efforts = [name for name in runs if name.startswith(("effort", "default"))]
    for peer in (name for name in runs if name.startswith("annealer")):
        as_good = [seconds[name] for name in efforts if shares[name].mean() >= shares[peer].mean()]
        speed = seconds[peer] / min(as_good, default=np.inf)
        target(f"search no slower at the quality of the {peer}", f"{speed:.1f} times", speed >= 1)


def biq_mac() -> None:
    graphs = published("biqmac").values()
    runs = {
        "greedy": [ours(graph, solver="greedy") for graph, _ in graphs],
        **{f"annealer, {s:,} sweeps": [annealer(g, s) for g, _ in graphs] for s in SWEEPS},
        "default": [ours(graph) for graph, _ in graphs],
    }
    optima = np.array([best for _, best in graphs])
    shares = {name: np.array([run.cut for run in runs[name]]) / optima for name in runs}
    table(
        "Biq Mac",
        ["method", "optimal", "mean share", "mean search seconds"],
        ([name, int((shares[name] == 1).sum()), f"{shares[name].mean():.2%}",
          mean(run.search_seconds for run in runs[name])] for name in runs),
    )  # fmt: skip
    hits = int((shares["default"] == 1).sum())
    target("the proven optimum on 29 of 30", f"{hits} of {len(optima)}", hits >= 29)


def fresh_graphs() -> None:
    """The families of Gset and Biq Mac, and one with hubs, where nothing is published."""
    weighted = nx.gnp_random_graph(100, 0.5, seed=5)
    draws = np.random.default_rng(5).integers(0, 11, weighted.number_of_edges()).tolist()
    nx.set_edge_attributes(weighted, dict(zip(weighted.edges, draws, strict=True)), "weight")
    graphs = {
        "random, 800 nodes, 6%": nx.gnm_random_graph(800, 19_000, seed=1),
        "random, 3,000 nodes, degree 5": nx.gnm_random_graph(3000, 7500, seed=2),
        "odd torus, 45 by 45": nx.grid_2d_graph(45, 45, periodic=True),
        "hubs, 2,000 nodes": nx.barabasi_albert_graph(2000, 4, seed=4),
        "weighted, 100 nodes, 50%": weighted,
    }
    rows = []
    for name, graph in graphs.items():
        adjacency = nx.to_scipy_sparse_array(graph, dtype=float)
        run, peer = ours(adjacency), annealer(adjacency, SWEEPS[-1])
        halves = ours(adjacency, len(graph) // 2, fill=True)
        rows.append([name, f"{run.cut / peer.cut:.2%}", run.certified,
                     f"{halves.cut / peer.cut:.2%}", halves.certified])  # fmt: skip
    header = ["graph", "cut", "certified", "bisection", "certified"]
    table(f"Generated graphs: share of the annealer's cut at {SWEEPS[-1]:,} sweeps", header, rows)


def main() -> None:
    with threads(1):
        ours(nx.to_scipy_sparse_array(nx.gnm_random_graph(600, 3000, seed=0)))
        if has_data("gset"):
            gset()
        if has_data("biqmac"):
            biq_mac()
        fresh_graphs()


if __name__ == "__main__":
    main()
