"""The sets that one source is being asked about, and the order in which they are sent."""

import heapq
import itertools
import math
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from submax.core._options import Options

from .cache import Cache, key_of
from .sources import Source

_LARGEST_BATCH = 256
# Under `max_calls`, guesses that nobody asked for may take this share of the calls that are left.
_GUESSED_SHARE = 0.05
_KEPT_GUESSES = 4096


@dataclass(eq=False, slots=True)
class Request:
    """A set, and what has come of asking about it. It is a guess until the solver wants it."""

    packed: bytes
    key: bytes
    wanted: bool
    state: Literal["idle", "flying", "answered"] = "idle"
    answer: float = math.nan
    error: BaseException | None = None
    failures: int = 0
    #: A batch that held it failed, so from now on it is sent by itself.
    alone: bool = False


class Requests:
    """Wanted sets go first. Guesses fill spare room, are not retried, and fail no run."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self._options = source, options
        #: How many of its calls are in flight.
        self.flying = 0
        #: A wanted request that has used up its retries.
        self.failed: Request | None = None
        self._wanted: deque[Request] = deque()
        self._resting: list[tuple[float, int, Request]] = []
        self._tickets = itertools.count()
        self._hints: deque[bytes] = deque()
        self._guesses: Cache[Request] = Cache(max(_KEPT_GUESSES, 8 * options.concurrency))
        self._unused_guesses = 0

    @property
    def is_starved(self) -> bool:
        """Whether a wanted set waits for a call that `max_calls` does not allow."""
        return bool(self._wanted or self._resting) and self.source.calls_left < 1

    @property
    def next_retry(self) -> float:
        return self._resting[0][0] if self._resting else math.inf

    def hint(self, sets: Iterable[bytes]) -> None:
        """These sets may be wanted next. Earlier hints that were not yet sent are dropped."""
        self._hints = deque(sets)

    def want(self, packed: bytes, key: bytes) -> Request:
        request = self._guesses.pop(key, None)
        if request is None:
            request = Request(packed, key, wanted=True)
        else:
            request.packed, request.wanted = packed, True
            self._unused_guesses -= 1
        if request.state == "idle":
            self.queue(request)
        return request

    def queue(self, request: Request) -> None:
        """Put a wanted request in line, after its back-off if it has failed."""
        if request.failures > self._options.retries:
            self.failed = self.failed or request
        elif request.failures:
            wait = self._options.backoff * 2.0 ** min(request.failures - 1, 60)
            heapq.heappush(self._resting, (time.monotonic() + wait, next(self._tickets), request))
        else:
            self._wanted.append(request)

    def release(self, requests: Iterable[Request]) -> None:
        """Stop wanting these. What is under way or answered stays, as a guess."""
        self.failed = None
        self._wanted.clear()
        self._resting.clear()
        for request in requests:
            request.wanted = False
            if request.state != "idle":
                self._keep_guess(request)

    def next_call(self, room: int, may_guess: bool, asked: dict[bytes, Request]) -> list[Request]:
        """The sets of the next call, if there is room for `room` more calls."""
        while self._resting and self._resting[0][0] <= time.monotonic():
            self._wanted.appendleft(heapq.heappop(self._resting)[2])
        source = self.source
        if source.calls_left < 1:
            return []
        if not self._wanted:
            return self._guess(1, 0, asked) if may_guess and not source.batched else []
        if not source.batched or self._wanted[0].alone:
            return [self._wanted.popleft()]
        # An executor's workers share the sets; one plain or async call takes all it can.
        shared = source.remote is not None and not source.awaits
        size = math.ceil(len(self._wanted) / room) if shared else len(self._wanted)
        size = int(min(size, _LARGEST_BATCH, source.calls_left))
        batch: list[Request] = []
        while len(batch) < size and not self._wanted[0].alone:
            batch.append(self._wanted.popleft())
        if not self._wanted:
            batch += self._guess(source.width - len(batch), len(batch), asked)
        return batch

    def _guess(self, count: int, promised: int, asked: dict[bytes, Request]) -> list[Request]:
        source = self.source
        spare = _GUESSED_SHARE * (source.calls_left - promised) - self._unused_guesses
        guesses: list[Request] = []
        while self._hints and len(guesses) < count and spare >= source.width:
            packed = self._hints.popleft()
            key = key_of(packed)
            if key in source.cache or key in self._guesses or key in asked:
                continue
            if source.journal is None or key not in source.journal.earlier:
                guesses.append(Request(packed, key, wanted=False))
                self._keep_guess(guesses[-1])
        return guesses

    def _keep_guess(self, request: Request) -> None:
        self._guesses.keep(request.key, request)
        self._unused_guesses += 1
