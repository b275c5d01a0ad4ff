"""A full sweep of gains, beside the memory's bandwidth and on one thread beside two."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from measuring import table, target, threads, timed
from workloads import clusters

import submax as sm

REPEATS = 7


def bandwidth(matrix: np.ndarray, cores: int) -> float:
    """Bytes a second for the fastest of two plain reads: BLAS's product, and NumPy's maximum."""
    ones = np.ones(matrix.shape[1])
    with ThreadPoolExecutor(cores) as pool:
        parts = np.array_split(matrix, cores)
        reads = (lambda: matrix @ ones, lambda: list(pool.map(np.max, parts)))
        return matrix.nbytes / min(timed(read, REPEATS)[0] for read in reads)


def sweep_seconds(objective: sm.Objective) -> float:
    """With one element chosen, so that no gain is known beforehand."""
    others, least = np.arange(1, objective.n), np.inf
    for _ in range(REPEATS):
        state = objective.incremental()
        state.reserve(2)
        state.add(0)
        least = min(least, timed(lambda state=state: state.gains(others))[0])
    return least


def machine_speedup() -> float:
    """What a second thread gives on this machine to NumPy's sine of arrays that stay in cache."""

    def sines(rounds: int) -> None:
        angles = np.linspace(0, 1, 30_000)
        for _ in range(rounds):
            np.sin(angles)

    with ThreadPoolExecutor(2) as pool:
        both = timed(lambda: list(pool.map(sines, (200, 200))), REPEATS)[0]
    return timed(lambda: sines(400), REPEATS)[0] / both


def main() -> None:
    matrix = sm.similarity(clusters(10_000))
    objectives = {
        "facility location": sm.FacilityLocation(matrix),
        "saturated coverage": sm.SaturatedCoverage(matrix, 0.1),
        "sqrt features": sm.FeatureBased(matrix),
        "log1p features": sm.FeatureBased(matrix[:2000], "log1p"),
    }
    seconds, peak = {}, {}
    for cores in (1, 2):
        with threads(cores):
            peak[cores] = bandwidth(matrix, cores)
            seconds |= {(name, cores): sweep_seconds(f) for name, f in objectives.items()}
    share = {
        (name, cores): 100 * objectives[name].n * matrix[0].nbytes / taken / peak[cores]
        for (name, cores), taken in seconds.items()
    }
    speedup = {name: seconds[name, 1] / seconds[name, 2] for name in objectives}
    table(
        f"Rows of 10,000; the memory gives {peak[1] / 1e9:.1f} and {peak[2] / 1e9:.1f} GB/s",
        ["objective", "% of bandwidth, 1 thread", "2 threads", "two threads / one"],
        ([name, share[name, 1], share[name, 2], speedup[name]] for name in objectives),
    )
    print(f"\nTwo threads / one for NumPy's sine: {machine_speedup():.2f}")
    least = min(share["facility location", cores] for cores in peak)
    target("a dense sweep at >= 60% of the bandwidth", f"{least:.0f}%", least >= 60)
    gained = speedup["log1p features"]
    target("two threads >= 1.6 times one where compute bounds it", f"{gained:.2f}", gained >= 1.6)


if __name__ == "__main__":
    main()
