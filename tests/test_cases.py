"""Small inputs and their right answers. Each stands for a kind of fault."""

import math

import numpy as np
import pandas as pd
import pytest
from instances import BareMatroid, BareObjective
from scipy import sparse

import submax as sm
from submax import reference

T = np.array([[4.0, 3, 0], [3, 4, 1], [0, 1, 4]])
STAR = np.array([[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]])


def answer(objective, constraint, **options):
    result = sm.maximize(objective, constraint, **options)
    return sorted(result.selected.tolist()), result.value


def test_ties_give_distinct_elements():
    chosen, value = answer(sm.FacilityLocation(np.ones((5, 5))), 4)
    assert len(chosen) == len(set(chosen))
    assert value == 5


@pytest.mark.parametrize("solver", ["auto", "greedy"])
def test_ties_in_two_blocks(solver):
    blocks = np.kron(np.eye(2), np.ones((3, 3)))
    assert answer(sm.FacilityLocation(blocks), 2, solver=solver)[1] == 6


def test_falling_value():
    result = sm.maximize(sm.Cut(STAR), 3)
    assert result.value == 3
    assert len(result.selected) == 1
    assert any("Only 1 of the 3" in note for note in result.notes)


def test_graph_cut_as_defined():
    assert answer(sm.GraphCut(T), 2)[1] == 4


def test_extension_of_the_star():
    extension = sm.Cut(STAR).extension()
    extension.reserve(4)
    for element in range(4):
        extension.move(element, 0.5)
    assert extension.value() == reference.multilinear(sm.Cut(STAR), [0.5] * 4) == 1.5


@pytest.mark.parametrize("k", [3, 7])
def test_k_at_or_past_n(k):
    assert answer(sm.FacilityLocation(T), k) == ([0, 1, 2], 12)


@pytest.mark.parametrize("solver", [entry.name for entry in sm.registry().entries("solver")])
@pytest.mark.parametrize(
    "problem",
    [
        lambda: (sm.FacilityLocation(T), 0),
        lambda: (sm.FacilityLocation(np.empty((0, 0))), 2),
        lambda: (sm.FacilityLocation(np.zeros((3, 3))), 2),
        lambda: (sm.FacilityLocation(T), sm.Partition([0, 0, 0], 0)),
    ],
    ids=["k = 0", "n = 0", "f = 0", "all loops"],
)
def test_nothing_to_choose(problem, solver):
    result = sm.maximize(*problem(), solver=solver)
    assert (result.selected.tolist(), result.value, result.status) == ([], 0, "optimal")


def test_forced_in():
    assert answer(sm.FacilityLocation(T), 2, include=[1]) == ([1, 2], 11)


def test_forced_out():
    assert answer(sm.FacilityLocation(T), 2, exclude=[1]) == ([0, 2], 11)


def test_a_forced_set_that_is_not_allowed():
    with pytest.raises(sm.InputError, match="include"):
        sm.maximize(sm.FacilityLocation(T), 1, include=[0, 1])


def test_added_scores():
    assert answer(sm.FacilityLocation(T) + sm.Modular([0, 0, 4]), 1) == ([2], 9)


def test_no_hidden_scaling():
    assert answer(sm.FeatureBased([[100], [101], [102]]), 2)[1] == pytest.approx(math.sqrt(203))


def test_distances():
    assert answer(sm.FacilityLocation(sm.similarity([[100], [101], [102]])), 1)[0] == [1]


def read_only(matrix):
    matrix = matrix.copy()
    matrix.flags.writeable = False
    return matrix


CONTAINERS = {
    "lists": np.ndarray.tolist,
    "ints": lambda matrix: matrix.astype(int),
    "float32": lambda matrix: matrix.astype(np.float32),
    "fortran": np.asfortranarray,
    "read-only": read_only,
    "frame": pd.DataFrame,
} | {
    f"{layout}_{kind}": getattr(sparse, f"{layout}_{kind}")
    for layout in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")
    for kind in ("array", "matrix")
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_containers(container):
    dense = answer(sm.FacilityLocation(T), 2)
    assert answer(sm.FacilityLocation(CONTAINERS[container](T)), 2) == dense
    assert dense[1] == 11


@pytest.mark.parametrize("container", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_not_a_number(bad, container):
    matrix = T.copy()
    matrix[1, 2] = bad
    with pytest.raises(sm.InputError, match="row 1, column 2"):
        sm.FacilityLocation(container(matrix))


@pytest.mark.parametrize("kind", ["Cut", "GraphCut", "FacilityLocation"])
def test_not_submodular(kind):
    matrix = T.copy()
    matrix[1, 2] = matrix[2, 1] = -1
    with pytest.raises(sm.InputError, match=r"-1 at row 1, column 2: .{30,}"):
        getattr(sm, kind)(matrix)


def test_sizes_disagree():
    with pytest.raises(sm.InputError, match=r"3 elements .* 2"):
        sm.maximize(sm.FacilityLocation(T), sm.Partition(["a", "b"], 1))


def test_a_loop_does_not_set_the_thresholds():
    quotas = sm.Partition([0, 1, 1], {0: 0, 1: 1})
    result = sm.maximize(sm.Modular([1000, 1, 1]), quotas, solver="accelerated")
    assert result.fractional_value >= 0.63


@pytest.mark.parametrize("k", [10, 300])
@pytest.mark.parametrize("bare", ["neither", "objective", "matroid"])
def test_the_hub_that_traps_greedy(k, bare):
    arcs = np.zeros((k + 1, k + 1))
    arcs[1:, 0], arcs[0, 1:] = 1, 1.01 / k
    objective, limit = sm.Cut(arcs, directed=True), sm.Uniform(k + 1, k)
    objective = BareObjective(objective) if bare == "objective" else objective
    limit = BareMatroid(limit) if bare == "matroid" else limit
    assert answer(objective, limit, solver="greedy")[1] == pytest.approx(1.01)
    assert answer(objective, limit)[1] == k


@pytest.mark.parametrize("copies", [1, 150, 300])
def test_the_coverage_that_traps_greedy(copies):
    trap = [[1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]]
    objective = sm.Coverage(
        sparse.block_diag([sparse.coo_array(trap)] * copies), [1, 1, 0.01, 0.01] * copies
    )
    quotas = sm.Partition(np.arange(4 * copies) // 2, 1)
    assert answer(objective, quotas, solver="greedy")[1] == pytest.approx(1.02 * copies)
    chosen, value = answer(objective, quotas)
    assert chosen == [i for i in range(4 * copies) if i % 4 in (1, 2)]
    assert value == 2 * copies
