"""What the matroids accept, and how they refuse the rest."""

import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import submax as sm

NAN = math.nan


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Series, pd.Categorical])
@pytest.mark.parametrize("labels", [["b", "007", "b", "NA"], [3, 1, 3, 0], [-5, 10**12, -5, 0]])
def test_labels_keep_their_order_and_kind(container, labels):
    matroid = sm.Partition(container(labels), 1)
    assert matroid.labels == [labels[0], labels[1], labels[3]]
    assert type(matroid.labels[0]) is type(labels[0])
    assert matroid.group.tolist() == [0, 1, 0, 2]


def test_a_number_and_its_text_are_different_groups():
    matroid = sm.Partition([1, "1", 1, (1, "1")], {1: 0, "1": None})
    assert matroid.labels == [1, "1", (1, "1")]
    assert matroid.rank() == 2


@pytest.mark.parametrize(
    "groups",
    [
        [None, 1, float("nan"), pd.NaT],
        np.array([NAN, 1, NAN, NAN]),
        np.ma.array([0, 1, 2, 3], mask=[1, 0, 1, 1]),
        pd.Series([None, 1, None, None], dtype="Int64"),
        pd.Categorical([None, 1, None, None]),
    ],
)
def test_missing_labels_form_one_group(groups):
    assert sm.Partition(groups, 1).labels == [None, 1]
    assert sm.Partition(groups, {None: 2}).rank() == sm.Partition(groups, {NAN: 2}).rank() == 3


def test_dates_can_name_their_groups():
    days = np.array(["2020-01-01", "2020-01-02", "2020-01-01"], "datetime64[ns]")
    assert sm.Partition(days, {days[0]: 1}).rank() == 2


