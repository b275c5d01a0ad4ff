"""Memory beside a dense input, and growth to a million elements. Needs Linux's /proc."""

from __future__ import annotations

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from measuring import table, target, timed
from workloads import clusters, sparse_graph

import submax as sm

SOLVERS = ("greedy", "accelerated", "auto")
GIB = 2**30


def resident(field: str) -> int:
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def watched(job: Callable[[], Any]) -> tuple[float, int, int]:
    """Seconds, the bytes resident before, and the most during the job."""
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    return timed(job)[0], before, resident("VmHWM")


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """In a fresh process, so that memory freed by earlier work cannot hide what this needs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def dense_share(kind: str, solver: str) -> float:
    made, points = getattr(sm, kind), clusters(10_000)
    sm.maximize(made(sm.similarity(points[:300], "rbf")), 10, solver=solver)
    matrix = sm.similarity(points, "rbf")
    _, before, peak = watched(lambda: sm.maximize(made(matrix), 100, solver=solver))
    return (peak - before) / matrix.nbytes


def sparse_input(kind: str, n: int) -> Any:
    if kind == "Cut":
        return sparse_graph(n, 5 * n)
    return sm.similarity(np.random.default_rng(0).random((n, 3)), neighbors=10)


def sparse_run(kind: str, solver: str, n: int) -> tuple[float, int]:
    made = getattr(sm, kind)
    sm.maximize(made(sparse_input(kind, 3000)), 300, solver=solver)
    matrix = sparse_input(kind, n)
    runs = [
        watched(lambda: sm.maximize(made(matrix), n // 10, solver=solver))
        for _ in range(1 if solver == "auto" else 2)
    ]
    return min(runs)[0], max(run[2] for run in runs)


def main() -> None:
    rows = [
        [kind, *(apart(dense_share, kind, solver) for solver in SOLVERS)]
        for kind in ("FacilityLocation", "GraphCut", "LogDet")
    ]
    table("Memory added at n = 10,000, k = 100, over the matrix's", ["objective", *SOLVERS], rows)
    most = max(max(row[1:]) for row in rows)
    target("a solve adds at most 0.2 times the matrix", f"{most:.3f}", most <= 0.2)

    rows = []
    for kind in ("Cut", "FacilityLocation"):
        for solver in SOLVERS:
            small, (large, peak) = (apart(sparse_run, kind, solver, n) for n in (10**5, 10**6))
            rows.append([kind, solver, small[0], large, large / small[0], peak / GIB])
    header = ["objective", "solver", "s at 10^5", "s at 10^6", "ratio", "peak GiB"]
    table("Ten entries a row, r = n / 10; the peak is the whole process's", header, rows)
    ratio, peak = max(row[4] for row in rows), max(row[5] for row in rows)
    target("at most 25 times the time for ten times the size", f"{ratio:.3g}", ratio <= 25)
    target("under 2 GiB", f"{peak:.2f} GiB", peak < 2)


if __name__ == "__main__":
    main()
