"""Taking in a plugin, and the slips of its author that can be caught without calling an oracle."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from ._arrays import Ints
from ._errors import PluginError
from ._forms import Form
from ._inheriting import overrides
from ._matroid import CONSTRAINT_METHODS, MATROID_METHODS, Constraint, Matroid
from ._objective import FORM_METHODS, OPTIONAL_METHODS, Objective, forms_of

_Plugin = TypeVar("_Plugin", Objective, Matroid, Constraint)
_FLAGS = ("monotone", "nonnegative", "submodular", "accurate", "integral")


def adopt(plugin: _Plugin) -> _Plugin:
    """The plugin, ready for use. It refuses a declaration that would be misread.

    An author may keep data under the name of an optional method, as in `self.values = array` or
    `self.rank = 2`. That is no fault: such a plugin is wrapped, and gets the default method.
    """
    for flag in _FLAGS * isinstance(plugin, Objective):
        if not isinstance(declared := getattr(plugin, flag), int | np.bool_):
            raise PluginError(
                f"{type(plugin).__name__}.{flag} must be True or False, not {declared!r:.80}"
            )
    wrapper, names = next(row[1:] for row in _WRAPPERS if isinstance(plugin, row[0]))
    offered = {name: method for name in names if callable(method := getattr(plugin, name))}
    if "value" in offered.keys() & vars(plugin):
        for name in {"structural_forms", "weighted_summands", "siting_costs"} - vars(plugin).keys():
            offered.pop(name, None)  # They are of the class's function, not of this one.
    if len(offered) == len(names):
        return plugin
    offered |= {name: lambda: None for name in FORM_METHODS if getattr(plugin, name, 0) is None}
    wrapped: Any = wrapper()
    vars(wrapped).update(offered, _inner=plugin, n=plugin.n)
    return wrapped  # type: ignore[no-any-return]


def viewed_as(objective: Objective, kind: type, forms: Callable[..., Any] = forms_of) -> Any:
    """Its form of this kind, or itself if it is of this class and keeps its `value`, or None."""
    if issubclass(kind, Form):
        return next((form for form in forms(objective) if isinstance(form, kind)), None)
    if isinstance(objective, _Objective) and kind is not Objective:
        objective = objective._inner
    fits = isinstance(objective, kind) and not overrides(type(objective), kind, "value")
    return objective if fits else None


def is_built_in(plugin: object) -> bool:
    """Whether its class is ours, and it holds no function, objective or constraint that is not."""
    plugin = plugin._inner if isinstance(plugin, _Objective | _Constraint) else plugin
    if not isinstance(plugin, Objective | Constraint):
        return not callable(plugin)
    held = (each if type(each) is tuple else (each,) for each in vars(plugin).values())
    return type(plugin).__module__.startswith("submax.") and all(
        all(map(is_built_in, parts)) for parts in held if parts and _may_be_plugin(parts[0])
    )


def _may_be_plugin(entry: object) -> bool:
    return callable(entry) or isinstance(entry, Constraint)


def notes_of(objective: Objective) -> tuple[str, ...]:
    """Its notes, of which a lone sentence is one and not a list of letters."""
    notes = objective.notes
    return (notes,) if isinstance(notes, str) else tuple(map(str, notes))


def settle(result: Any) -> Any:
    """An answer itself, or what it gives when awaited."""
    if not inspect.isawaitable(result):
        return result

    async def awaited(awaitable: Awaitable[Any]) -> Any:
        return await awaitable

    # A thread of its own works whether or not this one already runs a loop.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, awaited(result)).result()


def discard(awaitable: object) -> None:
    """Drop an oracle's answer that will not be awaited."""
    if inspect.iscoroutine(awaitable):
        awaitable.close()
    elif asyncio.isfuture(awaitable):
        awaitable.cancel()


class _Objective(Objective):
    _inner: Objective

    def value(self, subset: Ints) -> float | Awaitable[float]:
        return self._inner.value(subset)

    def __getattribute__(self, name: str) -> Any:
        # Declarations are read again after a run.
        if name in _FLAGS or name in ("notes", "takes_any_constraint"):
            return getattr(self._inner, name)
        return super().__getattribute__(name)


class _Constraint(Constraint):
    _inner: Constraint

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        return self._inner.is_independent(subset)


class _Matroid(_Constraint, Matroid):
    pass


_WRAPPERS: tuple[tuple[type, type, tuple[str, ...]], ...] = (
    (Objective, _Objective, ("value", *OPTIONAL_METHODS)),
    (Matroid, _Matroid, ("is_independent", "minimums", *MATROID_METHODS)),
    (Constraint, _Constraint, ("is_independent", "minimums", *CONSTRAINT_METHODS)),
)
