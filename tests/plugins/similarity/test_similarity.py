import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics.pairwise import haversine_distances

import submax as sm
from submax.plugins.similarity import neighbors as _neighbors
from submax.plugins.similarity.spaces import METRICS

BOOLEAN = ("dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")


def table(n=60, width=11, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((n, width)) * (rng.random((n, width)) < 0.7)


def fit_for(metric, features):
    return 80 * features[:, :2] if metric == "haversine" else features


def nearest_kept(dense, count):
    ranked = np.argsort(-dense, axis=1, kind="stable")[:, : count + 1]
    kept = np.zeros(dense.shape, bool)
    np.put_along_axis(kept, ranked, True, axis=1)
    return dense * (kept | kept.T)


@pytest.mark.parametrize("metric", sorted(set(METRICS) - {"haversine", "gower"}))
def test_each_metric_is_its_formula_on_scipys_distance(metric):
    features = table()
    rows = features != 0 if metric in BOOLEAN else features
    d = pdist(rows, "euclidean" if metric == "rbf" else metric)
    d[pdist(rows, "hamming") == 0] = 0
    h = np.median(d[d > 0])
    formulas = {"rbf": np.exp(-(d**2) / (2 * h**2)), "cosine": 1 - d / 2, "correlation": 1 - d / 2}
    expected = squareform(formulas.get(metric, np.exp(-d / h))) + np.eye(len(rows))
    np.testing.assert_allclose(sm.similarity(features, metric), expected, rtol=1e-11)


def test_gower_is_the_mean_difference_as_a_share_of_each_range():
    features = table() * np.arange(1, 12)
    d = cdist(*[features / np.ptp(features, axis=0)] * 2, "cityblock") / 11
    np.testing.assert_allclose(sm.similarity(features, "gower"), 1 - d)


def test_tanimoto_is_jaccard():
    assert (sm.similarity(table(), "Tanimoto") == sm.similarity(table(), "jaccard")).all()


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis", "gower"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rounding_in_a_constant_column_is_not_scaled_up(metric, dtype):
    steady = np.column_stack([table(20, 2), np.full(20, 0.3)]).astype(dtype)
    noisy = steady.copy()
    noisy[::2, 2] = np.nextafter(dtype(0.3), dtype(1))
    np.testing.assert_allclose(sm.similarity(noisy, metric), sm.similarity(steady, metric))


def test_options_are_in_the_units_of_the_distance():
    places = np.array([[51.5, -0.1], [48.9, 2.4], [-33.9, 151.2], [0, 179.9], [0, -179.9]])
    km = 6371.0088 * haversine_distances(np.radians(places))
    np.testing.assert_allclose(sm.similarity(places, "haversine", bandwidth=900), np.exp(-km / 900))
    x = table()
    cubic = np.exp(-cdist(x, x, "minkowski", p=3) / 2)
    np.testing.assert_allclose(sm.similarity(x, "minkowski", p=3, bandwidth=2), cubic)
    own = sm.similarity(x, lambda a, b: np.abs(a - b).sum())
    np.testing.assert_allclose(own, sm.similarity(x, "Manhattan"))


@pytest.mark.parametrize("metric", METRICS)
def test_duplicates_and_zero_rows_over_several_tiles(metric):
    features = fit_for(metric, table(300))
    features[[3, 290]], features[280] = 0, features[7]
    dense = sm.similarity(features, metric)
    assert (dense == dense.T).all()
    assert ((dense >= 0) & (dense <= 1)).all()
    assert dense[3, 290] == dense[7, 280] == dense.diagonal().min() == 1
    np.testing.assert_allclose(dense[7], dense[280], atol=1e-15)
    graph = sm.similarity(features, metric, neighbors=4)
    assert (graph != graph.T).nnz == 0
    stored = graph.toarray()
    np.testing.assert_allclose(stored, dense * (stored > 0), atol=1e-14)
    np.testing.assert_allclose(np.sort(stored)[:, -5:], np.sort(dense)[:, -5:], atol=1e-14)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev", "minkowski", "cosine"])
@pytest.mark.parametrize("width", [3, 12])
def test_neighbors_are_exact_by_tree_and_by_blocks(metric, width):
    features = np.random.default_rng(1).normal(size=(600, width))
    expected = nearest_kept(sm.similarity(features, metric), 6)
    np.testing.assert_allclose(sm.similarity(features, metric, 6).toarray(), expected)


@pytest.mark.parametrize("metric", ["euclidean", "rbf", "seuclidean", "mahalanobis", "correlation"])
def test_offset_and_scale_change_nothing(metric):
    features = np.random.default_rng(2).integers(0, 50, (40, 9)).astype(float)
    expected = sm.similarity(features, metric)
    for moved in (features + 1e14, features * 1e200, features * 1e-200):
        np.testing.assert_allclose(sm.similarity(moved, metric), expected, rtol=1e-10)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "correlation", "jaccard"])
