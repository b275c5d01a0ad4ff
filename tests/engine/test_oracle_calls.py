"""What calls cost: the cache, the counts, the caps and the guesses."""

import asyncio
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from black_boxes import AsyncBatched, Batched, Score, no_thread_left, outcome, two_of_each_third

import submax as sm

WAYS = {
    "plain": lambda score: score.function(),
    "async": lambda score: score.function(score.awaited),
    "batched": Batched,
    "async batched": AsyncBatched,
}
every_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


def within_a_solve(job, objective, constraint=None, **options):
    """Give `job` the problem, as a solver would get it."""

    class Probe(sm.Solver):
        def solve(self, problem):
            job(problem)
            return []

        def finish(self, problem, subset):
            return subset, None

    return sm.maximize(objective, constraint, solver=Probe(), **options)


@every_way
def test_no_set_is_paid_for_twice(way):
    score = Score(25, cost=0.2)
    result = sm.maximize(way(score), 5)
    assert result.stats.value_calls == len(score.asked) == len(set(score.asked))
    assert result.stats.cache_hits > 0


@every_way
def test_duplicates_in_a_batch_are_paid_once_without_a_cache(way):
    score, sets = Score(6), [np.array(each) for each in ([1, 2], [3], [2, 1], [3])]

    def job(problem):
        score.asked.clear()
        assert problem.values(sets).tolist() == list(map(score.plain, sets))
        assert sorted(score.asked) == [(1, 2), (3,)]

    within_a_solve(job, way(score), cache_size=0)


def test_the_cache_keeps_what_was_used_last():
    score = Score(6)

    def job(problem):
        score.asked.clear()
        for element in 1, 2, 1, 3, 1, 2:
            problem.value([element])
        assert score.asked == [(1,), (2,), (3,), (2,)]
        assert problem.oracle.known(np.array([3])) is None

    within_a_solve(job, score.function(), cache_size=2)


def test_huge_sets_fill_neither_memory_nor_messages():
    n = 100_000

    def value(subset):
        return len(subset) if len(subset) < n else None

    def job(problem):
        state = problem.incremental(np.arange(150, n), n)
        tracemalloc.start()
        try:
            assert (state.gains(np.arange(150)) == 1).all()
            kept, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        assert kept < 5e6
        assert peak < 60e6  # The sets themselves take 120 MB.
        problem.value(np.arange(n))

    with pytest.raises(sm.OracleError, match="100000 elements") as caught:
        within_a_solve(job, sm.Function(value, n))
    assert len(str(caught.value)) < 300
    assert len(caught.value.subset) == n


def test_an_oracle_cannot_change_its_set():
    with pytest.raises(sm.OracleError, match="read-only"):
        sm.maximize(sm.Function(lambda subset: subset.fill(0), 3), 1)


def test_batches_are_wide():
    objective = Batched(Score(100))
    result = sm.maximize(objective, 5, solver="greedy")
    assert max(objective.batches) >= 100
    assert len(objective.batches) < result.stats.value_calls / 8


@every_way
@pytest.mark.parametrize("fill", [False, True])
@pytest.mark.parametrize("max_calls", [1, 2, 10, 31, 45])
def test_max_calls_is_never_passed(way, fill, max_calls):
    score = Score(30)
    result = sm.maximize(way(score), 6, max_calls=max_calls, fill=fill)
    assert result.status == "call_limit"
    assert result.stats.value_calls == len(score.asked) <= max_calls
    feasible = [each for each in score.asked if len(each) == 6 or (len(each) < 6 and not fill)]
    assert result.value == score.plain(result.selected)
    assert result.value == max(score.plain(np.array(each, int)) for each in feasible)


@every_way
def test_guesses_do_not_spend_a_budget_that_the_serial_run_needs(way):
    serial = sm.maximize(Score(30).function(), 6, solver="greedy")
    result = sm.maximize(way(Score(30)), 6, solver="greedy", max_calls=serial.stats.value_calls)
    assert outcome(result) == outcome(serial)


@pytest.mark.parametrize("fault", ["raises", "is nan", "never returns"])
def test_a_guess_that_goes_wrong_does_not_harm_the_run(fault):
    score, harmed = Score(20), []

    async def value(subset):
        if not (subset % 2).any():
            await asyncio.sleep(0.001)
            return score(subset)
        harmed.append(subset)
        if fault == "never returns":
            await asyncio.Event().wait()
        return float("nan") if fault == "is nan" else 1 / 0

    def job(problem):
        state = problem.incremental()
        for element in range(0, 20, 2):
            state.prefetch(np.arange(element, 20))
            assert state.gain(element) == score.plain([element])

    with no_thread_left():
        result = within_a_solve(job, score.function(value), concurrency=4)
    assert len(harmed) >= 3
    assert (result.status, result.notes) == ("finished", ())


