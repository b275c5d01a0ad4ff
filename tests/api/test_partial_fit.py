import pickle
import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import load_digits, make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.preprocessing import scale

import submax as sm
from submax.sklearn import SubsetSelector

X, y = make_blobs(1500, 4, centers=6, random_state=0)
X, y = X[np.argsort(y, kind="stable")], np.sort(y)
FRAME = pd.DataFrame(X, index=range(3000, 0, -2), columns=list("abcd"))


def selector(k=6, **parameters):
    return SubsetSelector(k, solver="greedy", **parameters)


def streamed(fresh, rows, size=400, **by_row):
    for start in range(0, np.shape(rows)[0], size):
        part = slice(start, start + size)
        others = {name: x if isinstance(x, str) else x[part] for name, x in by_row.items()}
        fresh.partial_fit(rows[part], **others)
    return fresh


def share_of_offline(fresh, rows, **by_row):
    offline = clone(fresh).fit(rows, **by_row).result_
    assert "rows that were kept" in streamed(fresh, rows, **by_row).result_.notes[0]
    return offline.objective.value(fresh.sample_indices_) / offline.value


@pytest.mark.parametrize("k", [10, 100])
@pytest.mark.parametrize("in_order", [False, True])
def test_digits_reach_98_percent_of_offline_greedy(k, in_order):
    rows, classes = load_digits(return_X_y=True)
    shuffled = np.random.default_rng(0).permutation(len(rows))
    order = np.argsort(classes, kind="stable") if in_order else shuffled
    assert share_of_offline(selector(k), rows[order]) >= 0.98


