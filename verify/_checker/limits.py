"""The allowed sets as the checker sees them, and the most that they can weigh."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import Bools, Constraint, Floats, Form, Inequalities, Ints, Matroid, is_built_in
from submax.reference._oracles import independent

from .findings import Findings, Rejected
from .intervals import Interval, exact, row_sums

#: The most sets that one part of a proof may leave to be listed.
MOST_SETS = 1 << 16


class AtMost(Matroid):
    """A size limit."""

    def __init__(self, n: int, k: int) -> None:
        self.n, self.k = n, min(k, n)

    def is_independent(self, subset: Ints) -> bool:
        return len(subset) <= self.k

    def structural_forms(self) -> list[Form]:
        return [Inequalities(np.ones((1, self.n)), np.zeros(1), np.array([self.k]))]


class Asked:
    """A growing set under any constraint, which is asked through `is_independent`."""

    def __init__(self, constraint: Constraint, members: list[int]) -> None:
        self._constraint, self.members = constraint, members.copy()
        self._minimums = constraint.minimums()

    def fits(self, element: int) -> bool:
        return independent(self._constraint, [*self.members, element])

    def add(self, element: int) -> None:
        self.members.append(element)

    def is_needed(self, element: int) -> bool:
        """Whether it brings the set nearer to its minimums."""
        return self._minimums is not None and self._lacking()[self._minimums.group[element]]

    def is_complete(self) -> bool:
        return self._minimums is None or not self._lacking().any()

    def _lacking(self) -> Any:
        assert self._minimums is not None
        group, minimum, _ = self._minimums
        return np.bincount(group[self.members], minlength=len(minimum)) < minimum


class Counted:
    """A growing set under rows of exact costs. `loads` also reserves what inner rows still need."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self.members = rows, list[int]()
        self._counts, self._loads = [0] * len(rows.lower), rows.reserved.copy()

    def fits(self, element: int) -> bool:
        upper = self._rows.upper
        return all(self._loads[row] + cost <= upper[row] for row, cost in self._raised(element))

    def add(self, element: int) -> None:
        self.members.append(element)
        for row, cost in self._raised(element):
            self._loads[row] += cost
        for row, cost in self._rows.costs[element]:
            self._counts[row] += cost

    def is_needed(self, element: int) -> bool:
        return any(self._loads[row] < self._rows.lower[row] for row, _ in self._raised(element))

    def is_complete(self) -> bool:
        rows = zip(self._rows.lower, self._counts, self._rows.upper, strict=True)
        return all(lower <= count <= upper for lower, count, upper in rows)

    def _raised(self, element: int) -> list[tuple[int, Any]]:
        """The rows whose load it raises: in a nest, up to the first that had a place reserved."""
        costs = self._rows.costs[element]
        short = (k for k, (row, _) in enumerate(costs) if self._loads[row] < self._rows.lower[row])
        return costs[: next(short, len(costs)) + 1] if self._rows.nested else costs


