"""What greedy, the searches and contention resolution do without a matroid."""

import numpy as np
import pytest

import submax as sm
from submax.plugins.rounding import schemes


def greedy_plus_max(f, costs, limit):
    """As published, with no shortcut."""
    chosen, best = [], 0.0
    while fitting := [
        i for i in range(f.n) if i not in chosen and costs[[*chosen, i]].sum() <= limit
    ]:
        worth = {i: f([*chosen, i]) for i in fitting}
        best = max(best, *worth.values())
        chosen.append(max(fitting, key=lambda i: (worth[i] - f(chosen)) / max(costs[i], 1e-99)))
    return best


@pytest.mark.parametrize("seed", range(25))
def test_greedy_is_never_below_greedy_plus_max(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 30, 14) * 1.0
    f = sm.FacilityLocation(rng.random((14, 40)) ** 8 * (1 + costs[:, None]))
    result = sm.maximize(f, sm.Budget(costs, 40), solver="greedy")
    assert result.value >= greedy_plus_max(f, costs, 40) - 1e-9
    assert (result.guarantee, result.guarantee_kind) == (0.5, "sure")
    assert (np.diff(result.gains) <= 1e-12).all()


def test_a_prefix_with_one_more_beats_both_greedy_and_the_best_single_element():
    f, budget = sm.Modular([5, 3, 6.5]), sm.Budget([4, 2.9, 6.5], 10.5)
    assert sorted(sm.maximize(f, budget, solver="greedy").selected) == [0, 2]


A, B, C = np.random.default_rng(0).integers(0, 4, (3, 60))
FOREST, PURSE = sm.Graphic(np.c_[A, B + 4]), sm.Budget(1 + C, 9)


@pytest.mark.parametrize(
    ("parts", "ratio"),
    [
        ([sm.Partition(A, 2), sm.Partition(B, 2)], 1 / 3),
        ([sm.Partition(A, 2), sm.Partition(B, 2), 5], 1 / 3),
        ([sm.Partition(A, 2), sm.Partition(B, 2), FOREST], 1 / 4),
        ([sm.Quotas(np.c_[A, B + 4, C + 8].astype(str), 2)], 1 / 4),
        ([sm.Quotas(np.c_[A, B + 4].astype(str), 2), 5], 1 / 4),
        ([PURSE, 60], 1 / 2),
        ([PURSE, 5], None),
        ([PURSE, sm.Budget(1 + A, 9)], None),
        ([sm.Partition(A, 2), sm.Partition(B, minimum=1)], None),
        ([sm.Partition(A, 2), sm.Rule(lambda s: True, 60)], None),
    ],
)
def test_greedy_claims_only_the_ratio_of_this_kind_of_constraint(parts, ratio):
    rng = np.random.default_rng(1)
    result = sm.maximize(sm.FacilityLocation(rng.random((60, 60))), parts, solver="greedy")
    assert result.guarantee == ratio
    assert any("no worst-case guarantee" in note for note in result.notes) == (ratio is None)
    assert sm.maximize(sm.Cut(np.ones((60, 60))), parts, solver="greedy").guarantee is None


@pytest.mark.parametrize("black_box", [False, True])
def test_a_move_evicts_several_and_fills_their_room_under_a_bare_rule(black_box):
    def solve(worth, rule):
        f = sm.Modular(worth)
        f = sm.Function(f.value, f.n, monotone=True) if black_box else f
        return sm.maximize(f, sm.Rule(rule, f.n)).value

    assert solve([3] + [1] * 39, lambda s: len(s) <= (1 if 0 in s else 12)) == 12
    # Greedy takes 0, 1 and 2, and any other element needs all three to go.
    assert solve([4] * 3 + [1] * 20, lambda s: (s < 3).all() or (s >= 3).all()) == 20


def test_a_familys_own_search_runs_under_a_budget_and_crossing_quotas(monkeypatch):
    search, seen = sm.registry().factory("search", "quadratic_annealing"), []
    improve = search.improve

    def watched(self, problem, *rest):
        improve(self, problem, *rest)
        seen.append(problem.record.best)

    monkeypatch.setattr(search, "improve", watched)
    edges = np.triu(np.random.default_rng(0).random((60, 60)) < 0.2, 1)
    for parts in [sm.Budget(1 + C, 50)], [sm.Partition(A, 5), sm.Partition(B, 5)]:
        result = sm.maximize(f := sm.Cut(edges + edges.T), parts, effort=0.1)
        assert f(seen[-1]) > 0.9 * result.value
        assert result.value > sm.maximize(f, parts, solver="greedy").value
        seen.clear()


@pytest.mark.parametrize("parts", [[PURSE, sm.Partition(A, 1)], [FOREST, sm.Budget(1 + C**2, 11)]])
def test_each_element_survives_as_often_as_is_claimed(parts, monkeypatch):
    problem, b, rng = sm.verify.pose(sm.Modular(np.ones(60)), parts), 0.3, np.random.default_rng(0)
    sets = [problem.heavy_set(rng.random(60)) for _ in range(3)]
    y, kept = b * np.bincount(np.concatenate(sets), minlength=60) / 3, np.zeros(60)
    monkeypatch.setattr(schemes, "_ERROR", 0.15)
    for _ in range(400):
        survivors = schemes.survivors(problem, y, b, rng)
        assert problem.is_independent(survivors)
        kept[survivors] += 1 / 400
    assert (kept >= schemes.least_chance(problem, b) * y).all()


def test_measured_stays_within_the_polytope_and_earns_its_factor():
    edges = np.triu(np.random.default_rng(0).random((60, 60)) < 0.2, 1)
    result = sm.maximize(sm.Cut(edges + edges.T), PURSE & sm.Partition(A, 2), solver="measured")
    assert (round(result.guarantee, 3), result.guarantee_kind) == (0.080, "expected")
    assert result.fractional @ (1 + C) <= 0.2 * 9
    assert result.fractional_value >= 0.9 * 0.19 * np.exp(-0.19) * result.upper_bound
    for parts in [PURSE, sm.Partition(A, minimum=1)], [sm.Rule(lambda s: True, 60)]:
        with pytest.raises(sm.InputError, match="use the solver auto or greedy"):
            sm.maximize(sm.Modular(np.ones(60)), parts, solver="measured")


def test_a_borrowed_search_keeps_to_the_cap_on_calls(monkeypatch):
    calls, value = [], sm.Cut.value
    monkeypatch.setattr(sm.Cut, "value", lambda f, subset: calls.append(0) or value(f, subset))
    edges = np.triu(np.random.default_rng(0).random((60, 60)) < 0.2, 1)
    result = sm.maximize(sm.Cut(edges + edges.T), sm.Budget(1 + C, 50), effort=0.1)
    assert result.stats.value_calls == len(calls)
