import importlib
import pickle
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import submax as sm
from submax.sklearn import SubsetSelector

X, y = load_iris(return_X_y=True)


def test_scikit_learns_own_checks():
    results = check_estimator(SubsetSelector(2, solver="greedy"), on_fail=None, on_skip=None)
    assert len(results) > 20
    assert [each["check_name"] for each in results if each["status"] == "failed"] == []


def test_it_solves_what_the_library_does():
    expected = sm.maximize(sm.FacilityLocation(sm.similarity(StandardScaler().fit_transform(X))), 5)
    assert SubsetSelector(5).fit(X).result_.value == pytest.approx(expected.value)
    last = make_pipeline(StandardScaler(), SubsetSelector(5, standardize=False)).fit(X)[-1]
    assert last.gains_.sum() == pytest.approx(expected.value)


def test_data_frames_keep_their_index_columns_and_types():
    frame = pd.DataFrame(X, index=range(500, 200, -2), columns=list("abcd")).astype({"a": int})
    target = pd.Series(y, frame.index, name="kind", dtype="category")
    selector = SubsetSelector(None, capacity=2, solver="greedy")
    rows, classes = selector.fit_resample(frame, target)
    pd.testing.assert_frame_equal(rows, frame.iloc[selector.sample_indices_])
    pd.testing.assert_series_equal(classes, target.loc[rows.index])
    assert Counter(classes) == {0: 2, 1: 2, 2: 2}


def test_groups_win_over_classes():
    groups = np.where(np.arange(150) % 10, "many", "few")
    selector = SubsetSelector(4, minimum={"few": 3}, capacity={"few": 3}, solver="greedy")
    assert Counter(groups[selector.fit(X, y, groups=groups).get_support()]) == {"few": 3, "many": 1}


def test_sparse_rows_stay_sparse_and_give_the_same_value():
    dense, thin = (SubsetSelector(3, solver="greedy") for _ in range(2))
    rows, target = thin.fit_resample(sparse.coo_array(X))
    assert (rows.format, rows.shape, target) == ("coo", (3, 4), None)
    assert thin.result_.value == pytest.approx(dense.fit(X).result_.value)


def test_it_survives_clone_and_pickling():
    fitted = SubsetSelector(3, objective="graph_cut", objective_params={"redundancy": 0.5}).fit(X)
    copy, fresh = pickle.loads(pickle.dumps(fitted)), clone(fitted)
    with pytest.raises(NotFittedError):
        fresh.get_support()
    assert copy.sample_indices_.tolist() == fresh.fit(X).sample_indices_.tolist()
    assert copy.result_.value == fitted.result_.value


def test_a_precomputed_similarity():
    selector = SubsetSelector(2, metric="precomputed", include=[1])
    assert selector.fit([[4, 3, 0], [3, 4, 1], [0, 1, 4]]).get_support(True).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("parameters", "groups", "message"),
    [
        ({"capacity": 1}, None, "need groups"),
        ({}, y, "without a capacity"),
        ({"capacity": 1}, y[:5], "inconsistent"),
        ({"n_samples": None}, None, "give n_samples"),
        ({"n_samples": 0.5}, None, "n_samples"),
    ],
)
def test_bad_arguments(parameters, groups, message):
    with pytest.raises(ValueError, match=message):
        SubsetSelector(**parameters).fit(X, groups=groups)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "submax.sklearn")
    monkeypatch.setitem(sys.modules, "sklearn.base", None)
    with pytest.raises(ImportError, match=r"submax\[sklearn\]"):
        importlib.import_module("submax.sklearn")