def test_a_long_sorted_stream_in_one_batch_takes_little_memory_and_is_well_served():
    rows, classes = make_blobs(20_000, 4, centers=20, random_state=1)
    rows = rows[np.argsort(classes, kind="stable")] * [1, 10, 100, 1000]
    streamed(selector(), X)  # Compiling takes memory too.
    tracemalloc.start()
    fitted = selector(20).partial_fit(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert len(pickle.dumps(fitted)) < rows.nbytes / 8
    some = np.r_[fitted.sample_indices_, 0:20_000:10]
    judge = sm.FacilityLocation(sm.similarity(scale(rows)[some])[:, 20:])
    value = judge.value(np.arange(20))
    assert value >= 0.98 * sm.maximize(judge, 20, solver="greedy").value
    assert fitted.result_.value == pytest.approx(10 * value, rel=0.03)


def test_while_nothing_is_dropped_it_is_fit():
    whole, parts = selector().fit(X[::5]).result_, streamed(selector(), X[::5], 4).result_
    assert parts.selected.tolist() == whole.selected.tolist()
    assert (parts.value, parts.upper_bound) == (whole.value, whole.upper_bound)
    assert parts.assignment.tolist() == whole.assignment.tolist()


def test_nothing_is_claimed_about_rows_that_were_dropped():
    # On the kept rows this choice is proven best.
    result = streamed(SubsetSelector(2, objective="modular"), np.abs(X)).result_
    assert (result.status, result.upper_bound, result.certified) == ("finished", np.inf, 0)
    assert (result.guarantee, result.guarantee_kind, result.certificate) == (None, None, None)
    assert result.value == pytest.approx(np.sort(np.abs(X).sum(axis=1))[-2:].sum())
    assert len(result.notes) == 1
    for name in ("assignment", "baseline", "objective", "constraint", "kept"):
        with pytest.raises(sm.SubmaxError, match="not all kept"):
            getattr(result, name)


def test_the_answer_counts_over_the_stream_and_comes_with_its_rows():
    fitted = streamed(selector(), FRAME, y=pd.Series(y, FRAME.index))
    chosen, result = fitted.sample_indices_, fitted.result_
    pd.testing.assert_frame_equal(result.rows, FRAME.iloc[chosen])
    assert fitted.targets_.tolist() == y[chosen].tolist()
    assert np.flatnonzero(fitted.get_support()).tolist() == sorted(result.selected)
    assert result.shares.sum() == pytest.approx(len(fitted.get_support()))
    assert result.shares == pytest.approx([250] * 6, rel=0.2)
    assert "The value, the gains and the shares are estimates" in result.notes[0]


def test_neither_the_batches_nor_a_pickle_nor_a_look_changes_the_set():
    expected = selector().partial_fit(X).sample_indices_.tolist()
    resumed = streamed(selector(), X[:800], 800)
    streamed(resumed, X[800:830], 1).get_support()
    resumed = pickle.loads(pickle.dumps(resumed))
    assert resumed.result_.rows.shape == (6, 4)
    assert resumed.partial_fit(X[:0]).partial_fit(X[830:]).sample_indices_.tolist() == expected
    assert selector(random_state=1).partial_fit(X).sample_indices_.tolist() != expected


@pytest.mark.parametrize(
    ("container", "read"),
    [
        (lambda rows: rows, np.array),
        (lambda rows: list(rows), np.array),
        (sparse.coo_array, lambda rows: rows.toarray()),
        (lambda rows: pd.DataFrame(rows, copy=False), np.array),
        (lambda rows: pd.DataFrame({"vector": list(rows)}), lambda t: np.stack(t.vector)),
        (lambda rows: pa.table({"v": list(rows)}), lambda t: np.array(t["v"].to_pylist())),
    ],
)
def test_the_caller_may_reuse_its_buffer(container, read):
    fitted, buffer = selector(), np.empty((500, 4))
    for batch in np.split(X, 3):
        buffer[:] = batch
        fitted.partial_fit(container(buffer))
    buffer[:] = 0
    assert read(fitted.result_.rows).tolist() == X[fitted.sample_indices_].tolist()
    assert sorted(y[fitted.sample_indices_]) == list(range(6))


def test_duplicates_fill_the_set_and_a_late_cluster_is_found():
    fitted = streamed(selector(3), np.repeat([[0.0], [5.0]], [1400, 100], axis=0))
    assert len(set(fitted.sample_indices_)) == 3
    assert fitted.result_.rows[:2].tolist() == [[0], [5]]


@pytest.mark.parametrize(
    ("parameters", "by_row"),
    [
        ({"objective": "feature_based"}, {}),
        ({"objective": "log_det"}, {}),
        ({"metric": "cosine"}, {}),
        ({"known": np.abs(X[::500])}, {}),
        ({}, {"within": y % 2}),
        ({}, {"weights": (y > 3) * (1 + 500 * (np.arange(1500) == 1001))}),
        ({"k": None, "capacity": 2}, {"y": y}),
        ({"k": None, "budget": 12}, {"costs": 1 + np.arange(1500) % 7}),
    ],
)
def test_other_terms_come_near_fit(parameters, by_row):
    assert share_of_offline(selector(**parameters), np.abs(X), **by_row) >= 0.98


def test_rare_and_late_groups_get_their_minimums():
    kind = np.where(np.arange(1500) < 1490, "common", "late").astype(object)
    kind[[5, 6]], kind[7] = "rare", "capped"
    limits = {"at_least": {"kind": {"rare": 2, "late": 1}}, "per": {"kind": {"capped": 1}, "y": 3}}
    fitted = streamed(selector(**limits), FRAME.assign(kind=kind, y=y))
    counts = Counter(fitted.result_.rows.kind)
    assert (counts["rare"], counts["late"] >= 1, counts.total()) == (2, True, 6)
    assert len(fitted.result_.notes) == 1


def test_a_group_that_has_not_come_is_named():
    capped = selector(capacity={0: 1, 9: 1}).partial_fit(X[::10], y[::10])
    assert "Group 9 of groups has a capacity, but no row so far." in capped.result_.notes
    waiting = selector(minimum={5: 3}).partial_fit(X[:1000], y[:1000])
    with pytest.raises(sm.InputError, match="of the 1,000 so far: minimum names 5"):
        waiting.get_support()
    assert Counter(waiting.partial_fit(X[1000:], y[1000:]).targets_)[5] == 3


def test_the_cheapest_rows_stay_for_a_full_set():
    costs = np.where(np.arange(1500) < 6, 1, 3)
    assert streamed(selector(budget=6), X, costs=costs).get_support()[:6].all()


def test_fit_and_clone_start_afresh_and_partial_fit_says_that_it_does():
    fitted = streamed(selector(), X)
    with pytest.raises(NotFittedError):
        clone(fitted).get_support()
    assert len(fitted.fit(X[:50, :2]).get_support()) == 50
    with pytest.warns(UserWarning, match="starts a new stream"):
        assert len(fitted.partial_fit(X[:20]).get_support()) == 20
    assert len(fitted.partial_fit(X[:5]).set_params(n_samples=2).sample_indices_) == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": FRAME[:9].rename(columns={"a": "z"})}, "feature names"),
        ({"X": FRAME[:9].assign(a=[*range(8), np.nan])}, "NaN"),
        ({"costs": -np.ones(9)}, "below 0"),
        ({"costs": np.ones(8)}, "costs has 8"),
        ({"y": y[:9]}, "y is values with no column names, but in earlier batches not given"),
    ],
)
def test_a_bad_batch_is_refused_at_once_and_changes_nothing(change, message):
    good = {"X": FRAME[:9], "costs": np.ones(9)}
    fitted = selector(budget=9).partial_fit(**good)
    with pytest.raises(ValueError, match=message):
        fitted.partial_fit(**good | change)
    assert len(fitted.partial_fit(**good).get_support()) == 18


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"include": [1]}, "take include"),
        ({"exclude": [1]}, "take exclude"),
        ({"metric": "precomputed"}, "take metric='precomputed'"),
        ({"metric": "gower"}, "take metric='gower'"),
        ({"query": X[0]}, "take a query"),
        ({"scores": "a"}, "or scores"),
        ({"neighbors": 5}, "take neighbors"),
        ({"objective": "graph_cut"}, "take the objective 'graph_cut'"),
        ({"objective": "feature_based"}, "below 0"),
        ({"weights": np.ones(1500)}, "weights must name a column"),
        ({"per": (y, 1)}, "per must be a mapping"),
        ({"k": None, "minimum": 1}, "give n_samples"),
        ({"k": 2, "minimum": 1}, "already add up to 4"),
    ],
)
def test_what_a_stream_cannot_do_is_refused_by_name(parameters, message):
    with pytest.raises(sm.InputError, match=message):
        selector(**parameters).partial_fit(FRAME, y)
