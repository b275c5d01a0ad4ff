"""Whether what a run saw agrees with what the objective declared."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from submax.core import Objective, Premise, Proven
from submax.core._record import NOISE, WIDEST_GAP, Record

from .cache import describe, unpack

_FLOAT64_NOISE = 1e-13
_KEPT_LEADERS = 64
_OR_DECLARED = " (unless `monotone` or `nonnegative` was wrongly declared)"
_NAMES = {"submodular": "submodular", "monotone": "monotone", "nonnegative": "non-negative"}


@dataclass(slots=True)
class Base:
    """A set of `size` elements, and its value: the first of `order`, passing over `less`.

    `order` is only ever appended to, so the sets of a growing chain share it.
    """

    order: list[int]
    size: int
    value: float
    less: int = -1

    def members(self) -> set[int]:
        return set(self.order[: self.size + (self.less >= 0)]) - {self.less}

    def within(self, larger: Base) -> bool:
        """Whether `larger` holds this set, where both were seen for the gain of one element."""
        return self.size == 0 or self.order is larger.order or self.members() <= larger.members()

    def __str__(self) -> str:
        return describe(np.array(sorted(self.members()), np.int64))


_Gain = tuple[float, Base]


class Evidence:
    """What the values and gains that the solver asked for have shown."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._highest = 0.0
        self._began_submodular = bool(objective.submodular)
        #: The value of a feasible set that the solver met and did not return.
        self.best_feasible = -math.inf
        #: The best set of each size, packed, for a run that halts. It may not be feasible.
        self.leaders: dict[int, tuple[float, bytes]] = {}
        # Each element's gain on the smallest set, and on the latest.
        self._first: dict[int, _Gain] = {}
        self._latest: dict[int, _Gain] = {}
        self._lowest: tuple[float, bytes] = 0.0, b""
        self._witnesses: dict[Premise, str] = {}
        # The largest breach of each premise that was put down to rounding.
        self._excused: dict[Premise, float] = {}

    def see_value(self, packed: bytes, value: float) -> None:
        if value < self._lowest[0]:
            self._lowest = value, packed
        leader = self.leaders.get(len(packed))
        if leader is None or value > leader[0]:
            self._highest = max(self._highest, value)
            self.leaders[len(packed)] = value, packed
            if len(self.leaders) > _KEPT_LEADERS:
                del self.leaders[min(self.leaders, key=self.leaders.__getitem__)]

    def see_gain(self, element: int, gain: float, base: Base, record: Record) -> None:
        """`element` adds `gain` to `base`."""
        seen, latest = (gain, base), self._latest.get(element)
        self._latest[element] = seen
        if gain < 0 and self._monotone and self._breach("monotone", -gain, record, seen):
            self._witnesses["monotone"] = f"element {element} adds {gain:.6g} to {base}"
        if latest is None:
            self._first[element] = seen
            return
        # A gain that falls along one chain of sets, the usual case, needs no further look.
        if gain > latest[0] or base.order is not latest[1].order:
            first = self._first[element]
            if base.size < first[1].size:
                self._first[element] = seen
            for earlier in first, latest:
                if base.size > earlier[1].size and gain > earlier[0]:
                    self._see_rise(element, earlier, seen, record)
                elif base.size < earlier[1].size and gain < earlier[0]:
                    self._see_rise(element, seen, earlier, record)

    def _see_rise(self, element: int, small: _Gain, large: _Gain, record: Record) -> None:
        rise = large[0] - small[0]
        if (
            rise > self._excused.get("submodular", 0.0)
            and "submodular" not in self._witnesses
            and small[1].within(large[1])
            and self._breach("submodular", rise, record, small, large)
        ):
            self._witnesses["submodular"] = (
                f"element {element} adds {small[0]:.10g} to {small[1]} "
                f"but {large[0]:.10g} to {large[1]}"
            )

    def judge(self, record: Record, size: int) -> bool:
        """Withdraw what rested on a broken premise, and say whether none was seen to fail.

        Feasible sets have at most `size` elements.
        """
        objective, witnesses, (lowest, packed) = self._objective, self._witnesses, self._lowest
        seen = lowest, Base([], 0, 0.0)
        if (
            lowest < 0
            and objective.nonnegative
            and self._breach("nonnegative", -lowest, record, seen)
        ):
            witnesses["nonnegative"] = f"it gives {lowest:.6g} for {describe(unpack(packed))}"
        if not objective.submodular:
            record.broken.add("submodular")
        value = max(record.best_value, self.best_feasible)
        if record.integral and math.isfinite(value) and not value.is_integer():
            record.distrust(f"The objective is not integral: it gives {value}", values_too=True)
        record.vet(value)
        bound = record.bound_despite(record.broken)
        if value - bound > NOISE * max(self._highest, abs(value)):
            # Any premise of that bound may be the one at fault, and all of them need this one.
            record.broken.add("submodular")
            excess = f"a set is worth {value:.10g}, above the bound {bound:.10g}"
            declared = record.bound_despite({"monotone", "nonnegative"}) > bound
            witnesses.setdefault("submodular", excess + declared * _OR_DECLARED)
        elif value - bound > WIDEST_GAP * abs(value):
            self._excused["submodular"] = max(value - bound, self._excused.get("submodular", 0.0))
        # Each gain behind a bound may be off by as much as the rounding that was seen.
        slack = 2 * (size + 1) * sum(self._excused.values())
        record.upper_bound = min(
            record.bound_despite({*record.broken, *self._excused}),
            Proven.of(record.bound_despite(record.broken)).widened(slack),
        )
        if slack:
            record.unrivalled = None
        if value - record.upper_bound > WIDEST_GAP * abs(value) + _FLOAT64_NOISE * self._highest:
            record.upper_bound, record.guarantee = math.inf, None
            record.note("There is no bound: the objective's values disagree with each other.")
        for outsider, fault in record.dismissed.items():
            record.note(f"The {outsider} was passed over, as it {fault}.")
        if record.sources() and record.upper_bound < math.inf:
            record.note(f"The upper bound rests on {' and '.join(sorted(record.sources()))}.")
        if record.guarantee_needs & record.broken:
            record.guarantee = None
        # Nothing is withdrawn from a bound that did without a premise which was never declared.
        unclaimed = not self._began_submodular and record.upper_bound < math.inf
        for premise in sorted(record.broken):
            if premise == "submodular" and unclaimed and premise not in witnesses:
                continue
            witness = f": {witnesses[premise]}" if premise in witnesses else ""
            record.note(
                f"The objective is not {_NAMES[premise]}{witness}. "
                "Any guarantee and any bound that needed this are withdrawn."
            )
        withdrawn = self._began_submodular and not objective.submodular
        return not (witnesses or withdrawn or record.distrusted)

    @cached_property
    def _monotone(self) -> bool:
        return bool(self._objective.monotone)

    def _breach(self, premise: Premise, size: float, record: Record, *seen: _Gain) -> bool:
        """Weigh a breach against rounding. True for the first that is beyond it."""
        if premise in self._witnesses:
            return False
        scale = max(self._highest, *(abs(gain) + abs(base.value) for gain, base in seen))
        if size > NOISE * scale:
            record.broken.add(premise)
            self._excused.pop(premise, None)
            return True
        if size > _FLOAT64_NOISE * scale:
            self._excused[premise] = max(size, self._excused.get(premise, 0.0))
        return False
