"""States for plugins that have only their one required method."""

from __future__ import annotations

from bisect import insort

import numpy as np

from ._oracle import Oracle
from ._record import Record
from ._sets import Bools, Floats, Ints
from ._states import Incremental, IndependentSet


class _Members:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._members: list[int] = []

    def add(self, element: int) -> None:
        insort(self._members, int(element))

    def remove(self, element: int) -> None:
        self._members.remove(element)

    def _current(self) -> Ints:
        return np.array(self._members, np.int64)

    def _with(self, element: int) -> Ints:
        members = self._members.copy()
        insort(members, int(element))
        return np.array(members, np.int64)


class OracleGains(_Members, Incremental):
    """Gains as differences of values."""

    def __init__(self, oracle: Oracle, record: Record) -> None:
        super().__init__(oracle)
        self._record = record
        self.width = oracle.width

    def gain(self, element: int) -> float:
        return self._oracle.value(self._with(element)) - self._oracle.value(self._current())

    def gains(self, elements: Ints) -> Floats:
        values = self._oracle.values([self._current(), *map(self._with, elements.tolist())])
        return values[1:] - float(values[0])

    def losses(self, members: Ints) -> Floats:
        current = self._current()
        values = self._oracle.values([current, *(current[current != i] for i in members)])
        return float(values[0]) - values[1:]

    def prefetch(self, elements: Ints) -> None:
        if self.width > 1:
            self.gains(elements)


class OracleIndependence(_Members, IndependentSet):
    """Independence tests as calls of `is_independent`."""

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle)
        self.width = oracle.matroid_width

    def can_add(self, element: int) -> bool:
        return bool(self._oracle.independent([self._with(element)])[0])

    def addable(self, elements: Ints) -> Bools:
        return self._oracle.independent([self._with(element) for element in elements.tolist()])
