"""Several constraints at once, and the ways in which a caller may state a constraint."""

from abc import abstractmethod
from collections.abc import Sequence

from ._contracts import adopt
from ._errors import InputError
from ._inheriting import overrides
from ._matroid import Constraint, Matroid
from ._registry import registry
from ._sets import as_count
from ._states import IndependentSet

#: A constraint, a size limit, a list of those, or None for no limit.
Stated = Constraint | int | Sequence[Constraint | int] | None


class Conjunction(Constraint):
    """What all of its `parts` allow, minimums included. No part is itself a conjunction."""

    parts: tuple[Constraint, ...]

    @abstractmethod
    def joined(self, states: Sequence[IndependentSet]) -> IndependentSet:
        """One state that asks these in turn."""

    def stated_size_limit(self) -> int | None:
        limits = (part.stated_size_limit() for part in self.parts)
        return min((limit for limit in limits if limit is not None), default=None)


def parts_of(constraint: Constraint) -> tuple[Constraint, ...]:
    """The parts of a conjunction, unless a subclass has another test, or else the constraint."""
    kind = type(constraint)
    if isinstance(constraint, Conjunction) and not any(
        overrides(kind, parent, "is_independent") for parent in kind.__mro__
    ):
        return constraint.parts
    return (constraint,)


def as_constraint(stated: Stated, n: int) -> Constraint:
    """The constraint on `n` elements that is solved: a matroid wherever it amounts to one."""
    constraint: Constraint
    if isinstance(stated, list | tuple):
        parts = [_one(part, n, f"constraint[{place}]") for place, part in enumerate(stated)]
        constraint = registry().factory("constraint", "intersection")(parts or [n], n)
    else:
        constraint = _one(n if stated is None else stated, n, "constraint")
    return constraint if isinstance(constraint, Matroid) else adopt(constraint.simplified())


def _one(stated: object, n: int, name: str) -> Constraint:
    if not isinstance(stated, Constraint):
        limit = as_count(stated, f"{name}, if not a Matroid or another Constraint,")
        stated = registry().factory("matroid", "uniform")(n, limit)
    assert isinstance(stated, Constraint)
    require_size(stated, n, "the objective")
    return adopt(stated)


def require_size(constraint: Constraint, n: int, owner: str) -> None:
    """Refuse a constraint on another number of elements than `owner` has."""
    size = as_count(getattr(constraint, "n", None), f"{type(constraint).__name__}.n")
    if size != n:
        first = parts_of(constraint)[0]
        entries = getattr(first, "_listed_in", type(first).__name__)
        fault = "no entry for element" if size < n else "a spare entry at position"
        raise InputError(
            f"{owner} has {n} elements but the constraint has {size}: "
            f"{entries} has {fault} {min(size, n)}"
        )
