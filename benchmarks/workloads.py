"""Seeded inputs that several benchmarks use."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.datasets import load_digits, make_blobs
from sklearn.preprocessing import minmax_scale


def digits() -> np.ndarray:
    return minmax_scale(load_digits().data)


def clusters(n: int) -> np.ndarray:
    """Points of 64 features in [0, 1], around 50 centres."""
    return minmax_scale(make_blobs(n, 64, centers=50, cluster_std=4.0, random_state=0)[0])


def sparse_graph(nodes: int, edges: int) -> Any:
    """A random undirected graph with weights in [0.5, 1.5)."""
    rng = np.random.default_rng(0)
    ends = rng.integers(0, nodes, (2, edges), np.int32)
    half = sparse.coo_array((0.5 + rng.random(edges), (ends[0], ends[1])), (nodes, nodes)).tocsr()
    return half + half.T


def sparse_cover(sets: int, items: int, size: int) -> Any:
    """Each set covers `size` random items."""
    rng = np.random.default_rng(0)
    places = np.repeat(np.arange(sets), size), rng.integers(0, items, sets * size)
    return sparse.coo_array((np.ones(sets * size), places), (sets, items)).tocsr().minimum(1)
