"""Counted, cached and checked calls of the objective and the matroid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._budget import Budget, Halt
from ._errors import OracleError
from ._matroid import Matroid
from ._objective import Objective
from ._options import Options
from ._sets import Bools, Floats, Ints, frozen


class Oracle:
    """The only caller of `value` and `is_independent` during a solve. Sets are sorted and whole."""

    def __init__(
        self, objective: Objective, matroid: Matroid, options: Options, budget: Budget
    ) -> None:
        self._objective, self._matroid, self._budget = objective, matroid, budget
        self._cache: dict[bytes, float] = {}
        #: How many values, and how many independence tests, can be in flight at once.
        self.width = 1
        self.matroid_width = 1
        #: The least and the greatest value seen.
        self.lowest, self.highest = math.inf, -math.inf

    def known(self, subset: Ints) -> float | None:
        """The value, if it can be had without a call."""
        return self._cache.get(subset.tobytes())

    def value(self, subset: Ints) -> float:
        key = subset.tobytes()
        if key in self._cache:
            self._budget.cache_hits += 1
            return self._cache[key]
        self._budget.check()
        if self._budget.calls_left < 1:
            raise Halt("call_limit")
        self._budget.value_calls += 1
        try:
            answer: Any = self._objective.value(frozen(subset))
            value = float(answer)
        except Exception as error:
            raise OracleError(f"the objective failed on {subset.tolist()}", subset) from error
        if not math.isfinite(value):
            raise OracleError(f"the objective gave {value} on {subset.tolist()}", subset)
        self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)
        self._cache[key] = value
        return value

    def values(self, subsets: Sequence[Ints]) -> Floats:
        return np.array([self.value(subset) for subset in subsets], np.float64)

    def independent(self, subsets: Sequence[Ints]) -> Bools:
        self._budget.check()
        self._budget.independence_calls += len(subsets)
        return np.array([self._matroid.is_independent(frozen(s)) for s in subsets], np.bool_)
