"""Delivery of events to observers."""

from __future__ import annotations

from ._awaiting import settle
from ._budget import Budget
from ._events import Event, EventKind
from ._options import Options
from ._record import Record
from ._registry import registry

_PROGRESS_SECONDS = 0.05


class Reporter:
    """Tells the `progress` callable and the `submax_event` hooks how a solve is going."""

    def __init__(self, options: Options, budget: Budget, record: Record) -> None:
        self._budget, self._record = budget, record
        self._observers = [observer for _, observer in registry().observers()]
        if callable(options.progress):
            self._observers.append(options.progress)
        self._next_progress = 0.0
        self.stage = ""

    def emit(self, kind: EventKind, done: float = 0.0, total: float = 0.0) -> None:
        if not self._observers:
            return
        budget, record = self._budget, self._record
        if kind == "progress":
            if budget.seconds < self._next_progress:
                return
            self._next_progress = budget.seconds + _PROGRESS_SECONDS
        value = None if record.best is None else record.best_value
        event = Event(kind, self.stage, done, total, value, record.upper_bound,
                      budget.value_calls, budget.seconds)  # fmt: skip
        for observer in self._observers:
            settle(observer(event))
