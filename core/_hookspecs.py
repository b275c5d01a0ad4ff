"""The hooks that a plugin may implement. Each may be `async def`.

A registration hook maps names to factories. A factory is a class or another callable, or the text
"module:attribute", which is imported when first used.
"""

from collections.abc import Callable, Mapping
from typing import Any

import pluggy

from ._events import Event

hookspec = pluggy.HookspecMarker("submax")
hookimpl = pluggy.HookimplMarker("submax")
Factories = Mapping[str, Callable[..., Any] | str] | None


@hookspec
def submax_objectives() -> Factories:
    """Name objectives."""


@hookspec
def submax_matroids() -> Factories:
    """Name matroids."""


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
def submax_event(event: Event) -> None:
    """Observe the progress of every solve."""