class Rows:
    """lower ≤ matrix · x ≤ upper, with a matrix of at least 0.

    They are `nested` if they count the elements of sets of which any two are disjoint or one within
    the other. The sets that can be completed to meet such rows form a matroid.
    """

    def __init__(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        self.matrix, self.lower, self.upper = matrix, lower.tolist(), upper.tolist()
        #: Each element's rows and costs, the smaller rows first.
        self.costs: list[list[tuple[int, Any]]] = [[] for _ in range(matrix.shape[1])]
        self.nested, self.reserved = bool((matrix.data == 1).all()), [0] * len(lower)
        innermost, parents = np.full(matrix.shape[1], -1), []
        for row in np.argsort(-np.diff(matrix.indptr), kind="stable").tolist():
            stored = slice(matrix.indptr[row], matrix.indptr[row + 1])
            elements, around = matrix.indices[stored], np.unique(innermost[matrix.indices[stored]])
            self.nested &= len(around) <= 1
            parents.append((row, around.max(initial=-1)))
            innermost[elements] = row
            for element, cost in zip(elements.tolist(), matrix.data[stored].tolist(), strict=True):
                self.costs[element].insert(0, (row, int(cost) if cost % 1 == 0 else Fraction(cost)))
        self.nested &= bool((np.maximum(lower, 0) % 1 == 0).all())
        for row, parent in reversed(parents * self.nested):
            if parent >= 0:
                self.reserved[parent] += max(self.reserved[row], self.lower[row])


class Limits:
    """The constraint, and with `fill` the size that every answer has."""

    def __init__(self, constraint: Constraint, findings: Findings) -> None:
        self.constraint, self.n, self.size = constraint, constraint.n, -1
        name = type(getattr(constraint, "_inner", constraint)).__name__
        self.rows, self.is_matroid = _rows_of(constraint), isinstance(constraint, Matroid)
        if self.rows is not None and (self.rows.nested or not self.is_matroid):
            self.is_matroid = self.rows.nested
            if not is_built_in(constraint):
                findings.trust(f"{name} allows what its `Inequalities` do")
        else:
            self.rows, kind = None, "a matroid" if self.is_matroid else "closed downward"
            findings.trust(f"`is_independent` defines {name}, and it is {kind}")

    def holding(self, members: list[int]) -> Asked | Counted | None:
        """A growing set that starts with these members, or None if they do not fit."""
        if self.rows is None:
            fits = not members or independent(self.constraint, members)
            return Asked(self.constraint, members) if fits else None
        growing = Counted(self.rows)
        for element in members:
            if not growing.fits(element):
                return None
            growing.add(element)
        return growing

    def is_answer(self, growing: Asked | Counted) -> bool:
        return growing.is_complete() and len(growing.members) >= self.size


class Region:
    """The answers that hold all of `forced` and none of `barred`."""

    def __init__(self, limits: Limits, forced: Bools, barred: Bools) -> None:
        self.limits, self.forced, self.barred = limits, forced, barred

    def start(self) -> Asked | Counted | None:
        clash = (self.forced & self.barred).any()
        return None if clash else self.limits.holding(np.flatnonzero(self.forced).tolist())

    @cached_property
    def free(self) -> Bools:
        """The other elements that an answer may hold."""
        free, start = ~self.forced & ~self.barred, self.start()
        free[free] = [start is not None and start.fits(i) for i in np.flatnonzero(free).tolist()]
        return free

    def ceiling(self, weights: Floats, prices: Floats | None) -> Interval | None:
        """At least the weight of each answer, or None if there is no answer."""
        if not np.isfinite(weights).all():
            raise Rejected("a weight of the proof is not finite")
        if (growing := self.start()) is None:
            return None
        if not self.limits.is_matroid:
            return self._priced(exact(weights), prices)
        # On a matroid greedy is exact. It takes a weight below 0 only where an answer must.
        fill, free = self.limits.size >= 0, np.flatnonzero(self.free)
        for element in free[np.argsort(-weights[free])].tolist():
            wanted = weights[element] > 0 or fill or growing.is_needed(element)
            if wanted and growing.fits(element):
                growing.add(element)
        return exact(weights[growing.members]).sum() if self.limits.is_answer(growing) else None

    def _priced(self, weights: Interval, prices: Floats | None) -> Interval:
        """A price above 0 is paid on a row's upper limit, and one below 0 on its lower limit."""
        paid, rows = exact(0), self.limits.rows
        if prices is not None:
            if rows is None or len(prices) != len(rows.upper):
                raise Rejected("the prices do not match the constraint's rows")
            limit = np.where(prices > 0, rows.upper, np.where(prices < 0, rows.lower, 0.0))
            paid = (exact(prices) * limit).sum()
            weights -= row_sums(rows.matrix.T.tocsr(), lambda i, r, a: exact(a) * prices[r])
        return paid + weights[self.forced].sum() + weights[self.free].positive().sum()

    def answers(self) -> Iterator[list[int]]:
        forced, free = np.flatnonzero(self.forced).tolist(), np.flatnonzero(self.free).tolist()
        rank = math.inf
        if self.limits.is_matroid and (base := self.start()) is not None:
            for element in filter(base.fits, free):
                base.add(element)
            rank = len(base.members)
        waiting, listed = [(forced, free)] * (self.start() is not None), 0
        while waiting:
            members, later = waiting.pop()
            if (listed := listed + 1) > MOST_SETS:
                raise Rejected(f"a part that is to be listed has over {MOST_SETS:,} sets")
            growing = self.limits.holding(members)
            assert growing is not None
            if self.limits.is_answer(growing):
                yield members
            later = list(filter(growing.fits, later)) if len(members) < rank else []
            waiting += [([*members, i], later[k + 1 :]) for k, i in enumerate(later)]


def _rows_of(constraint: Constraint) -> Rows | None:
    from scipy import sparse

    for form in constraint.structural_forms():
        if isinstance(form, Inequalities):
            matrix = sparse.csr_array(form.matrix, dtype=np.float64, copy=True)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            if matrix.shape[1] == constraint.n and (matrix.data > 0).all():
                return Rows(matrix, *(np.asarray(each, np.float64) for each in form[1:3]))
    return None
