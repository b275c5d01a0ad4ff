"""The bridge between plain solvers and whatever must be awaited."""

import asyncio
import contextlib
import contextvars
import inspect
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_Answer = TypeVar("_Answer")
#: The longest that a wait goes without a look at the caps.
POLL_SECONDS = 0.02
# What a cancelled task gets to clean up; and, cancelled once more, before it is left behind.
_CLEANUP_SECONDS = (0.5, 0.1)


def loop_is_running() -> bool:
    """Whether this thread is inside an event loop."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def fulfil(future: Future[Any], function: Callable[..., Any], *arguments: Any) -> None:
    """Put the outcome of a call into `future`."""
    try:
        future.set_result(function(*arguments))
    except BaseException as error:
        future.set_exception(error)


class _Posted(Future[Any]):
    """A call on the loop. It always starts, so it can be counted as soon as it is posted."""

    def __init__(self, loop: asyncio.AbstractEventLoop, call: Callable[[], Any]) -> None:
        super().__init__()
        self._loop, self._call, self._cancelled = loop, call, False

    def cancel(self) -> bool:
        """Cancel the task once: a second time would cut its cleaning up short."""
        if not self._cancelled:
            self._cancelled = True
            self.interrupt()
        return False

    def interrupt(self) -> None:
        with contextlib.suppress(RuntimeError):  # The loop is closed.
            self._loop.call_soon_threadsafe(self._loop.call_soon, lambda: self._task.cancel())

    def start(self) -> None:
        self._task = self._loop.create_task(self._outcome(), name="submax")
        self._task.add_done_callback(self._end)

    async def _outcome(self) -> tuple[Any, BaseException | None]:
        try:
            answer = self._call()
            while inspect.isawaitable(answer):
                answer = await answer
        except BaseException as error:  # Ctrl-C too: it is for the solver, not for the loop.
            return None, error
        return answer, None

    def _end(self, task: asyncio.Task[tuple[Any, BaseException | None]]) -> None:
        answer, error = (None, asyncio.CancelledError()) if task.cancelled() else task.result()
        if error is None:
            self.set_result(answer)
        else:
            self.set_exception(error)


class Bridge:
    """Runs a solve's async calls: on the caller's loop if given one, else on a loop of its own."""

    def __init__(self) -> None:
        self.callers_loop: asyncio.AbstractEventLoop | None = None
        self._own: tuple[asyncio.AbstractEventLoop, threading.Thread] | None = None
        self._open: set[_Posted] = set()
        self._unsent: list[_Posted] = []

    def post(self, call: Callable[[], Any]) -> Future[Any]:
        """From the next `send`, make the call on the loop and await what it gives."""
        future = _Posted(self.callers_loop or self._own_loop(), call)
        self._open.add(future)
        future.add_done_callback(self._open.discard)
        self._unsent.append(future)
        return future

    def send(self) -> None:
        """Start what was posted, in this thread's context. One wake-up of the loop serves all."""
        if self._unsent:
            posted, self._unsent = self._unsent, []
            loop = self.callers_loop or self._own_loop()
            loop.call_soon_threadsafe(lambda: list(map(_Posted.start, posted)))

    def close(self) -> None:
        """Cancel what is still running, and end the loop if it is ours."""
        self.send()
        running = self._open.copy()
        for stop, seconds in zip(
            (_Posted.cancel, _Posted.interrupt), _CLEANUP_SECONDS, strict=True
        ):
            for future in running:
                stop(future)
            wait(running, seconds)
            running = {future for future in running if not future.done()}
        if self._own is not None:
            (loop, thread), self._own = self._own, None
            loop.call_soon_threadsafe(loop.stop)
            thread.join(0 if running else sum(_CLEANUP_SECONDS))

    def _own_loop(self) -> asyncio.AbstractEventLoop:
        if self._own is None:
            runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
            loop = runner.get_loop()

            def serve() -> None:
                with runner:
                    loop.run_forever()

            self._own = loop, threading.Thread(target=serve, name="submax-loop", daemon=True)
            self._own[1].start()
        return self._own[0]


async def on_thread(job: Callable[[], _Answer], abandoned: threading.Event) -> _Answer:
    """Run `job` beside the loop. If cancelled, set `abandoned` and wait for the job to end."""
    outcome: Future[_Answer] = Future()
    ended: Future[None] = Future()
    ended.set_running_or_notify_cancel()

    def work() -> None:
        fulfil(outcome, job)
        ended.set_result(None)

    context = contextvars.copy_context()
    thread = threading.Thread(target=context.run, args=(work,), name="submax-solve", daemon=True)
    thread.start()
    try:
        await asyncio.wrap_future(ended)
    except asyncio.CancelledError:
        abandoned.set()
        await asyncio.wrap_future(ended)
        raise
    finally:
        abandoned.set()
        if ended.done():
            thread.join()
    return outcome.result()
