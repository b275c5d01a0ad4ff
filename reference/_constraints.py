"""A constraint as the parts that the caller gave, none of them merged."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from submax.core import (
    Constraint,
    Floats,
    Form,
    Inequalities,
    InputError,
    Ints,
    Matroid,
    Stated,
    adopt,
    as_count,
    is_sparse,
    parts_of,
)

from ._oracles import ask

_Set = TypeVar("_Set", bound=Sequence[int])


class _AtMost(Matroid):
    def __init__(self, n: int, k: int | None) -> None:
        self.n, self.k = n, k

    def is_independent(self, subset: Ints) -> bool:
        return self.k is None or len(subset) <= self.k

    def structural_forms(self) -> list[Form]:
        most = self.n if self.k is None else min(self.k, self.n)
        return [Inequalities(np.ones((1, self.n)), np.zeros(1), np.array([most], np.float64))]

    def stated_size_limit(self) -> int | None:
        return self.k


def parts_given(stated: Stated, n: int) -> list[Constraint]:
    """The parts of a constraint on `n` elements, of which there is at least one."""
    if stated is None:
        return [_AtMost(n, None)]
    if isinstance(stated, list | tuple):
        return [part for each in stated or [None] for part in parts_given(each, n)]
    if not isinstance(stated, Constraint):
        return [_AtMost(n, as_count(stated, "matroid, if not a Matroid or another Constraint,"))]
    if stated.n != n:
        kind = "matroid" if isinstance(stated, Matroid) else "constraint"
        raise InputError(f"the objective has {n} elements but the {kind} has {stated.n}")
    return list(map(adopt, parts_of(stated)))


def allowed(parts: list[Constraint], sets: list[_Set]) -> list[_Set]:
    """The sets that pass the test of every part."""
    for part in parts:
        sets = [s for s, fits in zip(sets, ask(part.is_independent, sets), strict=True) if fits]
    return sets


def meeting_minimums(parts: list[Constraint], sets: list[_Set]) -> list[_Set]:
    for part in parts:
        demands = [(row, least) for row, least, _ in rows_of(part) if least > 0]
        if (minimums := part.minimums()) is not None:
            demands += [(minimums.group == g, k) for g, k in enumerate(minimums.minimum) if k]
        for row, least in demands:
            # `fsum` rounds the exact sum once, which keeps its sign.
            sets = [s for s in sets if math.fsum([-least, *row[list(s)].tolist()]) >= 0]
    return sets


def rows_of(part: Constraint) -> list[tuple[Floats, float, float]]:
    """Each row of its `Inequalities`, with its two limits. A matroid's rows add nothing."""
    forms: Any = () if isinstance(part, Matroid) else part.structural_forms()
    return [
        row
        for matrix, lower, upper in (form for form in forms if isinstance(form, Inequalities))
        for row in zip(
            matrix.toarray() if is_sparse(matrix) else np.asarray(matrix), lower, upper, strict=True
        )
    ]
