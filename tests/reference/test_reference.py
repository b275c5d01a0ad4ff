import math

import numpy as np
import pytest
from broken_plugins import AsyncPairs, AsyncRoots, Infinite, Pairs, Roots

import submax as sm
from submax.reference import accelerated, in_polytope, multilinear, optimum

T = sm.FacilityLocation([[4, 3, 0], [3, 4, 1], [0, 1, 4]])
STAR = sm.Cut([[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]])
TRIANGLE = sm.Graphic([(0, 1), (1, 2), (0, 2), (3, 3)])
FALLING = sm.Modular([4, 3, 2, -1])
APART = sm.Rule(lambda s: 0 not in s or len(s) == 1, 4)
LAST_NEEDED = sm.Partition([0, 0, 0, 1], minimum={1: 1})


@pytest.mark.parametrize(
    ("f", "matroid", "options", "selected", "value"),
    [
        (T, None, {}, [0, 1, 2], 12),
        (T, 0, {}, [], 0),
        (T, 2, {"include": [1]}, [1, 2], 11),
        (T, 2, {"exclude": [1]}, [0, 2], 11),
        (STAR, 3, {}, [0], 3),
        (STAR, 2, {"fill": True}, [0, 1], 2),
        (STAR, 3, {"fill": True, "exclude": [1, 2]}, [0, 3], 2),
        (sm.Modular([5, 4, -1]), sm.Partition([0, 0, 1], total=2, minimum=1), {}, [0, 2], 4),
        (sm.Modular([1, 2, 3, 9]), TRIANGLE, {}, [1, 2], 5),
        (sm.Modular(np.arange(100)), 2, {}, [98, 99], 197),
        (sm.Modular([]), None, {}, [], 0),
        (FALLING, sm.Budget([0.3, 0.1, 0.2, 0.3], 0.3), {}, [1, 2], 5),
        (FALLING, [sm.Budget([3, 1, 2, 3], 3), 1], {}, [0], 4),
        (FALLING, [], {"exclude": [0]}, [1, 2], 5),
        (FALLING, sm.Quotas(["a", "a", {"a", "b"}, "b"], 2, {"b": 2}), {}, [0, 2, 3], 5),
        (FALLING, sm.Partition([0, 0, 1, 1], 1) & LAST_NEEDED, {"include": [1]}, [1, 3], 2),
        (FALLING, [APART, 3], {}, [1, 2], 5),
        (FALLING, [APART, 3], {"fill": True}, [1, 2, 3], 4),
        (FALLING, [APART, 2], {"fill": True, "exclude": [1]}, [2, 3], 1),
        # With no set of the size, or no size, `fill` asks for a set that leaves no room.
        (FALLING, [APART, 4], {"fill": True}, [0], 4),
        (FALLING, APART, {"fill": True, "exclude": [0]}, [1, 2, 3], 4),
        (sm.Modular(np.arange(30)), sm.Budget(np.arange(30) + 200, 430), {}, [1, 29], 30),
    ],
)
def test_optimum(f, matroid, options, selected, value):
    best = optimum(f, matroid, **options)
    assert (best.selected.tolist(), best.value) == (selected, value)


def test_multilinear():
    assert multilinear(STAR, [0.5] * 4) == 1.5
    assert multilinear(STAR, [1, 0.25, 0, 1]) == 1.75
    assert multilinear(sm.Modular(np.ones(1000)), [1] * 999 + [0.5]) == 999.5


@pytest.mark.parametrize(
    ("y", "inside"),
    [
        ([2 / 3, 2 / 3, 2 / 3, 0], True),
        ([1, 1, 0, 0], True),
        ([0.7, 0.7, 0.7, 0], False),
        ([1.1, 0, 0, 0], False),
        ([0, 0, 0, 0.01], False),
        ([-0.01, 0, 0, 0], False),
    ],
)
def test_in_polytope(y, inside):
    assert in_polytope(TRIANGLE, y) is inside


def test_the_polytope_of_several_parts_is_what_each_allows():
    both = [sm.Budget([2, 2, 0, 0], 3), sm.Partition([0, 1, 1, 2], 1)]
    points = [1, 0.5, 0.5, 1], [1, 0.6, 0, 0], [0, 0.6, 0.5, 0], [0, 0, 0, 1.1]
    assert [in_polytope(both, y) for y in points] == [True, False, False, False]
    assert [in_polytope(APART, [y, 0.5, 0.5, 0.5]) for y in (0.5, 0.6)] == [True, False]
    steps = accelerated(FALLING, both, 0.5).sets
    assert [chosen.tolist() for chosen in steps] == [[0, 2], [0, 2]]


