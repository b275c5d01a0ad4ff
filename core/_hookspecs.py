"""The hooks that a plugin may implement. Each may be `async def`.

A registration hook maps names to factories. A factory is a class or another callable, or the text
"module:attribute", which is imported when first used.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pluggy

hookspec = pluggy.HookspecMarker("submax")
hookimpl = pluggy.HookimplMarker("submax")
Factories = Mapping[str, Callable[..., Any] | str] | None
EventKind = Literal["start", "stage", "progress", "finish"]


@dataclass(frozen=True)
class Event:
    """A moment of a solve. `done` of `total` is the progress within `stage`."""

    kind: EventKind
    stage: str
    done: float
    total: float
    value: float | None
    upper_bound: float
    value_calls: int
    seconds: float


@hookspec
def submax_objectives() -> Factories:
    """Name objectives."""


@hookspec
def submax_matroids() -> Factories:
    """Name matroids."""


@hookspec
def submax_constraints() -> Factories:
    """Name constraints that are not matroids."""


@hookspec
def submax_samplers() -> Factories:
    """Name samplers. The factories take no required argument."""


@hookspec
def submax_roundings() -> Factories:
    """Name rounding schemes. The factories take no required argument."""


@hookspec
def submax_solvers() -> Factories:
    """Name solvers. The factories take no required argument."""


@hookspec
def submax_searches() -> Factories:
    """Name local searches for `auto` to choose among. The factories take no required argument."""


@hookspec
def submax_bounds() -> Factories:
    """Name upper bounds for solvers to choose among. The factories take no required argument."""


@hookspec
def submax_event(event: Event) -> None:
    """Observe the progress of every solve."""


@hookspec(firstresult=True)
def _submax_finish(problem: Any, subset: Any) -> Any:
    """The default of `Solver.finish`, which is greedy work and so comes from the built-ins."""


@hookspec(firstresult=True)
def _submax_ceiling(problem: Any, weights: Any) -> Any:
    """`Problem.ceiling` without a matroid, which takes compiled work."""


@hookspec(firstresult=True)
def _submax_complete(problem: Any, subset: Any, preference: Any, fallback: Any) -> Any:
    """`Problem.complete` without a matroid. With no `fallback`, it raises if it finds no set."""
