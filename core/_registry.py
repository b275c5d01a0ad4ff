"""Discovery of plugins, and look-up by name."""

import asyncio
import difflib
import functools
import inspect
import os
import pkgutil
import threading
import warnings
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import metadata
from typing import Any, NamedTuple

from pluggy import HookImpl, PluginValidationError

from . import _hookspecs
from ._errors import InputError, PluginError
from ._hooks import FAULTS, Manager, call_hook, wraps

#: Each kind of plugin, and the plural that names its hook.
KINDS = {kind: f"{kind}s" for kind in ("objective", "matroid", "constraint", "sampler", "rounding")}
KINDS |= {"solver": "solvers", "search": "searches", "bound": "bounds"}
_resolve_built_in = functools.cache(pkgutil.resolve_name)


class Entry(NamedTuple):
    """A registered name, and the package that it came from."""

    kind: str
    name: str
    package: str
    target: Callable[..., Any] | str

    @property
    def title(self) -> str:
        return f"{self.kind} {self.name!r} of package {self.package}"

    def load(self) -> Callable[..., Any]:
        resolve = _resolve_built_in if self.package == "submax" else pkgutil.resolve_name
        try:
            return resolve(self.target) if isinstance(self.target, str) else self.target
        except FAULTS as error:
            raise PluginError(f"{self.title} failed to load: {error!r}") from error


class Registry:
    """The names that plugins registered. A faulty plugin is reported in `problems` and skipped."""

    def __init__(self) -> None:
        self.problems: list[str] = []
        self._manager = Manager("submax")
        self._manager.add_hookspecs(_hookspecs)
        self.hook = self._manager.hook
        self._entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self._answers: dict[HookImpl, Any] = {}
        self._failed: set[HookImpl] = set()
        self._reported: set[tuple[HookImpl, str]] = set()

    def discover(self) -> None:
        """Load every installed plugin: ours first, so that the others can use it as they load."""
        points = metadata.entry_points(group="submax")
        found = [(point.dist.name if point.dist else point.module, point) for point in points]
        with self._warning_afterwards():
            for package, point in sorted(found, key=lambda pair: (pair[0] != "submax", pair[0])):
                if package != "submax" and os.environ.get("SUBMAX_BUILTIN_ONLY"):
                    continue
                try:
                    self._add(point.load(), package)
                except FAULTS as error:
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
            kinds = self._kinds_of(plugin)
            self._manager.unregister(plugin)
            self._answers = {k: v for k, v in self._answers.items() if k.plugin is not plugin}
            for kind in kinds:
                self._collect(kind)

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
        # Release 0.1.0 offered this. The engine itself goes through `call_hook`.
        return [
            (package_of(hook), hook.function if hook.argnames else lambda _, f=hook.function: f())
            for hook in self.hook.submax_event.get_hookimpls()
        ]

    def _of_kind(self, kind: str) -> dict[str, Entry]:
        if kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
        return self._entries[kind]

    def _add(self, plugin: object, package: str) -> None:
        if self._manager.is_registered(plugin):
            return
        try:
            self._manager.register(plugin, f"{package}-{id(plugin)}")
            self._manager.check_pending()
        except PluginValidationError as error:
            self.unregister(plugin)
            raise PluginError(f"package {package} has a faulty hook: {error}") from error
        if not self._manager.get_hookcallers(plugin):
            self.unregister(plugin)
            raise PluginError(f"package {package} has no function marked with @submax.hookimpl")
        for kind in self._kinds_of(plugin):
            self._collect(kind)

    def _kinds_of(self, plugin: object) -> list[str]:
        hooks = {caller.name for caller in self._manager.get_hookcallers(plugin) or ()}
        return [kind for kind, plural in KINDS.items() if f"submax_{plural}" in hooks]

    def _collect(self, kind: str) -> None:
        """Give each name to our own claim, or else to that of `tryfirst`, or of the earliest."""
        hooks = getattr(self.hook, f"submax_{KINDS[kind]}").get_hookimpls()

        def precedence(claim: tuple[HookImpl, Any, Any]) -> tuple[bool, int, int]:
            turn, place = claim[0].trylast - claim[0].tryfirst, hooks.index(claim[0])
            return package_of(claim[0]) != "submax", turn, -place if turn > 0 else place

        entries: dict[str, Entry] = {}
        for hook, name, target in sorted(self._claims(kind, hooks), key=precedence):
            entry = Entry(kind, name, package_of(hook), target)
            if not isinstance(name, str) or not (callable(target) or isinstance(target, str)):
                self._report(hook, f"{entry.title} is not a name with a factory")
            elif (holder := entries.setdefault(name, entry)) is not entry:
                self._report(
                    hook,
                    f"{entry.title} is ignored: package {holder.package} already has that name",
                )
        self._entries[kind] = entries

    def _claims(self, kind: str, hooks: list[HookImpl]) -> list[tuple[HookImpl, Any, Any]]:
        """The names and factories that the hook gives, each with the function that first did."""
        hooks = [hook for hook in hooks if hook not in self._failed]
        # A function is asked only once, unless the order of the calls matters to some plugin.
        ordered = any(wraps(hook) or hook.tryfirst or hook.trylast for hook in hooks)
        claims: list[tuple[HookImpl, Any, Any]] = []
        runner, pool, cleanup = asyncio.Runner(), ThreadPoolExecutor(1), ExitStack()

        def run(hook: HookImpl, call: Callable[[], Any]) -> Any:
            answer = call() if ordered or hook not in self._answers else self._answers[hook]
            if inspect.isawaitable(answer):
                # A thread of its own works whether or not this one already runs a loop.
                cleanup.callback(pool.submit, runner.close)
                answer = pool.submit(runner.run, self._within(answer)).result()
            if not ordered:
                self._answers[hook] = dict(answer) if isinstance(answer, Mapping) else answer
            return answer

        def heard(hook: HookImpl, answers: Any) -> None:
            if not isinstance(answers, list):
                raise TypeError(f"it must return the list of results, but gave {answers!r:.80}")
            for stray in (each for each in answers if not isinstance(each, Mapping | None)):
                raise TypeError(f"it must map names to factories, but gave {stray!r:.80}")
            given = [pair for answer in answers for pair in (answer or {}).items()]
            if wraps(hook):
                claims[:] = [claim for claim in claims if claim[1:] in given]
                given = [pair for pair in given if pair not in [claim[1:] for claim in claims]]
            claims.extend((hook, name, target) for name, target in given)

        with pool, cleanup:
            failure = call_hook(hooks, {}, run, heard)
        if failure is None:
            return claims
        hook, error = failure
        self._failed.add(hook)
        self._report(hook, f"submax_{KINDS[kind]} of package {package_of(hook)} failed: {error!r}")
        return self._claims(kind, hooks)

    def _report(self, hook: HookImpl, problem: str) -> None:
        if (hook, problem) not in self._reported:
            self._reported.add((hook, problem))
            self.problems.append(problem)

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


def package_of(hook: HookImpl) -> str:
    return hook.plugin_name.rpartition("-")[0]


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
