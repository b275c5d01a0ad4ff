"""Several constraints at once."""

from collections.abc import Awaitable, Sequence
from typing import Any, Self

import numpy as np

from submax.core import (
    Conjunction,
    Constraint,
    IndependentSet,
    InputError,
    Ints,
    Matroid,
    adopt,
    parts_of,
    require_size,
)
from submax.plugins.kit import as_count, as_subset
from submax.plugins.kit.limits.joint import JointSet

from .budget import Budget
from .derived.operations import Inquiry, conclude, has_minimums, random_matroid
from .derived.truncation import Truncation
from .labels import as_list
from .quotas.laminar import Laminar
from .quotas.merging import as_one_matroid
from .quotas.overlapping import Quotas
from .quotas.partition import Partition
from .quotas.uniform import Uniform


class Intersection(Conjunction):
    """What all the `parts` allow, minimums included: `a & b`. A whole number is a size limit.

    Parts that amount to one matroid are solved as one. A test costs one of each part's.

    >>> import submax as sm
    >>> both = sm.Partition(["a", "a", "b"], 1) & sm.Budget([2, 1, 2], 3)
    >>> sorted(sm.maximize(sm.Modular([3, 2, 2]), both).selected.tolist())
    [1, 2]
    """

    def __init__(self, parts: Sequence[Constraint | int], n: int | None = None) -> None:
        given = as_list(parts, "parts", "constraints")
        if n is None:
            n = next((getattr(p, "n", None) for p in given if isinstance(p, Constraint)), None)
        if n is None or not given:
            raise InputError("an intersection needs at least one constraint")
        self.n = as_count(n, "n")
        self.parts = tuple(each for part in given for each in self._flattened(part))

    def _flattened(self, part: Any) -> list[Constraint]:
        if not isinstance(part, Constraint):
            return [Uniform(self.n, as_count(part, "a part that is no Constraint"))]
        require_size(part, self.n, "the first part")
        if type(part) is Truncation:
            return [*self._flattened(part.matroid), Uniform(self.n, part.k)]
        return list(map(adopt, parts_of(part)))

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        return conclude(self._ask_each(as_subset(subset, self.n)))

    def _ask_each(self, subset: Ints) -> Inquiry:
        for part in self.parts:
            if not (yield part, subset):
                return False
        return True

    def incremental(self) -> IndependentSet | None:
        states = [state for part in self.parts if (state := part.incremental()) is not None]
        return self.joined(states) if len(states) == len(self.parts) else None

    def joined(self, states: Sequence[IndependentSet]) -> IndependentSet:
        return states[0] if len(states) == 1 else JointSet(states)

    def simplified(self) -> Constraint:
        first, *others = [part for part in self.parts if type(part) is not Uniform] or self.parts
        if len(self.parts) == 1:
            return first if isinstance(first, Matroid) else first.simplified()
        if all(type(part) in (Uniform, Partition, Laminar, Quotas) for part in self.parts):
            return as_one_matroid(self.parts) or self
        if not others and isinstance(first, Matroid) and not has_minimums(first):
            return Truncation(first, min(p.k for p in self.parts if type(p) is Uniform))
        return self

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        first = random_matroid(n, rng)
        groups = rng.integers(0, 3, first.n)
        others = [Partition(groups, int(rng.integers(1, 4))), Budget.example(first.n, rng)]
        return cls([first, *(others[place] for place in rng.permutation(2)[: rng.integers(1, 3)])])
