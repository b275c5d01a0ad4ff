"""What a run has found and earned so far."""

import math
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import numpy as np

from ._arrays import Floats, Ints
from ._proofs import ROUNDING, Deferred, Proven
from ._result import GuaranteeKind

Premise = Literal["submodular", "nonnegative", "monotone"]
#: The titles of some registered searches or bounds of other packages.
Outsiders = frozenset[str]
#: Rounding may excuse a gap up to these shares of the value, and of what is at stake.
WIDEST_GAP, _WIDEST_GAP_OF_STAKE = 1e-9, 1e-6
# A value this many times the stake is mostly an offset.
_OFFSET = 1e3
#: A breach of a premise within this share of the values is put down to rounding, float32 at worst.
NOISE = 1e-5


class Point(NamedTuple):
    """A point `y` of the matroid polytope, 0 on forced elements, and the `sets` that raised it.

    y is at most the mean of the sets' indicator vectors, unless `overrun`: then the process ran
    past time 1, which it does only on a matroid with `blocks`.

    Without a matroid, y lies within `time` times each row's limit and each matroid's polytope, and
    the sets need not be allowed.
    """

    y: Floats
    sets: tuple[Ints, ...]
    overrun: bool = False
    time: float = 1.0


class Guarantee(NamedTuple):
    ratio: float
    kind: GuaranteeKind


