"""An answer meets every limit, and limits that conflict are named."""

import asyncio
import itertools
import re

import numpy as np
import pytest

import submax as sm

EVERY_SET = np.array(list(itertools.product([0, 1], repeat=10)))


def panel(seed, n=120, seats=12):
    """Exact quotas on four columns, which one hidden panel meets."""
    rng = np.random.default_rng(seed)
    columns, hidden = rng.integers(0, 3, (4, n)), rng.permutation(n)[:seats]
    counts = [dict(enumerate(np.bincount(column[hidden], minlength=3))) for column in columns]
    parts = [sm.Partition(c, each, minimum=each) for c, each in zip(columns, counts, strict=True)]

    def met(result):
        return all(sorted(c[result.selected]) == sorted(c[hidden]) for c in columns)

    return sm.FacilityLocation(rng.random((n, 30))), parts, met


@pytest.mark.parametrize(
    "options", [{}, {"solver": "greedy"}, {"time_limit": 0}, {"max_calls": 1}, {"effort": 0}]
)
def test_tight_quotas_are_met_however_the_run_ends(options):
    for seed in range(3):
        f, parts, met = panel(seed)
        for objective in f, sm.Function(f.value, f.n, monotone=True):
            assert met(sm.maximize(objective, parts, **{"effort": 0.02, **options}))


def test_a_failing_oracle_leaves_a_partial_result_that_meets_them():
    (f, parts, met), calls = panel(0), itertools.count()
    with pytest.raises(sm.OracleError) as caught:
        sm.maximize(sm.Function(lambda s: f(s) / (next(calls) < 150), f.n), parts)
    assert met(caught.value.partial)


def test_the_seed_decides_the_answer_however_a_rule_is_called():
    f, parts, met = panel(1, n=40, seats=6)

    def apart(subset):
        return not (np.diff(subset) == 7).any()

    async def slowly(subset):
        await asyncio.sleep(0)
        return apart(subset)

    plain, awaited = (sm.maximize(f, [sm.Rule(fn, 40), *parts], seed=3) for fn in (apart, slowly))
    assert met(plain)
    assert apart(np.sort(plain.selected))
    assert plain.selected.tolist() == awaited.selected.tolist()


def test_a_rule_is_asked_only_about_sets_that_the_other_parts_allow():
    asked, costs = [], np.arange(1, 31)
    rule = sm.Rule(lambda s: asked.append(costs[s].sum()) or True, 30)
    sm.maximize(sm.Modular(costs**0.5), rule & sm.Budget(costs, 20), solver="greedy")
    assert 0 < max(asked) <= 20


@pytest.mark.parametrize("seed", range(12))
def test_the_limits_named_conflict_and_none_can_be_dropped(seed):
    rng = np.random.default_rng(seed)
    while True:
        members, costs = rng.random((10, 5)) < 0.45, rng.integers(1, 9, 10)
        least = rng.integers(0, members.sum(axis=0) // 2 + 2).clip(max=members.sum(axis=0))
        most, counts = least + rng.integers(0, 2, 5), EVERY_SET @ members
        holds = {"at most 14 in total 'fee'": EVERY_SET @ costs <= 14}
        holds["the excluded elements left out"] = EVERY_SET[:, 9] == 0
        for g in range(5):
            holds[f"at least {least[g]} from group {g} of 'kind'"] = counts[:, g] >= least[g]
            holds[f"at most {most[g]} from group {g} of 'kind'"] = counts[:, g] <= most[g]
        if not np.all([*holds.values()], axis=0).any():
            break
    quotas = sm.Quotas(members, dict(enumerate(most)), dict(enumerate(least)), name="kind")
    with pytest.raises(sm.InputError, match="Without any one of them") as caught:
        sm.maximize(sm.Modular(costs), quotas & sm.Budget(costs, 14, name="fee"), exclude=[9])
    named = [holds[each] for each in re.search(r": (.*)\. W", str(caught.value))[1].split("; ")]
    assert not np.all(named, axis=0).any()
    for rest in itertools.combinations(named, len(named) - 1):
        assert np.all(rest, axis=0).any()


def test_a_conflict_names_a_matroid_and_an_included_element():
    triangle = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3)])
    with pytest.raises(sm.InputError, match=r"group 'a'; element 0 included; what <Graphic"):
        sm.maximize(
            sm.Modular([1] * 4), triangle & sm.Quotas([*"baab"], None, {"a": 2}), include=[0]
        )


