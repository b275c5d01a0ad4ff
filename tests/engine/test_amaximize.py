"""Async oracles: the caller's loop, the cap on calls in flight, and cancelling."""

import asyncio
import contextvars
import inspect
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from black_boxes import Score, no_thread_left, outcome, two_of_each_third

import submax as sm

pytestmark = pytest.mark.filterwarnings("error")


class Gauge:
    """Counts the calls in flight."""

    def __init__(self):
        self.now = self.most = 0

    def around(self, function):
        async def gauged(subset):
            self.now += 1
            self.most = max(self.most, self.now)
            try:
                await asyncio.sleep(0.001)
                return function(subset)
            finally:
                self.now -= 1

        return gauged


def test_both_doors_take_the_same_arguments():
    assert inspect.signature(sm.amaximize) == inspect.signature(sm.maximize)


@pytest.mark.parametrize("concurrency", [1, 2, 7])
def test_objective_and_matroid_share_the_cap(concurrency):
    score, gauge = Score(20), Gauge()
    rule = sm.Independence(gauge.around(two_of_each_third), 20)
    with no_thread_left():
        sm.maximize(
            score.function(gauge.around(score)), rule, solver="greedy", concurrency=concurrency
        )
    assert 1 <= gauge.most <= concurrency
    assert gauge.now == 0


@pytest.mark.parametrize("cache_size", [0, 1000])
@pytest.mark.parametrize("size", [1, 2])
def test_first_gains_and_lazy_ones_use_the_whole_cap(size, cache_size):
    score, waiting, full = Score(60), [], asyncio.Event()

    async def gated(subset):
        if len(subset) == size and not full.is_set():
            waiting.append(subset)
            if len(waiting) == 8:
                full.set()
            await asyncio.wait_for(full.wait(), 30)
        return score(subset)

    sm.maximize(score.function(gated), 3, solver="greedy", concurrency=8, cache_size=cache_size)
    assert len(waiting) == 8


def test_async_calls_and_all_observers_run_on_the_callers_loop():
    score, loops = Score(12), set()

    async def value(subset):
        loops.add(asyncio.get_running_loop())
        return score(subset)

    async def main():
        objective, events = score.function(lambda subset: value(subset)), []
        await sm.amaximize(objective, 3, progress=lambda _: events.append(threading.get_ident()))
        assert loops == {asyncio.get_running_loop()}
        assert set(events) == {threading.get_ident()}

    with no_thread_left():
        asyncio.run(main())


def test_a_plain_function_may_make_tasks():
    score = Score(12)
    objective = score.function(lambda s: asyncio.get_running_loop().create_task(score.awaited(s)))
    expected = outcome(sm.maximize(score.function(), 3))
    assert outcome(asyncio.run(sm.amaximize(objective, 3))) == expected
    assert outcome(sm.maximize(objective, 3)) == expected


def test_a_function_may_be_async_for_some_sets_only():
    score = Score(12)
    objective = score.function(lambda subset: score.awaited(subset) if subset.sum() % 2 else 0.0)
    plain = score.function(lambda subset: score(subset) if subset.sum() % 2 else 0.0)
    assert outcome(sm.maximize(objective, 3)) == outcome(sm.maximize(plain, 3))


def test_the_loop_runs_while_the_solver_is_busy():
    busy, served = threading.Event(), threading.Event()

    def value(subset):
        busy.set()
        assert served.wait(30)
        return len(subset)

    async def main():
        solve = asyncio.create_task(sm.amaximize(sm.Function(value, 4), 2))
        while not busy.is_set():
            await asyncio.sleep(0.001)
        served.set()
        return await solve

    assert asyncio.run(main()).value == 2


@pytest.mark.parametrize("wrap", [lambda fn: fn, lambda fn: lambda subset: fn(subset)])
def test_maximize_inside_a_loop_names_amaximize(wrap):
    score = Score(6)

    async def cell():
        with pytest.raises(sm.InputError, match="amaximize"):
            sm.maximize(score.function(wrap(score.awaited)), 2)
        plain = sm.maximize(score.function(), 2, progress=lambda _: asyncio.sleep(0))
        awaited = await sm.amaximize(score.function(wrap(score.awaited)), 2)
        assert outcome(plain) == outcome(awaited)

    with no_thread_left():
        asyncio.run(cell())


def test_cancelling_leaves_no_task_or_thread():
    started, cleaned = [], []

    async def value(subset):
        if len(subset):
            started.append(subset)
            try:
                await asyncio.Event().wait()
            finally:
                await asyncio.sleep(0.01)
                cleaned.append(subset)
        return 0.0

    async def main():
        solve = asyncio.create_task(sm.amaximize(sm.Function(value, 9), 2, concurrency=4))
        while len(started) < 4:
            await asyncio.sleep(0.001)
        with no_thread_left():
            solve.cancel()
            with pytest.raises(asyncio.CancelledError):
                await solve
        assert asyncio.all_tasks() == {asyncio.current_task()}
        assert not [thread for thread in threading.enumerate() if "submax" in thread.name]
        assert len(cleaned) == len(started) == 4

    asyncio.run(main())


def test_cancelling_stops_a_solver_that_calls_no_oracle():
    class Endless(sm.Solver):
        def solve(self, problem):
            while True:
                problem.tick()

    async def main():
        with no_thread_left(), pytest.raises(TimeoutError):
            await asyncio.wait_for(sm.amaximize(sm.Modular([1, 2]), 1, solver=Endless()), 0.05)

    asyncio.run(main())


def test_errors_reach_the_caller():
    async def main():
        with pytest.raises(sm.InputError, match="concurrency"):
            await sm.amaximize(Score(4).function(), 2, concurrency=0)
        with pytest.raises(sm.OracleError) as caught:
            await sm.amaximize(sm.Function(lambda subset: next(iter(())), 4), 2)
        assert isinstance(caught.value.__cause__, StopIteration)

    asyncio.run(main())


def test_solves_run_at_once_on_one_loop():
    scores = [Score(15, seed) for seed in range(3)]

    async def main():
        return await asyncio.gather(*(sm.amaximize(s.function(s.awaited), 3) for s in scores))

    for score, result in zip(scores, asyncio.run(main()), strict=True):
        assert outcome(result) == outcome(sm.maximize(score.function(), 3))


def test_context_variables_reach_every_call():
    user, seen = contextvars.ContextVar("user", default=None), set()

    def plain(subset):
        seen.add(user.get())
        return len(subset)

    async def awaited(subset):
        return plain(subset)

    user.set("caller")
    with ThreadPoolExecutor(2) as pool:
        for function, executor in (plain, None), (awaited, None), (plain, pool):
            options = {"executor": executor, "progress": lambda _: seen.add(user.get())}
            sm.maximize(sm.Function(function, 4), 2, **options)
            asyncio.run(sm.amaximize(sm.Function(function, 4), 2, **options))
    assert seen == {"caller"}
