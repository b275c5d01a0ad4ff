"""One event loop for each check, on which async plugins are awaited."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import ContextVar
from typing import TypeVar

_Answer = TypeVar("_Answer")
_runner: ContextVar[asyncio.Runner] = ContextVar("runner")


def run(awaitable: Awaitable[_Answer]) -> _Answer:
    """What `asyncio.run` gives, without a new loop for each call."""
    return _runner.get().get_loop().run_until_complete(awaitable)


def with_a_loop(check: Callable[[], _Answer]) -> _Answer:
    """Call `check` where it may use `run`: on another thread, if this one's loop is running."""
    if _is_looping():
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(lambda: with_a_loop(check)).result()
    with closing(asyncio.Runner(loop_factory=asyncio.new_event_loop)) as runner:
        token = _runner.set(runner)
        try:
            return check()
        finally:
            _runner.reset(token)


def is_async(answer: object) -> bool:
    """Whether a call gave an awaitable, which is then dropped."""
    if inspect.iscoroutine(answer):
        answer.close()
    return inspect.isawaitable(answer)


def _is_looping() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
