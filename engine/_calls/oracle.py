"""Counted, cached and checked calls of the objective and the constraint."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from submax.core import Constraint, Floats, Ints, Objective, OracleError, parts_of
from submax.core._caps import Caps
from submax.core._options import Options
from submax.core._record import NOISE

from .._awaiting import Bridge
from .cache import describe, key_of, pack, unpack
from .dispatch import Dispatcher
from .journal import Journal
from .premises import Evidence
from .requests import Request, Requests
from .sources import BadAnswer, Source, Tests, Values


class Channel:
    """The answers of one source, about packed sets: from its cache, its journal, or a call."""

    def __init__(
        self,
        source: Source,
        dispatcher: Dispatcher,
        options: Options,
        budget: Caps,
        evidence: Evidence | None = None,
    ) -> None:
        self.source, self._dispatcher, self._budget = source, dispatcher, budget
        self._evidence, self._line = evidence, Requests(source, options)
        self._cache = source.cache
        self.hint = self._line.hint

    def one(self, packed: bytes) -> float:
        source, key = self.source, key_of(packed)
        if key in self._cache or source.journal is not None:
            answer = self._recall(packed, key)
            if answer is not None:
                return answer
        if source.awaits or source.remote or source.batched:
            return self._fetch({key: self._line.want(packed, key)})[key]
        # The plain call, made directly because its overhead matters.
        source.spend()
        try:
            reply = source.method(unpack(packed))
        except Exception as error:
            return self._recover(packed, None, error)
        try:
            answer = source.read(reply)
        except BadAnswer:
            return self._recover(packed, reply, None)
        if source.journal is not None:
            source.journal.append(packed, answer)
        self._learn(packed, key, answer)
        return answer

    def many(self, sets: Sequence[bytes]) -> list[float]:
        """The answers in order. A set that is there twice is paid for once."""
        source, keys = self.source, list(map(key_of, sets))
        answers: dict[bytes, float] = {}
        asked: dict[bytes, Request] = {}
        for packed, key in zip(sets, keys, strict=True):
            if key in answers or key in asked:
                self._budget.cache_hits += self._evidence is not None
            elif source.is_inline and not source.batched:
                answers[key] = self.one(packed)
                self._dispatcher.heartbeat()
            elif (answer := self._recall(packed, key)) is not None:
                answers[key] = answer
            else:
                asked[key] = self._line.want(packed, key)
        if asked:
            answers |= self._fetch(asked)
        return [answers[key] for key in keys]

    def _recall(self, packed: bytes, key: bytes) -> float | None:
        answer = self._cache.get(key)
        if answer is not None:
            self._cache.move_to_end(key)
        elif (
            self.source.journal is None or (answer := self.source.journal.earlier.get(key)) is None
        ):
            return None
        else:
            self._learn(packed, key, answer)
        self._budget.cache_hits += self._evidence is not None
        return answer

    def _learn(self, packed: bytes, key: bytes, answer: float) -> None:
        self._cache.keep(key, answer)
        if self._evidence is not None:
            self._evidence.see_value(packed, answer)

    def _recover(self, packed: bytes, reply: Any, error: Exception | None) -> float:
        request = Request(packed, key_of(packed), wanted=True)
        self._dispatcher.adopt(self._line, request, reply, error)
        return self._fetch({request.key: request})[request.key]

    def _fetch(self, asked: dict[bytes, Request]) -> dict[bytes, float]:
        line, answers = self._line, {}
        try:
            for request in asked.values():
                self._dispatcher.wait(line, request, asked)
                if line.failed is not None:
                    self._raise(line.failed)
        finally:
            # In the order asked and not of arrival, and only once wanted: so the cache and the
            # evidence are the same however the calls are run.
            for key, request in asked.items():
                if request.state == "answered":
                    answers[key] = request.answer
                    self._learn(request.packed, key, request.answer)
            line.release(request for key, request in asked.items() if key not in answers)
        return answers

    def _raise(self, request: Request) -> None:
        subset, error = unpack(request.packed), request.error
        reason = str(error) if isinstance(error, BadAnswer) else repr(error)
        tries = f" in each of {request.failures} tries" if request.failures > 1 else ""
        raise OracleError(
            f"the {self.source.role} failed on {describe(subset)}{tries}: {reason:.300}", subset
        ) from (None if isinstance(error, BadAnswer) else error)


class Oracle:
    """The only caller of `value` and `is_independent` during a solve. Sets are sorted and whole."""

    def __init__(
        self, objective: Objective, matroid: Constraint, options: Options, budget: Caps
    ) -> None:
        self.bridge, self.evidence = Bridge(), Evidence(objective)
        self.dispatcher = Dispatcher(options, budget, self.bridge)
        self._shared = shared = self.dispatcher, options, budget
        self.objective = Channel(Values(objective, options, budget), *shared, self.evidence)
        self._tests: dict[int, tuple[Constraint, Channel]] = {}
        for part in parts_of(matroid):
            self.tests_of(part)

    def about(self, objective: Objective) -> Self:
        """For another objective, under the same caps and with the same tests."""
        other = copy.copy(self)
        other.evidence = Evidence(objective)
        other.objective = Channel(
            Values(objective, *self._shared[1:]), *self._shared, other.evidence
        )
        return other

    def tests_of(self, constraint: Constraint) -> Channel:
        """Each part is asked by itself, so that a cheap one spares a dear one's calls."""
        if id(constraint) not in self._tests:
            channel = Channel(Tests(constraint, *self._shared[1:]), *self._shared)
            self._tests[id(constraint)] = constraint, channel
        return self._tests[id(constraint)][1]

    @property
    def sources(self) -> list[Source]:
        return [self.objective.source, *(channel.source for _, channel in self._tests.values())]

    @property
    def width(self) -> int:
        """How many values are worth asking for at once."""
        return self.objective.source.width

    def known(self, subset: Ints) -> float | None:
        """The value, if this run has asked for it and it is still cached."""
        return self.objective.source.cache.get(key_of(pack(subset)))

    def value(self, subset: Ints) -> float:
        return self.objective.one(pack(subset))

    def values(self, subsets: Sequence[Ints]) -> Floats:
        return np.array(self.objective.many(list(map(pack, subsets))), np.float64)

    def prefetch(self, subsets: Iterable[Ints]) -> None:
        """A hint that these values may be asked for next. It never changes an answer."""
        if self.width > 1:
            self.objective.hint(map(pack, subsets))

    def allows(self, constraint: Constraint, subset: Ints) -> bool:
        return bool(self.tests_of(constraint).many([pack(subset)])[0])

    def resume(self, journal: Journal) -> None:
        """Check that the journal is this objective's, then draw on it and add to it."""
        journal.verify(self.values, NOISE)
        journal.start()
        self.objective.source.journal = journal

    def close(self, seconds: float) -> list[str]:
        """End the calls in flight, waiting at most so long for them, and give any notes."""
        journal = self.objective.source.journal
        try:
            self.dispatcher.close(seconds)
            for source in self.sources:
                if source.remote is not None:
                    source.remote.close()
        finally:
            if journal is not None:
                journal.close()
        return [] if journal is None else journal.notes
