"""What the matroids with a compiled state share."""

from abc import abstractmethod
from typing import NamedTuple, Self

import numpy as np

from submax.core import IndependentSet, Ints, Matroid
from submax.plugins.kit import NativeSet, as_subset, jitable, kernel


class StateMatroid(Matroid):
    """A matroid that is defined by its incremental state."""

    def is_independent(self, subset: Ints) -> bool:
        subset = as_subset(subset, self.n)
        return fits(self._state(), subset)

    def incremental(self) -> IndependentSet:
        return self._state()

    @abstractmethod
    def _state(self) -> IndependentSet:
        """A fresh state. It stays when a subclass with its own test loses `incremental`."""


def fits(state: IndependentSet, subset: Ints) -> bool:
    """Whether all of `subset` can be added to `state`."""
    return len(state.extend(np.asarray(subset, np.int64), len(subset))) == len(subset)


class CircuitSet(NativeSet):
    """A state whose `circuit` writes its answer into `found`."""

    found: Ints

    @kernel
    def member(self, position: int) -> int:
        return int(self.found[position])


@jitable
def is_dense(hits: int, tried: int, members: int) -> bool:
    """Whether to give up trying each member for a circuit: one taken at random is soon in it."""
    return tried == 16 and hits >= 4 and members > 64


class Bag(NamedTuple):
    """The set `items[:size[0]]`, where `place` gives each item's position."""

    items: Ints
    place: Ints
    size: Ints

    @classmethod
    def empty(cls, n: int) -> Self:
        return cls(np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(1, np.int64))

    @classmethod
    def of(cls, items: Ints, n: int) -> Self:
        bag = cls.empty(n)
        bag.items[: len(items)], bag.size[0] = items, len(items)
        bag.place[items] = np.arange(len(items))
        return bag


@jitable
def put(bag: Bag, item: int) -> None:
    bag.items[bag.size[0]] = item
    bag.place[item] = bag.size[0]
    bag.size[0] += 1


@jitable
def take(bag: Bag, item: int) -> None:
    bag.size[0] -= 1
    last = bag.items[bag.size[0]]
    bag.items[bag.place[item]] = last
    bag.place[last] = bag.place[item]
