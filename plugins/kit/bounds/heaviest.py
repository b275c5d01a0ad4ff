"""The heaviest feasible set, for loops that ask for it hundreds of times."""

from collections.abc import Callable

import numpy as np

from submax.core import Floats, Ints, Problem

from ..native.compiling import lean


def heaviest_among(problem: Problem, elements: Ints) -> Callable[[Floats], Ints]:
    """`problem.heaviest` on positions in `elements`, which must hold a feasible set."""
    blocks, fill = problem.blocks, bool(problem.options.fill)
    if blocks is None:
        everywhere, position = np.full(problem.n, -np.inf), np.zeros(problem.n, np.int64)
        position[elements] = np.arange(len(elements))

        def by_tests(weights: Floats) -> Ints:
            everywhere[elements] = weights
            return position[problem.heaviest(everywhere)]

        return by_tests
    group = np.array(blocks.group[elements], np.int64)
    quotas = np.array([blocks.capacity, blocks.minimum], np.int64)
    spare, rank = int(blocks.total - blocks.minimum.sum()), problem.rank

    def by_quotas(weights: Floats) -> Ints:
        if len(blocks.capacity) == 1 and 0 < 4 * rank < len(weights):
            order = np.argpartition(weights, -rank)[-rank:]
            order = order[np.argsort(-weights[order])]
        else:
            order = np.argsort(-weights)
        return order[: _take(order, weights, group, quotas.copy(), spare, fill)]

    return by_quotas


def reduced_costs(problem: Problem, elements: Ints, weights: Floats, chosen: Ints) -> Floats:
    """What the heaviest set would lose by taking each of `elements`; only an order without quotas.

    `weights` and `chosen`, the heaviest set, go by position in `elements`.
    """
    if problem.blocks is None:
        return -weights
    everyone, capacity, minimum, total = problem.blocks
    group = everyone[elements]
    count = np.bincount(group[chosen], minlength=len(capacity))
    lightest = np.full(len(capacity), np.inf)
    np.minimum.at(lightest, group[chosen], weights[chosen])
    has_room = len(chosen) < total and not problem.options.fill
    anywhere = lightest[count > minimum].min(initial=0.0 if has_room else np.inf)
    replaced: Floats = np.where(count < capacity, np.minimum(lightest, anywhere), lightest)[group]
    return replaced - weights


@lean
def _take(order: Ints, weights: Floats, group: Ints, left: Ints, spare: int, fill: bool) -> int:
    """Moves what it takes to the front of `order`. `left` counts down capacities and minimums."""
    taken = 0
    for element in order:
        g = group[element]
        if left[0, g] > 0 and (left[1, g] > 0 or (spare > 0 and (fill or weights[element] > 0))):
            spare -= left[1, g] <= 0
            left[0, g] -= 1
            left[1, g] -= 1
            order[taken] = element
            taken += 1
    return taken