def test_groups_may_name_a_column():
    frame = pd.DataFrame(X, columns=list("abcd")).assign(kind=np.array(list("pqr"))[y])
    selector = SubsetSelector(None, capacity=2, solver="greedy")
    rows, _ = selector.fit_resample(frame, groups="kind")
    assert Counter(rows.kind) == {"p": 2, "q": 2, "r": 2}
    assert selector.result_.value == pytest.approx(clone(selector).fit(X, y).result_.value)
    for data, groups, message in [
        (frame, "knid", "must name one column of X, which has 'a'"),
        (X, "kind", "no named columns"),
        (frame, y, "column 'kind' of X does not hold numbers"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            selector.fit(data, groups=groups)


def test_quotas_that_fall_short_of_n_samples_are_reported():
    with pytest.warns(UserWarning, match="quotas allow only 6 of the 8 rows"):
        fitted = SubsetSelector(8, capacity=2, solver="greedy").fit(X, y)
    assert "allow only 6" in fitted.result_.notes[0]


@pytest.mark.parametrize(
    ("objective", "name"),
    [
        (sm.FacilityLocation, "facility_location"),
        (lambda S: sm.GraphCut(S), "graph_cut"),
        (lambda features: sm.FeatureBased(features), "feature_based"),
    ],
)
def test_the_objective_may_be_a_class_or_a_function(objective, name):
    given, named = (SubsetSelector(3, objective=o, solver="greedy") for o in (objective, name))
    assert clone(given).fit(X).result_.value == named.fit(X).result_.value


@pytest.mark.parametrize(
    ("objective", "message"),
    [(sm.Modular([1]), "a finished objective"), (lambda rows: None, "first parameter is 'rows'")],
)
def test_an_objective_that_cannot_be_made_from_rows_is_refused(objective, message):
    with pytest.raises(sm.InputError, match=message):
        SubsetSelector(objective=objective).fit(X)


FRAME = pd.DataFrame(X, index=range(300, 0, -2), columns=list("abcd"))
SIDE = pd.DataFrame({"kind": y, "odd": np.arange(150) % 2, "cost": X[:, 0]}, FRAME.index)


@pytest.mark.parametrize(
    ("budget", "data", "costs"),
    [
        (20, X, X[:, 0]),
        (20, FRAME, SIDE.cost),
        (20, FRAME.assign(cost=SIDE.cost), "cost"),
        ({"cost": 20}, FRAME.assign(cost=SIDE.cost), None),
        ({"cost": 20}, X, SIDE),
    ],
)
def test_a_budget_gives_what_the_library_does(budget, data, costs):
    objective = sm.FacilityLocation(sm.similarity(StandardScaler().fit_transform(X)))
    expected = sm.maximize(objective, sm.Budget(X[:, 0], 20), solver="greedy", fill=True)
    fitted = SubsetSelector(None, budget=budget, solver="greedy").fit(data, costs=costs)
    assert fitted.result_.value == pytest.approx(expected.value)
    assert 20 - X[:, 0].min() < X[fitted.sample_indices_, 0].sum() <= 20


@pytest.mark.parametrize(("data", "groups"), [(FRAME.join(SIDE[["kind", "odd"]]), None), (X, SIDE)])
def test_crossing_quotas(data, groups):
    selector = SubsetSelector(6, per={"kind": 2}, at_least={"odd": {1: 5}}, solver="greedy")
    chosen = SIDE[clone(selector).fit(data, groups=groups).get_support()]
    assert (Counter(chosen.kind), chosen.odd.sum() >= 5) == ({0: 2, 1: 2, 2: 2}, True)


@pytest.mark.parametrize(
    "groups",
    [
        ["p|q", "p", "q", "r"],
        [["p", "q"], ["p"], {"q"}, "r"],
        np.array([[1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]),
    ],
)
def test_a_row_counts_for_each_of_its_labels(groups):
    selector = SubsetSelector(None, capacity=1, include=[0], solver="greedy")
    assert selector.fit(X[:4], groups=groups).get_support(True).tolist() == [0, 3]


def test_tuples_and_labels_that_are_named_whole_stay_one_label():
    for groups, capacity in [(["p|q", "p", "q"], {"p|q": 1, "p": 1}), ([(1, 2), (1,), (2,)], 1)]:
        selector = SubsetSelector(None, capacity=capacity, solver="greedy")
        assert selector.fit(X[:3], groups=groups).get_support().all()


def test_a_budget_that_falls_short_of_n_samples_is_reported():
    with pytest.warns(UserWarning, match="No 10 rows were found"):
        SubsetSelector(budget=20, solver="greedy").fit(X, costs=X[:, 0])


@pytest.mark.parametrize(
    ("parameters", "given", "message"),
    [
        ({"budget": 9}, {"costs": X[:149, 0]}, "costs has 149: no entry for row 149"),
        ({"budget": 9}, {"costs": SIDE.cost[::-1]}, "index 2 at position 0, where X has 300"),
        ({"budget": {"cost": 9}}, {"costs": SIDE.sort_index()}, "column 'cost' has the index 2"),
        ({"budget": 9}, {"costs": SIDE.cost.where(y < 2)}, "position 100"),
        ({"budget": 9}, {}, "budget needs costs"),
        ({}, {"costs": X[:, 0]}, "without a budget"),
        ({"per": 2}, {}, "mapping from columns"),
        ({"per": {"knid": 2}}, {"groups": SIDE}, "per 'knid' must name one column"),
        ({"capacity": 2}, {"groups": SIDE}, "give per or at_least"),
        ({"per": {"kind": 1}, "at_least": {"odd": 2}}, {"groups": SIDE}, "group 0 of 'odd'"),
    ],
)
def test_bad_limits(parameters, given, message):
    with pytest.raises(sm.InputError, match=message):
        SubsetSelector(None, **parameters).fit(FRAME, **given)


def test_a_column_with_no_values_is_not_taken_for_categories():
    with pytest.raises(ValueError, match="contains NaN"):
        SubsetSelector().fit(FRAME.assign(e=np.nan))


def test_groups_in_another_order_are_warned_of():
    frame, groups = pd.DataFrame(X), pd.Series(y)
    with pytest.warns(UserWarning, match="index of X in another order"):
        SubsetSelector(None, capacity=1, solver="greedy").fit(frame, groups=groups[::-1])
