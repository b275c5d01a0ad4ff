"""Quotas per group."""

import difflib
from typing import Any, Self

import numpy as np

from submax.core import Blocks, Form, InputError, Ints, Matroid, Minimums
from submax.plugins.kit import as_count, as_subset, frozen

from ..labels import encode, is_missing
from .blocks import QuotaSet, inequalities, within


class Partition(Matroid):
    """Quotas on the count c_g of chosen elements in each group g.

    A set is independent when every c_g ≤ capacity_g and Σ_g max(c_g, minimum_g) ≤ total: when it
    can be completed to one that meets all the quotas. A result meets them all. A test costs O(1).

    Args:
        groups: Each element's label, of any hashable kind. 1 and "1" are different groups.
            Missing labels (None, NaN, NaT, NA) form one group, labelled None.
        capacity: The most from a group: one number, or a mapping from labels. None, or a label
            that the mapping leaves out, is no limit.
        total: The most elements in all.
        minimum: The least from a group, given as `capacity` is.

    Attributes:
        labels: The distinct labels, in order of first appearance.
        group: Each element's position in `labels`.

    >>> import submax as sm
    >>> fair = sm.Partition(["a", "a", "a", "b"], total=2, minimum={"b": 1})
    >>> sorted(sm.maximize(sm.Modular([5, 4, 3, 1]), fair).selected.tolist())
    [0, 3]
    """

    def __init__(
        self, groups: Any, capacity: Any = None, total: int | None = None, minimum: Any = None
    ) -> None:
        if capacity is None and total is None and minimum is None:
            raise InputError("Partition needs a limit: give capacity, total or minimum")
        labels, group = encode(groups, "groups")
        self.labels, self.group, self.n = labels, frozen(group), len(group)
        sizes = np.bincount(group, minlength=len(labels))
        # A Categorical's unused categories are groups too, though empty ones.
        categories = getattr(getattr(groups, "dtype", None), "categories", ())
        most = self._per_group(capacity, "capacity", self.n, categories)
        least = self._per_group(minimum, "minimum", 0, categories)
        limit = self.n if total is None else as_count(total, "total")
        self._check_minimums(least, most, sizes, limit)
        most = np.minimum(most, sizes)
        self._blocks = Blocks(self.group, frozen(most), frozen(least), min(limit, int(most.sum())))

    def is_independent(self, subset: Ints) -> bool:
        subset = as_subset(subset, self.n)
        return within(self._blocks, subset)

    def incremental(self) -> QuotaSet:
        return QuotaSet(self._blocks)

    def blocks(self) -> Blocks:
        return self._blocks

    def minimums(self) -> Minimums | None:
        least = self._blocks.minimum
        return Minimums(self.group, least, self.labels) if least.any() else None

    def structural_forms(self) -> list[Form]:
        return [inequalities(self._blocks)]

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        groups = rng.integers(0, rng.integers(1, n // 2 + 2), n)
        labels, sizes = np.unique(groups, return_counts=True)
        most = rng.integers(rng.random(len(sizes)) < 0.85, sizes + 1)
        least = rng.integers(0, most + 1) // 2 * (rng.random() < 0.4)
        total = int(rng.integers(least.sum(), most.sum() + 1)) if rng.random() < 0.5 else None
        capacity, minimum = (dict(zip(labels, quota, strict=True)) for quota in (most, least))
        return cls(groups, capacity, total, minimum)

    def _per_group(self, quota: Any, name: str, default: int, categories: Any) -> Ints:
        counts = np.full(len(self.labels), default, np.int64)
        if isinstance(quota, list | tuple | np.ndarray):
            raise InputError(f"{name} must be one number or a mapping from labels, not a list")
        if not hasattr(quota, "items"):
            counts[:] = default if quota is None else _as_quota(quota, name)
            return counts
        position = {label: place for place, label in enumerate(self.labels)}
        for key, value in quota.items():
            label = None if is_missing(key) else key
            count = default if value is None else _as_quota(value, f"{name} of group {key!r}")
            if label in position:
                counts[position[label]] = count
            elif label not in categories:
                raise InputError(f"{name} names {key!r}, which is not a group: {self._near(key)}")
            elif name == "minimum" and count:
                raise InputError(f"group {key!r} has a minimum of {count} but no elements")
        return counts

    def _near(self, key: object) -> str:
        spelled = {str(label).strip().casefold(): label for label in self.labels[:10_000]}
        near = difflib.get_close_matches(str(key).strip().casefold(), spelled)
        if near:
            return f"did you mean {' or '.join(repr(spelled[text]) for text in near)}?"
        return f"the groups are {_some([repr(label) for label in self.labels[:9]])}"

    def _check_minimums(self, least: Ints, most: Ints, sizes: Ints, total: int) -> None:
        for group in np.flatnonzero(least > np.minimum(sizes, most))[:1]:
            few = least[group] > sizes[group]
            room = f"a size of {sizes[group]}" if few else f"a capacity of {most[group]}"
            raise InputError(
                f"group {self.labels[group]!r} has a minimum of {least[group]} but {room}"
            )
        if least.sum() > total:
            asked = [f"{self.labels[g]!r}: {least[g]}" for g in np.flatnonzero(least)[:9]]
            raise InputError(
                f"the minimums ({_some(asked)}) add up to {least.sum()}, "
                f"more than the total of {total}"
            )


def _as_quota(value: object, name: str) -> int:
    unlimited = isinstance(value, float) and value == np.inf and name.startswith("capacity")
    return 2**62 if unlimited else min(as_count(value, name), 2**62)


def _some(items: list[str]) -> str:
    return ", ".join(items[:8]) + (", …" if len(items) > 8 else "") or "none"
