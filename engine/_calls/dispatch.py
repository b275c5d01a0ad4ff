"""Calls in flight: the cap on them, their time-outs, and their outcomes."""

import contextlib
import inspect
import math
import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

from submax.core import Halt, InputError, discard
from submax.core._caps import Caps
from submax.core._options import Options

from .._awaiting import POLL_SECONDS, Bridge, fulfil, loop_is_running
from .remote import Missing
from .requests import Request, Requests
from .sources import BadAnswer

# A call that timed out keeps its place this much longer, to unwind.
_UNWINDING_SECONDS = 0.05


@dataclass(slots=True)
class _Flight:
    line: Requests
    requests: list[Request]
    due: float = math.inf
    expired: bool = False


class Dispatcher:
    """Starts calls and takes in their outcomes, all on the solver's thread."""

    def __init__(self, options: Options, budget: Caps, bridge: Bridge) -> None:
        self._options, self._budget, self._bridge = options, budget, bridge
        self._flights: dict[Future[Any], _Flight] = {}
        self._landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        #: Called now and then during a wait.
        self.heartbeat: Callable[[], None] = lambda: None

    def wait(self, line: Requests, request: Request, asked: dict[bytes, Request]) -> None:
        """Work until `request`, one of `asked`, has its answer, or one of them fails for good."""
        while request.state != "answered" and line.failed is None:
            if self._land(0.0):
                continue
            self._budget.check()
            self.heartbeat()
            self._expire()
            if line.failed is not None or self._launch(line, asked):
                continue
            if line.is_starved and not any(
                flight.line is line and _is_wanted(flight) for flight in self._flights.values()
            ):
                raise Halt("call_limit")
            due = min((flight.due for flight in self._flights.values()), default=math.inf)
            now = time.monotonic()
            retry = line.next_retry if line.next_retry > now else math.inf
            self._land(min(POLL_SECONDS, min(due, retry, self._budget.deadline) - now))

    def adopt(self, line: Requests, request: Request, reply: Any, error: Exception | None) -> None:
        """Take over a call that was made directly, and counted, but gave no usable answer."""
        request.state = "flying"
        self._conclude(_Flight(line, [request]), reply, error)

    def close(self, seconds: float) -> None:
        """Cancel the calls in flight, and wait so long for those that go on."""
        deadline = time.monotonic() + seconds
        for future, flight in list(self._flights.items()):
            remote = flight.line.source.remote
            if remote is None or remote.cancels_truly:
                self._cancel(future, flight)
        while self._flights and self._land(deadline - time.monotonic(), closing=True):
            pass
        for future, flight in self._flights.items():
            self._cancel(future, flight)

    def _launch(self, line: Requests, asked: dict[bytes, Request]) -> bool:
        """Start what there is room for. An inline call ends the round, as it took time."""
        source, started = line.source, False
        # One place is kept from guesses: they may never return.
        guessing = sum(not _is_wanted(flight) for flight in self._flights.values())
        while not (started and source.is_inline):
            room = min(source.width - line.flying, self._options.concurrency - len(self._flights))
            room = 1 if source.is_inline else room
            may_guess = guessing < source.width - 1
            requests = line.next_call(room, may_guess, asked) if room > 0 else []
            if not requests:
                break
            guessing += not requests[0].wanted
            started = True
            for request in requests:
                request.state = "flying"
            self._start(_Flight(line, requests))
        self._bridge.send()
        return started

    def _start(self, flight: _Flight, missing: Missing | None = None) -> None:
        source, sets = flight.line.source, [request.packed for request in flight.requests]
        future: Future[Any]
        if source.awaits:
            self._refuse_inside_loop()
            future = self._bridge.post(partial(source.call, sets))
        elif source.remote is None:
            source.count(len(sets))
            fulfil(future := Future(), source.call, sets)
            self._conclude(flight, *_outcome(future))
            return
        else:
            try:
                future = source.remote.submit(sets, missing)
            except Exception as error:
                self._conclude(flight, None, error)
                return
        source.count(len(sets))
        self._follow(future, flight)

    def _follow(self, future: Future[Any], flight: _Flight) -> None:
        flight.due = time.monotonic() + (self._options.timeout or math.inf)
        self._flights[future] = flight
        flight.line.flying += 1
        land = self._landed.put
        # A stranger's future may wrap another, and call back with that one.
        future.add_done_callback(land if isinstance(future, Future) else lambda _: land(future))

    def _land(self, seconds: float, closing: bool = False) -> bool:
        """Take in one finished call, waiting at most so long for it."""
        try:
            future = self._landed.get(timeout=max(seconds, 0.0))
        except queue.Empty:
            return False
        flight = self._flights.pop(future, None)
        if flight is not None:
            flight.line.flying -= 1
            reply, error = _outcome(future)
            if isinstance(reply, Missing):
                flight.line.source.count(-len(flight.requests))
            if flight.expired:
                discard(reply)
                self._fail(flight, self._timed_out())
            elif closing and (error or isinstance(reply, Missing) or inspect.isawaitable(reply)):
                discard(reply)
            else:
                self._conclude(flight, reply, error)
        return True

    def _conclude(self, flight: _Flight, reply: Any, error: BaseException | None) -> None:
        source = flight.line.source
        if isinstance(error, KeyboardInterrupt | SystemExit | Halt):
            raise error
        if isinstance(reply, Missing):
            self._start(flight, reply)
        elif inspect.isawaitable(reply):
            source.awaits = True
            self._refuse_inside_loop(reply)
            self._follow(self._bridge.post(lambda: reply), flight)
            self._bridge.send()
        elif not source.awaits and _needed_a_loop(error):
            source.awaits = True
            self._requeue(flight.line, flight.requests)
        elif error is not None:
            self._fail(flight, error)
        else:
            try:
                answers = source.split(reply, len(flight.requests))
            except BadAnswer as bad:
                self._fail(flight, bad)
                return
            for request, answer in zip(flight.requests, answers, strict=True):
                self._answer(flight.line, request, answer)

    def _answer(self, line: Requests, request: Request, answer: Any) -> None:
        try:
            request.answer = line.source.read(answer)
        except BadAnswer as bad:
            self._fail(_Flight(line, [request]), bad)
            return
        request.state = "answered"
        if line.source.journal is not None:
            line.source.journal.append(request.packed, request.answer)
        if not request.wanted:
            request.packed = b""  # A guess that is kept takes no more room than a cached value.

    def _fail(self, flight: _Flight, error: BaseException) -> None:
        for request in flight.requests:
            if len(flight.requests) > 1:
                # Which set was at fault shows when each is sent by itself.
                request.alone = True
            else:
                request.error, request.failures = error, request.failures + 1
        self._requeue(flight.line, flight.requests)

    def _requeue(self, line: Requests, requests: Iterable[Request]) -> None:
        for request in requests:
            request.state = "idle"
            if request.wanted:
                line.queue(request)

    def _expire(self) -> None:
        if self._options.timeout is None:
            return
        now = time.monotonic()
        for future, flight in [pair for pair in self._flights.items() if pair[1].due <= now]:
            if flight.expired:
                del self._flights[future]
                flight.line.flying -= 1
                self._fail(flight, self._timed_out())
            elif not future.done():
                flight.expired, flight.due = True, now + _UNWINDING_SECONDS
                self._cancel(future, flight)

    def _cancel(self, future: Future[Any], flight: _Flight) -> None:
        self._bridge.send()
        remote = flight.line.source.remote
        with contextlib.suppress(Exception):  # An executor need not offer it.
            if not future.done() and future.cancel() and remote and remote.cancels_truly:
                flight.line.source.count(-len(flight.requests))

    def _timed_out(self) -> TimeoutError:
        return TimeoutError(f"no answer within the timeout of {self._options.timeout:g} s")

    def _refuse_inside_loop(self, awaitable: object = None) -> None:
        if self._bridge.callers_loop is None and loop_is_running():
            discard(awaitable)
            raise InputError(
                "maximize cannot wait for an async oracle inside a running event loop, such as a "
                "notebook's: use `await amaximize(...)`, which takes the same arguments"
            )


def _is_wanted(flight: _Flight) -> bool:
    return any(request.wanted for request in flight.requests)


def _outcome(future: Future[Any]) -> tuple[Any, BaseException | None]:
    try:
        return future.result(), None
    except BaseException as error:
        return None, error


def _needed_a_loop(error: BaseException | None) -> bool:
    """Whether a plain function failed because it makes tasks, and so must be called on the loop."""
    return type(error) is RuntimeError and any(
        words in str(error) for words in ("no running event loop", "no current event loop")
    )
