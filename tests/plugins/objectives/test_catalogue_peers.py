"""Values beside those of other libraries, where the definitions agree."""

import numpy as np
import pytest

import submax as sm

FEATURES = np.random.default_rng(0).random((40, 6))
SUBSET = [3, 11, 17, 30]


@pytest.mark.parametrize(("ours", "theirs"), [("sqrt", "sqrt"), ("log1p", "log")])
def test_apricot_makes_the_same_greedy_choices(ours, theirs, monkeypatch):
    apricot = pytest.importorskip("apricot")
    # Its kernels are compiled anew for each fit, which takes seconds. They run uncompiled too.
    monkeypatch.setattr(apricot.functions.featureBased, "njit", lambda *_, **__: lambda f: f)
    peer = apricot.FeatureBasedSelection(6, theirs, optimizer="naive").fit(FEATURES)
    result = sm.maximize(sm.FeatureBased(FEATURES, ours), 6, solver="greedy")
    assert result.selected.tolist() == peer.ranking.tolist()
    np.testing.assert_allclose(result.gains, peer.gains)


def test_submodlib_gives_the_same_log_determinant():
    submodlib = pytest.importorskip("submodlib")
    kernel = sm.similarity(FEATURES)
    peer = submodlib.LogDeterminantFunction(40, "dense", 0.7, sijs=kernel)
    assert sm.LogDet(kernel, 0.7)(SUBSET) == pytest.approx(peer.evaluate(set(SUBSET)), rel=1e-5)


def test_submodlib_gives_the_same_facility_location_and_graph_cut():
    submodlib = pytest.importorskip("submodlib")
    similarity = sm.similarity(FEATURES)
    serving = submodlib.FacilityLocationFunction(40, "dense", separate_rep=False, sijs=similarity)
    cutting = submodlib.GraphCutFunction(40, "dense", 0.8, separate_rep=False, ggsijs=similarity)
    pairs = (sm.FacilityLocation(similarity), serving), (sm.GraphCut(similarity, 0.8), cutting)
    for ours, peer in pairs:
        assert ours(SUBSET) == pytest.approx(peer.evaluate(set(SUBSET)), rel=1e-5)
