"""Facility location with weights and from distances, against enumeration in exact arithmetic."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from siting import limit_on, siting

import submax as sm

from_distances = sm.FacilityLocation.from_distances
INF = math.inf
TRIPS = np.array([[1, 5, INF], [3, 2, 4], [12, 8, 1]])


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
def test_a_weight_counts_a_column_so_many_times(layout):
    rng = np.random.default_rng(0)
    similarity, weights = rng.integers(0, 9, (12, 20)), rng.integers(0, 5, 20)
    f = sm.FacilityLocation(layout(similarity), weights)
    repeated = sm.FacilityLocation(np.repeat(similarity, weights, axis=1))
    result = sm.maximize(f, 4)
    assert result.value == repeated(result.selected) == sm.reference.optimum(repeated, 4).value
    verdict = sm.verify.check(f, 4, result.certificate)
    assert (verdict.ok, verdict.trusted, result.cost, result.cost_bound) == (True, (), None, None)


def test_float32_is_weighted_in_float64_and_the_checker_says_what_was_rounded():
    similarity = np.float32([[0.1, 0.7]])
    f = sm.FacilityLocation(similarity, [1 + 2.0**-40, 0])
    assert f([0]) == float(similarity[0, 0]) * (1 + 2.0**-40)
    (trusted,) = sm.verify.check(f, 1, sm.maximize(f, 1).certificate).trusted
    assert "times its weight" in trusted


def test_weights_of_one_copy_nothing():
    similarity = np.ones((3, 3), np.float32)
    form = sm.FacilityLocation(similarity, np.ones(3)).facilities()
    assert np.shares_memory(form.similarity, similarity)


def test_series_go_by_label():
    frame = pd.DataFrame([[1.0, 9.0], [9.0, 1.0]], ["a", "b"], ["east", "west"])
    weights = pd.Series({"west": 1000, "east": 1})
    assert sm.FacilityLocation(frame, weights)([0]) == 9001
    costs, penalty = pd.Series({"b": 7, "a": 0}), pd.Series({"west": INF, "east": 2})
    result = sm.maximize(from_distances(frame, weights, costs, penalty), 1)
    assert (result.selected.tolist(), result.cost) == ([1], 1000 + 7 + 2)


@pytest.mark.parametrize("huge", [None, 2.0**31 - 1, 1e18])
@pytest.mark.parametrize("seed", range(30))
def test_costs_and_claims_are_true(seed, huge):
    case, limit = siting(seed, huge), limit_on(6, seed)
    options = {"exclude": [seed % 6]} if seed % 4 == 0 else {}
    allowed = list(case.allowed(limit, **options))
    least, fewest = min(map(case.cost, allowed)), min(map(case.unserved, allowed))
    for solver in ("greedy", "auto"):
        result = sm.maximize(case.objective, limit, solver=solver, **options)
        unserved = case.unserved(result.selected)
        assert result.cost == pytest.approx(float(case.cost(result.selected)), rel=1e-15, abs=0)
        assert result.cost_bound <= least
        assert result.guarantee is None
        assert not any("guarantee" in note for note in result.notes)
        if solver == "auto" or result.status == "optimal":
            assert (unserved, result.cost) == (fewest, pytest.approx(float(least), rel=1e-12))
        if unserved:
            assert result.notes[0].startswith(f"{unserved} client")
            assert result.certified == 0
        verdict = sm.verify.check(case.objective, limit, json.loads(json.dumps(result.certificate)))
        assert (verdict.faults, verdict.unchecked, verdict.trusted) == ((), (), ())
    if huge is None:
        assert result.status == "optimal"
        assert result.cost_bound == pytest.approx(float(least), rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_a_forged_cost_or_bound_is_rejected(seed):
    case, limit = siting(seed, [None, 1e18][seed % 2]), limit_on(6, seed)
    least = float(min(map(case.cost, case.allowed(limit))))
    certificate = sm.maximize(case.objective, limit, solver="greedy").certificate
    cost = certificate["cost"]
    forgeries = [{"cost": 5.0 if cost is None else cost * (1 - 1e-12) - 1e-9}]
    if least < INF:
        forgeries += [{"cost_bound": least * (1 + 1e-12) + 1e-9}, {"cost_bound": None}]
    for forged in forgeries:
        assert sm.verify.check(case.objective, limit, certificate | forged).faults


def test_a_cost_is_confirmed_only_of_distances():
    f = sm.FacilityLocation([[1, 2]])
    certificate = sm.maximize(f).certificate
    assert "cost" not in certificate
    assert sm.verify.check(f, None, certificate | {"cost": 0, "cost_bound": 0}).faults
    f = from_distances(TRIPS)
    verdict = sm.verify.check(f, 1, sm.maximize(f, 1).certificate)
    assert verdict.claim.endswith("The set costs 9.0, and no such set costs less than 9.0")


@pytest.mark.parametrize("solver", ["auto", "exact"])
@pytest.mark.parametrize("huge", [2**31 - 1, 1e18, INF])
def test_one_huge_distance_decides_nothing(huge, solver):
    rng = np.random.default_rng(1)
    distances = np.round(cdist(rng.random((20, 2)) * 60, rng.random((300, 2)) * 60))
    distances[0, distances[0].argmax()] = huge
    result = sm.maximize(from_distances(distances), 4, solver=solver)
    assert 3490 <= result.cost_bound <= result.cost == 3498
    assert result.status == "optimal" or solver == "auto"


def test_an_offset_decides_nothing():
    distances = np.random.default_rng(2).integers(0, 99, (12, 40))
    plain, moved = (sm.maximize(from_distances(distances + each), 3) for each in (0, 10**12))
    assert moved.cost_bound == moved.cost == plain.cost + 40 * 10**12


def test_a_huge_penalty_that_must_be_paid_leaves_the_least_weight_unserved():
    distances = [[1, 2, INF], [INF, INF, 3]]
    fewest = sm.maximize(from_distances(distances, [1, 1, 5]), 1)
    assert (fewest.selected.tolist(), fewest.cost, fewest.cost_bound) == ([0], INF, INF)
    assert "It is proven that no allowed set serves all" in fewest.notes[0]
    lightest = sm.maximize(from_distances(distances, [1, 1, 5], penalty=1e12), 1)
    assert (lightest.selected.tolist(), lightest.status) == ([1], "optimal")
    assert lightest.cost == lightest.cost_bound == 2e12 + 15
    assert lightest.notes == ("2 clients are left unserved, at the penalty.",)


def test_a_set_that_fails_a_client_does_not_claim_that_all_must():
    distances = np.where([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]], 1, INF)
    result = sm.maximize(from_distances(distances), 2, solver="greedy")
    assert (result.cost, result.cost_bound, result.gap) == (INF, 6, INF)
    assert "one may exist" in result.notes[0]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cost"] is None
    assert sm.maximize(from_distances(distances), 2).cost == 6


def test_the_bound_is_tight_where_few_sites_reach_each_client():
    rng = np.random.default_rng(0)
    homes = rng.random((200, 2))
    distances = cdist(homes[:100], homes)
    distances[distances > np.maximum(0.2, distances.min(axis=0))] = INF
    f = from_distances(distances, rng.integers(1, 1000, 200), opening_costs=700)
    assert sm.maximize(f).certified > 0.98


def test_a_stored_zero_is_a_distance_and_an_absent_entry_is_not():
    stored = sparse.coo_array(([0.0, 2.0, 1.0], ([0, 0, 1], [0, 1, 1])), (2, 2))
    frame = pd.DataFrame([[0.0, 2.0], [INF, 1.0]]).astype(pd.SparseDtype(float, 0.0))
    for distances in (stored, stored.tocsr(), stored.tocsc(), frame):
        assert sm.maximize(from_distances(distances), 1).cost == 2
        assert sm.maximize(from_distances(distances), 1, include=[1]).cost == INF


def test_what_a_result_shows():
    f = from_distances(np.random.default_rng(3).integers(0, 99, (30, 60)))
    result = pickle.loads(pickle.dumps(sm.maximize(f, 5, solver="greedy")))
    assert 0 < result.certified == result.cost_bound / result.cost < 1
    assert result.gap == result.cost - result.cost_bound
    assert result.to_dict()["cost_bound"] == result.cost_bound == round(result.cost_bound)
    names = [line[:12].strip() for line in repr(result).splitlines()]
    assert names == ["selected", "cost", "lower bound", "gap", "status"]
    free = sm.maximize(from_distances([[0, 0.3], [0.7, 0]]), 2)
    assert (free.cost, free.cost_bound, free.certified, free.status) == (0, 0, 1, "optimal")


@pytest.mark.parametrize("solver", ["accelerated", "measured", "stochastic", "exact"])
def test_other_solvers_state_true_costs(solver):
    f = from_distances(TRIPS, opening_costs=[1, 4, 2])
    result = sm.maximize(f, 2, solver=solver)
    paid = TRIPS[result.selected].min(axis=0, initial=INF).sum()
    assert (
        result.cost_bound <= 10 <= result.cost == paid + np.array([1, 4, 2])[result.selected].sum()
    )
    assert sm.verify.check(f, 2, result.certificate).ok


def test_another_function_has_no_cost():
    class Doubled(sm.FacilityLocation):
        def value(self, subset):
            return 2 * super().value(subset)

    f = from_distances(TRIPS)
    for other in (2 * f, f + f, f - sm.Modular([0, 99, 0]), Doubled.from_distances(TRIPS)):
        assert sm.maximize(other, 1).cost is None


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, sparse.csc_array, pd.DataFrame])
@pytest.mark.parametrize("bad", [math.nan, -1.0, -INF])
def test_a_bad_distance_is_named(layout, bad):
    distances = np.ones((5, 9))
    distances[3, 7] = bad
    with pytest.raises(sm.InputError, match="at row 3, column 7"):
        from_distances(layout(distances))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [1, -1, 1]}, "weights has -1 at position 1"),
        ({"opening_costs": [1, 2]}, "opening_costs has 2 entries, but 3"),
        ({"opening_costs": -2}, "opening_costs has -2"),
        ({"penalty": math.nan}, "penalty has nan"),
        ({"distances": [[1e308, 1]]}, "too large"),
        ({"distances": sparse.coo_array(([1, 2], ([1, 1], [2, 2])))}, "row 1, column 2 more than"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        from_distances(**{"distances": TRIPS} | arguments)
