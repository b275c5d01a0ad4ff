"""The rows that can bind on the elements that are left to choose."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from submax.core import Bools, Floats, Ints, Limits, Matroid, Problem, frozen, membership

# Far above what a sum of costs loses to rounding.
_MARGIN = 1 + 1e-9


class Entries(NamedTuple):
    """A sparse matrix for compiled code: line i has `costs` at `places`, from `starts[i]` on."""

    starts: Ints
    places: Ints
    costs: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Entries":
        return cls(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)


class Binding:
    """lower ≤ matrix · x ≤ upper, less what the forced elements take.

    Row r is row `index[r]` of the problem's limits, divided by a power of 2, its `scale`, so that
    no entry is above 1. It is `capped` if its upper limit can bind, and `counts` if all its
    entries were 1. Elements that cannot be chosen have no entries.
    """

    def __init__(self, problem: Problem, limits: Limits) -> None:
        whole, lower, upper = limits.rows
        free, forced = (membership(each, problem.n) for each in (problem.elements, problem.include))
        matrix = whole.copy()
        matrix.data *= free[matrix.indices]
        matrix.eliminate_zeros()
        held, totals, counts = whole @ forced, matrix.sum(axis=1), counting(whole)
        capped = (totals > 0) & may_pass(whole, free | forced, upper)
        self.index = index = np.flatnonzero(capped | (lower > held))
        self.matrix = matrix = matrix[index]
        largest = matrix.max(axis=1).toarray().ravel() if matrix.nnz else np.ones(len(index))
        self.scale = np.where(counts[index], 1.0, np.ldexp(1.0, np.frexp(largest)[1].clip(-1000)))
        matrix.data /= np.repeat(self.scale, np.diff(matrix.indptr))
        self.capped, self.counts = capped[index], counts[index]
        self.lower: Floats = np.maximum(lower - held, 0.0)[index] / self.scale
        self.upper: Floats = np.where(capped, upper - held, totals * _MARGIN)[index] / self.scale
        #: The size of the terms in either limit.
        self.sizes = 2 * held[index] / self.scale + np.where(self.capped, self.upper, self.lower)
        self.by_element = matrix.T.tocsr()
        self.entries = Entries.of(self.by_element)
        self.unwritten = [part for part in limits.parts if not part.written]
        self.has_rule = any(not isinstance(part.constraint, Matroid) for part in self.unwritten)

    @cached_property
    def budgets(self) -> Ints:
        """The rows that limit a cost."""
        return np.flatnonzero(self.capped & ~self.counts)

    @property
    def costs(self) -> Floats | None:
        """What greedy divides gains by, if there is a budget."""
        return self.footprints if len(self.budgets) else None

    def within(self, rows: slice) -> Ints:
        """Those that come from one part's rows."""
        return np.arange(*np.searchsorted(self.index, [rows.start, rows.stop]))

    @cached_property
    def footprints(self) -> Floats:
        """The shares of the budgets that each element takes, added up, or else of the quotas."""
        counted = self.capped & ~self.counts if len(self.budgets) else self.capped
        shares: Floats = self.by_element @ (counted / np.maximum(self.upper, 1e-300))
        return frozen(shares)


def binding(problem: Problem) -> Binding:
    """Those of a problem that has `limits`, worked out once."""
    if (known := problem.handed(Binding)) is None:
        assert problem.limits is not None
        problem.hand_over(known := Binding(problem, problem.limits))
    return known


def counting(matrix: Any) -> Bools:
    """The rows of a CSR matrix whose entries are all 1."""
    others = np.flatnonzero(matrix.data != 1)
    return np.diff(np.searchsorted(others, matrix.indptr)) == 0  # type: ignore[no-any-return]


def may_pass(matrix: Any, usable: Bools, upper: Floats) -> Bools:
    """The rows whose limit these elements pass together, or would but for rounding."""
    passed: Bools = matrix @ usable * np.where(counting(matrix), 1.0, _MARGIN) > upper
    return passed
