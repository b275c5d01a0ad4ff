"""The best set, by trying them all."""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Constraint, InputError, Ints, Matroid, Objective, Stated, Subset, as_subset

from ._constraints import allowed, meeting_minimums, parts_given
from ._oracles import rank, refuse_past, size_of, values

MAX_SETS = 2**20


class Optimum(NamedTuple):
    """A best set, sorted, and its value."""

    selected: Ints
    value: float


def optimum(
    f: Objective,
    matroid: Stated = None,
    *,
    include: Subset = (),
    exclude: Subset = (),
    fill: bool = False,
) -> Optimum:
    """The best set that meets any constraint of `maximize`, its minimums, and these options.

    `fill` asks for exactly the stated size limit or, if there is no such set, for one to which
    nothing can be added. Of equal sets it gives the smallest, then the first in index order. It
    refuses to try more than 2²⁰ sets, which is never needed up to 20 elements.

    >>> import submax as sm
    >>> optimum(sm.Modular([3, -1, 2]), 2).selected.tolist()
    [0, 2]
    >>> optimum(sm.Modular([3, -1, 2]), [sm.Budget([2, 1, 2], 3), 2], fill=True).value
    2.0
    """
    sets = feasible_sets(parts_given(matroid, size_of(f)), include, exclude, fill)
    worth = values(f, sets)
    best = int(np.argmax(worth))
    return Optimum(np.array(sorted(sets[best]), np.int64), float(worth[best]))


def feasible_sets(
    parts: list[Constraint], include: Subset = (), exclude: Subset = (), fill: bool = False
) -> list[tuple[int, ...]]:
    """Every set that a solve may answer with, the smaller ones first."""
    first, n = parts[0], parts[0].n
    forced = as_subset(include, n, "include").tolist()
    barred = as_subset(exclude, n, "exclude").tolist()
    if both := sorted(set(forced) & set(barred)):
        raise InputError(f"element {both[0]} is in both include and exclude")
    if not allowed(parts, [forced]):
        raise InputError(f"include {forced} does not fit the constraint")
    free = sorted(set(range(n)) - set(forced) - set(barred))
    size = min((k for part in parts if (k := part.stated_size_limit()) is not None), default=None)
    if len(parts) == 1 and isinstance(first, Matroid):
        size = len(forced) + _affordable_rank(first, free, forced)
        if len(forced) + rank(first, free[::-1], forced) != size:
            raise InputError("the constraint is not a matroid: its maximal sets differ in size")
    sets = meeting_minimums(parts, _grown(parts, tuple(forced), free))
    if not sets:
        raise InputError("no set meets the minimums along with include and exclude")
    return ([s for s in sets if len(s) == size] or _maximal(sets)) if fill else sets


def _grown(
    parts: list[Constraint], forced: tuple[int, ...], free: list[int]
) -> list[tuple[int, ...]]:
    """An allowed set is a smaller one and a later element, since the family is closed downward."""
    after = {element: place + 1 for place, element in enumerate(free)}
    found, level, starts, tried = [forced], [forced], [0], 1
    while level:
        refuse_past(MAX_SETS, tried := tried + sum(len(free) - k for k in starts), "sets")
        larger = [(*s, i) for s, k in zip(level, starts, strict=True) for i in free[k:]]
        found += (level := allowed(parts, larger))
        starts = [after[s[-1]] for s in level]
    return found


def _maximal(sets: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    with_room = {s[:k] + s[k + 1 :] for s in sets for k in range(len(s))}
    return [s for s in sets if s not in with_room]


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
