"""Quotas as a user types them, and the matroid that they form."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from submax._readers.grid import Texts
from submax._readers.labels import encode, find, suggestion
from submax.core import InputError, Ints, Matroid, registry

_BY_LABEL = re.compile(r"(.*?)[:=]\s*([0-9]{1,18})\s*(?:,|$)", re.DOTALL)


class Quota:
    """The least and the most to take from each group of one column."""

    UNLIMITED = 2**62

    def __init__(self, name: str, cells: Texts) -> None:
        self.name = name
        self.group, labels = encode(cells)
        self.labels: list[str] = labels.to_pylist()
        self.least = np.zeros(len(labels), np.int64)
        self.most = np.full(len(labels), self.UNLIMITED)

    def limit(self, counts: Ints, option: str, specs: Sequence[str]) -> None:
        """Fill `least` or `most` from texts such as "2" and "A:2,B:3,*:1". Labels win over "*"."""
        pairs = [pair for spec in specs for pair in _pairs(option, spec)]
        if len(dict(pairs)) < len(set(pairs)):
            raise InputError(f"{option} gives a group of {self.name!r} two different numbers")
        for label, count in sorted(pairs, key=lambda pair: pair[0] != "*"):
            found = slice(None) if label == "*" else find(label, self.labels)
            if isinstance(found, list) and len(found) != 1:
                hint = suggestion(label, self.labels)
                raise InputError(f"{option}: {self.name!r} has no group {label!r}; {hint}")
            counts[found] = count

    def room(self) -> int:
        return int(np.minimum(np.bincount(self.group, minlength=len(self.most)), self.most).sum())

    def mapping(self, counts: Ints) -> dict[str, int]:
        return dict(zip(self.labels, counts.tolist(), strict=True))


def constraint_of(quotas: Sequence[Quota], total: int | None) -> Matroid | int | None:
    if not quotas:
        return total
    if len(quotas) == 1:
        (quota,) = quotas
        groups = np.array(quota.labels, object)[quota.group]
        limits = quota.mapping(quota.most), total, quota.mapping(quota.least)
        return _made("partition", groups, *limits)
    levels = sorted(quotas, key=lambda quota: -len(quota.labels))
    for fine, coarse in itertools.pairwise(levels):
        _check_nested(fine, coarse)
    if any(quota.least.any() for quota in quotas):
        from submax.plugins.constraints.quotas.nested import NestedQuotas

        return NestedQuotas(levels, total)
    n = len(levels[0].group)
    family = [] if total is None else [(np.arange(n), total)]
    for quota in levels:
        ends = np.cumsum(np.bincount(quota.group))[:-1]
        members = np.split(np.argsort(quota.group, kind="stable"), ends)
        family += [pair for pair in zip(members, quota.most.tolist(), strict=True) if pair[1] < n]
    return _made("laminar", n, family)


def _made(name: str, *arguments: Any) -> Matroid:
    matroid: Matroid = registry().factory("matroid", name)(*arguments)
    return matroid


def _pairs(option: str, spec: str) -> list[tuple[str, int]]:
    if re.fullmatch(r"\s*[0-9]{1,18}\s*", spec):
        return [("*", int(spec))]
    found = list(_BY_LABEL.finditer(spec))
    if not found or found[-1].end() != len(spec):
        raise InputError(
            f"{option} takes a whole number, or one a label as in A:2,B:3, not {spec!r}"
        )
    return [(match[1].strip(), int(match[2])) for match in found]


def _check_nested(fine: Quota, coarse: Quota) -> None:
    if (crossing := _crossing(fine, coarse)) is not None:
        raise InputError(
            f"quotas on {fine.name!r} and {coarse.name!r} do not form a matroid, because the "
            f"columns are not nested: {crossing}, and {_crossing(coarse, fine)}. Keep one of the "
            "quotas, or put one on a column that joins the two"
        )


def _crossing(inner: Quota, outer: Quota) -> str | None:
    """A group of `inner` that does not lie within one group of `outer`."""
    parent = np.zeros(len(inner.labels), np.int64)
    parent[inner.group] = outer.group
    for row in np.flatnonzero(parent[inner.group] != outer.group)[:1]:
        group = inner.group[row]
        one, other = outer.labels[outer.group[row]], outer.labels[parent[group]]
        return f"{inner.labels[group]!r} occurs with both {one!r} and {other!r}"
    return None
