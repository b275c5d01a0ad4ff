"""The allowed sets as the checker sees them, part by part."""

from functools import cached_property, partial

import numpy as np
from scipy import sparse

from submax.core import Constraint, Matroid, Stated, as_constraint, is_built_in, parts_of
from submax.reference._constraints import parts_given

from .findings import Findings, Rejected
from .growing import Asked, Counted, Joint, Start, Summed
from .rows import Rows


class Part:
    """One constraint. Its `rows` say all that it asks if it is `written`, else its minimums."""

    def __init__(self, constraint: Constraint) -> None:
        self.constraint, self.is_matroid = constraint, isinstance(constraint, Matroid)
        self.name = type(getattr(constraint, "_inner", constraint)).__name__
        self.written = Rows.written(constraint)
        self.rows = self.written or Rows.of_minimums(constraint)

    def trust_rows(self, findings: Findings) -> None:
        if self.written and not is_built_in(self.constraint):
            findings.trust(f"{self.name} allows what its `Inequalities` do")

    def starts(self, findings: Findings) -> list[Start]:
        """Its growing sets. Those of a matroid follow a matroid."""
        starts: list[Start] = []
        if self.written and self.is_matroid and (nest := self.rows.nest()):
            self.trust_rows(findings)
            return [partial(Counted, nest)]
        if self.written and not self.is_matroid:
            self.trust_rows(findings)
            starts.append(partial(Summed, self.rows))
            # The test of another package may keep places for its minimums, which rows do not.
            if is_built_in(self.constraint) or not (self.rows.lower > 0).any():
                return starts
        kind = "a matroid" if self.is_matroid else "closed downward"
        findings.trust(f"`is_independent` defines {self.name}, and it is {kind}")
        return [*starts, partial(Asked, self.constraint)]


class Limits:
    """The constraint, and with `fill` the `size` that every answer has, or else −1.

    The solvers' merging says only which kind of proof to expect. The checker finds for itself
    that the parts amount to a matroid, or says that it took this on trust.
    """

    def __init__(self, stated: Stated, n: int, findings: Findings) -> None:
        solved, self._findings = as_constraint(stated, n), findings
        self.n, self.size, self.is_matroid = n, -1, isinstance(solved, Matroid)
        self.parts = self._given = list(map(Part, parts_given(stated, n)))
        if self.is_matroid:
            self._starts = self._as_one_matroid(Part(solved))
            return
        if len(self.parts) > 1:
            self.parts = list(map(Part, parts_of(solved)))
        self._own = [part.starts(findings) for part in self.parts]
        self._starts = [start for starts in self._own for start in starts]

    def _as_one_matroid(self, merged: Part) -> list[Start]:
        parts, findings = self.parts, self._findings
        if all(part.written for part in parts) and (nest := self.rows.nest()):
            for part in parts:
                part.trust_rows(findings)
            return [partial(Counted, nest)]
        others = [part for part in parts if not (part.written and part.rows.limit_only_size)]
        if len(others) == 1 and others[0].is_matroid:
            # A matroid stays one under a size limit, but not with its minimums.
            least = Rows.of_minimums(others[0].constraint).lower.any()
            if len(parts) == 1 or not (least or (others[0].rows.lower > 0).any()):
                return [start for part in parts for start in part.starts(findings)]
        names = " & ".join(part.name for part in parts)
        findings.trust(f"{names} allows what the {merged.name} that `simplified` gives does")
        return merged.starts(findings)

    @cached_property
    def rows(self) -> Rows:
        """The rows of all parts in turn."""
        return Rows.stacked([part.rows for part in self.parts])

    def priced_rows(self) -> Rows:
        """Those rows, and last one for `size`."""
        for part in self.parts:
            part.trust_rows(self._findings)
        ones = Rows(sparse.csr_array(np.ones((1, self.n))), [self.size], [self.size])
        return Rows.stacked([self.rows, ones]) if self.size >= 0 else self.rows

    def stated_size_limit(self) -> int | None:
        limits = (part.constraint.stated_size_limit() for part in self._given)
        return min((limit for limit in limits if limit is not None), default=None)

    def holding(self, members: list[int]) -> Joint | None:
        """A growing set that starts with these members, or None if they do not fit."""
        growing = Joint(self._starts, members)
        return growing if growing.is_allowed() else None

    def holding_in(self, place: int, members: list[int]) -> Joint:
        """The same under the one part at this place, which must be a matroid."""
        if not (0 <= place < len(self.parts) and self.parts[place].is_matroid):
            raise Rejected(f"part {place} of the constraint is no matroid")
        return Joint(self._own[place], members)

    def answer(self, members: list[int]) -> Joint:
        """A growing set of these members, which each part as it was given must also accept."""
        given: list[Start] = [partial(Summed, part.rows) for part in self._given]
        given += [partial(Asked, part.constraint) for part in self._given]
        if (growing := self.holding(members)) is None or not Joint(given, members).is_allowed():
            raise Rejected("the constraint does not allow the set")
        if not growing.is_complete() or not Joint(given, members).is_complete():
            raise Rejected("the set misses a minimum")
        return growing

    def is_answer(self, growing: Joint) -> bool:
        return growing.is_complete() and len(growing.members) >= self.size
