import itertools
import math
import tracemalloc

import numpy as np
import pytest
import sympy
from scipy import io, sparse
from shared_data import known, shared

import submax as sm
from submax.plugins.objectives.determinant import cholesky as _cholesky
from submax.plugins.objectives.determinant import definite as _definite


def gram(n, rank, seed=0):
    vectors = np.random.default_rng(seed).normal(size=(n, rank))
    return vectors @ vectors.T


def log_det(matrix, subset):
    return np.linalg.slogdet(matrix[np.ix_(subset, subset)])[1]


def information(covariance, subset):
    rest, everything = np.delete(np.arange(len(covariance)), subset), np.arange(len(covariance))
    inside, outside, both = (log_det(covariance, s) for s in (subset, rest, everything))
    return (inside + outside - both) / 2


def worst_error(f, formula, steps=400):
    """Of values and gains, on a long walk of adds and removes."""
    state, members, worst = f.incremental(), set(), 0.0
    state.reserve(f.n)
    for i in np.random.default_rng(1).integers(0, f.n, steps).tolist():
        if i in members:
            members.remove(i)
            state.remove(i)
            continue
        before, after = formula(sorted(members)), formula(sorted({*members, i}))
        worst = max(worst, abs(state.gain(i) - (after - before)), abs(f(members) - before))
        members.add(i)
        state.add(i)
    return worst


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, sparse.csr_array])
def test_values_and_gains_are_numpys_determinants(layout):
    kernel = gram(25, 8)
    matrix = kernel + 0.5 * np.eye(25)
    assert worst_error(sm.LogDet(layout(kernel), 0.5), lambda s: log_det(matrix, s)) < 1e-11
    f = sm.MutualInformation(layout(matrix))
    assert worst_error(f, lambda s: information(matrix, s)) < 1e-11


def test_elements_may_share_a_line_of_the_cache(monkeypatch):
    monkeypatch.setattr(_cholesky, "_SMALL_CACHE", 0)
    kernel = gram(25, 8)
    assert worst_error(sm.LogDet(kernel), lambda s: log_det(kernel + np.eye(25), s)) < 1e-11


def test_errors_do_not_pile_up_near_singularity():
    kernel = gram(20, 4)
    f = sm.LogDet(kernel, 1e-8)
    assert f.submodular
    assert worst_error(f, lambda s: log_det(kernel + 1e-8 * np.eye(20), s), 2000) < 1e-4
    hilbert = sympy.Matrix(7, 7, lambda i, j: sympy.Rational(360360, i + j + 1))
    exact = math.log(hilbert.det())
    assert sm.LogDet(np.array(hilbert, float), 0)(range(7)) == pytest.approx(exact, abs=1e-7)


def test_rounded_asymmetry_is_averaged():
    kernel = gram(12, 12).astype(np.float32)
    kernel[2, 5] = np.nextafter(kernel[2, 5], np.float32(9))
    matrix = (kernel.astype(float) + kernel.T) / 2 + np.eye(12)
    assert worst_error(sm.LogDet(kernel), lambda s: log_det(matrix, s), 60) < 1e-12


def test_premises_are_never_claimed_falsely():
    seen = set()
    for seed in range(80):
        kernel, ridge = gram(5, 1 + seed % 4, seed) * 2, (0.2, 0.6, 0.9, 1.0)[seed // 20]
        f, matrix = sm.LogDet(kernel, ridge), kernel + ridge * np.eye(5)
        sets = [s for size in range(1, 6) for s in itertools.combinations(range(5), size)]
        assert f.monotone == (np.linalg.inv(matrix).diagonal() <= 1).all()
        assert not f.nonnegative or min(log_det(matrix, s) for s in sets) >= 0
        seen.add((f.monotone, f.nonnegative))
    assert seen == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("solver", ["greedy", "auto", "accelerated"])
@pytest.mark.parametrize("kernel", [gram(14, 3), gram(14, 9) - gram(14, 1, 1), -np.eye(14)])
def test_a_matrix_that_is_not_definite_solves_without_claims(kernel, solver):
    result = sm.maximize(sm.LogDet(kernel, 0), 6, fill=True, solver=solver, effort=0.02)
    assert len(result.selected) == 6
    assert math.isfinite(result.value)
    assert (result.guarantee, result.upper_bound) == (None, math.inf)
    assert any("ridge" in note for note in result.notes)


def test_a_duplicate_comes_back_when_its_twin_leaves():
    state = sm.LogDet([[4, 4, 2], [4, 4, 2], [2, 2, 3]], 0).incremental()
    state.reserve(3)
    state.add_all(np.array([0, 1]))
    state.remove(0)
    assert state.gain(2) == pytest.approx(math.log(2))


def test_a_large_kernel_is_assumed_until_a_pivot_refutes_it():
    kernel = np.eye(1200)
    result = sm.maximize(sm.LogDet(kernel), 3, solver="greedy")
    assert result.guarantee is not None
    assert any("assumed" in note for note in result.notes)
    assert not sm.LogDet(kernel, verify=True).notes
    # Every pair of these three is fine, and together they are not.
    kernel[1:4, 1:4] = 50 * np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])
    f = sm.LogDet(kernel)
    assert f.submodular
    assert not sm.LogDet(kernel, verify=True).submodular
    result = sm.maximize(f, 3, solver="greedy")
    assert (result.guarantee, result.upper_bound, f.monotone) == (None, math.inf, False)


