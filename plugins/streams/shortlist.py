"""The candidates that are worth keeping when a stream's summary is reduced."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from submax.core import Floats, Ints

#: How many disjoint answers are kept: the best so far, and stand-ins for when later rows change it.
ROUNDS = 2
#: A greedy set within the upper limits, from these rows, and of at most this size if one is given.
Greedy = Callable[[Ints, int | None], Ints]


def shortlist(
    greedy: Greedy,
    n: int,
    size: int | None,
    minimums: Iterable[tuple[Ints, int]],
    costs: Sequence[Floats],
) -> tuple[Ints, int]:
    """The rows to keep out of n, and how many are to be chosen: `size`, or as many as fit.

    `minimums` has a group's rows and the least to take from it. Each such group keeps its own best
    rows, however poor. Under `costs` the cheapest rows stay too, as a full set may need them.
    """
    listed = np.zeros(n, bool)
    for group, least in [(np.arange(n), None), *minimums]:
        left = group
        for _ in range(ROUNDS):
            chosen = greedy(left, least)
            listed[chosen], left = True, np.setdiff1d(left, chosen)
            size = len(chosen) if size is None else size
        for cost in costs:
            listed[group[np.argsort(cost[group], kind="stable")[: least or size or 1]]] = True
    return np.flatnonzero(listed), size or 0
