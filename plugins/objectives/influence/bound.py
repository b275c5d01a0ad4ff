"""The Lagrangian bound of coverage, on the components of a cascade's scenarios.

For any stake s in [0, 1], "component c is reached" ≤ 1 − s + s · (the members that reach it).
"""

import math
from collections.abc import Callable

import numpy as np

from submax.core import Floats, Ints, Majorant, Problem
from submax.plugins.kit.bounds.heaviest import peak

from .cascades import Cascades, Ints32
from .states import InfluenceExtension, InfluenceGains

_STEPS = 30
# List entries that one unit of effort may read.
_READS = 5e7


def influence_bound(
    problem: Problem, cascades: Cascades, subset: Ints, effort: float
) -> Majorant | None:
    """The best majorant that subgradient steps on the stakes find."""
    size, below, scenarios = cascades.size, cascades.below, len(cascades.hub_reach)
    reads = cascades.component.size + len(cascades.reached)
    if (steps := int(min(effort, 100.0) * min(_STEPS, _READS / reads))) < 1:
        return None
    lengths = np.diff(cascades.component.min(axis=0), append=len(size))

    def coverage(members: Ints) -> tuple[Ints32, float]:
        state = InfluenceGains(cascades)
        state.add_all(members)
        return state.counts + below * np.repeat(state.hub_counts, lengths), state.reach()

    majorant_at = majorants_by_stakes(cascades, problem.n)
    counts, reached = coverage(problem.whole(subset))
    stakes = np.where(counts == 1, 0.7, counts == 0)
    best, least = None, math.inf
    for _ in range(steps):
        problem.tick()
        majorant = majorant_at(stakes)
        total, chosen, shares = peak(problem, majorant.weights)
        if (bound := majorant.constant + total) < least:
            best, least = majorant, bound
        excess = coverage(chosen[shares >= 0.5])[0] - 1.0
        excess[np.where(excess > 0, stakes == 0, stakes == 1)] = 0.0
        if problem.record.closes(reached, least) or not excess.any():
            break
        rate = (bound - reached) * scenarios / (size * excess**2).sum()
        stakes = np.clip(stakes - rate * excess, 0.0, 1.0)
    return best


def majorants_by_stakes(cascades: Cascades, n: int) -> Callable[[Floats], Majorant]:
    """With stakes in place of the chances of being missed, the slopes at 0 are the weights."""
    linear = InfluenceExtension(cascades, n)
    size, firsts = cascades.size, cascades.component.min(axis=0)

    def majorant_at(stakes: Floats) -> Majorant:
        linear.odds.missed[: len(size)] = stakes
        linear.odds.left[:] = np.add.reduceat(size * stakes * cascades.below, firsts)
        constant = float((size * (1 - stakes)).sum()) / len(firsts)
        return Majorant(constant, linear.gains(np.arange(n))).argued("own", multipliers=stakes)

    return majorant_at