def test_a_large_kernel_is_not_copied():
    kernel = np.asfortranarray(gram(2500, 5))
    sm.maximize(sm.LogDet(kernel[:9, :9]), 2, solver="greedy")
    tracemalloc.start()
    sm.maximize(sm.LogDet(kernel), 20, solver="greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * kernel.nbytes


def test_a_sparse_kernel_is_always_verified(monkeypatch):
    order = np.random.default_rng(0).permutation(3000)
    steps = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(3000, 3000))
    kernel = (steps @ steps).tocsr()[order][:, order]

    def flags(shift, ridge):
        f = sm.LogDet(kernel - shift * sparse.eye_array(3000), ridge)
        return f.submodular, f.monotone

    assert [flags(0, 1), flags(0, 0.1), flags(1.01, 1)] == [(1, 1), (1, 0), (0, 0)]
    monkeypatch.setattr(_definite, "_BAND_ENTRIES", 10)
    assert [flags(0, 1), flags(0, 9)] == [(0, 0), (1, 1)]


def test_a_singular_covariance_gets_noise_and_a_note():
    covariance = gram(8, 3)
    covariance[5], covariance[:, 5] = 0, 0
    for matrix in (covariance, covariance.astype(np.float32)):
        f = sm.MutualInformation(matrix)
        assert [f([5]), f(range(8))] == pytest.approx([0, 0], abs=1e-15)
        result = sm.maximize(f, 3)
        assert 0 < result.value <= result.upper_bound < math.inf
        assert any("singular" in note for note in result.notes)
    assert sm.MutualInformation(np.diag([1.0, 3.0])).monotone


def test_information_ignores_the_units_of_each_variable():
    covariance, units = gram(6, 9), 10.0 ** np.array([-60, -5, 0, 3, 20, 60])
    scaled = sm.MutualInformation(covariance * np.outer(units, units))
    assert scaled([0, 4]) == pytest.approx(information(covariance, [0, 4]))


@pytest.mark.parametrize("size", [5, 26, 61, 96])
def test_published_entropy_bounds(size):
    covariance = io.loadmat(shared("mesp/data124.mat"))["C"]
    published = known()["mesp/data124.mat"]["by_size"][str(size)]
    result = sm.maximize(sm.LogDet(covariance, ridge=0), size, fill=True)
    assert result.value == pytest.approx(log_det(covariance, result.selected))
    assert published["lower"] - 0.01 <= result.value <= published["upper"] + 1e-6
    assert published["lower"] - 1e-7 <= result.upper_bound <= published["upper"] + 1.5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.LogDet([[1, 0.5], [0.2, 1]]), "0.5 at row 0, column 1, but 0.2"),
        (lambda: sm.LogDet(sparse.csr_array([[1, 0], [0.2, 1]])), "not symmetric"),
        (lambda: sm.LogDet([[1, np.inf], [np.inf, 1]]), "inf at row 0, column 1"),
        (lambda: sm.LogDet(np.asfortranarray([[1, 0], [np.nan, 1]])), "nan at row 1, column 0"),
        (lambda: sm.LogDet([[1, 2, 3]]), "square"),
        (lambda: sm.LogDet([[1]], -1), "ridge"),
        (lambda: sm.MutualInformation([[1, 2], [2, 1]]), "negative eigenvalue"),
        (lambda: sm.MutualInformation([[1, 0], [0, -1]]), "-1 at row 1, column 1"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(sm.InputError, match=message):
        make()
