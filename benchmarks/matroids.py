"""Each matroid at 10^4 elements, beside the same solve under a size limit of the same rank."""

from functools import partial

import numpy as np
from measuring import table, target, threads, timed
from scipy import sparse

import submax as sm

SOLVERS = ("greedy", "accelerated", "auto")


def matroids(n, rng):
    """Ranks are about n / 5, or n / 100 for vectors."""
    r, half = n // 5, n // 2
    graph = rng.integers(0, r, (n, 2))
    order = rng.permutation(n)
    nested = [
        (order[start : start + size], most)
        for size, most in ((10, 4), (100, 25), (n // 10, r // 10))
        for start in range(0, n, size)
    ]
    jobs = np.repeat(np.arange(n), 3)
    eligible = sparse.coo_array((np.ones(3 * n), (jobs, rng.integers(0, r, 3 * n))), (n, r))
    groups = rng.integers(0, r // 10, n)
    deadlines = rng.integers(1, r + 1, n)
    halves = [sm.Graphic(graph[:half] // 2), sm.Scheduling((deadlines[half:] + 1) // 2)]
    return {
        "Partition": sm.Partition(groups, 10),
        "Partition, total and minimums": sm.Partition(groups, 15, total=r, minimum=5),
        "Laminar": sm.Laminar(n, nested),
        "Graphic": sm.Graphic(graph),
        "Transversal": sm.Transversal(eligible),
        "Scheduling": sm.Scheduling(deadlines),
        "Rigidity": sm.Rigidity(graph // 2),
        "Linear, reals": sm.Linear(rng.normal(size=(n, n // 100))),
        "Linear, rationals": sm.Linear(rng.integers(-9, 10, (n, n // 100))),
        "Linear, GF(2)": sm.Linear(rng.integers(0, 2, (n, n // 100)), 2),
        "DirectSum": sm.DirectSum(halves),
        "dual of Graphic": sm.Graphic(rng.integers(0, n, (n, 2))).dual(),
        "truncated Graphic": sm.Graphic(graph).truncate(r * 9 // 10),
    }


def objective(n, rng):
    """Facility location on the 20 nearest neighbours of points in ten dimensions."""
    return sm.FacilityLocation(sm.similarity(rng.normal(size=(n, 10)), neighbors=20))


def seconds(f, matroid, solver):
    repeats = 3 if solver == "greedy" else 1
    spent, result = timed(partial(sm.maximize, f, matroid, solver=solver), repeats)
    assert matroid.is_independent(np.sort(result.selected))
    return spent


def main():
    rng = np.random.default_rng(0)
    small = objective(500, rng)
    for matroid in (sm.Uniform(500, 50), *matroids(500, rng).values()):
        for solver in SOLVERS:
            sm.maximize(small, matroid, solver=solver, effort=0.05)
    f, ratios = objective(10_000, rng), {solver: {} for solver in SOLVERS}

    def rows():
        for name, matroid in matroids(f.n, rng).items():
            row = [name, matroid.rank()]
            for solver in SOLVERS:
                own = seconds(f, matroid, solver)
                ratios[solver][name] = own / seconds(f, sm.Uniform(f.n, row[1]), solver)
                row += [own, ratios[solver][name]]
            yield row

    columns = [text for solver in SOLVERS for text in (f"{solver}, s", "over Uniform")]
    with threads(1):
        table("Matroids at 10,000 elements, one thread", ["matroid", "rank", *columns], rows())
    for solver, by_name in ratios.items():
        over = ", ".join(f"{name} {ratio:.1f}" for name, ratio in by_name.items() if ratio > 2)
        claim = f"{solver} takes at most twice its time under Uniform"
        target(claim, over or f"at most {max(by_name.values()):.1f} times", not over)


if __name__ == "__main__":
    main()
