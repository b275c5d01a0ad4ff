"""Real vectors: scale, rounding errors, poor conditioning and drift."""

import numpy as np
import pytest
from matroid_walks import walk

import submax as sm
from submax.plugins.constraints.vectors.balancing import balanced
from submax.plugins.constraints.vectors.orthogonal import OrthogonalSet


@pytest.mark.parametrize(
    "vectors",
    [
        [[1, 0], [1, 1e-30], [0, 1]],
        [[1e-300, 0], [0, 1e300]],
        [[5e-324, 0], [1e308, 1e308]],
        [[1, 1], [1, 1 + 1e-9]],
    ],
)
def test_small_differences_count(vectors):
    assert sm.Linear(vectors).rank([0, 1]) == 2


def test_rounding_errors_do_not_count():
    angles = np.arange(4) * np.pi / 2
    compass = sm.Linear(np.column_stack((np.cos(angles), np.sin(angles))))
    assert [compass.rank(pair) for pair in ([0, 2], [1, 3], [0, 1])] == [1, 1, 2]


@pytest.mark.parametrize("seed", range(10))
def test_zeros_that_came_back_as_noise(seed):
    rng = np.random.default_rng(seed)
    vectors = np.vstack((np.eye(5), rng.integers(-2, 3, (12, 5)) * (rng.random((12, 5)) < 0.4)))
    turn = np.linalg.qr(rng.normal(size=(5, 5)))[0]
    noisy = sm.Linear(vectors @ turn @ turn.T)
    walk(noisy, lambda s: np.linalg.matrix_rank(vectors[s]) == len(s), rng)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_product_has_its_inner_rank(dtype):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(500, 20)).astype(dtype) @ rng.normal(size=(20, 60)).astype(dtype)
    assert sm.Linear(vectors).rank() == sm.Linear(vectors.T).rank() == 20


def test_a_long_run_of_exchanges_does_not_drift():
    rng = np.random.default_rng(0)
    edges = rng.integers(0, 30, (90, 2))
    incidence = np.eye(30)[edges[:, 0]] - np.eye(30)[edges[:, 1]]
    vectors = sm.Linear(incidence @ rng.normal(size=(30, 30))).incremental()
    forest = sm.Graphic(edges).incremental()
    members = set(forest.extend(np.arange(90), 90).tolist())
    assert set(vectors.extend(np.arange(90), 90).tolist()) == members
    for element in rng.integers(0, 90, 6000).tolist():
        if element in members:
            continue
        assert not vectors.can_add(element)
        circuit = sorted(map(forest.member, range(forest.circuit(element))))
        assert sorted(map(vectors.member, range(vectors.circuit(element)))) == circuit
        if circuit:
            leaving = circuit[rng.integers(len(circuit))]
            members ^= {leaving, element}
            for state in (forest, vectors):
                state.remove(leaving)
                assert state.can_add(element)
                state.add(element)


def test_near_dependence_is_judged_the_same_in_any_order():
    rng = np.random.default_rng(0)
    vectors = balanced(np.vander(np.linspace(1, 2, 60), 16))
    for _ in range(30):
        kept = OrthogonalSet(vectors, 1e-12).extend(rng.permutation(60), 60)
        assert 6 < len(kept) < 16
        assert len(OrthogonalSet(vectors, 1e-12).extend(np.sort(kept), 60)) == len(kept)


@pytest.mark.parametrize("solver", ["greedy", "accelerated", "auto"])
def test_vectors_that_no_tolerance_can_judge_are_taken_as_exact(solver):
    powers = np.vander(np.linspace(0, 1, 300), 9)
    with pytest.warns(RuntimeWarning, match="taken as exact"):
        matroid = sm.Linear(np.column_stack((powers, powers.sum(axis=1) / 3)))
    assert (matroid.field, matroid.rank()) == ("rational", 9)
    f = sm.FacilityLocation(np.random.default_rng(0).random((300, 40)))
    assert len(sm.maximize(f, matroid, solver=solver, fill=True, effort=0.1).selected) == 9
