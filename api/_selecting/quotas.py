"""The quotas on one column, as a user types them or lists them in a file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from submax._limits import Grouping, holds_several, labels_in
from submax._readers.grid import Texts
from submax._readers.labels import encode, find, suggestion
from submax._readers.quotas import QuotaRow
from submax._readers.source import Source
from submax.core import InputError, Ints

#: Labels, or "*" for the others, each with its number.
Counts = list[tuple[str, int]]


class Quota:
    """The least and the most to take from each group of one column.

    `group` is each element's place among the distinct `cells`. Those are the `labels`, unless
    `members` says which labels each element has. `named` are the labels that limits will name.
    """

    UNLIMITED = 2**62

    def __init__(self, name: str, cells: Texts, named: Sequence[str] = ()) -> None:
        self.name = name
        self.group, distinct = encode(cells)
        self.cells: list[str] = distinct.to_pylist()
        self.set_groups(self.cells, None)
        if holds_several(self.cells, named):
            held, place = list(map(labels_in, self.cells)), dict[str, int]()
            codes = [place.setdefault(label, len(place)) for each in held for label in each]
            starts = np.cumsum([0, *map(len, held)])
            by_cell = sparse.csr_array((np.ones(len(codes), np.int64), codes, starts))
            self.set_groups(list(place), by_cell[self.group])

    def set_groups(self, labels: list[str], members: Any) -> None:
        self.labels, self.members = labels, members
        self.least = np.zeros(len(labels), np.int64)
        self.most = np.full(len(labels), self.UNLIMITED)

    def limit(self, counts: Ints, option: str, pairs: Counts) -> None:
        """Fill `least` or `most`. Labels win over "*"."""
        if len(dict(pairs)) < len(set(pairs)):
            raise InputError(f"{option} gives a group of {self.name!r} two different numbers")
        for label, count in sorted(pairs, key=lambda pair: pair[0] != "*"):
            found = slice(None) if label == "*" else find(label, self.labels)
            if isinstance(found, list) and len(found) != 1:
                raise InputError(f"{option}: {self._lacks(label)}")
            counts[found] = count

    def tighten(self, source: Source, rows: Sequence[QuotaRow]) -> None:
        """Add the limits of a file's rows to those that the groups have."""
        exact = {label: [g] for g, label in enumerate(self.labels)} | {"*": [-1]}
        given, absent = dict[int, QuotaRow](), []
        for row in rows:
            found = exact.get(row.label) or find(row.label, self.labels)
            if len(found) == 1:
                if (earlier := given.setdefault(found[0], row))[2:4] != row[2:4]:
                    why = f"{row.label!r} of {self.name!r} has other limits in row {earlier.number}"
                    raise source.fault(why, row.number)
            elif found or row.least or not row.label:
                raise source.fault(self._lacks(row.label), row.number)
            else:
                absent.append(row)
        for g in range(len(self.labels)):
            if own := given.get(g, given.get(-1)):
                self.least[g] = max(self.least[g], own.least)
                self.most[g] = min(self.most[g], self.UNLIMITED if own.most is None else own.most)
        # A label that nobody has may be a slip for one that the file leaves out.
        if unlisted := [label for g, label in enumerate(self.labels) if g not in given]:
            for row in absent:
                hint = f"and the file does not list {unlisted[0]!r}"
                source.warn(f"{self.name!r} has no group {row.label!r}, {hint}", row.number)

    def counts(self, elements: Ints) -> Ints:
        """How many of the elements each group has."""
        if self.members is None:
            return np.bincount(self.group[elements], minlength=len(self.labels))
        return np.asarray(self.members[elements].sum(axis=0), np.int64)

    def room(self) -> int:
        return int(np.minimum(self.counts(np.arange(len(self.group))), self.most).sum())

    def grouping(self) -> Grouping:
        several = self.members is not None
        held = list(map(labels_in, self.cells)) if several else self.cells
        labels = [held[g] for g in self.group.tolist()]
        most, least = (
            dict(zip(self.labels, c.tolist(), strict=True)) for c in (self.most, self.least)
        )
        return Grouping(self.name, labels, several, most, least)

    def lies_within(self, outer: "Quota") -> bool:
        """Whether each group is inside one group of `outer`."""
        parent = np.zeros(len(self.cells), np.int64)
        parent[self.group] = outer.group
        single = self.members is None and outer.members is None
        return single and bool((parent[self.group] == outer.group).all())

    def _lacks(self, label: str) -> str:
        return f"{self.name!r} has no group {label!r}; {suggestion(label, self.labels)}"
