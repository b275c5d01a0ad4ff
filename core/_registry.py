"""Discovery of plugins, and look-up by name."""

from __future__ import annotations

import difflib
import os
import pkgutil
import threading
import warnings
from collections.abc import Callable, Mapping
from importlib import metadata
from typing import Any, NamedTuple

import pluggy

from . import _hookspecs
from ._awaiting import settle
from ._errors import InputError, PluginError

KINDS = ("objective", "matroid", "sampler", "rounding", "solver")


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
        except Exception as error:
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

    def discover(self) -> None:
        """Load every installed plugin: ours first, so that none can take a built-in name."""
        found = [(point.dist.name if point.dist else point.module, point)
                 for point in metadata.entry_points(group="submax")]  # fmt: skip
        for package, point in sorted(found, key=lambda pair: (pair[0] != "submax", pair[0])):
            if package != "submax" and os.environ.get("SUBMAX_BUILTIN_ONLY"):
                continue
            try:
                self.register(point.load(), package)
            except (Exception, SystemExit) as error:
                self._report(f"plugin {point.name!r} of package {package} failed to load: {error!r}")

    def register(self, plugin: object, package: str | None = None) -> None:
        """Add a module or an object that has `hookimpl` functions."""
        package = package or str(getattr(plugin, "__name__", type(plugin).__name__))
        if self._manager.is_registered(plugin):
            return
        self._packages[id(plugin)] = package
        try:
            self._manager.register(plugin, f"{package}-{id(plugin)}")
            self._manager.check_pending()
        except pluggy.PluginValidationError as error:
            self.unregister(plugin)
            raise PluginError(f"package {package} has a faulty hook: {error}") from error
        for kind in KINDS:
            for hook in getattr(self._manager.hook, f"submax_{kind}s").get_hookimpls():
                if hook.plugin is plugin:
                    self._collect(kind, package, hook.function)

    def unregister(self, plugin: object) -> None:
        """Remove a plugin, and every name that its package registered."""
        self._manager.unregister(plugin)
        package = self._packages.pop(id(plugin), None)
        for kind, entries in self._entries.items():
            self._entries[kind] = {name: e for name, e in entries.items() if e.package != package}

    def entries(self, kind: str | None = None) -> list[Entry]:
        kinds = KINDS if kind is None else (kind,)
        return [entry for each in kinds for _, entry in sorted(self._entries[each].items())]

    def factory(self, kind: str, name: str) -> Callable[..., Any]:
        entries = self._entries[kind]
        if name in entries:
            return entries[name].load()
        near = difflib.get_close_matches(name.lower(), entries)
        advice = f"Did you mean {' or '.join(map(repr, near))}? " if near else ""
        known = ", ".join(sorted(entries)) or "none"
        trouble = "".join(f". Note: {problem}" for problem in self.problems)
        raise InputError(f"unknown {kind} {name!r}. {advice}Registered: {known}{trouble}")

    def observers(self) -> list[tuple[str, Callable[..., Any]]]:
        """Each `submax_event` hook, as a function of the event, with its package."""
        return [
            (self._packages[id(hook.plugin)], _taking_event(hook))
            for hook in self._manager.hook.submax_event.get_hookimpls()
        ]

    def _collect(self, kind: str, package: str, hook: Callable[[], object]) -> None:
        try:
            factories = settle(hook()) or {}
            if not isinstance(factories, Mapping):
                raise TypeError(f"it must map names to factories, but gave {factories!r:.80}")
        except Exception as error:
            self._report(f"submax_{kind}s of package {package} failed: {error!r}")
            return
        for name, target in factories.items():
            holder = self._entries[kind].get(name)
            if not isinstance(name, str) or not (callable(target) or isinstance(target, str)):
                self._report(f"{kind} {name!r} of package {package} is not a name with a factory")
            elif holder is not None:
                self._report(
                    f"{kind} {name!r} of package {package} is ignored: "
                    f"package {holder.package} already has that name"
                )
            else:
                self._entries[kind][name] = Entry(kind, name, package, target)

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        warnings.warn(problem, RuntimeWarning, stacklevel=2)


def _taking_event(hook: pluggy.HookImpl) -> Callable[..., Any]:
    return hook.function if hook.argnames else lambda event: hook.function()


_lock = threading.RLock()
_shared: Registry | None = None


def registry() -> Registry:
    """The process's registry, filled from the installed entry points on first use."""
    global _shared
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
