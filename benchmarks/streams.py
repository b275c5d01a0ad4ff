"""`partial_fit` beside apricot's sieve and a random choice, as shares of offline greedy.

Every set is valued on the whole data, by our objective and by apricot's, whose similarity is the
largest squared distance less the squared distance. Both are on standardised columns, which apricot
is given ready. Times are warm, on one thread, and include our final solve.
"""

from __future__ import annotations

import functools
import pickle
import tracemalloc
from collections.abc import Iterator
from typing import Any
from unittest import mock

import apricot
import numpy as np
from apricot.functions import facilityLocation
from measuring import table, target, threads, timed
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import euclidean_distances
from sklearn.preprocessing import scale

import submax as sm
from submax.sklearn import SubsetSelector

BATCH = 200
#: The longest stream whose whole similarity, which offline greedy needs, fits in 2 GB.
LONG = 15_000


def batches(rows: np.ndarray) -> Iterator[np.ndarray]:
    return (rows[start : start + BATCH] for start in range(0, len(rows), BATCH))


def ours(rows: np.ndarray, k: int) -> np.ndarray:
    selector = SubsetSelector(k)
    for batch in batches(rows):
        selector.partial_fit(batch)
    return selector.sample_indices_


def sieve(rows: np.ndarray, k: int) -> np.ndarray:
    selector = apricot.FacilityLocationSelection(k, random_state=0)
    for batch in batches(rows):
        selector.partial_fit(batch)
    return selector.ranking


def compiled_once() -> Any:
    """apricot compiles its kernels again for each batch. We do not count that against it."""
    names = ("calculate_gains", "calculate_gains_sieve")
    cached = {name: functools.cache(getattr(facilityLocation, name)) for name in names}
    return mock.patch.multiple(facilityLocation, **cached)


def apricots_similarity(rows: np.ndarray) -> np.ndarray:
    squares = euclidean_distances(rows, squared=True)
    return np.subtract(squares.max(), squares, out=squares)


def shares(similarity: np.ndarray, sets: dict[Any, dict[str, np.ndarray]]) -> dict[Any, Any]:
    """For each order and k, the value of each set over that of offline greedy."""
    objective, found = sm.FacilityLocation(similarity), {}
    for (order, k), chosen in sets.items():
        offline = sm.maximize(objective, k, solver="greedy").value
        found[order, k] = {who: objective.value(each) / offline for who, each in chosen.items()}
    return found


def contest(name: str, rows: np.ndarray, classes: np.ndarray) -> Iterator[list[Any]]:
    rng, scaled = np.random.default_rng(0), scale(rows)
    orders = {"shuffled": rng.permutation(len(rows)), "sorted": np.argsort(classes, kind="stable")}
    sets, seconds = {}, {}
    for word, order in orders.items():
        for k in (10, 50, 100):
            our_time, our_set = timed(functools.partial(ours, rows[order], k))
            its_time, its_set = timed(functools.partial(sieve, scaled[order], k))
            random = rng.choice(len(rows), k, replace=False)
            sets[word, k] = {"ours": order[our_set], "sieve": order[its_set], "random": random}
            seconds[word, k] = our_time, its_time / our_time
    judged = [shares(judge(scaled), sets) for judge in (sm.similarity, apricots_similarity)]
    for word, k in sets:
        percents = [100 * share for each in judged for share in each[word, k].values()]
        yield [f"{name}, {word}", k, *percents, *seconds[word, k]]


def memory(lengths: tuple[int, ...], k: int) -> Iterator[list[Any]]:
    rng, selector, seen = np.random.default_rng(0), SubsetSelector(k), 0
    tracemalloc.start()
    for length in lengths:
        tracemalloc.reset_peak()
        state = 0
        while seen < length:
            selector.partial_fit(rng.normal(size=(BATCH, 64)))
            seen, state = seen + BATCH, max(state, len(pickle.dumps(selector)))
        yield [f"{length:,}", state / 1e6, tracemalloc.get_traced_memory()[1] / 1e6]
    tracemalloc.stop()


def main() -> None:
    streams = {
        "digits": load_digits(return_X_y=True),
        "50 clusters in 64 dimensions": make_blobs(
            LONG, 64, centers=50, cluster_std=4.0, random_state=0
        ),
        "200 clusters in 8 dimensions": make_blobs(
            LONG, 8, centers=200, cluster_std=4.0, random_state=0
        ),
    }
    with threads(1), compiled_once():
        for run in (ours, sieve):
            run(streams["digits"][0], 10)
        found = [row for name, data in streams.items() for row in contest(name, *data)]
        table(
            f"Percent of offline greedy, in batches of {BATCH}; the clusters have {LONG:,} rows",
            ["stream", "k", "ours", "sieve", "random", "ours, by apricot's objective", "sieve",
             "random", "our seconds", "sieve's time / ours"],
            ([*row[:2], *(f"{share:.1f}" for share in row[2:8]), *row[8:]] for row in found),
        )  # fmt: skip
        header = ["rows so far", "largest pickle, MB", "peak allocated, MB"]
        table("Memory for k = 50 and 64 columns", header, memory((2_000, 20_000, 200_000), 50))
    least = min(row[2] for row in found if row[0].startswith("digits"))
    target("at least 98% of offline greedy on digits", f"{least:.1f}%", least >= 98)
    lead = min(min(row[2] - row[3], row[5] - row[6]) for row in found)
    target("more value than the sieve, by both objectives", f"by {lead:.2f} points", lead > 0)
    speed = min(row[9] for row in found)
    target("faster than the sieve in every case", f"{speed:.3g} times", speed > 1)


if __name__ == "__main__":
    main()
