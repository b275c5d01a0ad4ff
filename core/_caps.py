"""The caps on a solve, and the counts that they are held against."""

import math
import threading
import time

from ._errors import Halt


class Caps:
    """Seconds and calls: those spent, and those allowed."""

    def __init__(self, time_limit: float | None, max_calls: int | None) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + (math.inf if time_limit is None else time_limit)
        self.max_calls = math.inf if max_calls is None else max_calls
        #: Calls held back, so that a set completed after a halt can still be valued.
        self.reserved_calls = 0
        #: Set when the caller no longer waits for the result.
        self.abandoned = threading.Event()
        self.value_calls = 0
        self.independence_calls = 0
        self.gain_calls = 0
        self.cache_hits = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def calls_left(self) -> float:
        return self.max_calls - self.reserved_calls - self.value_calls

    def allow(self, seconds: float) -> None:
        """Put the deadline this far from now, for the work that follows a halt."""
        self.deadline = time.monotonic() + seconds

    def check(self) -> None:
        """Halt if the time is up or the caller has gone."""
        if self.abandoned.is_set():
            raise Halt("interrupted")
        if time.monotonic() >= self.deadline:
            raise Halt("time_limit")