def test_accelerated_by_hand():
    # After a step the gains are 2 and 3/√e = 1.82: both pass 1.5, and the first is taken.
    run = accelerated(sm.Modular([2, 3]), 1, 0.5)
    assert [chosen.tolist() for chosen in run.sets] == [[1], [0]]
    assert run.y == pytest.approx([1 - math.exp(-0.5)] * 2)
    assert run.value == pytest.approx(5 * (1 - math.exp(-0.5)))
    # Thresholds 3 and 1.5, then 3, 1.5 and 0.75, for two elements.
    assert run.evaluations == 10


def test_accelerated_mends_what_fails_as_printed():
    with_a_loop = accelerated(sm.Modular([1000, 1, 1]), sm.Partition([0, 1, 1], {0: 0, 1: 1}))
    assert with_a_loop.value >= 0.63
    uneven = accelerated(sm.Modular([1, 1, 1, 1]), 1, 0.3)
    assert len(uneven.sets) == 4
    assert in_polytope(1, uneven.y)
    for f, k in ((sm.Modular([0, 0]), 1), (T, 0), (sm.Modular([]), 1)):
        nothing = accelerated(f, k)
        assert (nothing.y.any(), nothing.evaluations) == (False, 0)


def test_accelerated_meets_the_theorem():
    rng = np.random.default_rng(0)
    for _ in range(10):
        f, matroid = sm.Cut.example(7, rng), sm.Uniform(7, int(rng.integers(1, 7)))
        run = accelerated(f, matroid, 0.05)
        assert in_polytope(matroid, run.y)
        assert run.value == pytest.approx(multilinear(f, run.y))
        assert run.value >= (1 / math.e - 0.1) * optimum(f, matroid).value


def test_async_oracles_give_the_same_answers():
    weights, y = [1, 5, 2, 4], [0.5, 0.1, 1, 0.3]
    assert optimum(AsyncRoots(weights), AsyncPairs(4)).value == 3
    assert multilinear(AsyncRoots(weights), y) == multilinear(Roots(weights), y)
    assert in_polytope(AsyncPairs(4), y)
    slow = accelerated(AsyncRoots(weights), AsyncPairs(4), 0.5)
    assert slow.value == accelerated(Roots(weights), Pairs(4), 0.5).value


class Untouchable(sm.Objective):
    n = 100_000

    def value(self, subset):
        raise AssertionError("a problem that is too large must be refused first")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: optimum(Untouchable()), "at most 1,048,576 sets"),
        (lambda: multilinear(Untouchable(), np.full(100_000, 0.5)), "at most 20 fractional"),
        (lambda: accelerated(Untouchable(), 1), "at most 16 elements"),
        (lambda: in_polytope(3, np.full(17, 0.1)), "at most 16 positive"),
        (lambda: optimum(T, 1, include=[0, 1]), "does not fit"),
        (lambda: optimum(T, include=[1], exclude=[1]), "both include and exclude"),
        (lambda: optimum(T, sm.Partition([0, 0, 1], 1, minimum=1), exclude=[2]), "minimums"),
        (lambda: optimum(T, TRIANGLE), "3 elements but the matroid has 4"),
        (lambda: optimum(T, [2, APART]), "3 elements but the constraint has 4"),
        (lambda: optimum(FALLING, APART & LAST_NEEDED, include=[0]), "minimums"),
        (lambda: optimum(Untouchable(), sm.Rule(lambda s: True, 100_000)), "1,048,576 sets"),
        (lambda: optimum(len, 2), "must be an Objective"),
        (lambda: multilinear(T, [0.5, 2, 0]), r"y\[1\] is 2"),
        (lambda: multilinear(T, [0.5]), "must hold 3 numbers"),
        (lambda: in_polytope(1, [0, math.nan]), r"y\[1\]"),
        (lambda: accelerated(T, 1, 0), "epsilon"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sm.InputError, match=message):
        call()


def test_a_value_that_is_not_finite_is_never_an_optimum():
    with pytest.raises(sm.OracleError, match=r"inf on \[0, 1\]"):
        optimum(Infinite([1, 2]))
