import types

import pytest
from command_line import answer, refusal, run, saved

import submax as sm


class Sound(sm.Objective):
    monotone = True

    def __init__(self, features):
        self.n = len(features)

    def value(self, subset):
        return len(subset) ** 0.5


def crash(*_):
    raise RuntimeError("out of order")


def failing_at(size):
    return lambda self, subset: crash() if len(subset) >= size else len(subset) ** 0.5


FAULTS = {
    "constructor": {"__init__": lambda self, features: crash()},
    "sizeless": {"__init__": lambda self, features: None},
    "at_once": {"value": failing_at(0)},
    "on_the_first": {"value": failing_at(1)},
    "fast_path": {"incremental": crash},
    "no_state": {"incremental": lambda self: 3},
    "late": {"value": failing_at(3)},
}


@pytest.fixture
def table(tmp_path):
    objectives = {name: type(name, (Sound,), methods) for name, methods in FAULTS.items()}
    solvers = {"crashing": type("Crashing", (sm.Solver,), {"solve": crash})}
    plugin = types.SimpleNamespace(
        submax_objectives=sm.hookimpl(lambda: objectives),
        submax_solvers=sm.hookimpl(lambda: solvers),
    )
    sm.registry().register(plugin, "theirs")
    yield saved(tmp_path, "x,y\n1,5\n2,3\n7,4\n9,9\n")
    sm.registry().unregister(plugin)


@pytest.mark.parametrize("name", [name for name in FAULTS if name != "late"])
def test_a_failure_is_one_line_that_names_the_plugin(table, name):
    objective = f'objective = {{ type = "{name}", features = [1, 2, 3] }}'
    problem = saved(table.parent, f"format = 1\n{objective}", "problem.toml")
    for command in ("select", table, "--objective", name), ("solve", problem):
        line = refusal(*command, "--solver", "greedy")
        assert f"objective {name!r}" in line
        assert line.count("out of order") == (name not in ("sizeless", "no_state"))


def test_a_failing_solver_is_named(table):
    assert "solver 'crashing' of package theirs" in refusal("select", table, "--solver", "crashing")


def test_what_was_found_before_a_failure_is_shown_and_the_error_only_once(table):
    command = ("select", table, "--objective", "late", "--solver", "greedy")
    outcome = run(*command, code=2)
    assert outcome.stdout.startswith("Chose 2 of 4 rows")
    assert "before the failure" in outcome.stdout
    assert outcome.output.count("out of order") == 1
    assert len(answer(*command, code=2)["selected"]) == 2
