"""The answers that one step of a proof is about, and the most that they can weigh."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from submax.core import Bools, Floats

from .findings import Rejected
from .growing import Joint
from .intervals import Interval, exact, row_sums
from .limits import Limits
from .reading import Entries

#: The most sets that one part of a proof may leave to be listed.
MOST_SETS = 1 << 16


class Region:
    """The answers that hold all of `forced` and none of `barred`."""

    def __init__(self, limits: Limits, forced: Bools, barred: Bools) -> None:
        self.limits, self.forced, self.barred = limits, forced, barred

    def start(self) -> Joint | None:
        clash = (self.forced & self.barred).any()
        return None if clash else self.limits.holding(np.flatnonzero(self.forced).tolist())

    @cached_property
    def free(self) -> Bools:
        """The other elements that an answer may hold."""
        start, others = self.start(), ~self.forced & ~self.barred
        return np.zeros_like(others) if start is None else start.fitting(others)

    def ceiling(self, weights: Floats, leaf: Entries) -> Interval | None:
        """At least the weight of each answer, or None if there is no answer."""
        if not np.isfinite(weights).all():
            raise Rejected("a weight of the proof is not finite")
        if (growing := self.start()) is None:
            return None
        if not self.limits.is_matroid:
            return self._relaxed(exact(weights), leaf)
        # On a matroid greedy is exact. It takes a weight below 0 only where an answer must.
        fill = self.limits.size >= 0
        for element in _falling(weights, self.free):
            wanted = weights[element] > 0 or fill or growing.is_needed(element)
            if wanted and growing.fits(element):
                growing.add(element)
        return exact(weights[growing.members]).sum() if self.limits.is_answer(growing) else None

    def _relaxed(self, left: Interval, leaf: Entries) -> Interval:
        """The rows and the matroids each take a share of the weights, and bound that share."""
        total = exact(0)
        if "prices" in leaf:
            rows = self.limits.priced_rows()
            prices = leaf.numbers("prices", len(rows.upper))
            limit = np.where(prices > 0, rows.upper, np.where(prices < 0, rows.lower, 0.0))
            if not np.isfinite(limit).all():
                raise Rejected(f"{leaf.place} puts a price on a limit that a row does not have")
            total, paid = (exact(prices) * limit).sum(), prices[prices != 0]
            left -= row_sums(rows.matrix[prices != 0].T.tocsr(), lambda i, r, a: exact(a) * paid[r])
        for share in leaf.objects("matroids") if "matroids" in leaf else ():
            weights = share.numbers("weights", self.limits.n)
            total += self._heaviest(share.get("part", int, "a whole number"), weights)
            left -= weights
        if "base" in leaf:
            return total + self._heaviest(leaf.get("base", int, "a whole number"), left.high)
        return total + left[self.forced].sum() + left[self.free].positive().sum()

    def _heaviest(self, place: int, weights: Floats) -> Interval:
        """The most that a set weighs under one part, which is a matroid, whatever its minimums."""
        growing = self.limits.holding_in(place, np.flatnonzero(self.forced).tolist())
        for element in filter(growing.fits, _falling(weights, self.free & (weights > 0))):
            growing.add(element)
        return exact(weights[growing.members]).sum()

    def answers(self) -> Iterator[list[int]]:
        forced, free = np.flatnonzero(self.forced).tolist(), np.flatnonzero(self.free).tolist()
        rank = math.inf
        if self.limits.is_matroid and (base := self.start()) is not None:
            for element in filter(base.fits, free):
                base.add(element)
            rank = len(base.members)
        waiting, listed = [(forced, free)] * (self.start() is not None), 0
        while waiting:
            members, later = waiting.pop()
            if (listed := listed + 1) > MOST_SETS:
                raise Rejected(f"a part that is to be listed has over {MOST_SETS:,} sets")
            growing = self.limits.holding(members)
            assert growing is not None
            if self.limits.is_answer(growing):
                yield members
            later = list(filter(growing.fits, later)) if len(members) < rank else []
            waiting += [([*members, i], later[k + 1 :]) for k, i in enumerate(later)]


def _falling(weights: Floats, among: Bools) -> list[int]:
    elements = np.flatnonzero(among)
    order: list[int] = elements[np.argsort(-weights[elements])].tolist()
    return order
