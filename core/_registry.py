"""Discovery of plugins, and look-up by name."""

from __future__ import annotations

import difflib
import inspect
import os
import pkgutil
import threading
import warnings
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import metadata
from typing import Any, NamedTuple

import pluggy

from . import _hookspecs
from ._awaiting import settle
from ._errors import InputError, PluginError

KINDS = ("objective", "matroid", "sampler", "rounding", "solver")
_FAULTS = (Exception, SystemExit)


class Entry(NamedTuple):
    """A registered name, and the package that it came from."""

    kind: str
    name: str
    package: str
    target: Callable[..., Any] | str

    def load(self) -> Callable[..., Any]:
        if not isinstance(self.target, str):
            return self.target
        try:
            factory: Callable[..., Any] = pkgutil.resolve_name(self.target)
        except _FAULTS as error:
            raise PluginError(
                f"{self.kind} {self.name!r} of package {self.package} failed to load: {error!r}"
            ) from error
        return factory


class Registry:
    """The names that plugins registered. A faulty plugin is reported in `problems` and skipped."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self._manager = pluggy.PluginManager("submax")
        self._manager.add_hookspecs(_hookspecs)
        self._entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self._packages: dict[int, str] = {}
        self._owned: dict[int, list[Entry]] = {}

    def discover(self) -> None:
        """Load every installed plugin: ours first, so that none can take a built-in name."""
        found = [(point.dist.name if point.dist else point.module, point)
                 for point in metadata.entry_points(group="submax")]  # fmt: skip
        with self._warning_afterwards():
            for package, point in sorted(found, key=lambda pair: (pair[0] != "submax", pair[0])):
                if package != "submax" and os.environ.get("SUBMAX_BUILTIN_ONLY"):
                    continue
                try:
                    self._add(point.load(), package)
                except _FAULTS as error:
                    self.problems.append(
                        f"plugin {point.name!r} of package {package} failed to load: {error!r}"
                    )

    def register(self, plugin: object, package: str | None = None) -> None:
        """Add a module or an object that has `hookimpl` functions."""
        with self._warning_afterwards():
            self._add(plugin, package or str(getattr(plugin, "__name__", type(plugin).__name__)))

    def unregister(self, plugin: object) -> None:
        """Remove a plugin, and the names that it registered."""
        if self._manager.is_registered(plugin):
            self._manager.unregister(plugin)
        self._packages.pop(id(plugin), None)
        for entry in self._owned.pop(id(plugin), []):
            del self._entries[entry.kind][entry.name]

    def entries(self, kind: str | None = None) -> list[Entry]:
        kinds = KINDS if kind is None else (kind,)
        return [entry for each in kinds for _, entry in sorted(self._of_kind(each).items())]

    def factory(self, kind: str, name: str) -> Callable[..., Any]:
        entries = self._of_kind(kind)
        if isinstance(name, str) and name in entries:
            return entries[name].load()
        advice = near_names(str(name), entries)
        known = ", ".join(sorted(entries)) or "none"
        trouble = "".join(f". Note: {problem}" for problem in self.problems)
        raise InputError(f"unknown {kind} {name!r}. {advice}Registered: {known}{trouble}")

    def observers(self) -> list[tuple[str, Callable[..., Any]]]:
        """Each `submax_event` hook, as a function of the event, with its package."""
        return [
            (self._packages[id(hook.plugin)], _taking_event(hook))
            for hook in self._manager.hook.submax_event.get_hookimpls()
        ]

    def _of_kind(self, kind: str) -> dict[str, Entry]:
        if kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        return self._entries[kind]

    def _add(self, plugin: object, package: str) -> None:
        if self._manager.is_registered(plugin):
            return
        self._packages[id(plugin)] = package
        try:
            self._manager.register(plugin, f"{package}-{id(plugin)}")
            self._manager.check_pending()
        except pluggy.PluginValidationError as error:
            self.unregister(plugin)
            raise PluginError(f"package {package} has a faulty hook: {error}") from error
        if not self._manager.get_hookcallers(plugin):
            self.unregister(plugin)
            raise PluginError(f"package {package} has no function marked with @submax.hookimpl")
        for kind in KINDS:
            for hook in getattr(self._manager.hook, f"submax_{kind}s").get_hookimpls():
                if hook.plugin is plugin:
                    self._collect(kind, package, hook)

    def _collect(self, kind: str, package: str, hook: pluggy.HookImpl) -> None:
        report = self.problems.append
        try:
            answer = hook.function()
            factories = settle(self._within(answer)) if inspect.isawaitable(answer) else answer
            if not isinstance(factories, Mapping | None):
                raise TypeError(f"it must map names to factories, but gave {factories!r:.80}")
        except _FAULTS as error:
            report(f"submax_{kind}s of package {package} failed: {error!r}")
            return
        for name, target in (factories or {}).items():
            holder = self._entries[kind].get(name)
            if not isinstance(name, str) or not (callable(target) or isinstance(target, str)):
                report(f"{kind} {name!r} of package {package} is not a name with a factory")
            elif holder is not None:
                report(
                    f"{kind} {name!r} of package {package} is ignored: "
                    f"package {holder.package} already has that name"
                )
            else:
                entry = self._entries[kind][name] = Entry(kind, name, package, target)
                self._owned.setdefault(id(hook.plugin), []).append(entry)

    async def _within(self, answer: Awaitable[object]) -> object:
        # An async hook runs on another thread, which must not wait for the lock that this holds.
        _being_filled.set(self)
        return await answer

    @contextmanager
    def _warning_afterwards(self) -> Iterator[None]:
        # Where warnings are errors, one given early would keep the later plugins out.
        known = len(self.problems)
        yield
        for problem in self.problems[known:]:
            warnings.warn(problem, RuntimeWarning, stacklevel=4)


def near_names(name: str, names: Iterable[str]) -> str:
    """A question that offers the names like `name`, if there are any."""
    folded = {each.lower(): each for each in names}
    near = [repr(folded[each]) for each in difflib.get_close_matches(name.lower(), folded)]
    return f"Did you mean {' or '.join(near)}? " if near else ""


def _taking_event(hook: pluggy.HookImpl) -> Callable[..., Any]:
    return hook.function if hook.argnames else lambda event: hook.function()


_lock = threading.RLock()
_shared: Registry | None = None
_being_filled: ContextVar[Registry | None] = ContextVar("registry", default=None)


def registry() -> Registry:
    """The process's registry, filled from the installed entry points on first use."""
    global _shared
    if _shared is not None and _being_filled.get() is _shared:
        return _shared
    with _lock:
        if _shared is None:
            # Set first: a plugin may use the built-ins while it is being imported.
            _shared = Registry()
            _shared.discover()
        return _shared


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
