"""Outside objectives and matroids, beside the built-in ones that have the same fast paths."""

from __future__ import annotations

import functools
import math

import numpy as np
import outside_plugins as outside
from measuring import table, target, threads, timed
from workloads import clusters, digits, sparse_graph

import submax as sm

ROUNDS, LIMIT = 7, 1.3


def cases():
    """Each name, with the built-in problem and the outside one."""
    for name, features in ("digits", digits()), ("10,000 rows", clusters(10_000)):
        roots, groups = sm.FeatureBased(features), np.arange(len(features)) % 10
        built_in, quotas = sm.Partition(groups, 10), outside.Quotas(groups, 10)
        yield f"square roots, {name}", (roots, 100), (outside.Roots(features), 100)
        yield f"quotas on square roots, {name}", (roots, built_in), (roots, quotas)
    graph, groups = sparse_graph(20_000, 100_000).tolil(), np.arange(20_000) % 100
    graph.setdiag(0)
    cut, twin = sm.Cut(graph.tocsr()), outside.EdgeCut(graph.tocsr())
    built_in, quotas = sm.Partition(groups, 20), outside.Quotas(groups, 20)
    yield "cut, 20,000 nodes", (cut, 2000), (twin, 2000)
    yield "quotas on the cut", (cut, built_in), (cut, quotas)
    yield "both", (cut, built_in), (twin, quotas)


def main() -> None:
    sm.registry().register(outside)
    ratios = []

    def rows():
        for name, *problems in cases():
            for solver in ("greedy", "auto"):
                jobs = [functools.partial(sm.maximize, *each, solver=solver) for each in problems]
                (ours, theirs), seconds = [job() for job in jobs], [math.inf, math.inf]
                # In turn, so that a slow spell falls on both.
                for _ in range(ROUNDS):
                    seconds = np.minimum(seconds, [timed(job)[0] for job in jobs])
                ratios.append(seconds[1] / seconds[0])
                shares = theirs.value / ours.value, theirs.upper_bound / ours.upper_bound
                yield [name, solver, *1e3 * seconds, ratios[-1], *(f"{s:.4f}" for s in shares)]

    header = ["outside", "solver", "built-in, ms", "outside, ms", "time", "value", "bound"]
    with threads(1):
        table("Outside over built-in, on one thread", header, rows())
    target(f"at most {LIMIT} times the built-in's time", f"{max(ratios):.2f}", max(ratios) <= LIMIT)


if __name__ == "__main__":
    main()
