import asyncio
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import submax as sm
from submax.plugins.kit import is_compiled

RNG = np.random.default_rng(0)
A, B = RNG.random((2, 12, 12))
COSTS = sm.Modular(RNG.random(12))
SUBSET = [1, 4, 7]


class Batched(sm.Objective):
    def __init__(self):
        self.n, self.sizes = 12, []

    def value(self, subset):
        raise AssertionError("only batches are served")

    def values(self, subsets):
        self.sizes.append(len(subsets))
        return [np.sqrt(len(subset)) for subset in subsets]


def test_operators_flatten_and_keep_the_fast_paths():
    f, g = sm.FacilityLocation(A), sm.Cut(B, directed=True)
    total = np.float64(2) * (f + 0.5 * g - COSTS)
    assert total(SUBSET) == pytest.approx(2 * f(SUBSET) + g(SUBSET) - 2 * COSTS(SUBSET))
    assert len(total.parts) == 3
    assert is_compiled(total.incremental())
    assert is_compiled(total.extension())
    assert sum([f, g])(SUBSET) == f(SUBSET) + g(SUBSET)
    assert (0 * f)(SUBSET) == 0
    assert (f + sm.FeatureBased(A)).extension() is None


def test_forms_share_their_matrix():
    facilities = (3 * sm.FacilityLocation(A) - COSTS).facilities()
    quadratic = (3 * sm.GraphCut(A) - COSTS).quadratic()
    assert np.shares_memory(facilities.similarity, A)
    assert np.shares_memory(quadratic.pairs, A)
    assert facilities.scale == quadratic.scale == 3
    assert (sm.FacilityLocation(A) + sm.GraphCut(A)).facilities() is None


def test_costs_keep_the_premises_that_they_leave_intact():
    def flags(f):
        return f.monotone, f.nonnegative

    own = sm.FacilityLocation(np.eye(12))
    assert flags(own - COSTS) == (True, True)
    assert flags(own - 5 * COSTS) == (False, False)
    assert flags(own - COSTS + sm.Revenue(A)) == (False, True)
    assert flags(sm.GraphCut(A + A.T, 0.8) - COSTS) == (False, True)
    assert flags(sm.Function(len, 12, monotone=True) - COSTS) == (False, False)
    assert sm.maximize(own - COSTS, 3, solver="greedy").guarantee == pytest.approx(1 - 1 / np.e)


def test_a_withdrawn_premise_reaches_the_whole():
    broken = sm.LogDet([[0, 3], [3, 0]])
    for f in (broken + sm.Modular([1, 2]), sm.Welfare([broken, sm.Modular([1, 2])])):
        assert (f.submodular, f.monotone, f.notes) == (False, False, broken.notes)


def test_only_a_modular_part_can_be_subtracted():
    f = sm.FacilityLocation(A)
    assert (f - sm.GraphCut(A, 0))(SUBSET) == pytest.approx(f(SUBSET) - A[SUBSET].sum())
    for make in (lambda: -f, lambda: COSTS - sm.GraphCut(A), lambda: f - (f + COSTS)):
        with pytest.raises(sm.InputError, match="only a Modular"):
            make()
    with pytest.raises(sm.InputError, match=r"has 2 elements, but parts\[0\] has 12"):
        f + sm.Modular([1, 2])
    with pytest.raises(sm.InputError, match="finite"):
        np.inf * f


@pytest.mark.parametrize("join", [sum, sm.Welfare])
def test_black_box_parts_plain_async_or_batched(join):
    f, flying = sm.FeatureBased(A), []

    async def slow(subset):
        flying.append(flying[-1] + 1 if flying else 1)
        await asyncio.sleep(0)
        flying.append(flying[-1] - 1)
        return np.sqrt(len(subset))

    def solve(*parts):
        return sm.maximize(join([f, *parts]), 4, solver="greedy", concurrency=5).value

    plain, waiting, batched = (
        sm.Function(lambda s: len(s) ** 0.5, 12),
        sm.Function(slow, 12),
        Batched(),
    )
    assert solve(plain, plain) == pytest.approx(solve(waiting, waiting))
    assert 1 < max(flying) <= 5
    assert solve(plain, plain) == pytest.approx(solve(batched, waiting))
    assert max(batched.sizes) > 1
    assert pickle.loads(pickle.dumps(join([f, batched]))).values([np.array([0])]) > 0


def test_text_from_a_part_is_no_number():
    with pytest.raises(sm.OracleError):
        sm.maximize(COSTS + sm.Function(lambda s: "1", 12), 2)


def test_unit_demand_welfare_is_an_assignment():
    worth = RNG.integers(1, 50, (6, 9))
    welfare = sm.Welfare([sm.FacilityLocation(row[:, None]) for row in worth])
    result = sm.maximize(welfare, welfare.matroid())
    assert result.value == worth[linear_sum_assignment(worth, maximize=True)].sum()
    bundles = welfare.allocation(result)
    assert result.value == sum(row[items].max() for row, items in zip(worth, bundles, strict=True))


def test_fill_gives_out_every_item_once():
    utilities = [sm.FeatureBased(A), sm.Cut(sparse.csr_array(B), directed=True), -COSTS]
    welfare = sm.Welfare(utilities)
    result = sm.maximize(welfare, welfare.matroid(), fill=True, effort=0.05)
    assert sorted(np.concatenate(welfare.allocation(result))) == list(range(12))
    assert [items.tolist() for items in welfare.allocation([25, 3, 24])] == [[3], [], [0, 1]]


@pytest.mark.parametrize("utilities", [[], COSTS, [COSTS, len], [COSTS, sm.Modular([1])]])
def test_bad_utilities_are_named(utilities):
    with pytest.raises(sm.InputError, match="utilities"):
        sm.Welfare(utilities)
