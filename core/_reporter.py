"""Delivery of events to observers."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from typing import Any

from ._awaiting import Bridge
from ._bar import Bar
from ._budget import POLL_SECONDS, Budget
from ._events import Event, EventKind
from ._options import Options
from ._record import Record
from ._registry import registry

_PROGRESS_SECONDS = 0.05
# What an async observer is given for an event once the run's time is up.
_OVERTIME_SECONDS = 0.25


class Reporter:
    """Tells the `progress` callable and the `submax_event` hooks how a solve is going.

    An observer that fails is dropped with a note, and the run goes on.
    """

    def __init__(self, options: Options, budget: Budget, record: Record) -> None:
        self._options, self._budget, self._record = options, budget, record
        self._observers: list[tuple[str, Callable[[Event], Any]]] = []
        self._bridge = Bridge()
        self._next_progress = 0.0
        self._position = 0.0, 0.0
        self.stage = ""

    def start(self, bridge: Bridge) -> None:
        """Gather the observers, whose async calls share the oracles' loop, and tell them."""
        self._bridge, progress = bridge, self._options.progress
        self._observers = [
            (f"submax_event hook of package {package}", hook)
            for package, hook in registry().observers()
        ]
        if callable(progress):
            self._observers.append(("progress callable", progress))
        elif progress:
            self._observers.append(("progress bar", Bar()))
        self.emit("start")

    def heartbeat(self) -> None:
        """Progress while the solver waits for its calls."""
        if self._observers:
            self.emit("progress", *self._position)

    def emit(self, kind: EventKind, done: float = 0.0, total: float = 0.0) -> None:
        if not self._observers:
            return
        budget, record, self._position = self._budget, self._record, (done, total)
        if kind == "progress" and budget.seconds < self._next_progress:
            return
        value = None if record.best is None else record.best_value
        bound = max(record.upper_bound, record.bound_despite(record.broken), record.best_value)
        event = Event(kind, self.stage, float(done), float(total), value, bound,
                      budget.value_calls, budget.seconds)  # fmt: skip
        for entry in self._observers.copy():
            try:
                self._deliver(entry[1], event)
            except Exception as error:
                self._observers.remove(entry)
                record.note(f"The {entry[0]} failed, and was told no more: {error!r:.200}")
        if kind == "progress":
            self._next_progress = budget.seconds + _PROGRESS_SECONDS

    def _deliver(self, observer: Callable[[Event], Any], event: Event) -> None:
        call: Callable[[], Any] = partial(observer, event)
        # Under amaximize plain observers run on the loop too, where its objects are safe to use.
        if self._bridge.callers_loop is None or isinstance(observer, Bar):
            answer = call()
            if not inspect.isawaitable(answer):
                return
            call = lambda: answer  # noqa: E731
        future, budget = self._bridge.post(call), self._budget
        self._bridge.send()
        patience = time.monotonic() + _OVERTIME_SECONDS
        while not wait([future], POLL_SECONDS).done:
            if time.monotonic() > patience and (
                budget.seconds_left < 0 or budget.abandoned.is_set()
            ):
                raise TimeoutError("it had not returned when the run ended")
        error = future.exception()
        if isinstance(error, Exception | KeyboardInterrupt | SystemExit):
            raise error