def test_a_set_that_overspends_within_the_tolerance_of_highs_is_not_taken():
    costs, groups = [0.5 + 1e-12, 0.5, 0.5 + 1e-12, 0.5], sm.Partition([*"aabb"], minimum=1)
    for options in {}, {"time_limit": 0}:
        result = sm.maximize(sm.Modular([2, 1, 2, 1]), groups & sm.Budget(costs, 1), **options)
        assert sorted(result.selected) == [1, 3]


def test_none_found_is_not_called_a_conflict():
    needs = sm.Partition(np.zeros(40, int), minimum=8) & sm.Rule(lambda s: len(s) < 8, 40)
    for options in {}, {"time_limit": 0}:
        with pytest.raises(sm.InputError, match="found in time, though one may exist"):
            sm.maximize(sm.Modular(np.ones(40)), needs, **options)


@pytest.mark.parametrize(
    ("size", "chosen", "note"),
    [
        ([2], [0, 1], None),
        ([4], [0, 1, 2], "exactly 4 was found"),
        ([], [0, 1, 2], "no size limit"),
    ],
)
def test_fill_is_the_size_limit_or_else_a_set_that_leaves_no_room(size, chosen, note):
    f, limits = sm.Modular([5, -1, -2, -9]), [sm.Budget([1, 1, 1, 2], 3), *size]
    result = sm.maximize(f, limits, fill=True)
    assert sorted(result.selected) == chosen
    assert result.upper_bound == (5 if note else 4)
    assert (result.status == "optimal") == (note is None)
    assert [note in each for each in result.notes if "ignores fill" in each] == [True] * bool(note)


def test_a_budget_that_is_called_a_matroid_is_caught_beside_other_parts():
    costs = np.array([10] + [1] * 39)
    purse = sm.Independence(lambda s: costs[s].sum() <= 10, 40)
    with pytest.raises(sm.PluginError, match="not a matroid"):
        sm.maximize(sm.Modular(costs), purse & sm.Budget(np.arange(40), 500))


def test_a_size_that_no_set_reaches_is_settled_without_highs(monkeypatch):
    monkeypatch.delattr("scipy.optimize.milp")
    worth, costs = np.random.default_rng(0).random((2, 300))
    for size, reached in (100, False), (40, True):
        result = sm.maximize(
            sm.Modular(worth), [sm.Budget(costs, 5), size], fill=True, time_limit=0
        )
        assert (len(result.selected) == size) == reached


def test_fill_alone_is_no_minimum_when_time_runs_out():
    result = sm.maximize(sm.Modular([1, 2]), sm.Rule(lambda s: True, 2), fill=True, time_limit=0)
    assert result.status == "time_limit"


def test_include_that_overspends_names_the_budget():
    with pytest.raises(sm.InputError, match="which allows at most 9 in total 'fee'"):
        sm.maximize(sm.Modular([1] * 3), sm.Budget([4, 5, 6], 9, name="fee"), include=[1, 2])


@pytest.mark.parametrize("matrix", [np.ones(3), np.ones((1, 2))])
def test_inequalities_of_the_wrong_shape_are_refused(matrix):
    class Pairs(sm.Rule):
        def structural_forms(self):
            return [sm.Inequalities(matrix, np.zeros(1), np.array([2.0]))]

    with pytest.raises(sm.PluginError, match="of Pairs need a matrix of m rows and 3 columns"):
        sm.maximize(sm.Modular([1] * 3), Pairs(lambda s: len(s) <= 2, 3))
