"""The fast solver against the paper as printed."""

import math

import numpy as np
import pytest
from instances import BareMatroid, BareObjective, instance

import submax as sm
from submax import reference


def steps_of(sets):
    return [chosen.tolist() for chosen in sets]


@pytest.mark.parametrize("epsilon", [0.1, 0.3, 0.07])
def test_it_picks_the_sets_of_the_printed_loop(epsilon):
    compared = 0
    for seed in range(50):
        objective, matroid = instance(seed, 7)
        result = sm.maximize(objective, matroid, solver="accelerated", epsilon=epsilon)
        if result.fractional is None:
            assert matroid.rank() == 0
            continue
        printed = reference.accelerated(objective, matroid, epsilon)
        assert steps_of(result.steps) == steps_of(printed.sets)
        assert result.fractional == pytest.approx(printed.y)
        assert result.fractional_value == pytest.approx(printed.value)
        assert reference.in_polytope(matroid, result.fractional)
        if result.guarantee is not None:
            best = reference.optimum(objective, matroid).value
            assert result.fractional_value >= result.guarantee * best - 1e-12
        if matroid.minimums() is None:
            assert result.value >= result.fractional_value - 1e-9 * abs(result.value) - 1e-12
        compared += 1
    assert compared >= 35


def test_one_method_plugins_give_the_same_sets():
    for seed in range(5):
        objective, matroid = instance(seed, 6)
        fast = sm.maximize(objective, matroid, solver="accelerated")
        bare = sm.maximize(
            BareObjective(objective),
            BareMatroid(matroid),
            solver="accelerated",
            sampler="enumeration",
        )
        assert steps_of(bare.steps) == steps_of(fast.steps)
        assert bare.guarantee == fast.guarantee


@pytest.mark.parametrize(("epsilon", "ratio"), [(0.1, 0.26650797), (0.05, 0.31500797)])
def test_the_ratio_for_exact_gains(epsilon, ratio):
    result = sm.maximize(sm.Cut(1 - np.eye(4)), 2, solver="accelerated", epsilon=epsilon)
    assert result.guarantee == pytest.approx(ratio, abs=1e-8)
    assert result.guarantee_kind == "sure"


def test_random_rounding_earns_the_ratio_only_in_expectation():
    result = sm.maximize(sm.Cut(1 - np.eye(4)), 2, solver="accelerated", rounding="swap")
    assert result.guarantee_kind == "expected"


def test_a_practical_sample_earns_no_ratio():
    result = sm.maximize(BareObjective(sm.Cut(1 - np.eye(4))), 2, solver="accelerated")
    assert result.guarantee is None
    assert any("samples" in note for note in result.notes)


@pytest.mark.parametrize("options", [{"fill": True}, {"epsilon": 0.5}])
def test_a_lost_premise_is_named(options):
    result = sm.maximize(sm.Cut(1 - np.eye(4)), 3, solver="accelerated", **options)
    assert result.guarantee is None
    assert any(next(iter(options)) in note for note in result.notes)


def test_a_step_that_does_not_divide_one_stays_in_the_polytope():
    result = sm.maximize(sm.Modular([1] * 6), 1, solver="accelerated", epsilon=0.3)
    assert len(result.steps) == 4
    assert result.fractional.sum() == pytest.approx(-4 * math.expm1(-0.25))


@pytest.mark.parametrize("epsilon", [0, 1, -0.1, 1e-9, 5e-324, math.nan])
def test_an_unusable_epsilon_is_refused(epsilon):
    with pytest.raises(sm.InputError, match="epsilon"):
        sm.maximize(sm.Modular([1, 2]), 1, solver="accelerated", epsilon=epsilon)


def test_forced_elements_stand_at_one():
    objective = sm.Cut(1 - np.eye(5))
    result = sm.maximize(objective, 3, solver="accelerated", include=[4], exclude=[0])
    assert result.fractional[[0, 4]].tolist() == [0, 1]
    assert result.fractional_value == pytest.approx(
        reference.multilinear(objective, result.fractional)
    )


@pytest.mark.parametrize("solver", ["accelerated", "threshold"])
def test_thresholds_end_when_they_start_at_zero_or_cannot_fall(solver):
    assert sm.maximize(sm.Cut([[0, 1], [1, 0]]), include=[0], solver=solver).value == 1
    falling = sm.Function(lambda subset: 1.0 - len(subset), 3, nonnegative=False)
    assert sm.maximize(falling, 1, solver=solver).value == 1
    assert sm.maximize(sm.Modular([2e-323, 5e-324, 0]), 2, solver=solver).value > 0
