"""Capacities on nested sets."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from submax.core import Blocks, Form, Inequalities, InputError, Ints, Subset
from submax.plugins.kit import as_count, as_subset, frozen, kernel, membership

from ..base import Bag, CircuitSet, StateMatroid, put, take
from ..labels import as_list


class Laminar(StateMatroid):
    """|S ∩ members| ≤ capacity for each (members, capacity) of `family`.

    Any two of the sets must be disjoint or one inside the other. An element in no set is free.
    A test costs the depth of the nesting.

    >>> import submax as sm
    >>> sm.Laminar(5, [([0, 1], 1), ([0, 1, 2, 3], 2)]).rank()
    3
    """

    def __init__(self, n: int, family: Iterable[tuple[Subset, int]]) -> None:
        self.n = as_count(n, "n")
        entries = as_list(family, "family", "(members, capacity) pairs")
        limits = [_read_limit(entry, place, self.n) for place, entry in enumerate(entries)]
        self._tree = _nest(self.n, limits)
        self._family = _Family.of(self.n, limits)

    def _state(self) -> _NestedSet:
        return _NestedSet(self._tree)

    def _plain_rank(self, subset: Ints) -> int:
        """Drop the excess of each set that has too many, the inner sets first."""
        (members, starts, capacity), kept = self._family, membership(subset, self.n)
        counts = np.diff(np.append(0, kept[members].cumsum())[starts])
        over = np.flatnonzero(counts > capacity)
        for row in over[np.argsort(starts[over + 1] - starts[over])].tolist():
            inside = members[starts[row] : starts[row + 1]]
            kept[inside[kept[inside]][capacity[row] :]] = False
        return int(kept.sum())

    def structural_forms(self) -> list[Form]:
        from scipy import sparse

        members, starts, capacity = self._family
        shape = len(capacity), self.n
        matrix = sparse.csr_array((np.ones(len(members)), members, starts), shape, copy=True)
        limits = np.zeros(len(capacity)), capacity.astype(np.float64)
        return [Inequalities(matrix, *limits).worded("from family[{}]".format)]

    def stated_size_limit(self) -> int | None:
        _, starts, capacity = self._family
        return min(capacity[np.diff(starts) == self.n].tolist(), default=None)

    def blocks(self) -> Blocks | None:
        tree = self._tree
        if tree.parent.max() > 0:
            return None
        return Blocks(tree.node, tree.capacity, np.zeros_like(tree.capacity), int(tree.capacity[0]))

    @cached_property
    def _family(self) -> _Family:
        """For a pickle of release 0.1.0, which holds only the tree."""
        tree = self._tree
        nodes = zip(tree.start, tree.stop, tree.capacity, strict=True)
        return _Family.of(self.n, [(np.sort(tree.order[a:b]), most) for a, b, most in nodes])

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Laminar:
        family, pending = [], [rng.permutation(n)]
        while pending:
            members = pending.pop()
            if rng.random() < 0.7:
                least = len(members) // 3 + int(len(members) > 1 or rng.random() < 0.7)
                family.append((members, int(rng.integers(least, max(least + 1, len(members))))))
            if len(members) > 1:
                pending += np.split(members, [rng.integers(1, len(members))])
        return cls(n, family)


class _Family(NamedTuple):
    """The limits as given: set j is `members[starts[j]:starts[j + 1]]`."""

    members: Ints
    starts: Ints
    capacity: Ints

    @classmethod
    def of(cls, n: int, limits: list[tuple[Ints, int]]) -> _Family:
        sets = [np.empty(0, np.int64), *(members for members, _ in limits)]
        capacity = np.array([min(most, n) for _, most in limits], np.int64)
        return cls(np.concatenate(sets), np.cumsum([*map(len, sets)]), capacity)


class _Tree(NamedTuple):
    """The sets that limit something, as nodes below node 0, which is the ground set."""

    parent: Ints
    capacity: Ints
    #: A node's elements are `order[start:stop]`; `position` is the inverse of `order`.
    start: Ints
    stop: Ints
    order: Ints
    position: Ints
    #: The lowest node that holds each element.
    node: Ints


def _read_limit(entry: Any, place: int, n: int) -> tuple[Ints, int]:
    try:
        members, capacity = entry
    except (TypeError, ValueError):
        raise InputError(
            f"family[{place}] must be (members, capacity), not {entry!r:.80}"
        ) from None
    name = f"family[{place}]"
    return as_subset(members, n, name), as_count(capacity, f"the capacity of {name}")


def _nest(n: int, limits: list[tuple[Ints, int]]) -> _Tree:
    ranked = sorted(range(len(limits)), key=lambda place: -len(limits[place][0]))
    latest, node = np.full(n, -1, np.int64), np.zeros(n, np.int64)
    parent, capacity, start, stop, unfilled = [-1], [n], [0], [n], [0]
    for turn, place in enumerate(ranked):
        members, most = limits[place]
        if len(members) == 0:
            break
        around = latest[members]
        if around.min() != around.max():
            raise _crossing(limits, *sorted((place, ranked[around.max()])))
        latest[members] = turn
        above = int(node[members[0]])
        if len(members) == stop[above] - start[above]:
            capacity[above] = min(capacity[above], most)
        elif most < min(len(members), capacity[above]):
            node[members] = len(parent)
            parent.append(above)
            capacity.append(most)
            start.append(unfilled[above])
            unfilled.append(unfilled[above])
            unfilled[above] += len(members)
            stop.append(unfilled[above])
    # A node's own elements come after those of its children.
    order = np.argsort(np.array(unfilled)[node], kind="stable")
    fields = (parent, capacity, start, stop, order, np.argsort(order), node)
    return _Tree(*(frozen(np.array(field, np.int64)) for field in fields))


def _crossing(limits: list[tuple[Ints, int]], first: int, second: int) -> InputError:
    one, other = limits[first][0], limits[second][0]
    return InputError(
        f"family[{first}] and family[{second}] cross: both hold {np.intersect1d(one, other)[0]}, "
        f"but only the first holds {np.setdiff1d(one, other)[0]} and only the second "
        f"{np.setdiff1d(other, one)[0]}. Limits form a matroid when sets are nested or disjoint"
    )


class _NestedSet(CircuitSet):
    def __init__(self, tree: _Tree) -> None:
        n = len(tree.node)
        self.tree, self.room = tree, tree.capacity.copy()
        self.members, self.chosen = Bag.empty(n), np.zeros(n, np.bool_)
        self.found = np.empty(tree.capacity[0], np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        node = self.tree.node[element]
        while node >= 0 and self.room[node] > 0:
            node = self.tree.parent[node]
        return bool(node < 0)

    @kernel
    def add(self, element: int) -> None:
        node = self.tree.node[element]
        while node >= 0:
            self.room[node] -= 1
            node = self.tree.parent[node]
        self.chosen[element] = True
        put(self.members, element)

    @kernel
    def remove(self, element: int) -> None:
        node = self.tree.node[element]
        while node >= 0:
            self.room[node] += 1
            node = self.tree.parent[node]
        self.chosen[element] = False
        take(self.members, element)

    @kernel
    def circuit(self, element: int) -> int:
        tree = self.tree
        node = tree.node[element]
        while node > 0 and self.room[node] > 0:
            node = tree.parent[node]
        start, stop, size = tree.start[node], tree.stop[node], 0
        # The members in the lowest full set, sought in whichever list is shorter.
        if stop - start < self.members.size[0]:
            for position in range(start, stop):
                if self.chosen[tree.order[position]]:
                    self.found[size] = tree.order[position]
                    size += 1
        else:
            for position in range(self.members.size[0]):
                if start <= tree.position[self.members.items[position]] < stop:
                    self.found[size] = self.members.items[position]
                    size += 1
        return size
