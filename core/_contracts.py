"""The slips of plugin authors that can be caught without calling an oracle, or told afterwards."""

from __future__ import annotations

import traceback
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from ._errors import OracleError, PluginError, SubmaxError
from ._matroid import Matroid
from ._objective import OPTIONAL_METHODS, Objective
from ._sets import Ints
from ._states import IndependentSet, Marginals

_Plugin = TypeVar("_Plugin", Objective, Matroid)
_FLAGS = ("monotone", "nonnegative", "submodular", "accurate", "integral")
_MATROID_METHODS = ("rank", "incremental", "blocks", "minimums", "dual", "truncate")


def check_declarations(plugin: Objective | Matroid) -> None:
    """Refuse a declaration that would be misread, such as `monotone` written as a method."""
    for flag in _FLAGS if isinstance(plugin, Objective) else ():
        declared = getattr(plugin, flag)
        if not isinstance(declared, int | np.bool_):
            raise PluginError(
                f"{type(plugin).__name__}.{flag} must be True or False, not {declared!r:.80}"
            )


def notes_of(objective: Objective) -> tuple[str, ...]:
    """Its notes, of which a lone sentence is one and not a list of letters."""
    notes = objective.notes
    return (notes,) if isinstance(notes, str) else tuple(map(str, notes))


def adopt(plugin: _Plugin) -> _Plugin:
    """The plugin, checked and ready for use.

    An author may keep data under the name of an optional method, as in `self.values = array` or
    `self.rank = 2`. That is no fault: such a plugin is wrapped, and gets the default method.
    """
    check_declarations(plugin)
    names = OPTIONAL_METHODS if isinstance(plugin, Objective) else _MATROID_METHODS
    offered = {name: method for name in names if callable(method := getattr(plugin, name))}
    if len(offered) == len(names):
        return plugin
    wrapped: Any = _Objective(plugin) if isinstance(plugin, Objective) else _Matroid(plugin)
    vars(wrapped).update(offered)
    return wrapped  # type: ignore[no-any-return]


class _Objective(Objective):
    def __init__(self, inner: Objective) -> None:
        self._inner, self.n = inner, inner.n
        vars(self)["value"] = inner.value

    def value(self, subset: Ints) -> float | Awaitable[float]:
        return self._inner.value(subset)

    def __getattribute__(self, name: str) -> Any:
        # Declarations are read again after a run.
        if name in _FLAGS or name == "notes":
            return getattr(self._inner, name)
        return super().__getattribute__(name)


class _Matroid(Matroid):
    def __init__(self, inner: Matroid) -> None:
        self._inner, self.n = inner, inner.n
        vars(self)["is_independent"] = inner.is_independent

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        return self._inner.is_independent(subset)


@contextmanager
def blaming() -> Iterator[None]:
    """Turn what a fast path of someone else's objective or matroid raises into an OracleError."""
    try:
        yield
    except SubmaxError:
        raise
    except Exception as error:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            owner, module = frame.f_locals.get("self"), frame.f_globals.get("__name__", "")
            plugged_in = isinstance(owner, Objective | Matroid | Marginals | IndependentSet)
            if plugged_in and module.partition(".")[0] != "submax":
                raise OracleError(f"{frame.f_code.co_qualname} failed: {error!r:.300}") from error
        raise
