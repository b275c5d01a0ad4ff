"""A problem as an integer program: to recount an answer without submax, and to give to HiGHS."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Program(NamedTuple):
    """The most profit plus weight of covered columns, with least ≤ rows · x ≤ most."""

    rows: np.ndarray
    least: Any
    most: Any
    profits: np.ndarray
    covers: np.ndarray
    weights: np.ndarray

    @classmethod
    def linear(cls, rows: np.ndarray, least: Any, most: Any, profits: np.ndarray) -> Program:
        return cls(rows, least, most, profits, np.zeros((len(profits), 0)), np.zeros(0))

    def value(self, chosen: np.ndarray) -> float:
        return float(self.profits[chosen].sum() + self.weights @ self.covers[chosen].any(axis=0))

    def allows(self, chosen: np.ndarray) -> bool:
        used = self.rows[:, chosen].sum(axis=1)
        distinct = len(np.unique(chosen)) == len(chosen)
        return distinct and bool(((self.least <= used) & (used <= self.most)).all())

    def highs(self, seconds: float) -> tuple[np.ndarray, float]:
        """The best set that HiGHS finds, or the empty one, and its upper bound.

        Equal elements share one whole variable. Each column has a variable from 0 to 1, which is
        at most the number of chosen elements that cover it.
        """
        described = np.column_stack((self.rows.T, self.profits, self.covers))
        _, first, kind, counts = np.unique(described, True, True, True, axis=0)
        kinds, columns = len(first), len(self.weights)
        limits = np.pad(self.rows[:, first], ((0, 0), (0, columns)))
        covered = sparse.hstack((sparse.csr_array(self.covers[first].T), -sparse.eye(columns)))
        found = milp(
            -np.r_[self.profits[first], self.weights],
            integrality=np.arange(kinds + columns) < kinds,
            bounds=Bounds(0, np.r_[counts, np.ones(columns)]),
            constraints=[
                LinearConstraint(limits, self.least, self.most),
                LinearConstraint(covered, 0),
            ],
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        if found.x is None:
            return np.zeros(0, int), np.inf
        chosen = [np.flatnonzero(kind == each)[: round(found.x[each])] for each in range(kinds)]
        return np.concatenate(chosen), -found.mip_dual_bound
