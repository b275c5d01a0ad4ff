"""Each sampler against the exact extension, and what it may claim."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from instances import BareObjective, instance

import submax as sm
from submax import reference
from submax.plugins.kit import is_compiled
from submax.plugins.samplers.adaptive import Adaptive
from submax.plugins.samplers.enumeration import Enumeration
from submax.plugins.samplers.hoeffding import Hoeffding, sample_size
from submax.plugins.samplers.stratified import Stratified
from submax.verify import pose


def cut(n, seed=0):
    return sm.Cut(np.random.default_rng(seed).random((n, n)), directed=True)


class Counted(BareObjective):
    def __init__(self, inner):
        super().__init__(inner)
        self.asked = []

    def value(self, subset):
        self.asked.append(tuple(subset.tolist()))
        return self.inner.value(subset)


def standing(sampler, problem, y, seed=0):
    extension = sampler.extension(problem, np.random.default_rng(seed))
    for element in np.flatnonzero(y).tolist():
        extension.move(element, y[element])
    return extension


def truth(objective, y, forced=()):
    """F, then every gain."""
    y = np.where(np.isin(np.arange(len(y)), forced), 1.0, y)
    value = reference.multilinear(objective, y)
    raised = [reference.multilinear(objective, np.maximum(y, unit)) for unit in np.eye(len(y))]
    return np.array([value, *(np.array(raised) - value)])


def estimates(extension):
    return np.array([extension.value(), *extension.gains(np.arange(len(extension.y)))])


Y = np.array([0.3, 0.0, 0.95, 0.0, 1.0, 0.55])


@pytest.mark.parametrize("samples", [1, 3])
def test_stratified_is_unbiased_with_forced_elements(samples):
    objective, sampler = cut(6), Stratified(samples)
    problem = pose(BareObjective(objective), include=[1])
    found = np.array([estimates(standing(sampler, problem, Y, seed)) for seed in range(700)])
    margin = 4 * found.std(axis=0) / math.sqrt(len(found)) + 1e-12
    assert (np.abs(found.mean(axis=0) - truth(objective, Y, [1])) <= margin).all()


def test_stratifying_makes_a_linear_function_exact_on_the_grid():
    weights, y = np.arange(1.0, 9.0), np.arange(8) / 16
    extension = standing(Stratified(16), pose(sm.Modular(weights)), y)
    assert extension.value() == pytest.approx(weights @ y)


@pytest.mark.parametrize("sampler", [Stratified(5), Adaptive(20)], ids=["stratified", "adaptive"])
def test_states_and_calls_agree_along_any_walk(sampler):
    for seed in range(10):
        objective, rng = instance(seed)[0], np.random.default_rng(seed)
        fast, slow = (
            sampler.extension(pose(each, include=[7]), np.random.default_rng(seed))
            for each in (objective, BareObjective(objective))
        )
        assert is_compiled(fast)
        assert (fast.exact, fast.error, slow.exact, slow.error) == (False, None, False, None)
        close = {"abs": 1e-9 * np.abs(truth(objective, np.zeros(8))).max()}
        for _ in range(12):
            element, probability = int(rng.integers(7)), rng.choice([0.0, 1.0, *rng.random(3)])
            fast.move(element, probability)
            slow.move(element, probability)
            assert estimates(fast) == pytest.approx(estimates(slow), **close)
            assert fast.slope(element) == pytest.approx(slow.slope(element), **close)
            other, threshold = int(rng.integers(8)), rng.random()
            assert fast.screen(other, threshold) == pytest.approx(slow.screen(other, threshold))


def test_a_plain_python_state_is_used_too():
    class Count(sm.Incremental):
        size = 0

        def gain(self, element):
            return math.sqrt(self.size + 1) - math.sqrt(self.size)

        def add(self, element):
            self.size += 1

        def remove(self, element):
            self.size -= 1

    class Root(sm.Objective):
        n, monotone = 30, True

        def value(self, subset):
            return math.sqrt(len(subset))

        def incremental(self):
            return Count()

    result = sm.maximize(Root(), 5, solver="accelerated")
    assert result.fractional_value > 1.9
    assert result.stats.value_calls < 25


def test_identical_samples_are_paid_once_without_a_cache():
    objective = Counted(cut(10))
    extension = standing(Stratified(32), pose(objective, 4, cache_size=0), np.zeros(10))
    extension.gains(np.arange(10))
    assert len(objective.asked) == 11
    extension.move(0, 0.5)
    extension.gains(np.arange(1, 10))
    assert len(objective.asked) == 11 + 2 * 10


@pytest.mark.parametrize("sampler", ["stratified", "adaptive", "enumeration", "hoeffding"])
def test_the_answer_ignores_concurrency_and_the_cache(sampler):
    objective, options = BareObjective(cut(7)), {"solver": "accelerated", "sampler": sampler}
    plain = sm.maximize(objective, 3, **options)
    with ThreadPoolExecutor(2) as pool:
        wide = sm.maximize(objective, 3, executor=pool, concurrency=64, **options)
    for other in (wide, sm.maximize(objective, 3, cache_size=0, **options)):
        assert other.fractional.tolist() == plain.fractional.tolist()
        assert other.fractional_value == plain.fractional_value
        assert sorted(other.selected) == sorted(plain.selected)


def test_states_are_held_to_the_memory_allowed():
    objective = sm.FeatureBased(np.ones((3, 10_000)))
    result = sm.maximize(objective, 2, solver="accelerated", sampler=Stratified(memory=10**6))
    assert any("To save memory" in note for note in result.notes)
    with pytest.raises(sm.InputError, match="raise memory or lower samples"):
        sm.maximize(objective, 2, solver="accelerated", sampler=Stratified(50, memory=10**6))


def test_a_point_far_outside_the_polytope_overruns_no_state():
    extension = standing(Stratified(4), pose(sm.LogDet(np.eye(60)), 1), np.ones(60))
    assert math.isnan(extension.slope(0))
    with pytest.raises(sm.InputError, match="outside the matroid polytope"):
        extension.value()


@pytest.mark.parametrize("sampler", ["stratified", "adaptive"])
def test_practical_samples_come_close_and_claim_nothing(sampler):
    objective = sm.Coverage(np.random.default_rng(0).random((150, 300)) < 0.03)
    exact = sm.maximize(objective, 15, solver="accelerated")
    sampled = sm.maximize(objective, 15, solver="accelerated", sampler=sampler)
    reached = standing(sm.registry().factory("sampler", "closed_form")(), pose(objective, 15),
                       sampled.fractional).value()  # fmt: skip
    assert reached >= 0.97 * exact.fractional_value
    assert sampled.guarantee is None


def test_adaptive_stops_early_only_when_the_test_is_clear():
    objective = Counted(cut(30))
    extension = standing(Adaptive(64), pose(objective, cache_size=0), np.arange(30) / 100)
    gain = extension.gain(0)
    for threshold, calls in ((gain / 3, 16), (gain * 3, 16), (gain, 128)):
        objective.asked.clear()
        screened = extension.screen(0, threshold)
        assert calls - 8 <= len(objective.asked) <= calls
        assert screened >= gain - 1e-9
        assert threshold == gain or (screened >= threshold) == (gain >= threshold)


def test_enumeration_is_exact_along_any_walk():
    for seed in range(10):
        objective, rng = instance(seed, n=6)[0], np.random.default_rng(seed)
        y = np.zeros(6)
        extension = standing(Enumeration(), pose(objective, include=[5]), y)
        for _ in range(8):
            element = int(rng.integers(5))
            y[element] = rng.choice([0.0, 1.0, *rng.random(3)])
            extension.move(element, y[element])
            expected = truth(objective, y, [5])
            assert estimates(extension) == pytest.approx(expected, abs=1e-9 * abs(expected).max())
            ends = [truth(objective, np.where(np.arange(6) == element, end, y), [5])[0]
                    for end in (0.0, 1.0)]  # fmt: skip
            assert extension.slope(element) == pytest.approx(ends[1] - ends[0], abs=1e-9)


def test_enumeration_follows_the_closed_form_and_earns_its_guarantee():
    exact = sm.maximize(cut(9), 4, solver="accelerated")
    listed = sm.maximize(BareObjective(cut(9)), 4, solver="accelerated", sampler="enumeration")
    assert listed.fractional == pytest.approx(exact.fractional)
    assert (listed.guarantee, listed.guarantee_kind) == (exact.guarantee, "sure")


def test_enumeration_refuses_before_any_call():
    objective = Counted(cut(40))
    with pytest.raises(sm.InputError, match=r"limited to 16 .* may reach 30"):
        Enumeration().extension(pose(objective, 3), np.random.default_rng(0))
    assert not objective.asked


def test_the_sample_size_is_the_least_that_hoeffding_allows():
    def risk(samples):
        return 500 * 2 * math.exp(-2 * samples * (0.1 / (math.e * 4) / 2) ** 2)

    samples = sample_size(4, 0.1, 2.0, 500, 0.01)
    assert risk(samples) <= 0.01 < risk(samples - 1)


def test_hoeffding_computes_both_extreme_marginals():
    # In the star, the hub adds 3 to the empty set and takes 3 from the leaves.
    star = np.zeros((4, 4))
    star[0, 1:] = star[1:, 0] = 1
    estimates_a_pass = 4 * (1 + 10 * (2 + math.ceil(math.log(math.e * 20) / -math.log(0.9))))
    samples = sample_size(2, 0.1, 2.0, estimates_a_pass, 0.01)
    for objective in (sm.Cut(star), BareObjective(sm.Cut(star))):
        problem = pose(objective, 2)
        extension = standing(Hoeffding(), problem, np.zeros(4))
        assert extension.error == pytest.approx(0.1 * 3 / (math.e * 2))
        assert f"{samples:,} samples" in problem.record.notes[0]


@pytest.mark.parametrize(("n", "rank", "epsilon"), [(6, 4, 0.1), (30, 1, 0.5)])
def test_hoeffding_keeps_its_promise_by_counts_and_by_single_draws(n, rank, epsilon):
    objective, y = cut(n), np.random.default_rng(0).random(n) / 2
    extension = standing(Hoeffding(), pose(objective, rank, epsilon=epsilon), y)
    exact = standing(sm.registry().factory("sampler", "closed_form")(), pose(objective), y)
    errors = np.abs(extension.gains(np.arange(4)) - exact.gains(np.arange(4)))
    assert 0 < errors.max() <= extension.error
    assert extension.value() == pytest.approx(exact.value(), rel=0.03)
    assert (extension.exact, extension.failure_probability) == (False, 0.01)


def test_hoeffding_draws_afresh_after_a_move_and_owns_up_to_extra_estimates():
    problem = pose(cut(3), 1, epsilon=0.5)
    extension = standing(Hoeffding(), problem, np.array([0.0, 0.3, 0.0]))
    slopes = set()
    for _ in range(60):
        extension.move(1, 0.4)
        extension.move(1, 0.3)
        slopes.add(extension.slope(0))
    assert len(slopes) > 10
    assert extension.failure_probability == pytest.approx(0.01 * 60 / (3 * (1 + 2 * 5)))


def test_hoeffding_earns_the_papers_ratio():
    result = sm.maximize(BareObjective(cut(8)), 3, solver="accelerated", sampler="hoeffding")
    assert (result.guarantee, result.guarantee_kind) == (pytest.approx(0.19988098), "probable")


@pytest.mark.parametrize("options", [{}, {"max_calls": 10**9}, {"max_calls": 70}])
def test_hoeffding_gives_its_cost_and_refuses(options):
    objective = Counted(cut(50))
    with pytest.raises(sm.InputError, match=r"draws for each of up to .* calls in all"):
        sm.maximize(objective, 10, solver="accelerated", sampler="hoeffding", **options)
    assert len(objective.asked) <= 2 * 50 + 2


@pytest.mark.parametrize("sampler", ["stratified", "adaptive", "enumeration", "hoeffding"])
def test_a_function_that_is_zero_gives_the_empty_set(sampler):
    zero = sm.Function(lambda subset: 0.0, 5)
    assert sm.maximize(zero, 2, solver="accelerated", sampler=sampler).selected.tolist() == []


@pytest.mark.parametrize(
    ("sampler", "argument", "value"),
    [
        (Stratified, "samples", 0),
        (Adaptive, "memory", 1.5),
        (Enumeration, "limit", 25),
        (Hoeffding, "failure_probability", 1),
        (Hoeffding, "budget", -1),
    ],
)
def test_bad_arguments_are_named(sampler, argument, value):
    with pytest.raises(sm.InputError, match=argument):
        sampler(**{argument: value})
