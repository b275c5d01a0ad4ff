"""The objective and the matroid as sources of answers: how each is called, counted and checked."""

import inspect
import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from submax.core import Constraint, Halt, Matroid, Objective, discard, offers
from submax.core._caps import Caps
from submax.core._options import Options

from .cache import Cache, unpack
from .journal import Journal
from .remote import Remote


class BadAnswer(Exception):
    """An oracle answered, but not with what its contract asks."""

    def __init__(self, answer: object, wanted: str) -> None:
        super().__init__(f"it gave {reprlib.repr(answer)}, not {wanted}")


class Source(ABC):
    """A method that answers about sets. `call` takes a list of packed sets, one unless batched."""

    role: str

    def __init__(
        self, method: Callable[[Any], Any], batched: bool, options: Options, budget: Caps
    ) -> None:
        self.method, self.batched = method, batched
        self.call = partial(_call_batch if batched else _call_one, method)
        #: Whether it is known to give awaitables. A plain function shows that on its first call.
        self.awaits = inspect.iscoroutinefunction(method)
        self.remote: Remote | None = None
        self.cache: Cache[float] = Cache(options.cache_size)
        self.journal: Journal | None = None
        self._options, self._budget = options, budget

    @property
    def is_inline(self) -> bool:
        """Whether calls are made one after another on the solver's thread."""
        return not self.awaits and self.remote is None

    @property
    def width(self) -> int:
        """How many sets are worth asking about at once."""
        concurrency = self._options.concurrency
        if self.awaits or self.remote is None:
            return concurrency if self.awaits or self.batched else 1
        # Calls queued inside the executor would hold up one that is needed sooner.
        workers = getattr(self._options.executor, "_max_workers", None)
        return min(concurrency, workers) if isinstance(workers, int) else concurrency

    @property
    def calls_left(self) -> float:
        return math.inf

    @abstractmethod
    def count(self, calls: int) -> None: ...

    @abstractmethod
    def spend(self) -> None:
        """Count one call, or halt if a cap forbids it."""

    @abstractmethod
    def read(self, answer: Any) -> float:
        """The answer as a number, or `BadAnswer`."""

    def split(self, reply: Any, count: int) -> list[Any]:
        """The answer for each of the `count` sets of one call."""
        if not self.batched:
            return [reply]
        try:
            answers = [] if isinstance(reply, str | bytes | Mapping) else list(reply)
        except TypeError:
            answers = []
        if len(answers) != count:
            raise BadAnswer(reply, f"one number for each of {count} sets")
        return answers


class Values(Source):
    role = "objective"

    def __init__(self, objective: Objective, options: Options, budget: Caps) -> None:
        batched = offers(objective, "values")
        super().__init__(objective.values if batched else objective.value, batched, options, budget)
        if options.executor is not None and not self.awaits and objective.incremental() is None:
            self.remote = Remote(options.executor, self.call, budget)

    @property
    def calls_left(self) -> float:
        return self._budget.calls_left

    def count(self, calls: int) -> None:
        self._budget.value_calls += calls

    def spend(self) -> None:
        budget = self._budget
        budget.check()
        if budget.value_calls + budget.reserved_calls >= budget.max_calls:
            raise Halt("call_limit")
        budget.value_calls += 1

    def read(self, answer: Any) -> float:
        if isinstance(answer, float) and math.isfinite(answer):
            return float(answer)
        # float() would also take text, and drop an imaginary part.
        if hasattr(answer, "__float__") and not isinstance(answer, _NOT_REAL):
            try:
                if not getattr(answer, "ndim", 0) and math.isfinite(answer):
                    return float(answer)
            except (TypeError, ValueError, OverflowError):
                pass
        raise BadAnswer(answer, "a finite number")


class Tests(Source):
    def __init__(self, matroid: Constraint, options: Options, budget: Caps) -> None:
        super().__init__(matroid.is_independent, False, options, budget)
        self.role = "matroid" if isinstance(matroid, Matroid) else "constraint"
        if options.executor is not None and not self.awaits and matroid.incremental() is None:
            remote = Remote(options.executor, self.call, budget)
            self.remote = remote if remote.can_travel else None

    def count(self, calls: int) -> None:
        self._budget.independence_calls += calls

    def spend(self) -> None:
        self._budget.check()
        self._budget.independence_calls += 1

    def read(self, answer: Any) -> float:
        if answer is True or answer is False:
            return answer
        if getattr(answer, "ndim", None) == 0 and isinstance(answer.item(), bool):
            return bool(answer)
        raise BadAnswer(answer, "True or False")


_NOT_REAL = (str, bytes, np.complexfloating)


def _call_one(method: Callable[[Any], Any], packed: list[bytes]) -> Any:
    return method(unpack(packed[0]))


def _call_batch(method: Callable[[Any], Any], packed: list[bytes]) -> Any:
    reply = method([unpack(each) for each in packed])
    if isinstance(reply, list) and any(map(inspect.isawaitable, reply)):
        return _each_awaited(reply)
    return reply


async def _each_awaited(answers: list[Any]) -> list[Any]:
    try:
        return [await each if inspect.isawaitable(each) else each for each in answers]
    finally:
        for each in answers:
            discard(each)
