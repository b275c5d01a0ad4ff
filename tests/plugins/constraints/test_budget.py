import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import submax as sm


def test_the_exact_sum_decides_with_the_stated_slack():
    assert sm.Budget([0.1, 0.2], 0.3).is_independent(np.arange(2))
    costs = [0.1, 0.2, 0.3, 1e-16, 3e-16, 1e-17, 0.0]
    budget, limit = sm.Budget(costs, 0.3), Fraction(0.3 * (1 + 2.0**-50))
    for order in itertools.permutations(range(7), 3):
        state, kept = budget.incremental(), []
        for element in order:
            fits = sum(Fraction(costs[i]) for i in [*kept, element]) <= limit
            assert state.can_add(element) == budget.is_independent([*kept, element]) == fits
            if fits:
                state.add(element)
                kept.append(element)


@pytest.mark.parametrize("count", [1, 3])
def test_the_bound_is_near_that_of_the_linear_programme(count):
    rng = np.random.default_rng(0)
    worth, costs, limits = rng.random(50), rng.random((50, count)), np.full(count, 5.0)
    result = sm.maximize(sm.Modular(worth), sm.Budget(costs, limits), include=[0])
    assert (costs[result.selected].sum(axis=0) <= limits).all()
    least = -linprog(-worth, costs.T, limits, bounds=[(1, 1)] + [(0, 1)] * 49).fun
    assert least - 1e-9 <= result.upper_bound <= least * (1.05 if count > 1 else 1 + 1e-9)


@pytest.mark.parametrize(
    ("costs", "limit", "message"),
    [
        ([1, -1], 3, "costs has -1 at position 1"),
        ([[1, 2], [math.nan, 1]], [3, 3], "costs has nan at row 1, column 0"),
        ([1, 2], -1, "limit has -1"),
        ([[1, 2]], [3], "2 columns, but there are 1 limits"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"a": 3}, r"names \['a'\], but .* \['a', 'b'\]"),
        ([[1, 2]], 3, "costs must be a flat list"),
    ],
)
def test_bad_input_is_named(costs, limit, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Budget(costs, limit)


@pytest.mark.parametrize(("count", "entry"), [(2, "no entry for element 2"), (4, "position 3")])
def test_misaligned_costs_are_named(count, entry):
    for constraint in (budget := sm.Budget(np.ones(count), 2), [2, budget]):
        with pytest.raises(sm.InputError, match=f"costs has .*{entry}"):
            sm.maximize(sm.Modular([1, 2, 3]), constraint)


@pytest.mark.parametrize("limit", [0.0, 5e-324, 0.3, 7.0, 1e200])
def test_no_run_of_changes_leaves_rounding_behind(limit):
    rng = np.random.default_rng(0)
    costs = limit * rng.choice([0, 1, 2, 1 / 2, 1 / 3, 2.0**-50, 2.0**-51, 1e-40, 1e-300], 24)
    state, kept = sm.Budget(costs, limit).incremental(), set()
    for element in rng.integers(0, 24, 600).tolist():
        if element in kept:
            state.remove(element)
            kept.remove(element)
            continue
        fits = sum(Fraction(costs[i]) for i in [*kept, element]) <= limit * (1 + 2.0**-50)
        assert state.can_add(element) == fits
        if fits:
            state.add(element)
            kept.add(element)


def test_the_limits_of_a_data_frame_are_matched_by_name():
    costs = pd.DataFrame({"money": [1, 9], "time": [9, 1]})
    for limits in {"time": 9, "money": 1}, pd.Series({"time": 9, "money": 1}), [1, 9]:
        assert sm.maximize(sm.Modular([1, 2]), sm.Budget(costs, limits)).selected.tolist() == [0]
