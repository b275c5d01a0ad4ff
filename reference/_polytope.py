"""Membership of the matroid polytope, by Edmonds's inequalities."""

from typing import Any

import numpy as np

from submax.core import InputError, Matroid

from ._oracles import as_matroid, as_point, ask, refuse_past, subsets

MAX_SUPPORT = 16


def in_polytope(matroid: Matroid | int | None, y: Any, tolerance: float = 1e-9) -> bool:
    """Whether y ≥ 0 and Σ_{i∈S} y_i ≤ rank(S) for every S, each to within `tolerance`.

    It refuses more than 16 positive coordinates.

    >>> in_polytope(1, [0.5, 0.5]), in_polytope(1, [0.5, 0.6])
    (True, False)
    """
    if not isinstance(matroid, Matroid):
        matroid = as_matroid(matroid, np.size(y))
    point = as_point(y, matroid.n)
    for element in np.flatnonzero(np.isnan(point)):
        raise InputError(f"y[{element}] is not a number")
    support = np.flatnonzero(point > 0).tolist()
    refuse_past(MAX_SUPPORT, len(support), "positive coordinates")
    if (point < -tolerance).any():
        return False
    sets = subsets(support)
    rank: dict[tuple[int, ...], int] = {}
    for subset, fits in zip(sets, ask(matroid.is_independent, sets), strict=True):
        smaller = (rank[subset[:k] + subset[k + 1 :]] for k in range(len(subset)))
        rank[subset] = len(subset) if fits else max(smaller, default=0)
    shares = point.tolist()
    return all(sum(shares[i] for i in subset) <= rank[subset] + tolerance for subset in sets)
