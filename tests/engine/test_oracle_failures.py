"""Oracles that raise, give nonsense, time out or are interrupted."""

import asyncio
import json
import pickle
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from black_boxes import Batched, Score, no_thread_left, outcome

import submax as sm


def as_async(function):
    async def awaited(subset):
        return function(subset)

    return awaited


plain_or_async = pytest.mark.parametrize("wrap", [lambda fn: fn, as_async], ids=["plain", "async"])


@plain_or_async
def test_an_error_names_the_set_and_keeps_the_best_so_far(wrap):
    score = Score(20)
    two = sm.maximize(score.function(), 2, solver="greedy")
    objective = score.function(wrap(lambda subset: score(subset) / (len(subset) < 3)))
    with no_thread_left(), pytest.raises(sm.OracleError, match="ZeroDivisionError") as caught:
        sm.maximize(objective, 5, solver="greedy")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert len(error.subset) == 3
        assert str(error.subset.tolist()) in str(error)
        assert (set(error.partial.selected), error.partial.value) == (set(two.selected), two.value)
        assert (error.partial.status, error.partial.guarantee) == ("interrupted", None)


@plain_or_async
@pytest.mark.parametrize(
    "answer",
    [
        np.nan,
        np.inf,
        -np.inf,
        None,
        "1.5",
        np.str_("1"),
        1j,
        np.complex64(1),
        [1.0],
        np.ones(1),
        10**400,
    ],
    ids=lambda answer: repr(answer)[:20],
)
def test_what_is_not_a_finite_number_is_refused(wrap, answer):
    objective = sm.Function(wrap(lambda subset: answer if 2 in subset else len(subset)), 4)
    with pytest.raises(sm.OracleError, match="not a finite number") as caught:
        sm.maximize(objective, 2)
    assert caught.value.subset.tolist() == [2]


@pytest.mark.parametrize("kind", [int, np.float32, np.int8, Decimal, Fraction, np.array])
def test_any_real_number_is_a_value(kind):
    result = sm.maximize(sm.Function(lambda subset: kind(len(subset)), 4), 2)
    assert (type(result.value), result.value) == (float, 2)


@plain_or_async
@pytest.mark.parametrize("answer", [None, 2, "no", np.ones(1, bool)], ids=repr)
def test_independence_must_be_true_or_false(wrap, answer):
    rule = sm.Independence(wrap(lambda subset: answer if 1 in subset else np.True_), 3)
    with pytest.raises(sm.OracleError, match=r"matroid failed on \[1\].*True or False"):
        sm.maximize(sm.Modular([1, 2, 3]), rule)


def test_a_failed_batch_is_traced_to_its_set():
    class Faulty(Batched):
        def values(self, subsets):
            return [1 / (subset.tolist() != [7]) * self.score(subset) for subset in subsets]

    with pytest.raises(sm.OracleError) as caught:
        sm.maximize(Faulty(Score(12)), 2)
    assert caught.value.subset.tolist() == [7]


def test_a_batch_of_the_wrong_length_is_refused():
    class Short(Batched):
        def values(self, subsets):
            return super().values(subsets)[1:]

    with pytest.raises(sm.OracleError, match="one number for each"):
        sm.maximize(Short(Score(5)), 2)


@plain_or_async
def test_retries_are_counted_and_capped(wrap):
    score, tries = Score(10), Counter()

    def flaky(subset):
        tries[subset.tobytes()] += 1
        return [lambda _: 1 / 0, lambda _: np.nan, score][tries[subset.tobytes()] - 1](subset)

    def solve(**options):
        tries.clear()
        return sm.maximize(score.function(wrap(flaky)), 3, solver="greedy", backoff=0, **options)

    result = solve(retries=2)
    assert result.stats.value_calls == tries.total()
    assert outcome(result) == outcome(sm.maximize(score.function(), 3, solver="greedy"))
    assert solve(retries=2, max_calls=20).stats.value_calls == tries.total() == 20
    with pytest.raises(sm.OracleError, match="each of 2 tries"):
        solve(retries=1)


def test_each_back_off_is_twice_as_long():
    moments = []
    objective = sm.Function(lambda _: moments.append(time.monotonic()), 3)
    with pytest.raises(sm.OracleError):
        sm.maximize(objective, 1, retries=3, backoff=0.01)
    assert (np.diff(moments) >= [0.01, 0.02, 0.04]).all()


def test_time_limit_cuts_a_back_off_short():
    objective = sm.Function(lambda subset: None if len(subset) else 0, 3)
    assert sm.maximize(objective, 1, retries=1, backoff=1e6, time_limit=0.1).status == "time_limit"


def test_a_timeout_that_cannot_work_is_noted():
    assert "timeout had no effect" in sm.maximize(Score(4).function(), 2, timeout=1).notes[-1]


