"""The limits on a choice by a table's columns, and the constraint that they form."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from submax._limits import BAR, all_of, usual_size
from submax._readers.features import read_costs, read_labels
from submax._readers.labels import warn_of_twins
from submax._readers.quotas import QuotaRow
from submax._readers.source import Source
from submax._readers.tables import Column, Table
from submax.core import Constraint, Floats, InputError, Ints
from submax.plugins.constraints.budget import Budget
from submax.plugins.constraints.quotas.nested import NestedQuotas

from .quotas import Counts, Quota


class Spending(NamedTuple):
    """A budget on one column."""

    name: str
    costs: Floats
    limit: float


class Limits(NamedTuple):
    """The quotas and budgets on `n` elements."""

    n: int
    quotas: Sequence[Quota] = ()
    budgets: Sequence[Spending] = ()

    def size(self, total: int | None) -> int:
        """About how many will be chosen."""
        rooms = [*map(Quota.room, self.quotas), *map(usual_size, self._budgets())]
        return min([self.n if total is None else total, *rooms])

    def is_panel(self) -> bool:
        """Whether there are minimums among groups that overlap, and no budget."""
        overlap = len(self.quotas) > 1 or any(each.members is not None for each in self.quotas)
        return overlap and not self.budgets and any(each.least.any() for each in self.quotas)

    def constraint(self, total: int | None, fill: bool) -> Constraint | int | None:
        """A matroid wherever the limits amount to one. With nested minimums that takes `fill`."""
        if not self.quotas and not self.budgets:
            return total
        levels = sorted(self.quotas, key=lambda quota: -len(quota.labels))
        nested = len(levels) > 1 and all(a.lies_within(b) for a, b in itertools.pairwise(levels))
        if nested and fill and self.is_panel():
            return NestedQuotas(levels, total)
        return all_of([each.grouping() for each in self.quotas], self._budgets(), total, self.n)

    def notes(self) -> list[str]:
        """Each budget that nothing fits, and how bars in the labels were read."""
        return [
            f"Nothing fits the budget on {name}: the least cost is {costs.min():g}."
            for name, costs, limit in self.budgets
            if costs.min() > limit
        ] + [
            f"In {quota.name}, {cell!r:.60} is read as "
            + ("one label." if quota.members is None else "several labels, and counts for each.")
            for quota in self.quotas
            for cell in itertools.islice((cell for cell in quota.cells if BAR in cell), 1)
        ]

    def _budgets(self) -> list[Constraint]:
        return [Budget(costs, limit, name=name) for name, costs, limit in self.budgets]


class Asked(NamedTuple):
    """`--per`, `--at-least`, `--budget` and `--quotas`, before their columns are looked up."""

    #: An option, a column and its limits.
    counts: list[tuple[str, str, Counts]]
    budgets: Sequence[tuple[str, float]] = ()
    #: The quota file, if there is one, and its rows.
    sources: Sequence[Source] = ()
    rows: Sequence[QuotaRow] = ()

    @property
    def capped(self) -> bool:
        """Whether anything but the size stops a set from growing."""
        per = any(option == "--per" for option, *_ in self.counts)
        return per or bool(self.budgets) or any(row.most is not None for row in self.rows)

    def names(self) -> list[str]:
        quotas = [*(column for _, column, _ in self.counts), *(row.column for row in self.rows)]
        return [*quotas, *(column for column, _ in self.budgets)]

    def grouping(self, table: Table) -> dict[Column, list[QuotaRow]]:
        """The columns with quotas, each with its rows of the file."""
        found: dict[Column, list[QuotaRow]] = {table.column(c): [] for _, c, _ in self.counts}
        for name, rows in itertools.groupby(self.rows, lambda row: row.column):
            first, *others = rows
            try:
                column = table.column(name)
            except InputError as error:
                raise self.sources[0].fault(str(error), first.number) from error
            found.setdefault(column, []).extend([first, *others])
        return found

    def costing(self, table: Table) -> list[Column]:
        return [table.column(name) for name, _ in self.budgets]

    def on(self, table: Table, kept: Ints) -> Limits:
        """The limits on the rows `kept`, in that order."""
        quotas = [self._quota(table, kept, *each) for each in self.grouping(table).items()]
        budgets = [
            Spending(column.name, read_costs(table, column, kept), limit)
            for column, (_, limit) in zip(self.costing(table), self.budgets, strict=True)
        ]
        return Limits(len(kept), quotas, budgets)

    def _quota(self, table: Table, kept: Ints, column: Column, rows: list[QuotaRow]) -> Quota:
        own = [(option, pairs) for option, c, pairs in self.counts if table.column(c) is column]
        named = [*(label for _, pairs in own for label, _ in pairs), *(row.label for row in rows)]
        quota = Quota(column.name, read_labels(table, column, kept), named)
        if quota.members is not None:
            warn_of_twins(table.source, quota.labels, column.name)
        for counts, option in (quota.most, "--per"), (quota.least, "--at-least"):
            quota.limit(
                counts, option, [p for given, pairs in own if given == option for p in pairs]
            )
        if rows:
            quota.tighten(self.sources[0], rows)
        return quota
