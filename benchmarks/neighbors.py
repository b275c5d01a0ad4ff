"""A neighbour graph of a million memory-mapped rows: time, peak memory and recall."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from measuring import table, target, timed
from sklearn.neighbors import NearestNeighbors

import submax as sm

NEIGHBORS, SAMPLE = 10, 500
CASES = ((50_000, 32), (1_000_000, 3), (1_000_000, 32))


def write_clusters(path: Path, n: int, width: int) -> None:
    rng = np.random.default_rng(0)
    centres = 2 * rng.normal(size=(200, width))
    rows = np.lib.format.open_memmap(path, "w+", np.float32, (n, width))
    for block in np.array_split(rows, 50):
        block[:] = centres[rng.integers(0, len(centres), len(block))] + rng.normal(size=block.shape)
    rows.flush()


def measure(path: Path) -> tuple[float, float, float, float]:
    """Seconds, peak GiB, recall, and the seconds that scikit-learn's exact search would take."""
    features = np.load(path, mmap_mode="r")
    sm.similarity(features[:100], neighbors=NEIGHBORS)
    seconds, graph = timed(lambda: sm.similarity(features, neighbors=NEIGHBORS))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**30
    sample = np.random.default_rng(1).choice(len(features), SAMPLE, replace=False)
    building, peer = timed(lambda: NearestNeighbors().fit(features.astype(np.float64)))
    asking, truth = timed(lambda: peer.kneighbors(features[sample], NEIGHBORS + 1)[1][:, 1:])
    recall = float(np.mean(graph[np.repeat(sample, NEIGHBORS), truth.ravel()] > 0))
    return seconds, peak, recall, building + asking * len(features) / SAMPLE


def main() -> None:
    rows = []
    for n, width in CASES:
        # A process for each case, so that its peak is its own.
        fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with tempfile.TemporaryDirectory() as folder, fresh:
            write_clusters(path := Path(folder) / "rows.npy", n, width)
            rows.append((f"{n:,}", width, *fresh.submit(measure, path).result()))
    header = ("rows", "columns", "seconds", "peak GiB", "recall", "scikit-learn, extrapolated")
    table(f"{NEIGHBORS} neighbours of clustered points; recall on {SAMPLE} rows", header, rows)
    peak, recall = max(row[3] for row in rows), min(row[4] for row in rows)
    target("a million rows in under 2 GiB", f"{peak:.2f} GiB", peak < 2)
    target("recall of at least 0.9", f"{recall:.3f}", recall >= 0.9)


if __name__ == "__main__":
    main()
