"""Options that every solver honours, and the result that it gives."""

import dataclasses
import json
import math

import numpy as np
import pytest
from instances import BareObjective

import submax as sm

SOLVERS = [entry.name for entry in sm.registry().entries("solver")]
COMPLETE = sm.Cut(1 - np.eye(14))


@pytest.mark.parametrize("solver", SOLVERS)
def test_fill_gives_exactly_k_at_a_loss(solver):
    result = sm.maximize(COMPLETE, 12, solver=solver, fill=True)
    assert (len(result.selected), result.value, result.guarantee) == (12, 24, None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_minimums_are_met_by_elements_that_only_cost(solver):
    quotas = sm.Partition(list("aaabbb"), total=4, minimum={"b": 2})
    result = sm.maximize(sm.Modular([5, 4, 3, -1, -2, -3]), quotas, solver=solver)
    assert sorted(result.selected.tolist()) == [0, 1, 3, 4]


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_time_at_all_still_gives_a_feasible_set(solver):
    result = sm.maximize(COMPLETE, 5, solver=solver, fill=True, include=[9], time_limit=0)
    assert result.status == "time_limit"
    assert len(result.selected) == 5
    assert 9 in result.selected
    assert (result.value, result.guarantee) == (45, None)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("cap", [1, 7, 40])
def test_a_cap_on_calls_holds(solver, cap):
    result = sm.maximize(BareObjective(COMPLETE), 7, solver=solver, max_calls=cap)
    assert result.stats.value_calls <= cap
    assert result.value == COMPLETE(result.selected)
    assert result.upper_bound >= 49


def test_a_minimum_that_exclude_rules_out_names_the_group():
    with pytest.raises(sm.InputError, match="'b'"):
        sm.maximize(sm.Modular([1, 1]), sm.Partition(["a", "b"], 1, minimum=1), exclude=[1])


def test_a_limit_past_the_ground_set_is_noted():
    assert any("only 3" in note for note in sm.maximize(sm.Modular([1, 2, 3]), 7).notes)


def test_no_limit_needs_no_excuse_for_a_small_set():
    assert sm.maximize(COMPLETE).notes == ()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"constraint": -1}, "constraint"),
        ({"constraint": 2.5}, "constraint"),
        ({"include": [14]}, "include holds 14"),
        ({"exclude": [-1]}, "exclude holds -1"),
        ({"include": [True] * 14}, "mask"),
        ({"include": [1], "exclude": [1]}, "element 1"),
        ({"effort": -1}, "effort"),
        ({"seed": -1}, "seed"),
        ({"solver": "greedey"}, "Did you mean 'greedy'"),
        ({"rounding": 3}, "rounding"),
    ],
)
def test_a_bad_option_is_named(options, named):
    with pytest.raises(sm.InputError, match=named):
        sm.maximize(COMPLETE, **options)


def test_a_solver_that_breaks_the_constraint_is_named():
    class Everything(sm.Solver):
        def solve(self, problem):
            return problem.elements

    with pytest.raises(sm.PluginError, match="Everything"):
        sm.maximize(COMPLETE, 3, solver=Everything())


def test_the_result_is_frozen():
    result = sm.maximize(COMPLETE, 3, solver="accelerated")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.value = 0
    for array in (result.selected, result.gains, result.fractional, *result.steps):
        assert not array.flags.writeable


def test_format_one_of_the_result_keeps_its_fields():
    result = sm.maximize(BareObjective(COMPLETE), 3, max_calls=2)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert math.isinf(result.upper_bound)
    assert (stored["format_version"], stored["upper_bound"], stored["certified"]) == (1, None, 0)
    fields = "selected gains value gap guarantee guarantee_kind fractional fractional_value"
    assert set(stored) >= {*fields.split(), "status", "notes", "stats"}
    assert set(stored["stats"]) >= {"value_calls", "independence_calls", "seconds", "stages"}


def test_the_printed_share_is_rounded_down():
    result = sm.maximize(COMPLETE, 3, solver="greedy")
    nearly = dataclasses.replace(result, value=0.99999, upper_bound=1.0, status="finished")
    assert "at least 99.9% of the best possible" in str(nearly)
