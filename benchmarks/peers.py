"""greedy and auto beside apricot, submodlib and a plain NumPy lazy greedy.

Everyone is given the same float64 matrix, and timed warm from there to the chosen set.
With a file name as argument, the one-thread times are also drawn there.
"""

from __future__ import annotations

import heapq
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import apricot
import numpy as np
import submodlib
from measuring import geometric_mean, table, target, threads
from picture import draw
from submodlib_cpp import FeatureBased as SubmodlibConcave
from workloads import clusters, digits

import submax as sm

PEERS = ("apricot", "submodlib")
#: Given the matrix, k and the threads: when set-up ended, and the chosen set.
Runner = Callable[[np.ndarray, int, int], tuple[float, Any]]


class Run(NamedTuple):
    seconds: float
    selecting: float
    value: float


VALUES: dict[str, Callable[[np.ndarray, np.ndarray], float]] = {
    "facility location": lambda s, chosen: s[chosen].max(axis=0).sum(),
    "graph cut": lambda s, chosen: s[chosen].sum() - s[np.ix_(chosen, chosen)].sum(),
    "log-det": lambda s, c: np.linalg.slogdet(s[np.ix_(c, c)] + np.eye(len(c)))[1],
    "sqrt features": lambda x, chosen: np.sqrt(x[chosen].sum(axis=0)).sum(),
}


def ours(kind: str, solver: str) -> Runner:
    made = dict(
        zip(VALUES, (sm.FacilityLocation, sm.GraphCut, sm.LogDet, sm.FeatureBased), strict=True)
    )[kind]

    def run(matrix: np.ndarray, k: int, cores: int) -> tuple[float, Any]:
        objective = made(matrix)
        return time.perf_counter(), sm.maximize(objective, k, solver=solver).selected

    return run


def with_apricot(kind: str) -> Runner | None:
    if kind == "log-det":
        return None
    base, options = {
        "facility location": (apricot.FacilityLocationSelection, {"metric": "precomputed"}),
        "graph cut": (apricot.GraphCutSelection, {"metric": "precomputed"}),
        "sqrt features": (apricot.FeatureBasedSelection, {"optimizer": "lazy"}),
    }[kind]

    class Timed(base):
        def _initialize(self, matrix: np.ndarray) -> None:
            super()._initialize(matrix)
            self.ready = time.perf_counter()

    def run(matrix: np.ndarray, k: int, cores: int) -> tuple[float, Any]:
        selector = Timed(k, n_jobs=cores, **options).fit(matrix)
        return selector.ready, selector.ranking

    return run


def with_submodlib(kind: str) -> Runner:
    def run(matrix: np.ndarray, k: int, cores: int) -> tuple[float, Any]:
        n, width = matrix.shape
        function = {
            "facility location": lambda: submodlib.FacilityLocationFunction(
                n, "dense", separate_rep=False, sijs=matrix
            ),
            "graph cut": lambda: submodlib.GraphCutFunction(
                n, "dense", 1.0, separate_rep=False, ggsijs=matrix
            ),
            "log-det": lambda: submodlib.LogDeterminantFunction(n, "dense", 1.0, sijs=matrix),
            "sqrt features": lambda: submodlib.FeatureBasedFunction(
                n, matrix, width, False, mode=SubmodlibConcave.squareRoot
            ),
        }[kind]()
        ready = time.perf_counter()
        return ready, [i for i, _ in function.maximize(k, "LazyGreedy", show_progress=False)]

    return run


def with_numpy(kind: str) -> Runner:
    def run(matrix: np.ndarray, k: int, cores: int) -> tuple[float, Any]:
        first, gain, add = _numpy_gains(kind, matrix, k)
        ready, chosen = time.perf_counter(), []
        heap = [(-bound, i, 0) for i, bound in enumerate(first.tolist())]
        heapq.heapify(heap)
        while len(chosen) < k:
            _, i, exact_at = heapq.heappop(heap)
            if exact_at == len(chosen):
                add(i, len(chosen))
                chosen.append(i)
            else:
                heapq.heappush(heap, (-gain(i), i, len(chosen)))
        return ready, chosen

    return run


