"""An objective as a user names it, and what it is made from."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

from submax._plugged import check_arguments, check_made, naming_plugins
from submax.core import InputError, Objective, registry

_TAKES_SIMILARITY = ("similarity", "adjacency")
_TAKES_KERNEL = ("kernel", "covariance")
_TAKES_NUMBERS = ("features", "incidence", "weights")
# What the first parameter of a caller's own function may be called for short.
_LETTERS = {"S": "similarity", "K": "kernel", "X": "features"}
_DEFAULTS = {"saturated_coverage": {"fraction": 0.1}}


class Factory(NamedTuple):
    """`name` is the registered one, or else a function's. `takes` names its first parameter."""

    name: str
    make: Callable[..., Any]
    takes: str
    parameters: Mapping[str, Any]

    @classmethod
    def of(cls, objective: Any, parameters: Mapping[str, Any] | None) -> Self:
        name, make = _resolved(objective)
        with naming_plugins([("objective", name)]):
            first = next(iter(inspect.signature(make).parameters), "")
        first = first if isinstance(objective, str) else _LETTERS.get(first, first)
        if first not in (*_TAKES_SIMILARITY, *_TAKES_KERNEL, *_TAKES_NUMBERS):
            raise InputError(
                f"objective {name!r} is not made from a table: its first parameter is {first!r}, "
                "not similarity, kernel or features"
            )
        if not isinstance(parameters, Mapping | None):
            raise InputError(f"objective_params must be a mapping, not {parameters!r:.80}")
        return cls(name, make, first, {**_DEFAULTS.get(name, {}), **(parameters or {})})

    @property
    def compares_rows(self) -> bool:
        """Whether it is given a similarity, and not the numbers."""
        return self.takes not in _TAKES_NUMBERS

    @property
    def needs_kernel(self) -> bool:
        """A neighbour graph is not positive semidefinite, so it cannot stand in for a kernel."""
        return self.takes in _TAKES_KERNEL

    def accepts(self, parameter: str) -> bool:
        return parameter in inspect.signature(self.make).parameters

    def check(self) -> None:
        check_arguments(self.make, f"objective {self.name!r}", self.parameters, first=[None])

    def __call__(self, data: Any, **given: Any) -> Objective:
        """The objective. Those of `given` that are None are left to its parameters."""
        given = {key: value for key, value in given.items() if value is not None}
        for key in given.keys() & self.parameters.keys():
            raise InputError(f"{key} is given twice, once as a parameter of the objective")
        with naming_plugins([("objective", self.name)]):
            made: Objective = self.make(data, **given, **self.parameters)
            check_made(made, Objective, self.name)
        return made


def _resolved(objective: Any) -> tuple[str, Callable[..., Any]]:
    if isinstance(objective, str):
        return objective, registry().factory("objective", objective)
    if isinstance(objective, Objective) or not callable(objective):
        raise InputError(
            "objective must be a registered name, a class or a function that makes one from the "
            f"rows, not a {type(objective).__name__}; submax.maximize takes a finished objective"
        )
    own = getattr(objective, "__qualname__", type(objective).__name__)
    targets = (objective, f"{getattr(objective, '__module__', '')}:{own}")
    names = (entry.name for entry in registry().entries("objective") if entry.target in targets)
    # The brackets keep a function's own name from passing for a registered one.
    return next(names, f"{own}()"), objective
