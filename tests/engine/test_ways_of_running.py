"""The same seed gives the same result however the calls are run."""

import asyncio
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from black_boxes import (
    AsyncBatched,
    Batched,
    Score,
    Travelling,
    fails_awkwardly,
    outcome,
    two_of_each_third,
    two_of_each_third_awaited,
)

import submax as sm

SOLVERS = [entry.name for entry in sm.registry().entries("solver") if entry.package == "submax"]


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


class Immediate:
    """The least that an executor can be: its futures have only `result`."""

    def submit(self, function, *arguments):
        return type("Done", (), {"result": lambda _: function(*arguments)})()


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_gives_one_result(solver, processes):
    score = Score(11, cost=0.0 if solver in ("continuous", "threshold", "stochastic") else 0.4)
    options = {"solver": solver, "seed": 5, "epsilon": 0.5}
    plain, awaited = score.function(), score.function(score.awaited)
    rule, awaited_rule = (
        sm.Independence(test, 11) for test in (two_of_each_third, two_of_each_third_awaited)
    )
    if solver == "stochastic":
        rule = awaited_rule = 4
    serial = sm.maximize(plain, rule, **options)
    assert len(serial.selected) > 0
    assert serial.value == score.plain(serial.selected)
    with ThreadPoolExecutor(3) as threads:
        others = {
            "async": sm.maximize(awaited, awaited_rule, **options),
            "amaximize": asyncio.run(sm.amaximize(awaited, rule, concurrency=5, **options)),
            "threads": sm.maximize(plain, awaited_rule, executor=threads, **options),
            "processes": sm.maximize(plain, rule, executor=processes, **options),
            "batched": sm.maximize(Batched(score), rule, **options),
        }
    for way, result in others.items():
        assert outcome(result) == outcome(serial), way


@pytest.mark.parametrize(
    ("solver", "cache_size"), [("greedy", 0), ("greedy", 10_000), ("auto", 3), ("auto", 10_000)]
)
def test_a_longer_run_gives_one_result_with_any_cache(solver, cache_size):
    score = Score(40, cost=0.1)
    options = {"solver": solver, "include": [7], "exclude": [2], "effort": 0.5}
    serial = sm.maximize(score.function(), 6, **options)
    options["cache_size"] = cache_size
    with ThreadPoolExecutor(4) as threads:
        for objective, more in [
            (score.function(), {}),
            (score.function(score.awaited), {"concurrency": 1}),
            (score.function(score.awaited), {"concurrency": 32}),
            (score.function(lambda subset: score.awaited(subset)), {"executor": threads}),
            (AsyncBatched(score), {}),
            (Batched(score), {"executor": threads}),
        ]:
            score.asked.clear()
            result = sm.maximize(objective, 6, **options, **more)
            assert outcome(result) == outcome(serial)
            assert result.stats.value_calls == len(score.asked)


def test_anything_with_submit_is_an_executor():
    score = Score(12)
    result = sm.maximize(score.function(), 3, solver="greedy", executor=Immediate())
    assert outcome(result) == outcome(sm.maximize(score.function(), 3, solver="greedy"))


def test_a_sum_with_an_async_part_is_awaited():
    score, costs = Score(12), sm.Modular(np.linspace(0, 0.3, 12))
    awaited = sm.maximize(score.function(score.awaited) - costs, 3)
    assert outcome(awaited) == outcome(sm.maximize(score.function() - costs, 3))


def test_processes_get_the_objective_once(processes, tmp_path):
    score = Travelling(30, tmp_path / "log")
    result = sm.maximize(score.function(), 4, solver="greedy", executor=processes)
    assert len(score.processes("pickled")) == 1
    assert sorted(score.processes("unpickled")) == sorted(set(score.processes("called")))
    assert result.stats.value_calls == len(score.processes("called"))


def test_processes_await_for_themselves(processes):
    score = Score(10)
    result = sm.maximize(score.function(score.awaited), 3, solver="greedy", executor=processes)
    assert score.asked == []
    assert outcome(result) == outcome(sm.maximize(score.function(), 3, solver="greedy"))


def test_an_objective_that_cannot_be_pickled_says_so(processes):
    with pytest.raises(sm.OracleError, match="pickle"):
        sm.maximize(sm.Function(lambda subset: len(subset), 5), 2, executor=processes)


def test_a_matroid_that_cannot_be_pickled_stays_at_home(processes):
    rule = sm.Independence(lambda subset: len(subset) <= 2, 8)
    result = sm.maximize(Score(8).function(), rule, solver="greedy", executor=processes)
    assert len(result.selected) == 2


def test_an_error_that_cannot_be_unpickled_does_not_break_the_pool(processes):
    with pytest.raises(sm.OracleError, match="503 busy") as caught:
        sm.maximize(sm.Function(fails_awkwardly, 5), 2, executor=processes)
    assert caught.value.subset.tolist() == [2]
    assert processes.submit(abs, -1).result() == 1


def test_an_executor_that_is_shut_down_is_the_cause():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(sm.OracleError, match="shutdown") as caught:
        sm.maximize(Score(5).function(), 2, executor=pool)
    assert caught.value.partial.stats.value_calls == 0


def test_an_objective_with_its_own_gains_stays_off_the_executor():
    class Refusing:
        def submit(self, *arguments):
            raise AssertionError("nothing should be submitted")

    assert sm.maximize(sm.Modular([1, 3, 2]), 2, executor=Refusing()).value == 5


def test_solves_run_at_once_on_threads():
    def solve(seed):
        score = Score(15, seed)
        return outcome(sm.maximize(score.function(score.awaited), 3, solver="greedy"))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(4))) == list(map(solve, range(4)))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_solve_works_after_a_fork():
    score = Score(15)

    def solve():
        return outcome(sm.maximize(score.function(score.awaited), 3, solver="greedy"))

    before, context = solve(), multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(solve()), daemon=True)
    child.start()
    assert answers.get(timeout=60) == before
    child.join()
