"""The heaviest feasible set, for loops that ask for it hundreds of times."""

from collections.abc import Callable

import numpy as np

from submax.core import Floats, Ints, Problem

from ..limits.binding import binding
from ..native.compiling import lean
from .ceiling import ceiling


def peak(problem: Problem, weights: Floats) -> tuple[float, Ints, Floats]:
    """The ceiling of these weights, and the elements and shares behind it, forced ones too."""
    found = (
        problem.ceiling(weights) if problem.is_matroid else ceiling(problem, weights, hurried=True)
    )
    return found.total, *found.whole(problem)


def peak_among(problem: Problem, elements: Ints) -> Callable[[Floats], tuple[float, Ints, Floats]]:
    """`peak` on positions in `elements`, which must hold a feasible set, without the forced."""
    if problem.is_matroid:
        heaviest = heaviest_among(problem, elements)
        return lambda weights: (weights[(top := heaviest(weights))].sum(), top, np.ones(len(top)))
    position = np.full(problem.n, -1)
    position[elements] = np.arange(len(elements))

    def by_prices(weights: Floats) -> tuple[float, Ints, Floats]:
        everywhere = np.full(problem.n, -np.abs(weights).max(initial=0.0))
        everywhere[elements], everywhere[problem.include] = weights, 0.0
        total, chosen, shares = peak(problem, everywhere)
        listed = position[chosen] >= 0
        return total, position[chosen[listed]], shares[listed]

    return by_prices


def tolls(problem: Problem, weights: Floats, charged: Ints | slice = slice(None)) -> Floats:
    """What each element pays for these binding rows, at the prices of the weights' ceiling."""
    rows, prices = binding(problem), (problem.ceiling(weights).multipliers or {}).get("prices")
    if prices is None:
        return np.zeros(problem.n)
    paid: Floats = (prices[rows.index] * rows.scale)[charged] @ rows.matrix[charged]
    return paid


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
