"""The one place where the results of hooks are awaited."""

import asyncio
import inspect
from collections.abc import Awaitable
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def settle(result: Any) -> Any:
    """`result` itself, or what it gives when awaited."""
    if not inspect.isawaitable(result):
        return result

    async def wait(awaitable: Awaitable[Any]) -> Any:
        return await awaitable

    # A thread of its own works whether or not this one already runs a loop.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, wait(result)).result()