class Record:
    """The best set, the claims about it and the notes. Sets leave out the forced elements."""

    def __init__(self, integral: bool = False, stake: Callable[[], float] | None = None) -> None:
        self.integral = integral
        #: About how much good sets differ by, whatever offset they share.
        self.stake = stake or (lambda: math.inf)
        self.best: Ints | None = None
        self.best_value = -math.inf
        #: An independent set under construction, completed and weighed if the run halts.
        self.pending: Ints | None = None
        self.upper_bound: float = math.inf
        self._bounds: dict[tuple[frozenset[Premise], Outsiders], Proven] = {}
        #: A set that is proven better than each other one, rounding and all.
        self.unrivalled: Ints | None = None
        self.distrusted = False
        self.guarantee: Guarantee | None = None
        self.guarantee_needs: frozenset[Premise] = frozenset()
        #: The argument for value / ratio as a bound, if the guarantee has one.
        self.guarantee_argument: Deferred | None = None
        #: Why there is no guarantee, which is told only if no later stage earns one.
        self.why_no_guarantee: str | None = None
        #: Why the set is smaller than the limit allows, which is told only if it is.
        self.why_fewer: str | None = None
        #: The other packages' plugins at work, on which any bound that is proven now rests.
        self.outsiders: Outsiders = frozenset()
        #: Those of them that are passed over from now on, each with what it did.
        self.dismissed: dict[str, str] = {}
        self.point: Point | None = None
        self.point_value: float | None = None
        self.notes: list[str] = []
        #: Set once a cap or Ctrl-C has ended the solver.
        self.halted = False
        self.stage_seconds: dict[str, float] = {}
        #: Premises that the run saw fail.
        self.broken: set[Premise] = set()

    @property
    def solved(self) -> bool:
        """Whether the best set meets a bound that nothing seen so far has refuted."""
        bound = self.bound_despite(self.broken) if self.broken else self.upper_bound
        refuted = _refutes(self.best_value, bound)
        if self.best is None or refuted or bound == math.inf:
            return False
        alone = self.unrivalled is not None and np.array_equal(self.best, self.unrivalled)
        return alone or self.closes(self.best_value, bound)

    @property
    def gap(self) -> float:
        """How far the bound lies above the best set, as a share of that set's value."""
        return (self.upper_bound - self.best_value) / (self.scale(abs(self.best_value)) or 1.0)

    def scale(self, size: float) -> float:
        """The size of a value, or the stake where that size is mostly an offset."""
        return stake if 0 < _OFFSET * (stake := self.stake()) < size else size

    def noise(self, size: float) -> float:
        """A search should take a smaller change in values of this size for rounding."""
        return max(ROUNDING * self.scale(size), 2.0**-52 * size)

    def tolerance(self, value: float, rounding: float = 0.0) -> float:
        """The widest gap that proves `value` optimal, under a bound with this allowance."""
        if self.integral:
            return 0.999
        widest = min(WIDEST_GAP * abs(value), _WIDEST_GAP_OF_STAKE * self.stake())
        return min(2 * rounding + ROUNDING / 10 * abs(value), widest)

    def closes(self, value: float, bound: float) -> bool:
        """Whether `bound` proves `value` optimal."""
        gap = bound - value
        near = self.integral or gap <= WIDEST_GAP * abs(value)
        return near and (gap <= 0 or gap <= self.tolerance(value, Proven.of(bound).rounding))

    def prove(self, upper_bound: float, needs: Iterable[Premise] = ("submodular",)) -> None:
        """If the premises hold, no feasible set is worth more, forced elements included.

        A certificate reports a bound that is not `Proven`, with an argument, as unchecked.
        """
        rests = frozenset(needs), self.outsiders
        if (self.distrusted and rests[0]) or not self.outsiders.isdisjoint(self.dismissed):
            return
        if upper_bound < self._bounds.get(rests, math.inf):
            self._bounds[rests] = proven = Proven.of(upper_bound)
            self.upper_bound = min(self.upper_bound, proven)

    def bound_despite(self, broken: Iterable[Premise]) -> float:
        """The least bound that needs none of these premises."""
        lost = frozenset(broken)
        return min(
            (b for (needs, _), b in self._bounds.items() if not needs & lost), default=math.inf
        )

    def grounds(self) -> tuple[frozenset[Premise], Outsiders]:
        """The premises and the outsiders on which the least bound that still stands rests."""
        return min(
            (rests for rests in self._bounds if not rests[0] & self.broken),
            key=lambda rests: (self._bounds[rests], len(rests[1]), len(rests[0])),
            default=(frozenset(), frozenset()),
        )

    def sources(self) -> Outsiders:
        return self.grounds()[1]

    def vet(self, value: float) -> None:
        """Dismiss the outsiders whose bounds a feasible set of this value beats."""
        for (_, outsiders), bound in self._bounds.items():
            if _refutes(value, bound) and outsiders.isdisjoint(self.dismissed):
                self.dismissed |= dict.fromkeys(outsiders, "gave less than a set is worth")
        if not self.dismissed:
            return
        if not self.sources().isdisjoint(self.dismissed):
            self.guarantee, self.why_no_guarantee = None, "a bound that it may rest on was wrong"
            self.unrivalled = None
        self._bounds = {k: b for k, b in self._bounds.items() if k[1].isdisjoint(self.dismissed)}
        self.upper_bound = self.bound_despite(())

    def claim(
        self,
        ratio: float,
        kind: GuaranteeKind = "sure",
        needs: Iterable[Premise] = ("submodular", "nonnegative", "monotone"),
        argument: Deferred | None = None,
    ) -> None:
        """The answer is worth `ratio` of the optimum. Claim only after offering that set."""
        held, ratio = self.guarantee, 0.0 if self.distrusted else ratio
        if ratio > 0 and (not held or (kind == "sure", ratio) > (held.kind == "sure", held.ratio)):
            self.guarantee, self.guarantee_needs = Guarantee(float(ratio), kind), frozenset(needs)
            self.guarantee_argument = argument

    def distrust(self, reason: str, *, values_too: bool = False) -> None:
        """Withdraw, now and for the rest of the run, every claim that rests on gains, or all."""
        if not self.distrusted:
            self.note(f"{reason}, so there is no guarantee and no bound.")
        self.distrusted, self.guarantee, self.why_no_guarantee = True, None, None
        tried_all = {rests: bound for rests, bound in self._bounds.items() if not rests[0]}
        self._bounds = {} if values_too else tried_all
        self.upper_bound = self.bound_despite(())

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def _refutes(value: float, upper_bound: float) -> bool:
    return value - upper_bound > NOISE * abs(value)
