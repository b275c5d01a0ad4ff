"""Location from distances: p-median beside FasterPAM, and opening costs beside HiGHS."""

import json

import kmedoids
import numpy as np
from measuring import DATA, has_data, table, target, timed
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import shortest_path

import submax as sm

HEADER = ("instance", "n", "p", "least cost", "greedy, % excess", "FasterPAM, % excess",
          "auto, % excess", "bound, % short", "FasterPAM, s", "auto, s")  # fmt: skip
UFL_HEADER = ("instance", "sites", "clients", "least cost", "auto, % excess", "seeds that reach it",
              "bound, % short", "auto, s", "HiGHS, % excess", "its bound, % short",
              "HiGHS, s")  # fmt: skip
SEEDS, HIGHS_SECONDS = 10, 10
# The published costs are cut off after three decimals.
LAST_DIGIT = 1e-3


def distances_of(n, edges):
    """Shortest paths, where the last cost of a repeated edge counts."""
    costs = np.zeros((n, n))
    for u, v, cost in edges:
        costs[u, v] = costs[v, u] = cost
    return shortest_path(sparse.csr_array(costs))


def published():
    known = json.loads((DATA / "known.json").read_text())
    for path in sorted((DATA / "pmed").glob("*.txt"), key=lambda path: int(path.stem[4:])):
        lines = np.loadtxt(path, int)
        distances = distances_of(lines[0, 0], lines[1:] - [1, 1, 0])
        yield path.stem, distances, int(lines[0, 2]), known[f"pmed/{path.name}"]["best"]


def generated():
    """Graphs of the same family: a ring, and random edges up to n²/50, with costs from 1 to 100."""
    rng = np.random.default_rng(2024)
    for n in (200, 500, 800):
        for p in (5, 10, n // 10, n // 5, n // 3):
            ring = np.column_stack((np.arange(n), np.roll(np.arange(n), 1)))
            ends = np.vstack((ring, rng.integers(0, n, (n * n // 50 - n, 2))))
            edges = np.column_stack((ends, rng.integers(1, 101, len(ends))))
            yield "random", distances_of(n, edges), p, None


def measure(name, distances, p, least):
    """Without a published optimum, `least` is the best of all runs and of one at tenfold effort."""

    def solve(**options):
        return sm.maximize(sm.FacilityLocation.from_distances(distances), p, **options)

    def cost(chosen):
        assert len(set(chosen.tolist())) <= p
        return distances[chosen].min(axis=0).sum()

    def best_of_ten():
        runs = (kmedoids.fasterpam(distances, p, random_state=seed, n_cpu=1) for seed in range(10))
        return min(runs, key=lambda run: run.loss).medoids

    peer_seconds, medoids = timed(best_of_ten)
    seconds, result = timed(solve)
    costs = np.array([cost(solve(solver="greedy").selected), cost(medoids), cost(result.selected)])
    least = least or min(*costs, cost(solve(effort=10, seed=1).selected))
    proven = result.cost_bound
    assert proven <= least <= costs.min() <= result.cost == costs[-1]
    excesses, short = 100 * (costs / least - 1), 100 * (1 - proven / least)
    return name, len(distances), p, int(least), *excesses, short, peer_seconds, seconds


def report(title, instances):
    rows = [measure(*instance) for instance in instances]
    table(title, HEADER, rows)
    greedy, peer, ours, short, _, seconds = np.array([row[4:] for row in rows]).T
    target(
        "mean excess cost at most 0.03%",
        f"{ours.mean():.4f}% (FasterPAM {peer.mean():.3f}%, greedy {greedy.mean():.2f}%)",
        ours.mean() <= 0.03,
    )
    target(
        "the least cost on 85% of the instances",
        f"{(ours == 0).sum()} of {len(rows)} (FasterPAM {(peer == 0).sum()})",
        (ours == 0).mean() >= 0.85,
    )
    target(
        "bound within 2% of the least cost on average",
        f"{short.mean():.2f}%, and it meets that cost on {(short == 0).sum()}",
        short.mean() <= 2,
    )
    target("at most 3 s a run", f"{seconds.max():.2f} s", seconds.max() <= 3)


def with_opening_costs():
    for name, entry in json.loads((DATA / "known.json").read_text()).items():
        if name.startswith("ufl/"):
            sites, clients, *words = (DATA / name).read_text().split()
            of_sites, of_clients = np.split(np.array(words, float), [2 * int(sites)])
            distances = of_clients.reshape(int(clients), -1)[:, 1:].T
            yield (DATA / name).stem, distances, of_sites[1::2], entry["best"]


def highs(distances, opening):
    """Its cost and bound, where each pair of a site and a client has a variable and a row."""
    sites, clients = distances.shape
    each_site = sparse.kron(sparse.eye(sites), np.ones((clients, 1)))
    each_client = sparse.kron(np.ones((1, sites)), sparse.eye(clients))
    found = milp(
        np.r_[opening, distances.ravel()],
        integrality=np.arange(sites + distances.size) < sites,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(sparse.hstack((each_site, -sparse.eye(distances.size))), 0),
            LinearConstraint(
                sparse.hstack((sparse.csr_array((clients, sites)), each_client)), 1, 1
            ),
        ],
        options={"time_limit": HIGHS_SECONDS, "mip_rel_gap": 0},
    )
    return (np.inf, 0.0) if found.x is None else (found.fun, found.mip_dual_bound)


def measure_opening(name, distances, opening, least):
    def solve(seed=0):
        objective = sm.FacilityLocation.from_distances(distances, opening_costs=opening)
        return sm.maximize(objective, seed=seed)

    def apart(cost):
        return 0.0 if abs(cost - least) <= LAST_DIGIT else 100 * abs(cost / least - 1)

    reached = sum(apart(solve(seed).cost) == 0 for seed in range(SEEDS))
    seconds, result = timed(solve)
    recounted = distances[result.selected].min(axis=0).sum() + opening[result.selected].sum()
    assert np.isclose(result.cost, recounted, rtol=1e-12)
    assert result.cost_bound - LAST_DIGIT <= least <= result.cost + LAST_DIGIT
    peer_seconds, peer = timed(lambda: highs(distances, opening))
    ours = apart(result.cost), reached, apart(result.cost_bound), seconds
    return name, *distances.shape, f"{least:.3f}", *ours, *map(apart, peer), peer_seconds


def report_opening():
    rows = [measure_opening(*instance) for instance in with_opening_costs()]
    table(f"Opening costs, with proven optima, over {SEEDS} seeds", UFL_HEADER, rows)
    found, runs = sum(row[4] == 0 for row in rows), sum(row[5] for row in rows)
    measured = f"{found} of {len(rows)}, and {runs} of {SEEDS * len(rows)} over the seeds"
    target("the least cost on every instance", measured, found == len(rows))


def main():
    measure(*next(generated()))
    if has_data("pmed"):
        report("p-median on OR-Library, with proven optima", published())
    if has_data("ufl"):
        report_opening()
    report("p-median on generated graphs, against the best found", generated())


if __name__ == "__main__":
    main()
