"""Progress events, their observers and the bar."""

import asyncio
import itertools
import math

import pytest
from black_boxes import Score, no_thread_left, outcome

import submax as sm


@pytest.fixture
def observe():
    plugins = []

    def register(hook):
        plugins.append(type("Plugin", (), {"submax_event": staticmethod(sm.hookimpl(hook))})())
        sm.registry().register(plugins[-1], "watcher")

    yield register
    for plugin in plugins:
        sm.registry().unregister(plugin)


def test_events_tell_the_run_from_start_to_finish():
    events = []
    result = sm.maximize(Score(20).function(), 4, progress=events.append)
    kinds = [event.kind for event in events]
    assert (kinds[0], kinds[-1], set(kinds[1:-1])) == ("start", "finish", {"stage", "progress"})
    assert {event.stage for event in events if event.kind == "stage"} == set(result.stats.stages)
    last = events[-1]
    assert (last.value, last.upper_bound) == (result.value, result.upper_bound)
    assert last.value_calls == result.stats.value_calls
    for before, after in itertools.pairwise(events):
        assert before.seconds <= after.seconds
        assert before.value_calls <= after.value_calls


def test_finish_follows_a_halt_and_a_failure():
    events = []
    result = sm.maximize(Score(20).function(), 4, max_calls=9, progress=events.append)
    assert (events[-1].kind, events[-1].value) == ("finish", result.value)
    events.clear()
    with pytest.raises(sm.OracleError):
        sm.maximize(sm.Function(lambda _: None, 3), 1, progress=events.append)
    assert [event.kind for event in events].count("finish") == 1


def test_finish_shows_no_withdrawn_bound():
    events = []
    sm.maximize(sm.Function(lambda s: len(s) ** 2, 9), 3, solver="greedy", progress=events.append)
    assert events[-1].upper_bound == math.inf


def test_progress_goes_on_during_a_slow_call():
    beats, enough = [], asyncio.Event()

    async def value(subset):
        await enough.wait()
        return len(subset)

    async def watch(event):
        beats.append(event.kind)
        if beats.count("progress") == 2:
            enough.set()

    assert sm.maximize(sm.Function(value, 3), 2, progress=watch).value == 2


@pytest.mark.parametrize("door", [sm.maximize, lambda *a, **k: asyncio.run(sm.amaximize(*a, **k))])
def test_plain_and_async_observers_see_the_same(observe, door):
    plain, awaited = [], []

    async def hook(event):
        await asyncio.sleep(0)
        awaited.append(event)

    observe(hook)
    with no_thread_left():
        door(Score(10).function(), 3, progress=plain.append)
    assert plain == awaited != []


@pytest.mark.parametrize("kind", ["start", "stage", "finish"])
def test_a_failing_observer_does_not_lose_the_run(observe, kind):
    expected = outcome(sm.maximize(Score(10).function(), 3, solver="greedy"))

    async def hook(event):
        assert event.kind != kind, "disk on fire"

    observe(hook)
    result = outcome(sm.maximize(Score(10).function(), 3, solver="greedy", progress=lambda: 0))
    notes = " ".join(result.pop("notes"))
    assert "package watcher failed" in notes
    assert "disk on fire" in notes
    assert "progress callable failed" in notes
    assert result == {name: expected[name] for name in result}


def test_an_observer_can_interrupt_the_run():
    def stop(event):
        if event.stage == "bound":
            raise KeyboardInterrupt

    objective = Score(10).function()
    result = asyncio.run(sm.amaximize(objective, 3, solver="greedy", progress=stop))
    assert (result.status, len(result.selected)) == ("interrupted", 3)


def test_the_bar_goes_to_stderr(capsys):
    with no_thread_left():
        result = sm.maximize(Score(10).function(), 3, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "greedy" in err
    assert f"value {result.value:.6g}" in err.split("\r")[-1]
    assert err.endswith("\n")
