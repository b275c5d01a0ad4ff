"""The objective contract."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from types import MethodType
from typing import Any

import numpy as np

from ._arrays import Floats, Ints, Subset
from ._costs import Costs
from ._forms import Facilities, Form, Quadratic
from ._inheriting import disown, overrides
from ._proofs import Majorant, RoundingModel
from ._registry import registry
from ._sets import as_subset
from ._states import Extension, Incremental

# The methods that show one kind of form each, as release 0.1.0 had them.
FORM_METHODS: dict[str, Any] = {"quadratic": Quadratic, "facilities": Facilities}
_FAST_PATHS = ("values", "incremental", "extension", "final_gains", "bound", "structural_forms")
_FOR_PROOFS = ("rounding_model", "rebuild_majorant", "weighted_summands", "siting_costs")
OPTIONAL_METHODS = (*_FAST_PATHS, *_FOR_PROOFS, *FORM_METHODS)


class Objective(ABC):
    """A submodular function on the elements 0 … n − 1.

    Set `n` and write `value`. Every other method is an optional fast path.
    """

    n: int
    #: No element ever lowers the value.
    monotone: bool = False
    #: The value is at least 0 on every subset, dependent ones too.
    nonnegative: bool = True
    #: Read again after a run, so an objective may withdraw it on what the run revealed.
    submodular: bool = True
    #: False withdraws every claim, if a run met a value that could not be computed.
    accurate: bool = True
    #: Every value is a whole number, so bounds may be rounded down.
    integral: bool = False
    #: Its `bound` is right on any `Constraint`. Otherwise that is only ever given a matroid.
    takes_any_constraint: bool = False
    #: Sentences for `Result.notes`, read after a run.
    notes: Sequence[str] = ()

    # Makes `numpy_number * f` reach __rmul__.
    __array_ufunc__ = None

    def __init_subclass__(cls) -> None:
        for name, kind in FORM_METHODS.items():
            if "structural_forms" in vars(cls) and name not in vars(cls):
                setattr(cls, name, _picking(kind, cls.structural_forms))
        disown(cls, Objective, "value", (*OPTIONAL_METHODS, "integral", "monotone"))
        disown(cls, Objective, "bound", ["takes_any_constraint"])

    def _derive(self, **declarations: bool) -> None:
        """Declare what the data shows, unless a subclass makes another function of it."""
        if not any(overrides(type(self), parent, "value") for parent in type(self).__mro__):
            vars(self).update(declarations)

    @abstractmethod
    def value(self, subset: Ints) -> float | Awaitable[float]:
        """f(subset), for a sorted array of distinct indices. May be `async def`."""

    def values(self, subsets: Sequence[Ints]) -> Any:
        """Override to evaluate many sets in one call, giving a number each. May be `async def`."""
        return [self.value(subset) for subset in subsets]

    def incremental(self) -> Incremental | None:
        """A fresh state for cheap gains."""
        return None

    def extension(self) -> Extension | None:
        """A fresh state for the multilinear extension in closed form."""
        return None

    def final_gains(self, elements: Ints) -> Floats | None:
        """f(E) − f(E − i), or a lower bound on it, for each of `elements`."""
        return None

    def bound(self, problem: Any, subset: Ints, effort: float) -> Majorant | None:
        """The objective's own bound, made tight for a `Problem` near the good feasible `subset`.

        At `effort` 0 it should cost about one sweep of gains or less; 1 is `auto`'s default.
        `subset` leaves out the forced elements. `problem.objective` may be a sum that holds this.
        """
        return None

    def rebuild_majorant(self, multipliers: Floats) -> Majorant | None:
        """The majorant that `bound` gave with `.argued("own", multipliers=...)`, for the checker.

        It must hold on every set whatever the multipliers are, or be None.
        """
        return None

    def rounding_model(self) -> RoundingModel | None:
        """Where its arithmetic may lose more than 10⁻¹² of a value, or is known to lose less."""
        return None

    def weighted_summands(self) -> Sequence[tuple[float, Objective]]:
        """The objectives of which it is a sum, each after its weight above 0, if it is one."""
        return ()

    def siting_costs(self) -> Costs | None:
        """What `FacilityLocation.from_distances` was given. A result is then stated in costs."""
        return None

    def structural_forms(self) -> Sequence[Form]:
        """Forms that each equal the function. They unlock the searches and bounds for them."""
        return ()

    def quadratic(self) -> Quadratic | None:
        """Its `Quadratic` form. Overriding this shows one, as `structural_forms` does."""
        return None

    def facilities(self) -> Facilities | None:
        """Its `Facilities` form, likewise."""
        return None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {getattr(self, 'n', '?')} elements>"

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Objective:
        """A random instance on about `n` elements, for the audit."""
        raise NotImplementedError(f"{cls.__name__} has no example()")

    def __call__(self, subset: Subset) -> Any:
        """`value` for any collection of indices, checked."""
        return self.value(as_subset(subset, self.n))

    def __add__(self, other: Objective) -> Objective:
        if not isinstance(other, Objective):
            return NotImplemented
        return _weighted_sum([self, other], [1.0, 1.0])

    def __radd__(self, other: object) -> Objective:
        # The built-in sum() starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: Objective) -> Objective:
        if not isinstance(other, Objective):
            return NotImplemented
        return _weighted_sum([self, other], [1.0, -1.0])

    def __mul__(self, factor: float) -> Objective:
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return _weighted_sum([self], [factor])

    __rmul__ = __mul__

    def __neg__(self) -> Objective:
        return self * -1.0


def offers(objective: Objective, name: str) -> bool:
    """Whether the objective has a method of its own in place of this optional one."""
    return getattr(getattr(objective, name), "__func__", None) is not getattr(Objective, name)


def forms_of(objective: Objective) -> list[Form]:
    """All the forms that an objective shows, by any of its methods."""
    shown = objective.structural_forms()
    forms: list[Form] = [shown] if isinstance(shown, Form) else list(shown)
    for name, kind in FORM_METHODS.items():
        method = getattr(objective, name)
        if offers(objective, name) and not _picks_from(method, objective.structural_forms):
            forms = [form for form in forms if not isinstance(form, kind)]
            if (form := method()) is not None:
                forms.append(kind(*(getattr(form, field) for field in kind._fields)))
    return forms


def _picking(kind: type, forms: Any) -> Callable[[Any], Any]:
    # Tied to one class's forms, so that a subclass with another `value` can still call super().
    def method(self: Objective) -> Any:
        return next((form for form in forms(self) if isinstance(form, kind)), None)

    vars(method)["picks_from"] = forms
    return method


def _picks_from(method: object, forms: object) -> bool:
    """Whether `method` came from `_picking`, and so would only work out these `forms` again."""
    if not isinstance(method, MethodType):
        return False
    return forms == MethodType(getattr(method, "picks_from", method), method.__self__)


def _weighted_sum(parts: list[Objective], weights: list[Any]) -> Objective:
    total: Objective = registry().factory("objective", "sum")(parts, weights)
    return total
