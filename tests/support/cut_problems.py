"""Seeded cut functions at awkward scales, and problems posed as solvers see them."""

import numpy as np
from instances import example, restrictions
from scipy import sparse

import submax as sm

LAYOUTS = (np.array, sparse.csr_array, np.asfortranarray)


def awkward_weights(rng, n):
    """Plain, whole, or spread over 24 orders of magnitude; at times with huge loops."""
    weights = [
        rng.random((n, n)),
        rng.integers(0, 3, (n, n)) * 1.0,
        10 ** rng.uniform(-12, 12, (n, n)),
        rng.choice([1e-12, 1, 1e12], (n, n), p=[0.6, 0.3, 0.1]),
    ][rng.integers(4)] * (rng.random((n, n)) < rng.choice([0.3, 1]))
    if rng.random() < 0.5:
        weights = weights + weights.T
    if rng.random() < 0.3:
        weights += np.diag(rng.choice([0, 1e15], n))
    return weights * rng.choice([1, 1, 1e-200, 1e200])


def awkward_problem(seed, matroids, n=8):
    """An objective, a matroid, and options that force elements in and out or ask for a base."""
    rng = np.random.default_rng(seed)
    matrix = LAYOUTS[seed % 3](awkward_weights(rng, n))
    f = sm.Cut(matrix, True) if rng.random() < 0.5 else sm.GraphCut(matrix, rng.choice([0.3, 1, 2]))
    matroid = example("matroid", str(rng.choice(matroids)), n, rng)
    return f, matroid, restrictions(seed, matroid)


def random_graph(n, edges, seed):
    ends = np.random.default_rng(seed).integers(0, n, (2, edges))
    arcs = sparse.coo_array((np.ones(edges), tuple(ends)), (n, n)).tocsr()
    return arcs + arcs.T
