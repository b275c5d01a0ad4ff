"""What is lost in rounding beside a huge entry must not turn into a claim."""

import math

import numpy as np
import pytest

import submax as sm


@pytest.mark.parametrize("fill", [False, True])
@pytest.mark.parametrize("factor", [None, 2])
def test_a_drowned_ridge_proves_nothing(fill, factor):
    objective = sm.LogDet(1e13 * np.ones((3, 3)))
    result = sm.maximize(objective if factor is None else factor * objective, 2, fill=fill)
    assert (result.status, result.upper_bound) == ("finished", math.inf)
    assert any("scale the kernel down" in note for note in result.notes)


def test_huge_loops_do_not_hide_a_negative_value():
    objective = sm.Cut(np.ones((4, 4)) + 1e17 * np.eye(4)) - sm.Modular([2.5] * 4)
    assert objective(range(4)) == -10
    assert not objective.nonnegative


def test_a_huge_feature_does_not_hide_a_falling_value():
    objective = sm.FeatureBased([[1e17], [9]], lambda x: x) - sm.Modular([0, 12])
    assert objective([1]) == -3
    assert not objective.monotone
    assert not objective.nonnegative


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_differences_in_sign_alone_do_not_cancel_in_the_test_of_symmetry(dtype):
    # Each row differs from its column in exactly two signs.
    kernel = np.array([[4, 1, -1], [-1, 4, 1], [1, -1, 4]], dtype)
    with pytest.raises(sm.InputError, match="not symmetric"):
        sm.LogDet(kernel)