def _numpy_gains(kind: str, s: np.ndarray, k: int) -> tuple[np.ndarray, Any, Any]:
    """The first gains, a function for one gain, and one that adds an element."""
    held = np.zeros(s.shape[1])
    if kind == "facility location":
        return (s.sum(axis=1), lambda i: np.maximum(s[i] - held, 0).sum(),
                lambda i, _: np.maximum(held, s[i], out=held))  # fmt: skip
    if kind == "sqrt features":
        return (np.sqrt(s).sum(axis=1), lambda i: (np.sqrt(held + s[i]) - np.sqrt(held)).sum(),
                lambda i, _: np.add(held, s[i], out=held))  # fmt: skip
    if kind == "graph cut":
        gains = s.sum(axis=1) - s.diagonal()
        return gains, lambda i: gains[i], lambda i, _: np.subtract(gains, 2 * s[i], out=gains)
    pivots, factor = s.diagonal() + 1.0, np.zeros((k, len(s)))

    def eliminate(i: int, size: int) -> None:
        factor[size] = (s[i] - factor[:size, i] @ factor[:size]) / np.sqrt(pivots[i])
        np.subtract(pivots, factor[size] ** 2, out=pivots)

    return np.log(pivots), lambda i: np.log(pivots[i]), eliminate


def measure(runner: Runner, kind: str, matrix: np.ndarray, k: int, cores: int) -> Run:
    """The best of up to five runs, stopping once they have taken a second."""
    runs: list[Run] = []
    while len(runs) < 5 and sum(run.seconds for run in runs) < 1:
        started = time.perf_counter()
        ready, chosen = runner(matrix, k, cores)
        ended = time.perf_counter()
        runs.append(Run(ended - started, ended - ready, VALUES[kind](matrix, np.array(chosen))))
    return min(runs)


def contest(cores: int) -> Iterator[tuple[str, dict[str, Run]]]:
    for name, points, sizes in (
        ("digits", digits(), (10, 100)),
        ("10,000", clusters(10_000), (100,)),
    ):
        similarity = sm.similarity(points, "rbf")
        for kind in VALUES:
            matrix = points if kind == "sqrt features" else similarity
            runners = {"greedy": ours(kind, "greedy"), "auto": ours(kind, "auto"),
                       "apricot": with_apricot(kind), "submodlib": with_submodlib(kind),
                       "NumPy": with_numpy(kind)}  # fmt: skip
            present = {who: runner for who, runner in runners.items() if runner is not None}
            for runner in present.values() if name == "digits" else ():
                runner(matrix, 10, cores)
            for k in sizes:
                runs = {who: measure(run, kind, matrix, k, cores) for who, run in present.items()}
                yield f"{kind}, {name}, k = {k}", runs


def report(cores: int) -> None:
    with threads(cores):
        cases = dict(contest(cores))
    if cores == 1 and len(sys.argv) > 1:
        seconds = {
            case: {who: run.seconds for who, run in runs.items()} for case, runs in cases.items()
        }
        draw(seconds, sys.argv[1])
    everyone = ("greedy", "auto", *PEERS, "NumPy")

    def lead(runs: dict[str, Run], who: str, field: str) -> float:
        fastest = min(getattr(runs[peer], field) for peer in PEERS if peer in runs)
        return fastest / getattr(runs[who], field)

    def milliseconds(run: Run | None, field: str) -> str:
        return "–" if run is None else f"{1e3 * getattr(run, field):,.1f}"

    for field, title in (("seconds", "Set-up and selection"), ("selecting", "Selection alone")):
        table(
            f"{title}, in ms, on {cores} thread(s)",
            ["case", *everyone, "faster peer / greedy", "faster peer / auto"],
            (
                [case, *(milliseconds(runs.get(who), field) for who in everyone),
                 lead(runs, "greedy", field), lead(runs, "auto", field)]
                for case, runs in cases.items()
            ),
        )  # fmt: skip
        means = [
            geometric_mean([lead(r, who, field) for r in cases.values()]) for who in everyone[:2]
        ]
        print(f"\nGeometric means: greedy {means[0]:.3g}, auto {means[1]:.3g}")
    greedy = [lead(runs, "greedy", "seconds") for runs in cases.values()]
    auto = geometric_mean([lead(runs, "auto", "seconds") for runs in cases.values()])
    worth = [r["auto"].value / max(r[p].value for p in PEERS if p in r) for r in cases.values()]
    target(
        "greedy >= 5 times the faster peer in every case", f"{min(greedy):.3g}", min(greedy) >= 5
    )
    mean = geometric_mean(greedy)
    target("greedy >= 20 times in geometric mean", f"{mean:.3g}", mean >= 20)
    target("auto >= 2 times in geometric mean", f"{auto:.3g}", auto >= 2)
    span = f"{min(worth):.6f} to {max(worth):.6f} of the better peer's value"
    target("auto never gives a worse set", span, min(worth) >= 1 - 1e-12)


def main() -> None:
    for cores in dict.fromkeys((1, os.cpu_count() or 1)):
        report(cores)


if __name__ == "__main__":
    main()