def test_quotas_may_come_from_pandas():
    groups = pd.Series(pd.Categorical(list("aaaabb"), categories=list("abc")))
    assert sm.Partition(groups, groups.value_counts() // 2).rank() == 3
    with pytest.raises(sm.InputError, match="'c' has a minimum of 1 but no elements"):
        sm.Partition(groups, minimum={"c": 1})


def test_limits_beyond_any_size_limit_nothing():
    assert sm.Partition("aab", 10**30, total=10**30).rank() == 3
    assert sm.Partition("aab", math.inf).rank() == 3
    assert sm.Laminar(3, [([0, 1], 10**30), ([], 0)]).rank() == 3
    assert sm.Scheduling([math.inf, 10**30, 1, 1]).rank() == 3


@pytest.mark.parametrize("kind", [sm.Graphic, sm.Rigidity])
def test_edges_in_any_container(kind):
    edges = [("a", "b"), ("b", "c"), ("a", "b"), ("c", "c")]
    for given in (iter(edges), np.array(edges), pd.DataFrame(edges), nx.MultiGraph(edges)):
        assert (kind(given).n, kind(edges).rank()) == (4, 2)
    assert kind(nx.MultiGraph(edges).edges()).rank() == 2
    assert kind([(1, "1"), ((0, 1), 1)]).vertices == [1, "1", (0, 1)]


def test_eligibility_in_any_container():
    matrix = np.array([[1, 0, 0], [1, 0, 0], [0, 0, 0], [1, 0, 1]])
    stored_zero = sparse.coo_array(([1, 1, 0, 1, 1], ([0, 1, 2, 3, 3], [0, 0, 1, 0, 2])))
    sets, names = [{0}, {0}, set(), {0, 2}], [["a"], ["a"], [], ["a", "c"]]
    containers = (matrix.tolist(), matrix > 0, pd.DataFrame(matrix), stored_zero, pd.Series(sets))
    for given in (*containers, sets, names):
        matroid = sm.Transversal(given)
        assert [matroid.rank(s) for s in ([0, 1], [2], [0, 3])] == [1, 0, 2]


def test_vectors_in_any_container():
    rows = np.array([[1, 0, 2], [2, 0, 4], [0, 0, 1]])
    for given in (rows.tolist(), rows.astype(np.uint8), np.asfortranarray(rows / 3),
                  rows.astype(np.float16), pd.DataFrame(rows), pd.DataFrame(rows, dtype="Int64"),
                  sparse.csc_matrix(rows), sparse.dok_array(rows / 7)):  # fmt: skip
        for field in (None, "real", 5):
            if field != 5 or sm.Linear(given).field == "rational":
                matroid = sm.Linear(given, field)
                assert (matroid.rank([0, 1]), matroid.rank()) == (1, 2)


@pytest.mark.parametrize(
    ("vectors", "field", "rank"),
    [
        ([[10**17, 10**17 + 1], [1, 1]], None, 2),
        ([[10**17, 10**17 + 1], [1, 1]], "real", 1),
        ([[2**63, 2**63 + 1], [-1, -1]], None, 2),
        ([[10**400, 10**400 + 1], [1, 1]], None, 2),
        ([[2**61 - 1, 0], [0, 2**63 - 25]], None, 2),
        ([[Fraction(1, 3), 1], [1, 3]], None, 1),
        ([[Fraction(1, 3) + Fraction(1, 10**40), 1], [1, 3]], None, 2),
        ([[Decimal("0.1"), Decimal("0.3")], [1, 3]], None, 1),
        ([[0.1, 0.3], [1, 3]], "rational", 1),
        ([[0.1, 0.1 + 0.2], [1, 3]], "rational", 2),
        ([[0.1, 0.1 + 0.2], [1, 3]], None, 1),
        ([[Fraction(1, 2), 1], [3, 1]], 5, 1),
        (np.array([[-1, 1], [1, -1]], np.int8), 2**61 - 1, 1),
        ([[True, True], [False, True]], 2, 2),
    ],
)
def test_fields(vectors, field, rank):
    assert sm.Linear(vectors, field).rank() == rank


@pytest.mark.parametrize(
    "make",
    [
        lambda: sm.Partition([], 1),
        lambda: sm.Laminar(0, []),
        lambda: sm.Graphic([]),
        lambda: sm.Rigidity([]),
        lambda: sm.Transversal([]),
        lambda: sm.Transversal([[], []]),
        lambda: sm.Transversal(np.empty((2, 0))),
        lambda: sm.Scheduling([]),
        lambda: sm.Scheduling([0, 0]),
        lambda: sm.Linear([]),
        lambda: sm.Linear([], 3),
        lambda: sm.Linear(np.zeros((2, 2))),
        lambda: sm.Linear([[3], [0]], 3),
    ],
)
def test_nothing_to_choose(make):
    matroid = make()
    assert len(sm.maximize(sm.Modular(np.ones(matroid.n)), matroid).selected) == 0
    assert matroid.dual().rank() == matroid.n


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.Partition("ab"), "needs a limit"),
        (lambda: sm.Partition(["north", "south"], {"Nort": 1}), "'Nort'.*did you mean 'north'"),
        (lambda: sm.Partition([1, 2], minimum={"1": 1}), r"'1'.*did you mean 1\?"),
        (lambda: sm.Partition([1, 2], {"east": 1}), "the groups are 1, 2"),
        (lambda: sm.Partition("aab", minimum=2), "'b' has a minimum of 2 but a size of 1"),
        (lambda: sm.Partition("aab", 1, minimum={"a": 2}), "'a' .* 2 but a capacity of 1"),
        (lambda: sm.Partition("aab", total=1, minimum=1), "'a': 1, 'b': 1.*total of 1"),
        (lambda: sm.Partition("ab", {"a": -1}), "capacity of group 'a'"),
        (lambda: sm.Partition("ab", 1.5), "capacity must be a whole number"),
        (lambda: sm.Partition("ab", [1, 1]), "one number or a mapping"),
        (lambda: sm.Partition("ab", total=True), "total must be"),
        (lambda: sm.Partition([1, [2]], 1), "position 1"),
        (lambda: sm.Partition(np.zeros((2, 2)), 1), r"shape \(2, 2\)"),
        (lambda: sm.Partition({0: "a"}, 1), "groups must be a list"),
        (lambda: sm.Partition(3, 1), "groups must be a list"),
        (lambda: sm.Laminar(4, [([0, 1], 9), ([3], 1), ([1, 2], 1)]), r"\[0\] and .*\[2\] cross"),
        (lambda: sm.Laminar(2, [([0, 2], 1)]), r"family\[0\] holds 2"),
        (lambda: sm.Laminar(2, [([0], -1)]), r"capacity of family\[0\]"),
        (lambda: sm.Laminar(2, [[0, 1, 1]]), r"family\[0\] must be \(members, capacity\)"),
        (lambda: sm.Graphic([(0, 1), (0, 1, 2.5)]), "edge 1 must be a pair"),
        (lambda: sm.Graphic(["ab"]), "edge 0 must be a pair"),
        (lambda: sm.Graphic([(0, [1])]), "edge 0 must be a pair of hashable"),
        (lambda: sm.Graphic(sparse.eye_array(3).tocsr()), "not a sparse matrix"),
        (lambda: sm.Rigidity([(0, 1), (0, NAN)]), "edge 1 has a missing vertex"),
        (lambda: sm.Rigidity(5), "edges must be a list"),
        (lambda: sm.Transversal([[0, 1], [1, 2]]), "row 1, column 1.*as a set"),
        (lambda: sm.Transversal([[0, 1], [1]]), "as a set"),
        (lambda: sm.Transversal(np.array([[1, NAN]])), "row 0, column 1"),
        (lambda: sm.Scheduling([1, -1]), "-1 at position 1"),
        (lambda: sm.Scheduling([1.5]), "1.5 at position 0"),
        (lambda: sm.Scheduling([1, NAN]), "nan at position 1"),
        (lambda: sm.Scheduling(["1"]), "position 0"),
        (lambda: sm.Linear([[1, 2]], 4), "prime"),
        (lambda: sm.Linear([[1, 2]], 3215031751), "prime"),
        (lambda: sm.Linear([[1, 2]], "complex"), "field must be"),
        (lambda: sm.Linear([[1, math.inf]]), "inf at row 0, column 1"),
        (lambda: sm.Linear(sparse.csr_array([[0, 0, NAN]])), "nan at row 0, column 2"),
        (lambda: sm.Linear([[Fraction(1), None]]), "None at row 0, column 1"),
        (lambda: sm.Linear([[1, "2"]]), "'2' at row 0, column 1"),
        (lambda: sm.Linear([[1j]]), "not a real number"),
        (lambda: sm.Linear([[1, 2], [3]]), "equal length"),
        (lambda: sm.Linear([1, 2]), "must be a matrix"),
        (lambda: sm.Linear([[1], [Fraction(1, 3)]], 3), r"row 1 .* GF\(3\)"),
        (lambda: sm.Linear([[10**400]], "real"), "too large for a float"),
        (lambda: sm.Linear(sparse.eye_array(10**5)), "more than"),
        (lambda: sm.Independence(3, 3), "fn must be callable"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sm.InputError, match=message):
        make()


def test_later_changes_to_the_callers_data_change_nothing():
    for kind in (sm.Graphic, sm.Rigidity, sm.Linear, sm.Transversal):
        data = np.array([[0, 1], [1, 2]])
        matroid = kind(data)
        assert data.tolist() == [[0, 1], [1, 2]]
        data[:] = 0
        assert matroid.rank() == 2
