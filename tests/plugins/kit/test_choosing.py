"""Other packages' searches and bounds: when they run, and what a result says of them."""

import math

import numpy as np
import pytest
from registering import plugin, registered

import submax as sm

RNG = np.random.default_rng(8)
FEATURES, COSTS = RNG.random((16, 12)) ** 6, RNG.random(16) / 20


class Roots(sm.Objective):
    monotone, n = True, len(FEATURES)

    def value(self, subset):
        return np.sqrt(FEATURES[subset].sum(axis=0)).sum()


BEST = sm.reference.optimum(Roots(), 4)


class Knowing(sm.Bound):
    subject, excess = Roots, 1e-3

    def majorant(self, problem, subject, subset, effort):
        return sm.Majorant(BEST.value + self.excess, np.zeros(subject.n))


def bounds(**named):
    return registered(plugin(submax_bounds=lambda: named))


def searches(**named):
    return registered(plugin(submax_searches=lambda: named))


def credits(result):
    return [note for note in result.notes if note.startswith("The upper bound rests on")]


CREDIT = ["The upper bound rests on bound 'knowing' of package theirs."]


@pytest.mark.parametrize("solver", ["greedy", "auto", "twin"])
def test_a_reported_bound_names_its_package(solver):
    with bounds(knowing=Knowing):
        result = sm.maximize(Roots(), 4, solver=solver)
    assert result.upper_bound == pytest.approx(BEST.value + 1e-3)
    assert credits(result) == CREDIT


def test_a_negative_magnitude_widens_a_bound_as_a_positive_one_does():
    class Signed(Knowing):
        def majorant(self, *arguments):
            return super().majorant(*arguments)._replace(magnitude=-1e8)

    with bounds(knowing=Signed):
        result = sm.maximize(Roots(), 4, solver="greedy")
    assert result.upper_bound == pytest.approx(BEST.value + 1e-3 + 1e-4, abs=1e-9)


def test_a_bound_that_is_not_the_least_is_not_named():
    with bounds(knowing=type("Loose", (Knowing,), {"excess": 100.0})):
        result = sm.maximize(Roots(), 4)
    assert (result.upper_bound, credits(result)) == (sm.maximize(Roots(), 4).upper_bound, [])


def test_a_bound_on_one_term_serves_the_sum_and_is_named():
    with bounds(knowing=Knowing):
        result = sm.maximize(3 * Roots() - sm.Modular(COSTS), 4)
    assert result.upper_bound == pytest.approx(3 * (BEST.value + 1e-3))
    assert credits(result) == CREDIT


def test_branching_names_a_bound_that_it_used():
    class OnlyInBranches(Knowing):
        excess = 0.0

        def applies(self, problem, subject):
            return len(problem.include) + len(problem.exclude) > 0

    with bounds(knowing=OnlyInBranches):
        result = sm.maximize(Roots(), 4, solver="exact")
    assert (result.status, credits(result)) == ("optimal", CREDIT)


def test_a_subclass_with_another_value_is_not_the_subject_but_one_with_data_in_the_way_is():
    class Doubled(Roots):
        def value(self, subset):
            return 2 * super().value(subset)

    class Cluttered(Roots):
        values = (1, 2, 3)

    with bounds(knowing=Knowing):
        assert sm.maximize(Doubled(), 4).upper_bound >= 2 * BEST.value
        assert credits(sm.maximize(Cluttered(), 4)) == CREDIT


def faulty(base, **members):
    return type("Faulty", (base,), members)


@pytest.mark.parametrize(
    ("bound", "message"),
    [
        (faulty(Knowing, excess=-1.0), "gave less than a set is worth"),
        (faulty(Knowing, majorant=lambda *_: 1 / 0), "ZeroDivisionError"),
        (faulty(Knowing, applies=lambda *_: 1 / 0), "ZeroDivisionError"),
        (faulty(Knowing, cost=lambda *_: None), "TypeError"),
        (faulty(Knowing, subject="roots"), "TypeError"),
        (
            faulty(Knowing, majorant=lambda *_: sm.Majorant(0.0, np.zeros(3))),
            "and 16 weights",
        ),
        (faulty(Knowing, excess=math.nan), "must have a number"),
        (faulty(Knowing, excess=-1.0, replaces=("own",)), "gave less than a set is worth"),
        ("absent_module:Bound", "absent_module"),
    ],
)
def test_a_faulty_bound_costs_only_a_note(bound, message):
    with bounds(faulty=bound):
        result = sm.maximize(Roots(), 4)
    clean = sm.maximize(Roots(), 4)
    assert (result.value, result.upper_bound) == (clean.value, clean.upper_bound)
    assert any("'faulty' of package theirs" in note and message in note for note in result.notes)