@pytest.mark.parametrize("way", ["plain", "async", "threads"])
def test_ctrl_c_gives_the_best_set_so_far(way):
    score, released = Score(20), threading.Event()
    two = sm.maximize(score.function(), 2, solver="greedy")
    first, main = threading.Lock(), threading.main_thread()

    def press_once():
        if first.acquire(blocking=False):
            signal.pthread_kill(main.ident, signal.SIGINT)

    def plain(subset):
        if len(subset) > 2:
            press_once()
            released.wait()
        return score(subset)

    async def awaited(subset):
        if len(subset) > 2:
            press_once()
            await asyncio.Event().wait()
        return score(subset)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(2) as pool:
        try:
            objective = score.function(awaited if way == "async" else plain)
            executor = pool if way == "threads" else None
            result = sm.maximize(objective, 5, solver="greedy", executor=executor)
        finally:
            released.set()
            signal.signal(signal.SIGINT, previous)
    assert result.status == "interrupted"
    assert (set(result.selected), result.value) == (set(two.selected), two.value)


class Service(ThreadingHTTPServer):
    """Scores sets over HTTP. Its first answer for a set is slow, an error, nonsense or silence."""

    request_queue_size = 128

    def __init__(self, score):
        super().__init__(("127.0.0.1", 0), Handler)
        self.score, self.closing = score, threading.Event()
        self.tries, self.faults, self.down_from = Counter(), set(), np.inf

    async def awaited(self, subset):
        reader, writer = await asyncio.open_connection(*self.server_address)
        try:
            writer.write(f"GET /{','.join(map(str, subset))} HTTP/1.0\r\n\r\n".encode())
            head, _, body = (await reader.read()).partition(b"\r\n\r\n")
        finally:
            writer.close()
        if b" 200 " not in head:
            raise ConnectionError(head[:30])
        return json.loads(body)

    def blocking(self, subset):
        connection = HTTPConnection(*self.server_address)
        try:
            connection.request("GET", "/" + ",".join(map(str, subset)))
            return json.load(connection.getresponse())
        finally:
            connection.close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service = self.server
        subset = np.array([int(each) for each in self.path[1:].split(",") if each], int)
        service.tries[self.path] += 1
        fault = {1: "slow", 2: "error", 3: "nonsense", 4: "silent", 5: "hung up"}.get(
            subset.sum() % 12 if service.tries[self.path] == 1 else 0
        )
        fault = "silent" if len(subset) >= service.down_from else fault
        service.faults.add(fault)
        if fault in ("slow", "silent"):
            service.closing.wait(0.02 if fault == "slow" else None)
        if fault == "error":
            self.send_error(503)
        elif fault not in ("silent", "hung up"):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"NaN" if fault == "nonsense" else b"%r" % service.score.plain(subset))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def service():
    with Service(Score(14)) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.closing.set()
        server.shutdown()
        thread.join()


@pytest.mark.parametrize("way", ["async", "threads"])
def test_a_slow_failing_and_silent_service_gives_the_same_answer(service, way):
    score, options = service.score, {"solver": "greedy", "timeout": 0.3, "retries": 5}
    with ThreadPoolExecutor(32) as pool:
        try:
            objective = score.function(service.awaited if way == "async" else service.blocking)
            result = asyncio.run(sm.amaximize(objective, 3, executor=pool, backoff=0.01, **options))
        finally:
            service.closing.set()
    assert service.faults == {None, "slow", "error", "nonsense", "silent", "hung up"}
    assert outcome(result) == outcome(sm.maximize(score.function(), 3, solver="greedy"))
    assert result.stats.value_calls >= service.tries.total() > len(service.tries)


def test_a_service_that_falls_silent_times_out(service):
    service.down_from, objective = 2, service.score.function(service.awaited)
    with pytest.raises(sm.OracleError, match="timeout") as caught:
        sm.maximize(objective, 3, solver="greedy", timeout=0.3, retries=2, backoff=0)
    assert isinstance(caught.value.__cause__, TimeoutError)
    assert len(caught.value.subset) == 2
    assert caught.value.partial.value == max(service.score.plain([i]) for i in range(14))


def test_time_limit_holds_against_a_silent_service(service):
    service.down_from = 1
    result = sm.maximize(service.score.function(service.awaited), 3, time_limit=0.2)
    assert result.status == "time_limit"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("concurrency", 0), ("cache_size", -1), ("retries", 1.5), ("timeout", 0), ("backoff", -1),
        ("backoff", None), ("max_calls", 0), ("time_limit", np.nan), ("executor", 4),
        ("executor", ThreadPoolExecutor), ("journal", 3), ("progress", "yes"),
        ("fill", np.ones(2)),
    ],
)  # fmt: skip
def test_a_bad_option_is_named(name, value):
    with pytest.raises(sm.InputError, match=name):
        sm.maximize(Score(4).function(), 2, **{name: value})