def test_a_guess_that_fails_a_batch_does_not_harm_the_run():
    score = Score(60)
    serial = sm.maximize(score.function(), 6, solver="greedy")
    needed, harmed = set(score.asked), []

    class Picky(Batched):
        def values(self, subsets):
            if not needed.issuperset(tuple(subset.tolist()) for subset in subsets):
                harmed.append(subsets)
                raise ValueError
            return super().values(subsets)

    assert outcome(sm.maximize(Picky(score), 6, solver="greedy")) == outcome(serial)
    assert harmed


def test_prefetched_answers_are_paid_for_once_without_a_cache():
    score, tested = Score(10), []

    async def rule(subset):
        tested.append(tuple(subset.tolist()))
        return two_of_each_third(subset)

    def job(problem):
        state, room = (
            problem.incremental(np.array([0, 3])),
            problem.independent_set(np.array([0, 3])),
        )
        del score.asked[:], tested[:]
        state.prefetch(np.arange(4, 10))
        room.prefetch(np.arange(4, 10))
        gains = [state.gain(element) for element in range(4, 10)]
        assert [room.can_add(element) for element in range(4, 10)] == [1, 1, 0, 1, 1, 0]
        assert gains[0] == score.plain([0, 3, 4]) - score.plain([0, 3])
        assert sorted(tested) == [(0, 3, element) for element in range(4, 10)]
        assert sorted(score.asked) == [(0, 3), *sorted(tested)]

    within_a_solve(job, score.function(score.awaited), sm.Independence(rule, 10), cache_size=0)


@pytest.mark.parametrize("seed", range(5))
def test_extending_with_guesses_takes_the_same_elements(seed):
    groups = np.random.default_rng(seed).integers(0, 12, 60)
    exact = sm.Partition(groups, 2)

    async def rule(subset):
        return exact.is_independent(subset)

    def job(problem):
        for limit in 0, 5, 60:
            taken = problem.independent_set().extend(np.arange(60), limit)
            assert taken.tolist() == exact.incremental().extend(np.arange(60), limit).tolist()

    within_a_solve(job, sm.Modular(np.ones(60)), sm.Independence(rule, 60))


@pytest.mark.parametrize("stubborn", [False, True])
def test_time_limit_holds_when_an_async_call_never_returns(stubborn):
    score = Score(20)

    async def value(subset):
        for _ in range((len(subset) > 2) * (1 + stubborn)):
            try:
                await asyncio.Event().wait()
            except asyncio.CancelledError:
                if not stubborn:
                    raise
        return score(subset)

    two = sm.maximize(score.function(), 2, solver="greedy")
    with no_thread_left():
        result = sm.maximize(score.function(value), 5, solver="greedy", time_limit=0.5)
    assert result.status == "time_limit"
    assert len(result.selected) <= 2
    assert result.value == score.plain(result.selected) <= two.value


def test_time_limit_holds_when_an_executor_call_never_returns():
    released = threading.Event()
    objective = sm.Function(lambda subset: len(subset) and released.wait(), 6)
    with ThreadPoolExecutor(2) as pool:
        try:
            result = sm.maximize(objective, 2, executor=pool, time_limit=0.1)
        finally:
            released.set()
    assert result.status == "time_limit"
    assert result.selected.tolist() == []


def test_time_limit_holds_when_a_matroid_or_an_observer_never_returns():
    async def silent(_):
        await asyncio.Event().wait()

    with no_thread_left():
        rule = sm.Independence(silent, 3)
        result = sm.maximize(sm.Modular([1, 2, 3]), rule, time_limit=0.05, progress=silent)
    assert result.status == "time_limit"
    assert (result.selected.tolist(), result.value) == ([], 0)


def test_no_time_at_all_still_gives_a_valued_and_feasible_set():
    score, rule = Score(9), sm.Independence(two_of_each_third, 9)
    result = sm.maximize(score.function(), rule, time_limit=0, include=[4])
    assert (result.selected.tolist(), result.value) == ([4], score.plain([4]))
    with pytest.raises(sm.InputError, match="include"):
        sm.maximize(score.function(), rule, time_limit=0, include=[0, 3, 6])