def test_wide_sparse_features_agree_with_dense(metric):
    rng = np.random.default_rng(3)
    features = rng.random((50, 400)) * (rng.random((50, 400)) < 0.02)
    features[:, 0] = 1e9 if metric == "euclidean" else 0
    features[[4, 5]], features[9] = 0, features[8]
    expected = sm.similarity(features, metric)
    np.testing.assert_allclose(sm.similarity(sparse.coo_array(features), metric), expected)


def test_containers_agree(tmp_path):
    features = np.random.default_rng(4).integers(0, 200, (30, 10))
    np.save(tmp_path / "rows.npy", features.astype(np.uint8))
    mapped = np.load(tmp_path / "rows.npy", mmap_mode="r")
    for other in (features.tolist(), pd.DataFrame(features), np.asfortranarray(features), mapped):
        assert (sm.similarity(other) == sm.similarity(features.astype(np.float32))).all()


def test_degenerate_tables():
    assert sm.similarity([]).shape == sm.similarity([], neighbors=3).shape == (0, 0)
    assert sm.similarity([[5]], neighbors=3).toarray().tolist() == [[1]]
    assert (sm.similarity(np.ones((4, 2)), "mahalanobis") == 1).all()
    assert (sm.similarity(table(5), neighbors=99).toarray() == sm.similarity(table(5))).all()
    nearly_constant = np.zeros((20_000, 1))
    nearly_constant[[1, 2]] = 1e6
    assert sm.similarity(nearly_constant, neighbors=2)[[1]].data.min() == pytest.approx(np.exp(-1))


def test_threads_change_nothing(monkeypatch):
    features, found = table(1100), []
    for threads in "13":
        monkeypatch.setenv("SUBMAX_THREADS", threads)
        graphs = [sm.similarity(features, neighbors=3, exact=e).toarray() for e in (True, False)]
        found.append([sm.similarity(features), *graphs])
    assert np.array_equal(*found)


def test_neighbors_never_form_the_dense_matrix():
    features = table(4000)
    sm.similarity(features[:20], neighbors=5)
    tracemalloc.start()
    sm.similarity(features, neighbors=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * 8 * 4000**2


def test_the_index_finds_nearly_all_neighbors_despite_an_offset(monkeypatch):
    rng = np.random.default_rng(5)
    features = rng.normal(size=(3000, 10)) + 4 * rng.normal(size=(20, 10))[np.arange(3000) % 20]
    exact = sm.similarity(features + 1e9, neighbors=8)
    monkeypatch.setattr(_neighbors, "EXACT_ROWS", 100)
    found = sm.similarity(features + 1e9, neighbors=8)
    common = (found != 0).multiply(exact != 0)
    assert common.nnz > 0.93 * exact.nnz
    assert abs(common.multiply(found - exact)).max() < 1e-14
    monkeypatch.setitem(sys.modules, "faiss", None)
    with pytest.raises(sm.InputError, match=r"submax\[neighbors\].*exact=True"):
        sm.similarity(features, neighbors=8)
    assert (sm.similarity(features + 1e9, neighbors=8, exact=True) != exact).nnz == 0


@pytest.mark.parametrize(
    ("features", "options", "message"),
    [
        ([[1, 2], [3, np.nan]], {}, "nan at row 1, column 1"),
        (sparse.csr_array([[0, np.inf]]), {}, "inf at row 0, column 1"),
        (pd.DataFrame({"a": [1], "b": ["x"]}), {}, "'x' at row 0, column 1"),
        ([1, 2, 3], {}, "must be a matrix"),
        (np.empty((3, 0)), {}, "no columns"),
        ([[1]], {"metric": "cosin"}, "is it 'cosine'"),
        ([[1]], {"neighbors": 0}, "neighbors"),
        ([[1]], {"bandwidth": 0}, "bandwidth"),
        ([[1]], {"metric": "cosine", "bandwidth": 1}, "no bandwidth"),
        ([[1]], {"p": 3}, "minkowski"),
        ([[1]], {"metric": "haversine"}, "latitude and longitude"),
        ([[120, 10]], {"metric": "haversine"}, "120 at row 0, column 0"),
        ([[1, -1]], {"metric": "jensenshannon"}, "-1 at row 0, column 1"),
        ([[1], [2]], {"metric": lambda a, b: -1}, "no distance"),
        (np.broadcast_to(1.0, (10**7, 2)), {}, "GiB.*neighbors"),
    ],
)
def test_bad_input_is_named(features, options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.similarity(features, **options)
