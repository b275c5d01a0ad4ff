"""`tryfirst`, `trylast` and wrappers do what pluggy does, plain or async."""

import asyncio
import itertools

import pluggy
import pytest
from registering import plugin, registered

import submax as sm
from submax.core._registry import Registry

MARKS = [{}, {"tryfirst": True}, {"trylast": True}]
MARKS += [{"wrapper": True} | each for each in MARKS] + [{"hookwrapper": True}]


def logging(log, name, marks, asynchronous, hook):
    """A hook function that writes down when it runs, after a real wait if it is async."""

    def plain():
        log.append(name)

    def wrapper():
        log.append(f"{name} in")
        results = yield
        log.append(f"{name} out")
        return results

    async def waiting():
        await asyncio.sleep(0)
        plain()

    async def waiting_wrapper():
        await asyncio.sleep(0)
        log.append(f"{name} in")
        yield
        await asyncio.sleep(0)
        log.append(f"{name} out")

    wraps = "wrapper" in marks or "hookwrapper" in marks
    functions = (waiting, waiting_wrapper) if asynchronous else (plain, wrapper)
    return plugin(marks, **{hook: functions[wraps]})


def order_in_pluggy(marks, hook):
    log, manager = [], pluggy.PluginManager("submax")
    for name, each in enumerate(marks):
        manager.register(logging(log, name, each, False, hook))
    getattr(manager.hook, hook)()
    return log


ORDERS = [MARKS, MARKS[::-1], [*MARKS[3:], *MARKS, {}]]
SOLVES = [sm.maximize, lambda *given: asyncio.run(sm.amaximize(*given))]


@pytest.mark.parametrize(("marks", "asynchronous"), [*itertools.product(ORDERS, (False, True))])
def test_registration_hooks_run_in_pluggys_order(marks, asynchronous):
    log, found = [], Registry()
    for name, each in enumerate(marks):
        log.clear()
        found.register(logging(log, name, each, asynchronous, "submax_solvers"))
    assert (log, found.problems) == (order_in_pluggy(marks, "submax_solvers"), [])


@pytest.mark.parametrize("solve", SOLVES)
@pytest.mark.parametrize(("marks", "asynchronous"), [*itertools.product(ORDERS, (False, True))])
def test_observers_run_in_pluggys_order(marks, asynchronous, solve):
    log, wanted = [], order_in_pluggy(marks, "submax_event")
    with registered(
        *(logging(log, *pair, asynchronous, "submax_event") for pair in enumerate(marks))
    ):
        assert solve(sm.Modular([1, 2]), 1).notes == ()
    assert len(log) >= 2 * len(wanted)
    assert log == wanted * (len(log) // len(wanted))


def naming(target, **marks):
    return plugin(marks, submax_solvers=lambda: {"contested": target})


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ({}, {}, dict),
        ({"tryfirst": True}, {"tryfirst": True}, dict),
        ({"trylast": True}, {"trylast": True}, dict),
        ({}, {"tryfirst": True}, list),
        ({"trylast": True}, {}, list),
    ],
)
def test_the_marks_decide_who_gets_a_name(first, second, winner):
    found, plugins = Registry(), [naming(dict, **first), naming(list, **second)]
    found.register(plugins[0], "aaa")
    with pytest.warns(RuntimeWarning, match="already has that name"):
        found.register(plugins[1], "bbb")
    assert found.factory("solver", "contested") is winner
    found.unregister(plugins[winner is list])
    assert found.factory("solver", "contested") is {dict: list, list: dict}[winner]


def test_tryfirst_takes_no_built_in_name():
    found = Registry()
    found.discover()
    with pytest.warns(RuntimeWarning, match="package submax already has"):
        found.register(plugin({"tryfirst": True}, submax_solvers=lambda: {"greedy": dict}))
    assert found.factory("solver", "greedy") is sm.solvers.Greedy


def test_with_no_marks_a_hook_is_asked_once():
    log, found = [], Registry()
    for name in "abc":
        found.register(logging(log, name, {}, False, "submax_solvers"))
    assert log == list("abc")


def replacing():
    return [names | {"greedy": sm.solvers.Twin} for names in (yield)]


def replacing_in_the_old_way():
    outcome = yield
    outcome.force_result([names | {"greedy": sm.solvers.Twin} for names in outcome.get_result()])


async def replacing_in_place():
    results = yield
    await asyncio.sleep(0)
    results[0]["greedy"] = sm.solvers.Twin


@pytest.mark.parametrize(
    ("mark", "hook"),
    [
        ("wrapper", replacing),
        ("hookwrapper", replacing_in_the_old_way),
        ("wrapper", replacing_in_place),
    ],
)
def test_a_wrapper_replaces_a_name_until_it_leaves_and_is_named_as_its_source(mark, hook):
    with registered(plugin({mark: True}, submax_solvers=hook)):
        packages = {entry.name: entry.package for entry in sm.registry().entries("solver")}
        assert (packages["greedy"], packages["auto"]) == ("theirs", "submax")
        result = sm.maximize(sm.Modular([1, 2]), 1, solver="greedy")
        assert result.stats.stages[0] == "twin"
        assert result.gains.tolist() == [2]
    assert sm.registry().factory("solver", "greedy") is sm.solvers.Greedy


def forgetful():
    yield


def twice():
    yield
    yield


def never():
    return
    yield


async def crashing():
    yield
    raise KeyError("late")


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        (forgetful, "must return the list"),
        (twice, "only once"),
        (never, "must yield"),
        (crashing, "late"),
    ],
)
def test_a_faulty_wrapper_is_named_and_hides_nothing(hook, message):
    found = Registry()
    found.register(naming(dict), "sound")
    with pytest.warns(RuntimeWarning, match=f"package faulty failed.*{message}"):
        found.register(plugin({"wrapper": True}, submax_solvers=hook), "faulty")
    assert found.factory("solver", "contested") is dict


def test_a_wrapper_sees_an_observers_error_and_may_handle_it():
    seen = []

    async def guard():
        try:
            yield
        except ZeroDivisionError as error:
            seen.append(error)

    with registered(
        plugin(submax_event=lambda: 1 / 0), plugin({"wrapper": True}, submax_event=guard)
    ):
        assert sm.maximize(sm.Modular([1, 2]), 1).notes == ()
    assert len(seen) >= 2


def test_an_observer_that_fails_costs_the_others_no_event():
    before, after = [], []
    hooks = [lambda event: after.append(event), lambda: 1 / 0, lambda event: before.append(event)]
    with registered(*(plugin(submax_event=hook) for hook in hooks)):
        (note,) = sm.maximize(sm.Modular([1, 2]), 1).notes
    assert "hook of package theirs failed" in note
    assert before == after
    assert after[0].kind == "start"
