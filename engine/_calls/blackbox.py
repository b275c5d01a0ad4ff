"""States for plugins that have only their one required method."""

from array import array
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator

import numpy as np

from submax.core import Bools, Constraint, Floats, Incremental, IndependentSet, Ints
from submax.core._record import Record

from .oracle import Channel, Oracle
from .premises import Base

_BATCH_BYTES = 1 << 24


class _Members:
    """A set, kept sorted in an array so that its neighbours cost little to pack."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._members = array("q")

    @property
    def width(self) -> int:
        return self._channel.source.width

    def add(self, element: int) -> None:
        insort(self._members, element)

    def remove(self, element: int) -> None:
        del self._members[bisect_left(self._members, element)]

    def prefetch(self, elements: Ints) -> None:
        if self.width > 1:
            self._channel.hint(map(self._with, elements[: self._batch_size()].tolist()))

    def _with(self, element: int) -> bytes:
        members = self._members[:]
        insort(members, element)
        return members.tobytes()

    def _without(self, element: int) -> bytes:
        members = self._members[:]
        del members[bisect_left(members, element)]
        return members.tobytes()

    def _batch_size(self) -> int:
        return max(2 * self.width, _BATCH_BYTES // (8 * len(self._members) + 256))

    def _answers(self, neighbour: Callable[[int], bytes], elements: Ints) -> Iterator[float]:
        """The answer for each element's neighbour, with few enough of them written at a time."""
        size = self._batch_size()
        for start in range(0, len(elements), size):
            batch = elements[start : start + size].tolist()
            yield from self._channel.many(list(map(neighbour, batch)))


class OracleGains(_Members, Incremental):  # type: ignore[override]
    """Gains as differences of values, each held against the objective's premises."""

    def __init__(self, oracle: Oracle, record: Record) -> None:
        super().__init__(oracle.objective)
        self._record, self._see = record, oracle.evidence.see_gain
        self._order: list[int] = []
        self._base: Base | None = None
        # The values of the set with one more element, which no cache can evict.
        self._grown: dict[int, float] = {}

    def add(self, element: int) -> None:
        super().add(element)
        self._order.append(int(element))
        value = self._grown.get(element)
        self._base = None if value is None else Base(self._order, len(self._order), value)
        self._grown = {}
        self._channel.hint(())

    def add_all(self, elements: Ints) -> None:
        self._order += elements.tolist()
        self._members, self._base, self._grown = array("q", sorted(self._order)), None, {}

    def remove(self, element: int) -> None:
        super().remove(element)
        self._order, self._base, self._grown = self._members.tolist(), None, {}

    def gain(self, element: int) -> float:
        base = self._base or self._valued()
        value = self._grown[element] = self._channel.one(self._with(element))
        gain = value - base.value
        self._see(element, gain, base, self._record)
        return gain

    def gains(self, elements: Ints) -> Floats:
        if len(elements) == 0:
            return np.empty(0)
        base, values = self._base or self._valued(), list(self._answers(self._with, elements))
        for element, value in zip(elements.tolist(), values, strict=True):
            self._grown[element] = value
            self._see(element, value - base.value, base, self._record)
        return np.array(values, np.float64) - base.value

    def losses(self, members: Ints) -> Floats:
        base, values = self._base or self._valued(), list(self._answers(self._without, members))
        for member, value in zip(members.tolist(), values, strict=True):
            rest = Base(base.order, base.size - 1, value, member)
            self._see(member, base.value - value, rest, self._record)
        return base.value - np.array(values, np.float64)

    def _valued(self) -> Base:
        value = self._channel.one(self._members.tobytes())
        self._base = Base(self._order, len(self._order), value)
        return self._base


class OracleIndependence(_Members, IndependentSet):  # type: ignore[override]
    """Independence tests as calls of `is_independent`."""

    def can_add(self, element: int) -> bool:
        return bool(self._channel.one(self._with(element)))

    def addable(self, elements: Ints) -> Bools:
        return np.fromiter(self._answers(self._with, elements), np.bool_, len(elements))

    def extend(self, elements: Ints, limit: int) -> Ints:
        added: list[int] = []
        fitted, streak, hinted = True, 0, 0
        for position, element in enumerate(elements.tolist()):
            if len(added) == limit:
                break
            if position >= hinted and self.width > 1:
                # Guess that the run of equal answers goes on for as long again.
                count = min(streak + 1, self.width, limit - len(added) if fitted else self.width)
                self._hint_run(elements[position : position + count], fitted)
                hinted = position + count
            fits = self.can_add(element)
            if fits:
                self.add(element)
                added.append(element)
            if fits != fitted:
                fitted, streak, hinted = fits, 0, 0
            streak += 1
        return np.array(added, np.int64)

    def _hint_run(self, elements: Ints, fitting: bool) -> None:
        if not fitting:
            self.prefetch(elements)
            return
        sets = []
        for element in elements.tolist():
            self.add(element)
            sets.append(self._members.tobytes())
        for element in elements.tolist():
            self.remove(element)
        self._channel.hint(sets)


def holding(oracle: Oracle, constraint: Constraint, members: Ints) -> IndependentSet:
    """Tests on top of a set that the constraint allows, by its own state if it has one."""
    state = constraint.incremental()
    if state is not None:
        state.extend(members, len(members))
        return state
    state = OracleIndependence(oracle.tests_of(constraint))
    for element in members.tolist():
        state.add(element)
    return state
