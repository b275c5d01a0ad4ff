"""Sets that grow under a constraint: by asking it, by exact sums, or by counts in a nest."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from submax.core import Bools, Constraint
from submax.reference._oracles import independent

from .rows import Nest, Rows


class Growing(ABC):
    """Its other methods mean something only while it `is_allowed`."""

    @abstractmethod
    def is_allowed(self) -> bool: ...

    @abstractmethod
    def is_complete(self) -> bool:
        """Whether it meets the minimums."""

    @abstractmethod
    def fits(self, element: int) -> bool: ...

    @abstractmethod
    def add(self, element: int) -> None: ...

    def fitting(self, among: Bools) -> Bools:
        found = among.copy()
        found[among] = list(map(self.fits, np.flatnonzero(among).tolist()))
        return found

    def is_needed(self, element: int) -> bool:
        """Under a matroid, whether it brings the set nearer to its minimums."""
        return False


#: Makes a growing set with these members.
Start = Callable[[list[int]], Growing]


class Asked(Growing):
    """Under any constraint, which is asked through `is_independent` and `minimums`."""

    def __init__(self, constraint: Constraint, members: list[int]) -> None:
        self._constraint, self._members = constraint, members.copy()
        self._minimums = constraint.minimums()

    def is_allowed(self) -> bool:
        return independent(self._constraint, self._members)

    def is_complete(self) -> bool:
        return self._minimums is None or not self._lacking().any()

    def fits(self, element: int) -> bool:
        return independent(self._constraint, [*self._members, element])

    def add(self, element: int) -> None:
        self._members.append(element)

    def is_needed(self, element: int) -> bool:
        return self._minimums is not None and self._lacking()[self._minimums.group[element]]

    def _lacking(self) -> Any:
        assert self._minimums is not None
        group, minimum, _ = self._minimums
        return np.bincount(group[self._members], minlength=len(minimum)) < minimum


class Summed(Growing):
    """Under any rows, whose sums it keeps as fractions."""

    def __init__(self, rows: Rows, members: list[int]) -> None:
        self._rows, self._upper = rows, rows.upper.tolist()
        self._sums = defaultdict[int, Fraction | int](int)
        for element in members:
            self.add(element)

    def is_allowed(self) -> bool:
        return all(self._sums.get(row, 0) <= most for row, most in enumerate(self._upper))

    def is_complete(self) -> bool:
        lower = self._rows.lower.tolist()
        return all(self._sums.get(row, 0) >= least for row, least in enumerate(lower))

    def fits(self, element: int) -> bool:
        costs = self._rows.costs(element)
        return all(self._sums[row] + cost <= self._upper[row] for row, cost in costs)

    def add(self, element: int) -> None:
        for row, cost in self._rows.costs(element):
            self._sums[row] += cost

    def fitting(self, among: Bools) -> Bools:
        # A cost is a float, so it is within the room just if it is within the room rounded down.
        room, matrix = self._rows.upper.copy(), self._rows.matrix
        for row, spent in self._sums.items():
            if math.isfinite(room[row]):
                near = float(left := Fraction(self._upper[row]) - spent)
                room[row] = math.nextafter(near, -math.inf) if near > left else near
        found = among.copy()
        found[matrix.indices[matrix.data > np.repeat(room, np.diff(matrix.indptr))]] = False
        return found


class Counted(Growing):
    """Under a nest. A row's load is its count, plus the places that inner rows still need."""

    def __init__(self, nest: Nest, members: list[int]) -> None:
        self._nest, self._loads = nest, nest.reserved.copy()
        for element in members:
            self.add(element)

    def is_allowed(self) -> bool:
        return all(load <= most for load, most in zip(self._loads, self._nest.upper, strict=True))

    def is_complete(self) -> bool:
        return all(load >= least for load, least in zip(self._loads, self._nest.lower, strict=True))

    def fits(self, element: int) -> bool:
        return all(self._loads[row] + 1 <= self._nest.upper[row] for row in self._raised(element))

    def add(self, element: int) -> None:
        for row in self._raised(element):
            self._loads[row] += 1

    def fitting(self, among: Bools) -> Bools:
        _, firsts, kind = np.unique(self._nest.innermost, return_index=True, return_inverse=True)
        found: Bools = among & np.array(list(map(self.fits, firsts.tolist())), np.bool_)[kind]
        return found

    def is_needed(self, element: int) -> bool:
        return any(self._loads[row] < self._nest.lower[row] for row in self._raised(element))

    def _raised(self, element: int) -> list[int]:
        """The rows whose load it raises: outwards, up to the first that had a place reserved."""
        nest, rows, row = self._nest, [], self._nest.innermost[element]
        while row >= 0:
            rows.append(row)
            row = -1 if self._loads[row] < nest.lower[row] else nest.parent[row]
        return rows


class Joint(Growing):
    """Under several constraints at once."""

    def __init__(self, starts: list[Start], members: list[int]) -> None:
        self._each, self.members = [start(members) for start in starts], members.copy()

    def is_allowed(self) -> bool:
        return all(each.is_allowed() for each in self._each)

    def is_complete(self) -> bool:
        return all(each.is_complete() for each in self._each)

    def fits(self, element: int) -> bool:
        return all(each.fits(element) for each in self._each)

    def add(self, element: int) -> None:
        self.members.append(element)
        for each in self._each:
            each.add(element)

    def fitting(self, among: Bools) -> Bools:
        for each in self._each:
            among = each.fitting(among)
        return among

    def is_needed(self, element: int) -> bool:
        return any(each.is_needed(element) for each in self._each)
