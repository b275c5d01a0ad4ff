"""A result in the terms of the caller's data."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from submax.core import Constraint, Floats, Ints, Objective, Result, SubmaxError, frozen

if TYPE_CHECKING:
    from .answers import Assignment
    from .setting import Setting

_OF_THE_DATA = ("_setting", "_data", "_assigned", "rows")


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """The `Result` of `select`. Its indices count all the rows of the data, from 0.

    `rows`, `assignment`, `shares`, `mean_distance` and `baseline` are worked out when first asked
    for, so leave the data unchanged until then. A pickle drops the data and `rows`, and keeps those
    of the others that were asked for.
    """

    _setting: "Setting | None" = None
    _data: Any = None
    _seed: int = 0

    @classmethod
    def of(cls, result: Result, setting: "Setting", data: Any, notes: list[str], seed: int) -> Self:
        """`result` counts only the rows that were kept. `notes` go before its own."""
        entries = {field.name: getattr(result, field.name) for field in fields(result)}
        kept, n = setting.kept, len(setting.data.table)
        if len(kept) < n:
            entries["selected"] = kept[result.selected]
            entries["steps"] = tuple(kept[step] for step in result.steps)
            if result.fractional is not None:
                entries["fractional"] = np.bincount(kept, result.fractional, n)
            if result._proof is not None:
                entries["_proof"] = {**result._proof, "selected": result.selected}
        entries["notes"] = (*notes, *result.notes)
        return cls(**entries, _setting=setting, _data=data, _seed=seed)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _OF_THE_DATA}

    @cached_property
    def rows(self) -> Any:
        """The chosen rows, most useful first, in the kind of container that the data came in."""
        from .frames import take

        self._held("rows")
        return take(self._data, self.selected)

    @cached_property
    def assignment(self) -> Ints:
        """For each row, the index of the chosen row that stands for it, or −1 if none does."""
        return frozen(self._assigned.to)

    @cached_property
    def shares(self) -> Floats:
        """The weight that each of `selected` stands for, itself included."""
        return frozen(self._assigned.shares(self.selected))

    @cached_property
    def mean_distance(self) -> float | None:
        """From a row to the one that stands for it. None for a given similarity."""
        return self._assigned.mean_distance()

    @cached_property
    def baseline(self) -> float:
        """The mean value of random allowed sets, or their mean cost if this has a `cost`."""
        from .answers import random_value

        setting = self._held("baseline")
        options = setting.options | {"seed": self._seed}
        problem = setting.objective, setting.constraint
        return random_value(*problem, len(self.selected), options, setting.model.sampled)

    @property
    def objective(self) -> Objective:
        """What was maximised. Its elements are the rows `kept`, as are those of `certificate`."""
        return self._held("objective").objective

    @property
    def constraint(self) -> Constraint | int | None:
        return self._held("constraint").constraint

    @property
    def kept(self) -> Ints:
        """The rows that were not left out for a missing number."""
        return frozen(self._held("kept").kept)

    @cached_property
    def _assigned(self) -> "Assignment":
        setting = self._held("assignment")
        found = setting.assign(np.searchsorted(setting.kept, self.selected))
        return found._replace(to=np.append(setting.kept, -1)[found.to])

    def _held(self, what: str) -> "Setting":
        if self._setting is None:
            raise SubmaxError(f"{what} needs the data, which a pickled Selection drops")
        return self._setting
