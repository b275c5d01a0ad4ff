"""What a budget or crossing quotas cost in time: beside the peers, and beside a size limit.

Name tables as arguments to run only those.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from measuring import asked_for, table, target, threads, timed
from workloads import clusters, sparse_cover

import submax as sm

SOLVERS = ("greedy", "auto")


def runners(matrix: np.ndarray, costs: np.ndarray, limit: int) -> dict[str, Any]:
    """Each goes from the matrix to the chosen set and its certified share, if it has one."""
    # Only this table needs the peers.
    import apricot
    import submodlib

    def ours(solver: str) -> tuple[Any, Any]:
        result = sm.maximize(sm.FacilityLocation(matrix), sm.Budget(costs, limit), solver=solver)
        return result.selected, f"{result.certified:.4f}"

    def with_apricot() -> tuple[Any, Any]:
        selector = apricot.FacilityLocationSelection(limit, "precomputed", optimizer="lazy")
        return selector.fit(matrix, sample_cost=costs).ranking, "–"

    def with_submodlib() -> tuple[Any, Any]:
        f = submodlib.FacilityLocationFunction(len(costs), "dense", separate_rep=False, sijs=matrix)
        picks = f.maximize(
            limit, "LazyGreedy", show_progress=False, costs=costs.tolist(), costSensitiveGreedy=True
        )
        return [element for element, _ in picks], "–"

    own = {solver: partial(ours, solver) for solver in SOLVERS}
    return {**own, "apricot": with_apricot, "submodlib": with_submodlib}


def beside_peers(n: int = 5000) -> None:
    matrix = sm.similarity(clusters(n), "rbf")
    # Whole costs add up exactly, in float32 too.
    costs = np.random.default_rng(0).integers(1, 11, n).astype(float)
    rows, leads, worth = [], [], []
    for limit in (50, 500):
        seconds, values = {}, {}
        for who, run in runners(matrix, costs, limit).items():
            seconds[who], (chosen, share) = timed(run, 3)
            values[who], spent = matrix[chosen].max(axis=0).sum(), int(costs[chosen].sum())
            rows.append([limit, who, len(chosen), spent, f"{values[who]:.3f}", share, seconds[who],
                         seconds[who] / seconds["greedy"]])  # fmt: skip
        leads.append(min(seconds["apricot"], seconds["submodlib"]) / seconds["greedy"])
        worth.append([values[who] / max(values["apricot"], values["submodlib"]) for who in SOLVERS])
    header = ["budget", "solver", "chosen", "spent", "value", "certified", "s", "over greedy"]
    table(f"Facility location, n = {n:,}, costs from 1 to 10, one thread", header, rows)
    for solver, least in zip(SOLVERS, np.min(worth, axis=0), strict=True):
        target(f"{solver} reaches the better peer's value", f"{least:.6f}", least >= 1 - 1e-12)
    target("greedy >= 5 times the faster peer", f"{min(leads):.3g}", min(leads) >= 5)
    certified = min(share for _, who, *_, share, _, _ in rows if who == "auto")
    target("auto certified at least 0.99", certified, float(certified) >= 0.99)


def limits(n: int) -> dict[str, Any]:
    """Each lets about n / 100 elements be chosen."""
    rng, k = np.random.default_rng(0), n // 100
    # The labels are uneven and the quotas even, so that the quotas bind.
    columns = {size: (size * rng.random(n) ** 2).astype(int) for size in (2, 5, 20)}

    def quotas(least: float) -> list[Any]:
        return [
            sm.Partition(labels, int(1.1 * k / size) + 1, minimum=int(least * k / size))
            for size, labels in columns.items()
        ]

    return {
        "one budget": sm.Budget(rng.uniform(1, 10, n), 1.3 * k),
        "three columns, caps": [*quotas(0), k],
        "three columns, caps and minimums": [*quotas(0.9), k],
    }


def sparse_rows(n: int) -> Iterator[list[Any]]:
    points = np.random.default_rng(0).random((n, 3))
    objectives = {
        "facility location": sm.FacilityLocation(sm.similarity(points, neighbors=10)),
        # With more items the chosen sets would not overlap, and greedy would be optimal at once.
        "coverage": sm.Coverage(sparse_cover(n, n // 10, 10)),
    }
    for kind, f in objectives.items():
        for name, constraint in limits(n).items():
            for solver, repeats in zip(SOLVERS, (3, 2), strict=True):
                solve = partial(sm.maximize, f, solver=solver)
                own, result = timed(partial(solve, constraint), repeats)
                plain, _ = timed(partial(solve, len(result.selected)), repeats)
                yield [kind, name, solver, len(result.selected), own, plain, own / plain]


def beside_size_limit(n: int = 10**5) -> None:
    rows = list(sparse_rows(n))
    header = ["objective", "limits", "solver", "chosen", "s", "s under a size limit", "ratio"]
    table(f"{n:,} elements, ten entries a row, one thread", header, rows)
    most = max(row[-1] for row in rows)
    target("at most 5 times the solve under a size limit", f"{most:.3g}", most <= 5)


def main() -> None:
    with threads(1):
        for report in asked_for({"peers": beside_peers, "sparse": beside_size_limit}):
            report()


if __name__ == "__main__":
    main()
