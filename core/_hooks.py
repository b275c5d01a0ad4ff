"""Calling a hook through pluggy, though its functions and wrappers may be async, or may fail."""

import copy
import inspect
from collections.abc import Callable, Generator, Iterable
from functools import partial
from types import SimpleNamespace
from typing import Any

from pluggy import HookImpl, PluginManager

from ._hookspecs import hookimpl

FAULTS = (Exception, SystemExit)


class Manager(PluginManager):
    """pluggy's manager, but for taking an async generator as a wrapper."""

    def _verify_hook(self, hook: Any, function: HookImpl) -> None:
        checked: Any = copy.copy(function)
        if inspect.isasyncgenfunction(function.function):
            checked.function = lambda: (yield)
        super()._verify_hook(hook, checked)


def wraps(hook: HookImpl) -> bool:
    return hook.wrapper or hook.hookwrapper


def call_hook(
    hooks: Iterable[HookImpl],
    arguments: dict[str, Any],
    run: Callable[[HookImpl, Callable[[], Any]], Any],
    heard: Callable[[HookImpl, Any], None],
) -> tuple[HookImpl, BaseException] | None:
    """Call `hooks`, listed as pluggy lists them. Gives a failure that no wrapper handled, if any.

    `run` makes each call and awaits its answer. `heard` is told each function's list of results.
    """
    culprits: dict[BaseException, HookImpl] = {}

    def plain(hook: HookImpl, call: Callable[[], Any]) -> Any:
        try:
            heard(hook, [answer := run(hook, call)])
        except FAULTS as error:
            culprits[error] = hook
            raise
        return answer

    def wrapper(hook: HookImpl, call: Callable[[], Any]) -> Generator[None, Any, Any]:
        try:
            resume = _resume_async if inspect.isasyncgen(generator := call()) else _resume
            if run(hook, partial(resume, generator, "send", None)):
                raise RuntimeError("a wrapper must yield")
            try:
                method, inner = "send", (yield)
            except BaseException as error:
                method, inner = "throw", error
            if not (returned := run(hook, partial(resume, generator, method, inner))):
                raise RuntimeError("a wrapper must yield only once")
            if hook.wrapper or inner.exception is None:
                heard(hook, returned[0] if hook.wrapper else inner.get_result())
        except FAULTS as error:
            culprits.setdefault(error, hook)
            raise
        return returned[0]

    def relay(hook: HookImpl) -> Callable[[], Any]:
        call = partial(hook.function, *(arguments[name] for name in hook.argnames))
        marked = hookimpl(wrapper=hook.wrapper, hookwrapper=hook.hookwrapper)
        return marked(lambda: (wrapper if wraps(hook) else plain)(hook, call))

    manager = PluginManager("submax")
    for hook in hooks:
        manager.register(SimpleNamespace(relay=relay(hook)))
    try:
        for caller in vars(manager.hook).values():
            caller()
    except FAULTS as error:
        # An old-style wrapper may set an error without raising it. It is the last in the list.
        return culprits.get(error, hook), error
    return None


def _resume(generator: Any, method: str, value: Any) -> list[Any]:
    """Nothing if the generator yields, or else what it returns."""
    try:
        getattr(generator, method)(value)
    except StopIteration as stop:
        return [stop.value]
    return []


async def _resume_async(generator: Any, method: str, value: Any) -> list[Any]:
    try:
        await getattr(generator, f"a{method}")(value)
    except StopAsyncIteration:
        # It cannot return a value, so the list that it was sent stands, as it left it.
        return [value if method == "send" else []]
    return []
