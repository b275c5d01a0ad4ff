import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import submax as sm
from submax.core import as_constraint

GENRES = [{"Drama", "War"}, ["Drama", "Drama"], "War", None]
MATRIX = [[1, 1], [1, 0], [0, 1], [0, 0]]
SETS = [np.array(s, int) for k in range(5) for s in itertools.combinations(range(4), k)]


@pytest.mark.parametrize(
    "memberships",
    [
        GENRES,
        pd.Series(GENRES),
        MATRIX,
        np.array(MATRIX, bool),
        sparse.coo_array(MATRIX),
        pd.DataFrame(MATRIX, columns=["Drama", "War"]),
        np.array([["Drama", "War"], ["Drama", None], [None, "War"], [None, None]]),
    ],
)
def test_every_way_to_give_memberships_means_the_same(memberships):
    quotas = pickle.loads(pickle.dumps(sm.Quotas(memberships, 1)))
    assert list(map(quotas.is_independent, SETS)) == [
        np.array(MATRIX)[s].sum(axis=0).max() <= 1 for s in SETS
    ]
    assert sorted(sm.maximize(sm.Modular([3, 2, 2, 1]), quotas).selected) == [1, 2, 3]


def test_short_lists_of_numbers_are_labels():
    assert sm.Quotas([[0], [1], [0]], 1).labels == [0, 1]
    assert sm.Quotas([[0, 2], [1, 2]], 1).labels == [0, 2, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GENRES,), "needs a limit"),
        ((np.array([[1, 0], [0, 2]]), 1), "has 2 at row 1, column 1"),
        ((pd.DataFrame({"sex": ["F", "M"]}), 1), "join a Partition for each with &"),
        (([["a"], [["b"]]], 1), r"\['b'\] at position 1"),
        ((GENRES, {"drama": 1}), "did you mean 'Drama'"),
        ((GENRES, None, {"War": 3}), "'War' has a minimum of 3 but a size of 2"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Quotas(*arguments)


FINE, COARSE, ACROSS = np.arange(8) // 2, np.arange(8) // 4, np.arange(8) % 2
FOREST = sm.Graphic([(i % 4, (i + 1 + i // 4) % 4) for i in range(8)])


@pytest.mark.parametrize(
    ("parts", "is_matroid"),
    [
        ([5, 3], True),
        ([sm.Partition(FINE, 1), 3], True),
        ([sm.Partition(COARSE, 2), sm.Partition(COARSE, minimum=1), 3], True),
        ([sm.Quotas([{0}, {0}, {0}, {1}, {1}, (), (), ()], 2, {1: 2})], True),
        ([sm.Partition(FINE, 1), sm.Partition(COARSE, {0: 1}), 2], True),
        ([sm.Partition(FINE, 1), sm.Partition(ACROSS, 4)], True),
        ([FOREST.truncate(3), 2], True),
        ([sm.Partition(COARSE, 2), sm.Partition(ACROSS, 1)], False),
        ([sm.Partition(FINE, 1), sm.Partition(COARSE, minimum=2)], False),
        ([FOREST, sm.Partition(FINE, 1)], False),
    ],
)
def test_parts_that_amount_to_one_matroid_are_solved_as_one(parts, is_matroid):
    assert isinstance(as_constraint(parts, 8), sm.Matroid) == is_matroid
    for weights in np.random.default_rng(0).normal(size=(5, 8)):
        f = sm.Modular(weights)
        result = sm.maximize(f, parts, solver="exact" if is_matroid else "auto")
        assert result.value == pytest.approx(sm.reference.optimum(f, parts).value)


def test_and_takes_sizes_on_either_side_and_names_what_it_cannot_take():
    f, budget = sm.Modular([3, 2, 2]), sm.Budget([2, 1, 1], 4)
    assert sm.maximize(f, budget & 2).value == sm.maximize(f, 2 & budget).value == 5
    for join in (lambda: budget & "2", lambda: sm.maximize(f, [budget, 2.5])):
        with pytest.raises(sm.InputError, match="whole number"):
            join()
    with pytest.raises(sm.InputError, match="groups has no entry for element 2"):
        budget & sm.Partition(["a", "b"], 1)
