"""The usual mistakes of plugin authors never give a false claim or an obscure error."""

import math
import pickle

import numpy as np
import pytest
from instances import example

import submax as sm
from submax import reference

WEIGHTS = np.random.default_rng(1).random((25, 12)) ** 3


class Best(sm.Incremental):
    def __init__(self, slip):
        self.members, self.slip = [], slip

    def gain(self, element):
        levels = WEIGHTS[self.members].max(axis=0, initial=0)
        return self.slip(np.maximum(levels, WEIGHTS[element]).sum(), levels.sum())

    def add(self, element):
        self.members.append(element)

    def remove(self, element):
        self.members.remove(element)


class Serving(sm.Objective):
    n, monotone = 25, True

    def __init__(self, slip=None):
        self.slip = slip

    def value(self, subset):
        return WEIGHTS[subset].max(axis=0, initial=0).sum()

    def incremental(self):
        return self.slip and Best(self.slip)


@pytest.mark.parametrize("solver", ["auto", "greedy", "twin", "exact"])
@pytest.mark.parametrize("slip", [lambda after, before: after, lambda after, before: 0.0])
def test_gains_that_disagree_with_values_prove_nothing(slip, solver):
    result = sm.maximize(Serving(slip), 4, solver=solver, effort=0.01)
    assert (result.upper_bound, result.guarantee, result.status) == (math.inf, None, "finished")
    assert any("gains add up to" in note for note in result.notes)


def test_true_gains_are_trusted():
    result = sm.maximize(Serving(lambda after, before: after - before), 4, solver="greedy")
    assert result.guarantee is not None
    assert result.upper_bound >= reference.optimum(Serving(), 4).value


@pytest.mark.parametrize("answer", [None, math.nan, math.inf])
def test_a_gain_that_is_no_number_is_an_error(answer):
    with pytest.raises(sm.OracleError, match="Best gave no finite gain for element 0"):
        sm.maximize(Serving(lambda after, before: answer), 4)


def test_a_fast_path_that_raises_is_named():
    with pytest.raises(sm.OracleError, match=r"Best\.gain failed: ZeroDivisionError") as caught:
        sm.maximize(Serving(lambda after, before: after if before == 0 else 1 // 0), 4)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert len(caught.value.partial.selected) == 1


@pytest.mark.parametrize("name", ["values", "bound", "facilities", "extension"])
def test_an_objective_may_keep_data_under_the_name_of_an_optional_method(name):
    objective = Serving()
    setattr(objective, name, WEIGHTS)
    for wrapped in (objective, 1 * objective):
        assert sm.maximize(wrapped, 3).value == sm.maximize(Serving(), 3).value


@pytest.mark.parametrize("name", ["rank", "blocks", "minimums"])
def test_so_may_a_matroid(name):
    matroid = sm.Independence(lambda subset: len(subset) <= 2, 3)
    setattr(matroid, name, 2)
    for wrapped in (matroid, matroid.truncate(3)):
        assert sm.maximize(sm.Modular([1, 2, 3]), wrapped).value == 5


def test_a_declaration_written_as_a_method_is_refused():
    class Slipped(Serving):
        def monotone(self):
            return False

    with pytest.raises(sm.PluginError, match=r"Slipped\.monotone must be True or False"):
        sm.maximize(Slipped(), 2)


def test_a_lone_note_stays_a_sentence():
    objective = Serving()
    objective.notes = "Made up."
    assert "Made up." in sm.maximize(objective, 2, solver="greedy").notes


def test_a_budget_is_not_taken_for_a_matroid():
    budget = sm.Independence(lambda subset: np.array([2, 1, 1])[subset].sum() <= 2, 3)
    for solve in (sm.maximize, reference.optimum):
        with pytest.raises(sm.SubmaxError, match="not a matroid"):
            solve(sm.Modular([10, 6, 6]), budget)


def test_declaring_monotone_does_not_loosen_the_bound():
    def roots(subset):
        return np.sqrt(WEIGHTS[subset].sum(axis=0)).sum()

    bounds = [
        sm.maximize(sm.Function(roots, 25, monotone), 5, solver="greedy").upper_bound
        for monotone in (True, False)
    ]
    assert bounds[0] <= bounds[1]


def test_a_class_in_place_of_an_instance():
    with pytest.raises(sm.InputError, match="the class Modular"):
        sm.maximize(sm.Modular, 2)


@pytest.mark.parametrize(
    "entry",
    [
        entry
        for kind in ("objective", "matroid")
        for entry in sm.registry().entries(kind)
        if entry.name not in ("function", "independence")
    ],
    ids=lambda entry: entry.name,
)
def test_built_in_plugins_check_the_sets_that_they_are_given(entry):
    plugin = example(entry.kind, entry.name, 6, np.random.default_rng(0))
    ask = plugin.value if entry.kind == "objective" else plugin.is_independent
    for stray in ([10**9], [6], [-1], np.ones(6, bool)):
        with pytest.raises(sm.InputError):
            ask(stray)
    assert ask([2, 0, 2]) == ask({0, 2}) == ask(np.array([0, 2]))


def test_an_unpickled_result_is_read_only():
    result = pickle.loads(pickle.dumps(sm.maximize(sm.Modular([1, 2]), 1)))
    assert not result.selected.flags.writeable


class Bonus:
    def value(self, subset):
        return super().value(subset) + 0.25 * np.isin(subset, [1, 2]).sum()


@pytest.mark.parametrize(
    "entry",
    [entry for entry in sm.registry().entries("objective") if entry.name != "function"],
    ids=lambda entry: entry.name,
)
def test_overriding_value_drops_what_the_parent_knew(entry):
    for seed in range(4):
        parent = entry.load().example(6, np.random.default_rng(seed))
        changed = type("Changed", (Bonus, entry.load()), {}).example(6, np.random.default_rng(seed))
        assert (changed.integral, changed.monotone, changed.incremental()) == (False, False, None)
        assert changed([0, 1]) == pytest.approx(parent([0, 1]) + 0.25)
        result = sm.maximize(changed, 2)
        assert result.upper_bound >= result.value == reference.optimum(changed, 2).value
