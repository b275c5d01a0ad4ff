"""Mutable states through which solvers use the fast paths of objectives and matroids.

States trust their caller: elements are in range, and `add` is never given a member.
"""

from abc import ABC, abstractmethod

import numpy as np

from ._arrays import Bools, Floats, Ints


class Marginals(ABC):
    """What `Incremental` and `Extension` share."""

    #: Rough nanoseconds for one gain. Searches budget their work by it, never by the clock.
    cost: float = 2000.0
    #: How many gains `prefetch` can usefully prepare at once.
    width: int = 1

    @abstractmethod
    def gain(self, element: int) -> float:
        """What taking `element` in full would add."""

    def gains(self, elements: Ints) -> Floats:
        """`gain` for many elements."""
        return np.array([self.gain(element) for element in elements.tolist()], np.float64)

    def prefetch(self, elements: Ints) -> None:  # noqa: B027
        """A hint that these gains may be asked for next. It never changes an answer."""

    def reserve(self, size: int) -> None:  # noqa: B027
        """Called once, before all else: at most `size` elements will be in use at a time."""


class Incremental(Marginals):
    """A set S that starts empty. `gain(i)` is f(S + i) − f(S), asked only for i outside S."""

    @abstractmethod
    def add(self, element: int) -> None: ...

    @abstractmethod
    def remove(self, element: int) -> None: ...

    def add_all(self, elements: Ints) -> None:
        for element in elements.tolist():
            self.add(element)

    def losses(self, members: Ints) -> Floats:
        """f(S) − f(S − i) for each of `members`."""
        losses = np.empty(len(members))
        for position, member in enumerate(members.tolist()):
            self.remove(member)
            losses[position] = self.gain(member)
            self.add(member)
        return losses


class Extension(Marginals):
    """The multilinear extension F at a point `y` that starts at 0."""

    y: Floats
    #: False for an estimate. Only exact values prove bounds and sure guarantees.
    exact: bool = True
    #: An estimate's promise: but for `failure_probability`, every gain of a run is this close.
    error: float | None = None
    failure_probability: float = 0.0

    @abstractmethod
    def slope(self, element: int) -> float:
        """The partial derivative of F along `element`."""

    @abstractmethod
    def move(self, element: int, probability: float) -> None:
        """Set `y[element]`, up or down, to any number in [0, 1]."""

    @abstractmethod
    def value(self) -> float:
        """F(y)."""

    def gain(self, element: int) -> float:
        """F(y ∨ 1_i) − F(y)."""
        return float(1.0 - self.y[element]) * self.slope(element)

    def screen(self, element: int, threshold: float) -> float:
        """`gain`, or a cheaper upper bound on it that lies on the same side of `threshold`."""
        return self.gain(element)


class IndependentSet(ABC):
    """An independent set that starts empty. `add` is given only what `can_add` allows."""

    #: Rough nanoseconds for one test. Searches and bounds ask less of a dear matroid.
    cost: float = 2000.0
    #: How many tests `prefetch` can usefully prepare at once.
    width: int = 1

    @abstractmethod
    def can_add(self, element: int) -> bool:
        """Whether the set stays independent with `element`, which is not a member."""

    @abstractmethod
    def add(self, element: int) -> None: ...

    @abstractmethod
    def remove(self, element: int) -> None: ...

    def circuit(self, element: int) -> int:
        """For an element that cannot be added, count the members it could replace.

        `member` lists them until the next call of `circuit`. −1 means that the caller must try
        the members itself, and may be the answer for some elements only.
        """
        return -1

    def member(self, position: int) -> int:
        """One of the members that the last `circuit` found."""
        raise NotImplementedError

    def prefetch(self, elements: Ints) -> None:  # noqa: B027
        """A hint that these tests may be asked for next. It never changes an answer."""

    def addable(self, elements: Ints) -> Bools:
        """`can_add` for many elements."""
        return np.array([self.can_add(element) for element in elements.tolist()], np.bool_)

    def extend(self, elements: Ints, limit: int) -> Ints:
        """Add each element that fits, in order, up to `limit` of them, and return those."""
        added: list[int] = []
        for element in elements.tolist():
            if len(added) == limit:
                break
            if self.can_add(element):
                self.add(element)
                added.append(element)
        return np.array(added, np.int64)
