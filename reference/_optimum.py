"""The best set, by trying them all."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from submax.core import InputError, Ints, Matroid, Objective, Subset, as_subset

from ._oracles import as_matroid, ask, independent, rank, size_of, values

MAX_SETS = 2**20


class Optimum(NamedTuple):
    """A best set, sorted, and its value."""

    selected: Ints
    value: float


def optimum(
    f: Objective,
    matroid: Matroid | int | None = None,
    *,
    include: Subset = (),
    exclude: Subset = (),
    fill: bool = False,
) -> Optimum:
    """The best set that meets the options of `maximize` and the matroid's minimums.

    Of equal sets it gives the smallest, then the first in index order. It refuses when more than
    2²⁰ sets are no larger than the rank, which is never the case up to 20 elements.

    >>> import submax as sm
    >>> optimum(sm.Modular([3, -1, 2]), 2).selected.tolist()
    [0, 2]
    """
    sets = feasible_sets(as_matroid(matroid, size_of(f)), include, exclude, fill)
    worth = values(f, sets)
    best = int(np.argmax(worth))
    return Optimum(np.array(sorted(sets[best]), np.int64), float(worth[best]))


def feasible_sets(
    matroid: Matroid, include: Subset = (), exclude: Subset = (), fill: bool = False
) -> list[tuple[int, ...]]:
    """Every set that a solve may answer with, the smaller ones first."""
    forced = as_subset(include, matroid.n, "include").tolist()
    barred = as_subset(exclude, matroid.n, "exclude").tolist()
    if both := sorted(set(forced) & set(barred)):
        raise InputError(f"element {both[0]} is in both include and exclude")
    if not independent(matroid, forced):
        raise InputError(f"include {forced} does not fit the constraint")
    free = sorted(set(range(matroid.n)) - set(forced) - set(barred))
    most = _affordable_rank(matroid, free, forced)
    if rank(matroid, free[::-1], forced) != most:
        raise InputError("the constraint is not a matroid: its maximal sets differ in size")
    sizes = [most] if fill else range(most + 1)
    sets = [(*forced, *extra) for size in sizes for extra in combinations(free, size)]
    sets = [s for s, fits in zip(sets, ask(matroid.is_independent, sets), strict=True) if fits]
    minimums = matroid.minimums()
    if minimums is not None:
        group, minimum, _ = minimums
        counts = (np.bincount(group[list(s)], minlength=len(minimum)) for s in sets)
        sets = [s for s, count in zip(sets, counts, strict=True) if (count >= minimum).all()]
    if not sets:
        raise InputError("no set meets the minimums along with include and exclude")
    return sets


def _affordable_rank(matroid: Matroid, free: list[int], forced: list[int]) -> int:
    # Doubling the prefix refuses a large problem after a few tests.
    seen = 32
    while True:
        most = rank(matroid, free[:seen], forced)
        if sum(math.comb(len(free), size) for size in range(most + 1)) > MAX_SETS:
            raise InputError(
                f"the reference enumerates: it takes at most {MAX_SETS:,} sets, and {len(free):,} "
                f"elements at rank {most} or more make too many"
            )
        if seen >= len(free):
            return most
        seen *= 2
