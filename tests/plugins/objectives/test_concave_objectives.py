import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import submax as sm
from submax.plugins.kit import is_compiled

RNG = np.random.default_rng(0)
X = RNG.random((30, 7)) * (RNG.random((30, 7)) < 0.6)
SQUARE = RNG.random((30, 30)) * (RNG.random((30, 30)) < 0.5)
WEIGHTS = np.array([1, 1, 2, 0, 0.5, 0.5, 3])
SETS = [np.sort(RNG.permutation(30)[:size]) for size in (0, 1, 4, 15, 30)]


def follows(f, formula):
    """Whether values, and gains along a walk of adds and removes, are those of `formula`."""
    state, members = f.incremental(), set()
    state.reserve(f.n)
    for i in np.random.default_rng(1).integers(0, f.n, 60).tolist():
        if i in members:
            members.remove(i)
            state.remove(i)
            continue
        expected = formula(sorted({*members, i})) - formula(sorted(members))
        assert state.gain(i) == pytest.approx(expected, abs=1e-12)
        assert state.gains(np.array([i]))[0] == pytest.approx(expected, abs=1e-12)
        members.add(i)
        state.add(i)
    return [f(s) for s in SETS] == pytest.approx([formula(s) for s in SETS])


@pytest.mark.parametrize("layout", [np.array, sparse.csc_array])
@pytest.mark.parametrize(
    ("concave", "g"),
    [("sqrt", np.sqrt), ("log1p", np.log1p), (np.cbrt, np.cbrt), (math.atan, np.arctan)],
)
def test_feature_based_formula(layout, concave, g):
    f = sm.FeatureBased(layout(X), concave, WEIGHTS)
    assert follows(f, lambda s: WEIGHTS @ g(X[s].sum(axis=0)))
    assert f.monotone
    assert f.nonnegative


@pytest.mark.parametrize("layout", [np.array, sparse.csc_array])
def test_saturated_coverage_formula(layout):
    f = sm.SaturatedCoverage(layout(X), 0.3)
    assert follows(f, lambda s: np.minimum(X[s].sum(axis=0), 0.3 * X.sum(axis=0)).sum())


@pytest.mark.parametrize("layout", [np.array, sparse.csc_array])
@pytest.mark.parametrize("exponent", [0.2, 0.5, 1])
def test_revenue_formula(layout, exponent):
    f = sm.Revenue(layout(SQUARE), exponent)
    assert follows(f, lambda s: np.delete(SQUARE[s].sum(axis=0) ** exponent, s).sum())
    assert not f.monotone
    assert (f.extension() is not None) == (exponent == 1)


def test_revenue_of_a_graph_and_of_loops_alone():
    graph = nx.karate_club_graph()
    assert sm.Revenue(graph, 1)([0, 5, 33]) == nx.cut_size(graph, [0, 5, 33], weight="weight")
    assert sm.Revenue(np.eye(3)).monotone


def test_a_huge_row_leaves_no_trace():
    state = sm.FeatureBased([[1e17, 0.1], [0.3, 0.0], [0.7, 1e-20], [0, 0.2]]).incremental()
    state.add_all(np.array([0, 1, 3]))
    state.remove(0)
    state.remove(3)
    assert state.gain(2) == pytest.approx(1 - math.sqrt(0.3) + 1e-10, rel=1e-14)


def test_log1p_gains_at_extreme_scales():
    for scale in (1e-200, 1e60, 1e250):
        gain = sm.FeatureBased(np.full((1, 9), scale), "log1p").incremental().gain(0)
        assert gain == pytest.approx(9 * math.log1p(scale), rel=1e-14, abs=0)


def test_a_callable_is_judged_on_the_range_in_use():
    def flags(concave, top):
        f = sm.FeatureBased([[top / 2], [top / 2]], concave)
        return f.monotone, f.nonnegative

    assert flags(lambda x: x * (2 - x), 1) == (True, True)
    assert flags(lambda x: x * (2 - x), 1.001) == (False, True)
    assert flags(lambda x: x * (2 - x), 3) == (False, False)
    assert flags(lambda x: min(x, 1) - 1, 3) == (True, False)
    assert flags(lambda x: 1 - np.exp(-x), 1e-6) == (True, True)
    assert is_compiled(sm.FeatureBased(X, np.sqrt).incremental())


def test_the_tangent_bound_certifies_digits():
    from sklearn.datasets import load_digits

    assert sm.maximize(sm.FeatureBased(load_digits().data), 100, solver="greedy").certified > 0.99


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.FeatureBased([[1, -2]]), "-2 at row 0, column 1"),
        (lambda: sm.FeatureBased(X, "cube"), "'sqrt', 'log1p'"),
        (lambda: sm.FeatureBased(X, 3), "callable"),
        (lambda: sm.FeatureBased(X, np.square), "bends upwards"),
        (lambda: sm.FeatureBased(X * 1e-12, np.square), "bends upwards"),
        (lambda: sm.FeatureBased(X, lambda x: x**1.0001), "bends upwards"),
        (lambda: sm.FeatureBased(X, np.log), "-inf at 0"),
        (lambda: sm.FeatureBased(X, math.log), "concave failed"),
        (lambda: sm.FeatureBased(X, weights=[1]), "1 entries, but 7"),
        (lambda: sm.FeatureBased([[1e200]], weights=[1e290]), "scale them down"),
        (lambda: sm.SaturatedCoverage(X, 1.5), "fraction"),
        (lambda: sm.Revenue(SQUARE, 2), "exponent"),
        (lambda: sm.Revenue(X), "square"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(sm.InputError, match=message):
        make()
