"""The test and the state of any matroid that can be written as `Blocks`."""

import numpy as np

from submax.core import Blocks, Inequalities, Ints
from submax.plugins.kit import kernel

from ..base import Bag, CircuitSet, put, take


def within(blocks: Blocks, subset: Ints) -> bool:
    """Whether the quotas allow `subset`."""
    counts = np.bincount(blocks.group[np.asarray(subset, np.int64)], minlength=len(blocks.capacity))
    reserved = np.maximum(counts, blocks.minimum).sum()
    return bool((counts <= blocks.capacity).all() and reserved <= blocks.total)


def inequalities(blocks: Blocks) -> Inequalities:
    """A row for each group, and last one for the total, which is empty if they keep to it."""
    from scipy import sparse

    (group, capacity, minimum, total), n = blocks, len(blocks.group)
    rows = np.c_[group, np.full(n, len(capacity))] if total < capacity.sum() else group[:, None]
    starts = np.arange(n + 1) * rows.shape[1]
    matrix = sparse.csc_array((np.ones(rows.size), rows.flatten(), starts), (len(capacity) + 1, n))
    return Inequalities(matrix, np.append(minimum, 0.0), np.append(capacity, float(total)))


def tightened(blocks: Blocks) -> Blocks:
    """The same matroid, with every capacity and the total within reach."""
    group, capacity, minimum, total = blocks
    sizes = np.bincount(group, minlength=len(capacity))
    capacity = np.minimum(np.minimum(capacity, sizes), total - minimum.sum() + minimum)
    return Blocks(group, capacity, minimum, min(total, int(capacity.sum())))


class QuotaSet(CircuitSet):
    """Counts per group. `slack` is what the total leaves once every minimum has its place."""

    def __init__(self, blocks: Blocks) -> None:
        n, groups = len(blocks.group), len(blocks.capacity)
        self.group, self.capacity, self.minimum = (
            np.ascontiguousarray(array, np.int64) for array in blocks[:3]
        )
        self.count = np.zeros(groups, np.int64)
        self.slack = np.array([blocks.total - self.minimum.sum()], np.int64)
        self.members = Bag.empty(n)
        # Each group's members are also a doubly linked list, `count` long.
        self.first = np.zeros(groups, np.int64)
        self.links = np.empty((n, 2), np.int64)
        self.found = np.empty(min(n, blocks.total), np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        group = self.group[element]
        count = self.count[group]
        return bool(
            count < self.capacity[group] and (self.slack[0] > 0 or count < self.minimum[group])
        )

    @kernel
    def add(self, element: int) -> None:
        group = self.group[element]
        if self.count[group] >= self.minimum[group]:
            self.slack[0] -= 1
        following = self.first[group] if self.count[group] else -1
        self.links[element, 0], self.links[element, 1] = -1, following
        if following >= 0:
            self.links[following, 0] = element
        self.first[group] = element
        self.count[group] += 1
        put(self.members, element)

    @kernel
    def remove(self, element: int) -> None:
        group = self.group[element]
        self.count[group] -= 1
        if self.count[group] >= self.minimum[group]:
            self.slack[0] += 1
        previous, following = self.links[element, 0], self.links[element, 1]
        if previous >= 0:
            self.links[previous, 1] = following
        else:
            self.first[group] = following
        if following >= 0:
            self.links[following, 0] = previous
        take(self.members, element)

    @kernel
    def circuit(self, element: int) -> int:
        group, size = self.group[element], 0
        if self.count[group] >= self.capacity[group]:
            member = self.first[group]
            for position in range(self.count[group]):
                self.found[position] = member
                member = self.links[member, 1]
            return int(self.count[group])
        for position in range(self.members.size[0]):
            member = self.members.items[position]
            other = self.group[member]
            if other == group or self.count[other] > self.minimum[other]:
                self.found[size] = member
                size += 1
        return size
