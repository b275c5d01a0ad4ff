"""Influence's gains and extension: coverage of the components of every scenario."""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Floats, Ints
from submax.plugins.kit import NativeExtension, NativeIncremental, kernel, lean

from .cascades import Cascades, Ints32


class _Odds(NamedTuple):
    """The chance that each component is missed by the lists, and last that each hub is missed.

    It is 0 where `certain` counts a sure member, and else exp(logs). `left` is the expected number
    of nodes below each hub that the lists miss.
    """

    certain: Ints32
    logs: Floats
    missed: Floats
    left: Floats


def _cost(cascades: Cascades) -> float:
    return len(cascades.hub_reach) * (8.0 + 2.0 * len(cascades.reached) / len(cascades.starts))


class InfluenceGains(NativeIncremental):
    """Counts the members that reach each component and each hub, so all sums are whole."""

    threadsafe = True

    def __init__(self, cascades: Cascades) -> None:
        self.cascades, self.cost, self.left = cascades, _cost(cascades), cascades.hub_reach.copy()
        self.counts = np.zeros(len(cascades.size), np.int32)
        self.hub_counts = np.zeros(len(self.left), np.int32)
        #: The nodes reached in all scenarios, of those not below a hub.
        self.aside = np.zeros(1, np.int64)

    @kernel
    def gain(self, element: int) -> float:
        component, size, above, below, starts, reached, _ = self.cascades
        total = 0
        for scenario in range(len(self.left)):
            source, dry = component[element, scenario], self.hub_counts[scenario] == 0
            if dry and above[source]:
                total += self.left[scenario]
            for entry in range(starts[source], starts[source + 1]):
                c = reached[entry]
                if self.counts[c] == 0 and (dry or not below[c]):
                    total += size[c]
        return total / len(self.left)

    @kernel
    def add(self, element: int) -> None:
        self.aside[0] += _count(self.cascades, self.counts, self.hub_counts, self.left, element, 1)

    @kernel
    def remove(self, element: int) -> None:
        self.aside[0] += _count(self.cascades, self.counts, self.hub_counts, self.left, element, -1)

    def reach(self) -> float:
        """f(S)."""
        below = self.cascades.hub_reach - self.left * (self.hub_counts == 0)
        return int(self.aside[0] + below.sum()) / len(self.left)


@lean
def _count(
    cascades: Cascades, counts: Ints32, hub_counts: Ints32, left: Ints, element: int, sign: int
) -> int:
    component, size, above, below, starts, reached, _ = cascades
    aside = 0
    for scenario in range(len(left)):
        source = component[element, scenario]
        hub_counts[scenario] += sign * above[source]
        for entry in range(starts[source], starts[source + 1]):
            c = reached[entry]
            counts[c] += sign
            if counts[c] == (sign > 0):
                if below[c]:
                    left[scenario] -= sign * size[c]
                else:
                    aside += sign * size[c]
    return aside


class InfluenceExtension(NativeExtension):
    threadsafe = True

    def __init__(self, cascades: Cascades, n: int) -> None:
        self.cascades, self.cost = cascades, _cost(cascades)
        self.y = np.zeros(n)
        count, left = len(cascades.size) + len(cascades.hub_reach), cascades.hub_reach.astype(float)
        self.odds = _Odds(np.zeros(count, np.int32), np.zeros(count), np.ones(count), left)

    @kernel
    def slope(self, element: int) -> float:
        component, size, above, below, starts, reached, _ = self.cascades
        odds, own, total = self.odds, 1.0 - self.y[element], 0.0
        for scenario in range(len(odds.left)):
            source, hub = component[element, scenario], len(size) + scenario
            if above[source]:
                total += odds.left[scenario] * _missed_by_others(odds, hub, own)
            for entry in range(starts[source], starts[source + 1]):
                c = int(reached[entry])
                stake = size[c] * odds.missed[hub] if below[c] else size[c]
                total += stake * _missed_by_others(odds, c, own)
        return total / len(odds.left)

    @kernel
    def move(self, element: int, probability: float) -> None:
        component, size, above, below, starts, reached, _ = self.cascades
        odds, old = self.odds, self.y[element]
        sure = int(probability == 1.0) - int(old == 1.0)
        change = math.log1p(-probability) if probability < 1.0 else 0.0
        change -= math.log1p(-old) if old < 1.0 else 0.0
        for scenario in range(len(odds.left)):
            source = component[element, scenario]
            if above[source]:
                _reweigh(odds, len(size) + scenario, sure, change)
            for entry in range(starts[source], starts[source + 1]):
                c = int(reached[entry])
                rise = _reweigh(odds, c, sure, change)
                if below[c]:
                    odds.left[scenario] += size[c] * rise
        self.y[element] = probability

    def value(self) -> float:
        size, below, hub_reach = self.cascades.size, self.cascades.below, self.cascades.hub_reach
        missed, hubs_missed = np.split(self.odds.missed, [len(size)])
        aside = np.flatnonzero((missed < 1) & ~below)
        total = (size[aside] * (1 - missed[aside])).sum()
        return float(total + (hub_reach - hubs_missed * self.odds.left).sum()) / len(hub_reach)


@lean
def _missed_by_others(odds: _Odds, place: int, own: float) -> float:
    if own > 0.0:
        return float(odds.missed[place] / own)
    return math.exp(odds.logs[place]) if odds.certain[place] == 1 else 0.0


@lean
def _reweigh(odds: _Odds, place: int, sure: int, change: float) -> float:
    before: float = odds.missed[place]
    odds.certain[place] += sure
    odds.logs[place] += change
    odds.missed[place] = after = 0.0 if odds.certain[place] else math.exp(odds.logs[place])
    return after - before
