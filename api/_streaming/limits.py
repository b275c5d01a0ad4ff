"""Quotas on a stream, whose groups may not all have come yet."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from submax._limits import quotas_of
from submax._selecting.columns import Columns
from submax._selecting.given_limits import GivenLimits, grouping_of
from submax._selecting.limits import Limits
from submax._selecting.quotas import Quota
from submax.core import InputError, Ints
from submax.plugins.constraints.labels import is_missing
from submax.plugins.constraints.quotas.groups import read_quotas


class LimitsSoFar(GivenLimits):
    """The caller's limits, less the capacities of groups that have no row. `notes` name those."""

    def __init__(self, columns: Columns, per: Any, at_least: Any) -> None:
        self.notes = list[str]()
        super().__init__(columns, per, at_least)

    def add_labels(self, labels: Any, name: str | None, capacity: Any, minimum: Any) -> None:
        unlimited = grouping_of(name, labels, capacity, minimum)._replace(
            capacity=np.inf, minimum=0
        )
        made: Any = quotas_of(unlimited)
        super().add_labels(labels, name, *self._posed(name, made.labels, capacity, minimum))

    def _posed(self, name: Any, groups: list[Any], capacity: Any, minimum: Any) -> tuple[Any, Any]:
        self.notes += [
            f"Group {label!r} of {name or 'groups'} has a capacity, but no row so far."
            for label in _named(capacity) - set(groups)
        ]
        return _among(groups, capacity), minimum


class UpperLimits(LimitsSoFar):
    """Without the minimums, which later rows may yet meet."""

    def __init__(self, columns: Columns, per: Any, at_least: Any) -> None:
        #: For each quota, how many rows of each group must be kept, and its minimums' sum.
        self._needs = list[tuple[dict[Any, int], int]]()
        super().__init__(columns, per, at_least)

    def _posed(self, name: Any, groups: list[Any], capacity: Any, minimum: Any) -> tuple[Any, Any]:
        sizes = np.full(len(groups), Quota.UNLIMITED)
        least, _ = read_quotas(groups, sizes, _among(groups, capacity), _among(groups, minimum))
        # One row of each named group stays, to show that the group has come.
        needs = dict.fromkeys(_named(capacity) | _named(minimum), 1)
        needs |= {label: int(count) for label, count in zip(groups, least, strict=True) if count}
        self._needs.append((needs, int(least.sum())))
        return _among(groups, capacity), 0

    def needed(self, limits: Limits, total: int | None) -> Iterator[tuple[Ints, int]]:
        """The rows of each group that must not be lost, and how many of them."""
        for quota, (needs, least) in zip(limits.quotas, self._needs, strict=True):
            if quota.members is None and total is not None and least > total:
                raise InputError(
                    f"the minimums of {quota.name} already add up to {least:,}, more than the "
                    f"{total:,} rows that were asked for"
                )
            for g, label in enumerate(quota.labels):
                if label in needs:
                    rows = quota.group == g if quota.members is None else quota.members[:, [g]]
                    yield rows.nonzero()[0], needs[label]


def _named(limit: Any) -> set[Any]:
    pairs = limit.items() if hasattr(limit, "items") else ()
    return {None if is_missing(label) else label for label, _ in pairs}


def _among(groups: list[Any], limit: Any) -> Any:
    if not hasattr(limit, "items"):
        return limit
    present = set(groups)
    return {key: x for key, x in limit.items() if (None if is_missing(key) else key) in present}
