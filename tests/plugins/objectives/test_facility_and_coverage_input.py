"""What FacilityLocation and Coverage accept, refuse and keep in memory."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import submax as sm

T = np.array([[4.0, 3, 0], [3, 4, 1], [0, 1, 4]])
LAYOUTS = [
    np.ndarray.tolist,
    np.int8,
    np.float32,
    np.asfortranarray,
    sparse.coo_array,
    sparse.csc_matrix,
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_function(layout):
    f = pickle.loads(pickle.dumps(sm.FacilityLocation(layout(T[:2]))))
    assert (f.n, f.integral, f([]), f([0]), f([0, 1])) == (2, True, 0, 7, 9)


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("kind", "entry", "advice"),
    [
        (sm.FacilityLocation, -1, "Clip them"),
        (sm.FacilityLocation, np.nan, "finite"),
        (sm.Coverage, 1.5, "probability"),
        (sm.Coverage, -0.5, "probability"),
    ],
)
def test_a_bad_entry_is_named(layout, kind, entry, advice):
    matrix = T / 4
    matrix[1, 2] = entry
    with pytest.raises(sm.InputError, match=f"{entry} at row 1, column 2.*{advice}"):
        kind(layout(matrix))


@pytest.mark.parametrize(
    ("weights", "message"), [([1, 2], "2 entries, but 3"), ([1, -1, 1], "position 1")]
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Coverage(T / 4, weights)


@pytest.mark.parametrize("solver", ["auto", "greedy", "accelerated"])
@pytest.mark.parametrize("kind", [sm.FacilityLocation, sm.Coverage])
@pytest.mark.parametrize("matrix", [np.zeros((0, 3)), np.zeros((3, 0)), sparse.csr_array((20, 4))])
def test_nothing_to_gain(kind, matrix, solver):
    result = sm.maximize(kind(matrix), 2, solver=solver)
    assert (len(result.selected), result.value, result.status) == (0, 0, "optimal")


def test_only_whole_values_are_called_integral():
    assert sm.Coverage(T > 1, [1, 2, 3]).integral
    assert not sm.Coverage(T > 1, [1, 2, 0.5]).integral
    assert not sm.Coverage(T / 4).integral
    assert not sm.FacilityLocation(T / 3).integral


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
def test_certain_coverage_is_facility_location(layout):
    f = sm.Coverage(layout(T > 1), [1, 2, 5])
    as_facilities = sm.FacilityLocation(f.facilities().similarity)
    assert [as_facilities(s) for s in ([0], [0, 1], [1, 2])] == [3, 3, 8]
    assert sm.Coverage(T / 4).facilities() is None


def test_tiny_probabilities_keep_their_digits():
    assert sm.Coverage([[1e-20], [2e-20]])([0, 1]) == pytest.approx(3e-20, rel=1e-15, abs=0)


def test_a_few_rows_of_a_wide_sparse_matrix():
    matrix = sparse.csr_array(([0.5, 0.25, 1, 0.5], ([0, 0, 1, 1], [7, 99_999, 3, 99_999])))
    assert sm.FacilityLocation(matrix)([0, 1]) == 2
    assert sm.Coverage(matrix, np.arange(100_000))([0, 1]) == 3.5 + 3 + 0.625 * 99_999


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_memory_mapped_matrix_is_not_copied(tmp_path, dtype):
    np.save(tmp_path / "s.npy", np.random.default_rng(0).random((1200, 1200), dtype))
    mapped = np.load(tmp_path / "s.npy", mmap_mode="r")
    sm.maximize(sm.FacilityLocation(mapped), 5, solver="greedy")
    tracemalloc.start()
    try:
        result = sm.maximize(sm.FacilityLocation(mapped), 5, solver="greedy")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.2 * mapped.nbytes
    assert result.value == pytest.approx(
        mapped[result.selected].max(axis=0).sum(dtype=float), 1e-14
    )
