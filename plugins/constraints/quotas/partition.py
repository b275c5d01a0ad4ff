"""Quotas per group."""

from functools import partial
from typing import Any, Self

import numpy as np

from submax.core import Blocks, Form, InputError, Ints, Matroid, Minimums
from submax.plugins.kit import as_count, as_subset, frozen

from ..labels import categories_of, encode
from .blocks import QuotaSet, inequalities, within
from .groups import from_group, name_of, read_quotas, some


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
        name: What messages call the groups. By default it is the name of a pandas column.

    Attributes:
        labels: The distinct labels, in order of first appearance.
        group: Each element's position in `labels`.

    >>> import submax as sm
    >>> fair = sm.Partition(["a", "a", "a", "b"], total=2, minimum={"b": 1})
    >>> sorted(sm.maximize(sm.Modular([5, 4, 3, 1]), fair).selected.tolist())
    [0, 3]
    """

    _listed_in = "groups"
    # A pickle of release 0.1.0 holds neither.
    _name: str | None = None
    _total: int | None = None

    def __init__(
        self,
        groups: Any,
        capacity: Any = None,
        total: int | None = None,
        minimum: Any = None,
        *,
        name: str | None = None,
    ) -> None:
        if capacity is None and total is None and minimum is None:
            raise InputError("Partition needs a limit: give capacity, total or minimum")
        labels, group = encode(groups, "groups")
        self.labels, self.group, self.n = labels, frozen(group), len(group)
        sizes = np.bincount(group, minlength=len(labels))
        # A Categorical's unused categories are groups too, though empty ones.
        least, most = read_quotas(labels, sizes, capacity, minimum, categories_of(groups))
        self._name = name_of(groups, name)
        self._total = None if total is None else as_count(total, "total")
        limit = self.n if self._total is None else self._total
        if least.sum() > limit:
            asked = [f"{labels[g]!r}: {least[g]}" for g in np.flatnonzero(least)[:9]]
            raise InputError(
                f"the minimums ({some(asked)}) add up to {least.sum()}, "
                f"more than the total of {limit}"
            )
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
        return [inequalities(self._blocks).worded(partial(from_group, self.labels, self._name))]

    def stated_size_limit(self) -> int | None:
        return self._total

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        groups = rng.integers(0, rng.integers(1, n // 2 + 2), n)
        labels, sizes = np.unique(groups, return_counts=True)
        most = rng.integers(rng.random(len(sizes)) < 0.85, sizes + 1)
        least = rng.integers(0, most + 1) // 2 * (rng.random() < 0.4)
        total = int(rng.integers(least.sum(), most.sum() + 1)) if rng.random() < 0.5 else None
        capacity, minimum = (dict(zip(labels, quota, strict=True)) for quota in (most, least))
        return cls(groups, capacity, total, minimum)
