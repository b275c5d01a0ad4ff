"""`select` takes data as people hold it, and reads nothing as something else."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import submax as sm
from submax.sklearn import SubsetSelector

QUICK = {"solver": "greedy"}
rng = np.random.default_rng(0)
VECTORS = rng.normal(size=(30, 4)) * [1, 10, 1, 0.1]
FRAME = pd.DataFrame(VECTORS, range(100, 130), list("abcd")).assign(kind=list("pqr") * 10)
TEXTS = ["the cat sat", "a cat sat down", "cat sat", "dogs bark", "dogs bark loudly", "loud dogs"]
LINE = np.array([0, 1, 2, 50, 51, 52, 100, 101, 102.0])


def plain(similarity, k):
    return sm.maximize(sm.FacilityLocation(similarity), k, **QUICK)


def polars(columns):
    return pytest.importorskip("polars").DataFrame(columns)


TABLES = {
    "pandas": pd.DataFrame,
    "polars": polars,
    "arrow": pa.table,
    "dict": dict,
    "records": lambda columns: pd.DataFrame(columns).to_dict("records"),
}


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_a_table_is_standardised_and_its_rows_come_back_as_they_came(make):
    data = make(FRAME.to_dict("list"))
    found = sm.select(data, per={"kind": {"p": 2, "q": 1, "r": 0}}, **QUICK)
    scaled = sm.FacilityLocation(sm.similarity(VECTORS / VECTORS.std(axis=0)))
    assert found.value == pytest.approx(scaled(found.selected))
    assert sorted(FRAME.kind.iloc[found.selected]) == ["p", "p", "q"]
    assert type(found.rows) is type(data)
    first = found.rows[0]["a"] if isinstance(data, list) else np.asarray(found.rows["a"])[0]
    assert first == VECTORS[found.selected[0], 0]


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_a_column_of_vectors_is_what_rows_are_compared_by(make):
    found = sm.select(make({"tokens": [*range(60, 0, -2)], "vec": VECTORS.tolist()}), 4, **QUICK)
    assert found.value == pytest.approx(plain(sm.similarity(VECTORS), 4).value)
    assert "vectors of length 4 in vec; not on tokens" in found.notes[0]


@pytest.mark.parametrize(
    "make",
    [np.asarray, np.ndarray.tolist, list, sparse.coo_array, lambda x: pd.Series(list(x))],
)
def test_a_bare_array_is_never_standardised(make):
    found, expected = sm.select(make(VECTORS), 4, **QUICK), plain(sm.similarity(VECTORS), 4)
    assert found.selected.tolist() == expected.selected.tolist()
    assert type(found.rows) is type(make(VECTORS))


def test_a_tensor():
    torch = pytest.importorskip("torch")
    tensor = torch.tensor(VECTORS, dtype=torch.bfloat16, requires_grad=True)
    found = sm.select(tensor, 3, scores=tensor[:, 0], query=tensor[1], **QUICK)
    numbers = tensor.detach().float().numpy()
    assert (
        found.value == sm.select(numbers, 3, scores=numbers[:, 0], query=numbers[1], **QUICK).value
    )
    thin = sm.select(tensor.detach().float().to_sparse(), 3, **QUICK)
    assert (thin.rows.to_dense().numpy() == numbers[thin.selected]).all()
    assert torch.equal(found.rows, tensor[found.selected.tolist()])


def test_an_array_will_do_wherever_a_column_is_named():
    table = FRAME[["kind"]].assign(w=rng.random(30), s=rng.random(30), c=1 + rng.random(30))
    named = sm.select(VECTORS, table=table, per={"kind": 2}, budget={"c": 7}, weights="w",
                      scores="s", within="kind", **QUICK)  # fmt: skip
    kind, w, s, c = (table[name].to_numpy() for name in table)
    given = sm.select(
        VECTORS, per=(kind, 2), budget=(c, 7), weights=w, scores=s, within=kind, **QUICK
    )
    assert (given.selected.tolist(), given.value) == (named.selected.tolist(), named.value)
    assert c[named.selected].sum() <= 7


def test_a_series_goes_by_its_labels():
    weights = pd.Series(rng.random(30) ** 9, FRAME.index)
    expected = sm.select(FRAME, 2, weights=weights.to_numpy(), **QUICK)
    assert sm.select(FRAME, 2, weights=weights[::-1], **QUICK).value == expected.value
    with pytest.raises(sm.InputError, match="index 0 at position 0, where data has 100"):
        sm.select(FRAME, 2, weights=weights.reset_index(drop=True))


def test_texts_are_compared_by_their_words_or_by_the_users_model():
    assert sorted(text[-1] in "tn" for text in sm.select(TEXTS, 2, **QUICK).rows) == [False, True]
    found = sm.select(
        {"n": [5, 1, 1, 1, 1, 9], "says": TEXTS}, 1, text="says", query="Loud!", **QUICK
    )
    assert found.rows["says"] == ["loud dogs"]

    class Model:
        def encode(self, texts):
            return [[len(text), 10] for text in texts]

    found = sm.select(TEXTS, 2, embed=Model(), **QUICK)
    assert found.value == plain(sm.similarity(Model().encode(TEXTS), "cosine"), 2).value


def test_scripts_without_spaces_have_words_too():
    found = sm.select(["我喜欢猫", "猫很可爱", "今天下雨", "明天下雪"], 1, query="下雪吗", **QUICK)
    assert found.rows == ["明天下雪"]


def test_categories_are_compared_by_gower_distance():
    labels = pd.DataFrame(rng.integers(0, 3, (30, 3)), columns=list("xyz"))
    differing = cdist(labels, labels, "hamming")
    for table in (labels.map("abc".__getitem__), labels.astype("category")):
        found = sm.select(table, 3, **QUICK)
        assert found.value == pytest.approx((1 - differing)[found.selected].max(axis=0).sum())
    size = rng.random(30)
    gower = (3 * differing + np.abs(size[:, None] - size) / np.ptp(size)) / 4
    found = sm.select(labels.astype("category").assign(size=size), 3, metric="gower", **QUICK)
    assert found.mean_distance == pytest.approx(gower[found.selected].min(axis=0).mean())


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_in_a_constant_column_does_not_hide_a_cluster(dtype):
    cluster = np.arange(40) // 10
    noise = np.where(np.arange(40) % 2, dtype(0.3), np.nextafter(dtype(0.3), dtype(1)))
    found = sm.select({"x": 10 * cluster + rng.random(40), "noise": noise}, 4, **QUICK)
    assert sorted(cluster[found.selected]) == [0, 1, 2, 3]


def test_distances_are_not_taken_for_similarities():
    distances = np.abs(LINE[:, None] - LINE)
    with pytest.warns(UserWarning, match="metric='distances'"):
        sm.select(distances, 3, metric="precomputed", **QUICK)
    with pytest.warns(UserWarning, match="looks like distances"):
        sm.select(distances, 3, **QUICK)
    with pytest.warns(UserWarning, match="metric='precomputed'"):
        sm.select(sm.similarity(LINE[:, None]), 3, metric="distances", **QUICK)
    found = sm.select(distances, 3, metric="distances")
    assert (sorted(LINE[found.selected]), found.cost) == ([1, 51, 101], 6)
    assert found.mean_distance == pytest.approx(6 / 9)


def test_the_columns_of_a_matrix_are_matched_to_its_rows_by_label():
    names = [f"at {x:g}" for x in LINE]
    turned = pd.DataFrame(np.abs(LINE[:, None] - LINE), names, names).iloc[:, ::-1]
    for data in (turned, turned.reset_index()):
        found = sm.select(data, 1, metric="distances", weights=LINE > 60)
        assert (found.selected.tolist(), found.cost) == ([7], 2)


def test_flags_by_their_names_and_rows_by_their_ids():
    table = FRAME.assign(name=[f"n{i}" for i in range(30)], must=np.arange(30) == 7)
    assert sm.select(table, 1, include="must", **QUICK).selected.tolist() == [7]
    assert sm.select(table, 1, include=["n9"], **QUICK).selected.tolist() == [9]
    assert sm.select(table.set_index("name"), 1, include=["n9"], **QUICK).selected.tolist() == [9]
    with pytest.warns(UserWarning, match="include takes positions"):
        sm.select(table.reset_index(drop=True)[::-1], 1, include=[3], **QUICK)
    counted = FRAME.assign(id=range(1, 31)).reset_index(drop=True)
    with pytest.warns(UserWarning, match="5 is not the row with that id"):
        sm.select(counted, 1, include=[5], **QUICK)
    assert sm.select(counted, 1, include=["5"], **QUICK).rows.id.tolist() == [5]


def test_latitude_and_longitude_are_found_by_name():
    towns = {"population": [5, 900, 7], "lng": [179.5, -179.5, 0], "lat": [0, 0, 0.0]}
    found = sm.select(towns, 2, metric="haversine", **QUICK)
    assert found.mean_distance == pytest.approx(111.195 / 3, rel=1e-4)


def test_a_place_is_read_in_the_order_of_its_own_table():
    places = pd.DataFrame({"lng": [0, 0, 80.0], "lat": [0, 80, 0.0]})
    for query in (places.to_numpy()[1], places.iloc[1]):
        found = sm.select(places, 1, metric="haversine", query=query, diversity=0, **QUICK)
        assert found.selected.tolist() == [1]
    polar = pd.DataFrame({"lon": [0, 40, 0.0], "lat": [80, 80, 60.0]})
    for table in (polar, polar.assign(people=[3, 9, 4])):
        fitted = SubsetSelector(2, metric="haversine", **QUICK).fit(table)
        assert 2 in fitted.sample_indices_


def test_weights_go_to_the_columns_of_a_matrix_by_label():
    matrix = pd.DataFrame([[0, 1, 10], [10, 9, 0]], ["A", "C"], ["1", "2", "3"])
    weights = pd.Series({3: 1, 2: 1, 1: 100})
    assert sm.select(matrix, 1, metric="distances", weights=weights).cost == 11
    assert sm.maximize(sm.FacilityLocation.from_distances(matrix, weights), 1).cost == 11
    with pytest.raises(sm.InputError, match=r"list of trips.*pivot"):
        sm.FacilityLocation.from_distances(pd.DataFrame({"site": [0], "client": [0], "km": [1]}))


def test_a_column_that_is_passed_for_its_name_is_no_feature():
    table = FRAME.assign(w=rng.random(30), g=np.arange(30) % 2)
    named = sm.select(table, weights="w", per={"g": 2}, **QUICK)
    assert sm.select(table, weights=table.w, per=(table.g, 2), **QUICK).value == named.value


def test_a_saved_index_is_no_feature():
    table = FRAME.assign(id=[f"n{i}" for i in range(30)]).iloc[[0, 3, 4, 9, 20, 21, 22, 29]]
    expected = sm.select(table, 3, **QUICK)
    assert sm.select(pa.Table.from_pandas(table), 3, **QUICK).value == expected.value


@pytest.mark.parametrize("make", [list, pd.to_datetime, lambda x: pd.to_datetime(x, utc=True)])
def test_dates_are_compared_as_times(make):
    days = make([f"{year}-01-0{day}" for year in (2020, 2024) for day in (1, 2, 3)])
    found = sm.select({"day": days, "x": [1, 5, 2] * 2}, 2, columns="day", **QUICK)
    assert sorted(found.selected // 3) == [0, 1]
    found = sm.select({"day": days}, 1, columns="day", known={"day": days[:1]}, **QUICK)
    assert found.selected.tolist() == [4]


@pytest.mark.parametrize(
    ("more", "keywords"),
    [({}, {}), ({"kind": [*"pqpqpq"]}, {}), ({"tokens": [3, 4, 2, 2, 3, 9]}, {"query": "cat"})],
)
def test_sentences_are_compared_without_being_named(more, keywords):
    table = {"id": [*"abcdef"], "text": [f"{text} all day" for text in TEXTS], **more}
    assert "TF-IDF of the column text" in sm.select(table, 2, **keywords, **QUICK).notes[0]


@pytest.mark.parametrize("make", [np.array, sparse.csr_array])
def test_an_array_may_lack_numbers_too(make):
    holed = VECTORS.copy()
    holed[4, 1] = np.nan
    with pytest.warns(UserWarning, match="left out 1 row .* row 4"):
        assert sm.select(make(holed), 3, **QUICK).assignment[4] == -1
    with pytest.warns(UserWarning, match="mean for 1 missing number"):
        found = sm.select(make(holed), 3, missing="mean", **QUICK)
    holed[4, 1] = np.nanmean(holed[:, 1])
    assert found.value == pytest.approx(sm.select(holed, 3, **QUICK).value)


def test_who_stands_for_whom():
    weights = rng.random(30)
    found = sm.select(VECTORS, 4, weights=weights, **QUICK)
    distances = cdist(VECTORS[found.selected], VECTORS)
    assert found.assignment.tolist() == found.selected[distances.argmin(axis=0)].tolist()
    assert found.shares == pytest.approx(np.bincount(distances.argmin(axis=0), weights))
    assert found.mean_distance == pytest.approx(np.average(distances.min(axis=0), weights=weights))
    assert sm.select([[1], [1], [1]], 2, fill=True, **QUICK).shares.tolist() == [2, 1]


def test_the_baseline_is_the_mean_of_random_allowed_sets():
    scores, kind = np.arange(6.0) ** 2, list("ppqqqq")
    limits = {"per": (kind, 2), "at_least": (kind, {"p": 2}), "exclude": [2]}
    values = [
        sm.select(VECTORS[:6], 3, scores=scores, diversity=0, seed=seed, **limits, **QUICK).baseline
        for seed in range(20)
    ]
    assert np.mean(values) == pytest.approx(1 + (9 + 16 + 25) / 3, rel=0.07)


def test_rows_that_are_left_out_keep_the_callers_numbering():
    holed = FRAME.copy()
    holed.iloc[[0, 5], 1] = np.nan
    with pytest.warns(UserWarning, match=r"left out 2 rows .* row 0\); missing='mean' keeps"):
        found = sm.select(holed, 3, include=[6], **QUICK)
    whole = sm.select(holed.dropna(), 3, include=[4], **QUICK)
    pd.testing.assert_frame_equal(found.rows, whole.rows)
    assert found.assignment[[0, 5, 6]].tolist() == [-1, -1, 6]
    assert found.shares.tolist() == whole.shares.tolist()
    assert sm.verify.check(found.objective, found.constraint, found.certificate).ok


def test_a_pickle_drops_the_data():
    found = sm.select(rng.random((40, 2000)), 3, **QUICK)
    shares, _ = found.shares, found.rows
    copy = pickle.loads(stored := pickle.dumps(found))
    assert len(stored) < 8 * 2000
    assert (copy.to_dict(), copy.certificate) == (found.to_dict(), found.certificate)
    assert copy.shares.tolist() == shares.tolist()
    with pytest.raises(sm.SubmaxError, match="pickled Selection drops"):
        _ = copy.rows


def test_auto_finds_the_best_rows_under_crossing_quotas():
    table = pd.DataFrame(
        {"x": VECTORS[:12, 0], "a": [0, 1] * 6, "b": [["u"], ["v"], ["u", "v"]] * 4}
    )
    found = sm.select(table, 3, per={"a": 2, "b": {"u": 1}}, at_least={"a": {1: 2}})
    allowed = (
        list(s)
        for s in itertools.combinations(range(12), 3)
        if table.a[list(s)].sum() == 2 and sum("u" in table.b[i] for i in s) <= 1
    )
    assert found.value == pytest.approx(max(map(found.objective, allowed)))


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (FRAME, {"weights": 2}, "weights 2 must name one column"),
        (FRAME, {"weights": "a"}, "row 1, column 'a': the weight is -0.5"),
        (FRAME, {"scores": "kind"}, "row 0, column 'kind': 'p' is not a number"),
        (FRAME, {"columns": ["a", "kind"]}, "metric='gower'"),
        (FRAME, {"include": [0, 1, 0, 0, 1] * 6}, "flags|mask"),
        (FRAME, {"include": FRAME.a > 0}, "mask"),
        (FRAME, {"known": [3, 4, 8, 9]}, "not positions"),
        (FRAME, {"known": FRAME[["a", "b"]]}, "known: there is no column 'c'"),
        (FRAME, {"diversity": 0.5}, "scores or a query"),
        (FRAME, {"scores": "a", "diversity": 2}, "between 0 and 1"),
        (FRAME, {"text": "a"}, "does not hold text"),
        (FRAME, {"embed": len}, "embed"),
        (VECTORS, {"per": {"kind": 1}}, "no named columns"),
        (VECTORS, {"table": FRAME[:5]}, "30 rows, but column 'a' has 5"),
        (VECTORS, {"weights": np.zeros(30)}, "all the weights are 0"),
        (VECTORS, {"weights": np.ones(30), "objective": "log_det"}, "give scores"),
        (VECTORS, {"query": [1.0, 2.0]}, "query: a row has 2 numbers, and one of the data 4"),
        (VECTORS, {"query": [1.0, 2, np.nan, 0]}, "query: it has nan"),
        (VECTORS, {"query": "words"}, "embed it with the same model"),
        (VECTORS, {"metric": "distances"}, "a distance is 0 or more"),
        (VECTORS, {"query": np.zeros(4), "metric": "cosine"}, "no more like one row"),
        (FRAME, {"within": ["a", "kind"]}, "takes one column"),
        (TEXTS, {"query": "zebra"}, "no word of 'zebra'"),
        (TEXTS, {"embed": lambda texts: [[1.0]]}, "1 vectors for 6 texts"),
        ({"u": VECTORS, "v": VECTORS}, {}, "one column of vectors.*columns="),
        ({"from": [*"AAB"], "to": [*"xyx"], "km": [1, 5, 3]}, {"metric": "precomputed"}, "locate"),
        ("towns.csv", {}, "name of a file"),
        ([], {}, "no rows"),
    ],
)
def test_what_cannot_be_done_is_refused(data, keywords, message):
    with pytest.raises(sm.InputError, match=message):
        sm.select(data, 2, **keywords, **QUICK)


def test_a_misspelt_keyword_is_named():
    with pytest.raises(TypeError, match="did you mean 'weights'"):
        sm.select(VECTORS, 2, weight=[1] * 30)
