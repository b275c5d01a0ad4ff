"""The paper's solver: the gains that lazy thresholds spare, and its time beside our greedy."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from measuring import DATA, has_data, table, target, timed
from sklearn.datasets import load_digits
from workloads import clusters, sparse_cover, sparse_graph

import submax as sm
from submax._readers.graphs import read_graph

EPSILON = 0.1


def scheduled(result: sm.Result, n: int, rank: int) -> int:
    """The gains that Algorithm 2 as printed takes over the same steps: n at each threshold."""
    raised, total = np.zeros(n), 0
    for chosen in result.steps:
        floor = EPSILON / rank * math.exp(-EPSILON * (raised.max() + 1))
        total += n * (1 + math.floor(math.log(floor) / math.log1p(-EPSILON)))
        raised[chosen] += 1
    return total


def public_problems() -> Iterator[tuple[str, sm.Objective, sm.Matroid]]:
    images, digits = load_digits(return_X_y=True)
    similarity = sm.similarity(images)
    for kind in (sm.GraphCut, sm.FacilityLocation):
        for quota in (1, 10):
            name = f"digits, {kind.__name__}, {quota} a class"
            yield name, kind(similarity), sm.Partition(digits, quota)
    for name in ("G1", "G14", "G22", "G55", "G70") if has_data("gset") else ():
        cut = sm.Cut(read_graph(DATA / "gset" / f"{name}.txt").adjacency)
        yield name, cut, sm.Uniform(cut.n, cut.n)


def laziness() -> None:
    rows = []
    for name, objective, matroid in public_problems():
        result = sm.maximize(objective, matroid, solver="accelerated", epsilon=EPSILON)
        printed, taken = scheduled(result, objective.n, matroid.rank()), result.stats.gain_calls
        rows.append([name, f"{printed:,}", f"{taken:,}", 100 * taken / printed])
    table("Gains, rounding and bounds included", ["problem", "as printed", "ours", "%"], rows)
    most = max(row[-1] for row in rows)
    target("at most 5% of the printed loop's gains", f"{most:.3g}%", most <= 5)


def beside_greedy() -> None:
    digits = sm.similarity(load_digits().data)
    points = clusters(10_000)
    problems = {
        "sparse cut, n = 10^5, r = 10^4": (sm.Cut(sparse_graph(10**5, 5 * 10**5)), 10**4),
        "graph cut, digits, r = 100": (sm.GraphCut(digits), 100),
        "coverage, n = 10^5, r = 10^4": (sm.Coverage(sparse_cover(10**5, 10**5, 10)), 10**4),
        "coverage, n = 10^4, r = 100": (sm.Coverage(sparse_cover(10**4, 10**4, 200)), 100),
        "facility location, digits, r = 10": (sm.FacilityLocation(digits), 10),
        "facility location, digits, r = 100": (sm.FacilityLocation(digits), 100),
        "facility location, n = 10^4, r = 100": (sm.FacilityLocation(sm.similarity(points)), 100),
        "facility location, 20 neighbours, n = 10^4, r = 1,000": (
            sm.FacilityLocation(sm.similarity(points, neighbors=20)), 1000),
    }  # fmt: skip
    rows = []
    for name, (objective, k) in problems.items():
        seconds = [
            timed(lambda f=objective, k=k, s=solver: sm.maximize(f, k, solver=s), 3)[0]
            for solver in ("greedy", "accelerated")
        ]
        rows.append([name, *seconds, seconds[1] / seconds[0]])
    table("Seconds, rounding included", ["problem", "greedy", "accelerated", "ratio"], rows)
    most = max(row[-1] for row in rows if not row[0].startswith("facility"))
    target("within 15 times greedy on cuts and coverage", f"{most:.3g}", most <= 15)


def main() -> None:
    laziness()
    beside_greedy()


if __name__ == "__main__":
    main()