def spy(log, name, base=sm.Search, price=1.0, **members):
    def improve(self, problem, subject, starts, effort, rng):
        log.append(name)

    members |= {"improve": improve, "cost": lambda *_: price}
    return type("Spy", (base,), members)


def test_searches_run_cheapest_first_and_before_those_that_they_replace():
    log = []
    with searches(
        slow=spy(log, "slow", price=2e3),
        quick=spy(log, "quick", price=1e3),
        late=spy(log, "late", after_bounds=True),
        better=spy(log, "better", price=3e3, replaces=("worse",)),
        worse=spy(log, "worse"),
        idle=spy(log, "idle", applies=lambda *_: False, replaces=("quick",)),
        other=spy(log, "other", subject=sm.Quadratic),
        endless=spy(log, "endless", price=1e15),
    ):
        sm.maximize(Roots(), 4)
    assert log == ["slow", "better", "quick", "late"]


def test_a_search_runs_beside_the_built_in_ones_unless_it_replaces_them():
    calls = {}
    for replaces in (), ("descent", "annealing"):
        with searches(mine=spy([], "mine", replaces=replaces)):
            calls[replaces] = sm.maximize(Roots(), 4).stats.gain_calls
    assert calls[()] == sm.maximize(Roots(), 4).stats.gain_calls > calls["descent", "annealing"]


def offering(subset, then=lambda problem: None):
    def improve(self, problem, subject, starts, effort, rng):
        problem.offer(subset)
        then(problem)

    return faulty(sm.Search, improve=improve, replaces=("descent", "annealing"))


def test_what_a_search_finds_and_proves_is_the_answer():
    assert sm.maximize(Roots(), 4, solver="greedy").value < BEST.value
    with searches(mine=offering(BEST.selected, lambda problem: problem.record.prove(BEST.value))):
        result = sm.maximize(Roots(), 4)
    assert (result.value, result.status) == (pytest.approx(BEST.value), "optimal")
    assert credits(result) == ["The upper bound rests on search 'mine' of package theirs."]


def halt(problem):
    problem.budget.allow(0.0)
    problem.tick()


@pytest.mark.parametrize("then", [lambda problem: None, lambda problem: 1 / 0, halt])
def test_a_set_that_is_not_allowed_never_becomes_the_answer(then):
    with searches(mine=offering(range(9), then)):
        result = sm.maximize(Roots(), 4)
    assert len(result.selected) == 4
    assert result.value <= BEST.value + 1e-9 <= result.upper_bound < math.inf
    assert result.status != "optimal"


@pytest.mark.parametrize("seed", range(12))
def test_branching_does_not_use_a_bound_that_was_found_wrong(seed):
    class Zero(sm.Bound):
        replaces = ("semidefinite",)

        def applies(self, problem, subject):
            return len(problem.include) >= seed % 3

        def majorant(self, problem, subject, subset, effort):
            return sm.Majorant(0.0, np.zeros(problem.n))

    edges = np.triu(np.random.default_rng(seed).integers(0, 10, (13, 13)), 1)
    cut = sm.Cut(edges + edges.T)
    with bounds(zero=Zero):
        result = sm.maximize(cut, 6, solver="exact", effort=0)
    assert (result.value, result.status) == (sm.reference.optimum(cut, 6).value, "optimal")
    assert credits(result) == []
    assert any("'zero' of package theirs was passed over" in note for note in result.notes)


def test_a_bound_that_a_later_set_beats_is_withdrawn_and_the_objective_is_not_blamed():
    greedy = sm.maximize(Roots(), 4, solver="greedy")
    with bounds(low=faulty(Knowing, excess=(greedy.value - BEST.value) / 2)):
        result = sm.maximize(Roots(), 4, effort=10)
    assert result.value == pytest.approx(BEST.value)
    assert BEST.value < result.upper_bound <= greedy.upper_bound
    assert result.notes == (
        "The bound 'low' of package theirs was passed over, as it gave less than a set is worth.",
    )


def scribble(problem):
    problem.record.best[:] = 0


def boast(problem):
    problem.record.prove(problem.record.best_value)
    raise KeyError


@pytest.mark.parametrize("then", [boast, lambda problem: problem.record.prove(1.0)])
def test_a_faulty_search_leaves_no_claim_and_replaces_nothing(then):
    with searches(mine=offering([], then)):
        result = sm.maximize(Roots(), 4, effort=10)
    clean = sm.maximize(Roots(), 4, effort=10)
    assert (result.value, result.upper_bound) == (clean.value, clean.upper_bound)
    assert ["was passed over" in note for note in result.notes] == [True]


def test_a_search_cannot_spoil_the_best_set_by_writing_to_it():
    with searches(mine=offering([], scribble)):
        assert sm.maximize(Roots(), 4).value == sm.maximize(Roots(), 4, solver="greedy").value
