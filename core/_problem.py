"""A problem as solvers see it: the choice that is left once `include` and `exclude` apply."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ._arrays import EMPTY, Floats, Ints, Subset
from ._caps import Caps
from ._limits import Limits
from ._matroid import Blocks, Constraint, Matroid, Minimums
from ._objective import Objective
from ._options import Options
from ._proofs import Argument, Proven
from ._record import Record
from ._states import Extension, Incremental, IndependentSet, Marginals

_Learned = TypeVar("_Learned")


def _derived(meaning: str) -> Any:
    return property(abstractmethod(lambda self: None), doc=meaning)


class Ceiling(NamedTuple):
    """No feasible set weighs more than `total`, forced elements included.

    `magnitude` is the size of its terms. `attained_by` are the free elements that it counted, which
    on a matroid are the heaviest set. Elsewhere they need not be allowed, and count by their
    `shares`; `multipliers` are then what a certificate needs, such as the "prices" of the rows.
    """

    total: float
    magnitude: float
    attained_by: Ints
    shares: Floats | float = 1.0
    multipliers: Argument | None = None

    def whole(self, problem: Problem) -> tuple[Ints, Floats]:
        """The elements that it counted, the forced ones first, and the share of each."""
        shares = np.ones(len(problem.include) + len(self.attained_by))
        shares[len(problem.include) :] = self.shares
        return np.concatenate((problem.include, self.attained_by)), shares


class Problem(ABC):
    """Choose among `elements`, in the caller's numbering, on top of the forced set `include`.

    The sets that its methods take and give leave the forced elements out; its values count them.
    """

    objective: Objective
    constraint: Constraint
    options: Options
    n: int
    include: Ints
    exclude: Ints
    budget: Caps
    record: Record
    #: False if the caller set no limit at all.
    constrained = True
    #: The constraint's parts and rows, unless it is a matroid. They also stand for `fill`.
    limits: Limits | None = None
    elements: Ints = _derived("What can be chosen: not forced in or out, and each allowed alone.")
    rank: int = _derived("The most that can be chosen, or without a matroid a bound on that.")
    singletons: Floats = _derived(
        "What each element adds to the forced set; −inf if not choosable."
    )
    matroid: Matroid = _derived("The constraint. It raises `InputError` if that is no matroid.")
    blocks: Blocks | None = _derived("The matroid's quotas, less what the forced elements take.")
    minimums: Minimums | None = _derived("The minimums that the forced elements leave unmet.")
    black_box: bool = _derived("Whether each gain costs a call of `value`.")
    black_box_matroid: bool = _derived("Whether each test costs a call of `is_independent`.")
    gain_cost: float = _derived("Rough nanoseconds for one gain.")
    test_cost: float = _derived("Rough nanoseconds for one independence test.")
    rounding_share: float = _derived("The share of its terms that a value or a gain may lose.")
    term_sizes: Floats | None = _derived("What cancels in each gain, as in `RoundingModel`.")
    width: int = _derived("How many values are worth asking for at once.")

    def __new__(cls, objective: Objective, matroid: Constraint, options: Options) -> Self:
        # Release 0.1.0 let callers make one, which is now the engine's work.
        if cls is Problem:
            cls = import_module("submax.engine._constrained").problem_class(matroid)
        return super().__new__(cls)

    @property
    def is_matroid(self) -> bool:
        return isinstance(self.constraint, Matroid)

    @property
    def needs_completing(self) -> bool:
        """Whether `fill` or minimums rule out some independent sets."""
        return bool(self.options.fill) or self.minimums is not None

    @abstractmethod
    def value(self, subset: Subset) -> float:
        """f of the set with the forced elements: counted, cached, capped and awaited."""

    @abstractmethod
    def values(self, subsets: Sequence[Ints]) -> Floats:
        """The values of many sets, in parallel where the options allow."""

    @abstractmethod
    def prefetch(self, subsets: Iterable[Ints]) -> None:
        """A hint that these values may be asked for next. It never changes an answer."""

    @abstractmethod
    def is_independent(self, subset: Subset) -> bool:
        """Whether the constraint allows the set with the forced elements."""

    @abstractmethod
    def offer(self, subset: Subset) -> float:
        """Value an independent set, and keep it if it is the best feasible one so far."""

    @abstractmethod
    def checked(self, answer: Subset, author: str) -> Ints:
        """A plugin's answer as an independent set, or a `PluginError` that names `author`."""

    @abstractmethod
    def incremental(self, subset: Ints = EMPTY, size: int | None = None) -> Incremental:
        """Gains on top of `subset`, for a set that never passes `size`, by default the rank."""

    @abstractmethod
    def independent_set(self, subset: Ints = EMPTY) -> IndependentSet:
        """Independence tests on top of the independent `subset`."""

    @abstractmethod
    def closed_form(self) -> Extension | None:
        """The objective's own extension, with the forced elements at 1."""

    @abstractmethod
    def sweep(self, state: Marginals, elements: Ints) -> Floats:
        """The gains of many elements, counted, and in batches between which a cap can halt."""

    @abstractmethod
    def count(self, gains: int, tests: int) -> None:
        """Add work done through states to `stats`."""

    @abstractmethod
    def heavy_set(self, weights: Floats) -> Ints:
        """A feasible set of large total weight. Its weight proves nothing."""

    @abstractmethod
    def ceiling(self, weights: Floats) -> Ceiling:
        """A proven limit on the weight of every feasible set."""

    @abstractmethod
    def round_up(self, bound: float, size: float, argument: Argument | None) -> Proven:
        """A computed bound, with its allowance for rounding. Every bound passes through here.

        Its terms add up to `size` in absolute value, with the `term_sizes` of those that it counts.
        """

    @abstractmethod
    def value_bound(self, subset: Ints, value: float) -> Proven:
        """The most that a set whose computed value is `value` may truly be worth."""

    @abstractmethod
    def heaviest(self, weights: Floats) -> Ints:
        """The feasible set of the largest weight. It raises `InputError` without a matroid."""

    @abstractmethod
    def whole(self, subset: Ints) -> Ints:
        """The set with the forced elements, sorted."""

    @abstractmethod
    def shortfall(self, subset: Ints) -> Ints:
        """How many elements each group with a minimum, or each row of `limits`, still lacks."""

    @abstractmethod
    def is_complete(self, subset: Ints) -> bool:
        """Whether an independent set meets `fill` and the minimums."""

    @abstractmethod
    def complete(self, subset: Ints, preference: Ints) -> Ints:
        """Meet `fill` and the minimums with the earliest elements of `preference`, unweighed.

        Without a matroid, members may have to make way.
        """

    @abstractmethod
    def branch(self, include: Ints, exclude: Ints) -> Problem:
        """The problem with more elements forced in and out. It shares only the caps."""

    @abstractmethod
    def under(self, constraint: Constraint, objective: Objective | None = None) -> Problem:
        """The same choice without `fill`, under another constraint. It shares only the caps."""

    @abstractmethod
    def hand_over(self, learned: object) -> None:
        """Leave a value for later stages, in place of any earlier one of its class."""

    @abstractmethod
    def handed(self, kind: type[_Learned]) -> _Learned | None:
        """The value of this class that an earlier stage left, if any."""

    @abstractmethod
    def rng(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend only on the seed and `purpose`."""

    @abstractmethod
    def tick(self, done: float = 0.0, total: float = 0.0) -> None:
        """Report progress, and halt the solver if a cap is reached. Call it often."""

    @abstractmethod
    def stage(self, name: str) -> AbstractContextManager[None]:
        """Name and time a part of the run, for events and `stats`."""
