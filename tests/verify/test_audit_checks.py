import asyncio

import broken_constraints as unsound
import broken_plugins as broken
import numpy as np
import pytest

import submax as sm
from submax.verify import audit
from submax.verify._audit.rules import RULES
from submax.verify._audit.running import _planned

TRIPS = [
    ("objective", "loads", broken.NoExample),
    ("objective", "loads", broken.CrashingExample),
    ("objective", "loads", broken.Sizeless),
    ("objective", "finite", broken.Infinite),
    ("objective", "finite", broken.Crashing),
    ("objective", "finite", broken.Writing),
    ("objective", "repeatable", broken.Drifting),
    ("objective", "submodular", broken.Squares),
    ("objective", "submodular", broken.AsyncSquares),
    ("objective", "nonnegative", broken.Negative),
    ("objective", "monotone", broken.Falling),
    ("objective", "integral", broken.Fractional),
    ("objective", "values", broken.SortedValues),
    ("objective", "values", broken.AsyncSortedValues),
    ("objective", "incremental", broken.Unremoving),
    ("objective", "incremental", broken.Stale),
    ("objective", "incremental", broken.WrongBatch),
    ("objective", "incremental", broken.WrongLosses),
    ("objective", "extension", broken.Linearised),
    ("objective", "extension", broken.OnlyUp),
    ("objective", "extension", broken.LooseScreen),
    ("objective", "final_gains", broken.HighFinalGains),
    ("objective", "bound", broken.LowBound),
    ("objective", "quadratic", broken.WrongQuadratic),
    ("objective", "facilities", broken.WrongFacilities),
    ("objective", "cover", broken.WrongCover),
    ("objective", "solves", broken.Costless),
    ("matroid", "repeatable", broken.Fickle),
    ("matroid", "repeatable", broken.Silent),
    ("matroid", "empty_set", broken.Void),
    ("matroid", "hereditary", broken.Even),
    ("matroid", "exchange", broken.Knapsack),
    ("matroid", "exchange", broken.AsyncKnapsack),
    ("matroid", "rank", broken.WrongRank),
    ("matroid", "incremental", broken.NeverEmptied),
    ("matroid", "circuit", broken.ShortCircuit),
    ("matroid", "blocks", broken.WrongBlocks),
    ("matroid", "minimums", broken.Crowded),
    ("matroid", "inequalities", broken.LooseRows),
    ("matroid", "dual", broken.SelfDual),
    ("matroid", "truncate", broken.Untruncated),
    ("matroid", "solves", broken.Narrow),
    ("matroid", "size_limit", unsound.Understated),
    ("constraint", "repeatable", unsound.Wavering),
    ("constraint", "empty_set", unsound.Demanding),
    ("constraint", "hereditary", unsound.Exactly),
    ("constraint", "hereditary", unsound.AsyncExactly),
    ("constraint", "incremental", unsound.Unrefunded),
    ("constraint", "circuit", unsound.AnyMember),
    ("constraint", "minimums", unsound.Unmeetable),
    ("constraint", "inequalities", unsound.StrictRow),
    ("constraint", "inequalities", unsound.LooseSecondForm),
    ("constraint", "inequalities", unsound.RowsWithoutMinimum),
    ("constraint", "size_limit", unsound.Overfilled),
    ("constraint", "simplified", unsound.Oversimplified),
    ("constraint", "simplified", unsound.FalseMatroid),
    ("constraint", "solves", unsound.Unsized),
    ("rounding", "constraints", unsound.SwapAnywhere),
    ("rounding", "value", unsound.Overconfident),
    ("solver", "constraints", unsound.Heaviest),
    ("solver", "feasible", unsound.Negligent),
    ("solver", "bound", unsound.GreedyCeiling),
    ("solver", "guarantee", unsound.HalfAnywhere),
    ("search", "feasible", unsound.Spendthrift),
    ("bound", "valid", unsound.OneSize),
    ("objective", "bound", unsound.OneSizeRoots),
    ("sampler", "exact", broken.Boastful),
    ("sampler", "repeatable", broken.Unseeded),
    ("sampler", "unbiased", broken.Biased),
    ("sampler", "error", broken.Overprecise),
    ("rounding", "independent", broken.Coins),
    ("rounding", "repeatable", broken.Rotating),
    ("rounding", "value", broken.Nothing),
    ("rounding", "value", broken.SurelyNothing),
    ("solver", "feasible", broken.Everything),
    ("solver", "feasible", broken.Unfinished),
    ("solver", "repeatable", broken.Restless),
    ("solver", "bound", broken.FalseBound),
    ("solver", "certificate", broken.Misquoting),
    ("solver", "guarantee", broken.HalfForAll),
    ("solver", "guarantee", broken.HalfOnAverage),
    ("solver", "polytope", broken.Outside),
    ("solver", "lemma_3_4", broken.Idle),
    ("search", "declarations", broken.Priceless),
    ("search", "declarations", broken.Usurper),
    ("search", "feasible", broken.Overfull),
    ("search", "feasible", broken.Forger),
    ("search", "repeatable", broken.Wandering),
    ("search", "bound", broken.Complacent),
    ("bound", "declarations", broken.Bargain),
    ("bound", "valid", broken.Tight),
    ("bound", "valid", broken.Misargued),
    ("bound", "valid", broken.OfTheWhole),
    ("bound", "valid", broken.OfItsOwnClass),
    ("bound", "repeatable", broken.Jittery),
]


def run(name, plugin):
    """One check, without those that it does not need."""
    return next(check for title, check in _planned((plugin,), 0) if title.endswith(f"-{name}"))()


def paste(code, **names):
    with pytest.raises((Exception, SystemExit)) as raised:
        exec(code, names)
    assert not isinstance(raised.value, NameError | SyntaxError | ImportError), code
    return raised.value


def test_every_check_has_a_plugin_that_trips_it():
    tripped = {(kind, name) for kind, name, _ in TRIPS}
    assert {(kind, rule.name) for kind in RULES for rule in RULES[kind]} <= tripped


@pytest.mark.parametrize(("kind", "name", "plugin"), TRIPS)
def test_a_broken_plugin_fails_with_code_that_shows_it(kind, name, plugin):
    check = run(name, plugin)
    assert (check.kind, check.plugin, check.status) == (kind, plugin.__name__, "failed")
    error = paste(check.counterexample)
    if check.counterexample.splitlines()[-1].startswith(("assert", "np.testing")):
        assert isinstance(error, AssertionError)


@pytest.mark.parametrize(
    "plugin",
    [
        broken.Roots,
        broken.AsyncRoots([1, 4, 2]),
        broken.Pairs,
        broken.AsyncPairs(4),
        unsound.Weighed,
        broken.First,
        broken.Stay,
        broken.Alone,
    ],
)
def test_a_plugin_with_one_method_passes(plugin):
    report = audit(plugin)
    assert report.ok, report
    assert sum(check.status == "passed" for check in report.checks) >= 4


@pytest.mark.parametrize("name", ["budget", "quotas", "rule", "intersection"])
def test_a_built_in_constraint_passes(name):
    report = audit(f"constraint:{name}")
    assert report.ok, report
    assert (report.checks[-1].name, report.checks[-1].status) == ("solves", "passed")


@pytest.mark.parametrize("name", ["twin", "exact", "swap", "greedy", "measured", "contention"])
def test_a_strategy_is_tried_without_a_matroid_just_if_it_says_so(name):
    check = run("constraints", name)
    assert check.status == "passed"
    assert check.spot == 1 if name in ("twin", "exact", "swap") else check.spot > 6


def test_a_noisy_sampler_is_not_mistaken_for_a_biased_one():
    check = run("unbiased", broken.Plain)
    assert (check.status, check.false_alarm_rate) == ("passed", 1e-6)
    assert "false-alarm rate" in check.message


def test_counterexamples_are_smallest():
    code = run("submodular", broken.Squares).counterexample
    assert "example(2," in code
    assert "S = []" in code
    code = run("incremental", broken.Unremoving).counterexample
    assert [line for line in code.splitlines() if line.startswith("state.")] == [
        "state.reserve(1)",
        "state.add(0)",
        "state.remove(0)",
    ]


LARGE = np.arange(1, 301)


@pytest.mark.parametrize(
    ("name", "plugin"),
    [
        (name, plugin(LARGE if kind == "objective" else len(LARGE)))
        for kind, name, plugin in TRIPS
        if kind in ("objective", "matroid", "constraint")
        and name not in ("loads", "solves", "dual")
        and plugin is not unsound.OneSizeRoots  # Only a size limit is tried there.
    ],
)
def test_spot_checks_find_the_same_faults_on_a_large_instance(name, plugin):
    check = run(name, plugin)
    assert check.status == "failed"
    paste(check.counterexample, f=plugin, m=plugin)


def test_spot_checks_say_that_they_are_and_cut_down_what_they_find():
    small, large = (run("submodular", broken.Roots(LARGE[:n])) for n in (10, 11))
    assert (small.exhaustive, small.spot, large.exhaustive, large.spot) == (1, 0, 0, 1)
    assert small.message.startswith("exhaustive")
    assert large.message.startswith("seeded spot checks")

    class Jump(broken.Roots):
        def value(self, subset):
            return max(len(subset) - 20, 0) ** 2

    code = run("submodular", Jump(LARGE)).counterexample
    assert "# Set f to the Jump that was audited." in code
    (line,) = (line for line in code.splitlines() if line.startswith("S = "))
    assert len(line.split(",")) == 19


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
def test_tolerances_follow_the_scale(scale):
    assert run("submodular", broken.Squares([1, 2, 3], scale)).status == "failed"
    sums = sm.Modular(np.random.default_rng(0).random(6) * scale)
    assert audit(sums).ok


def test_a_small_instance_travels_with_its_counterexample():
    (failure,) = audit(broken.Knapsack(4)).failures
    assert isinstance(paste(failure.counterexample), AssertionError)


def test_faults_of_a_plugin_are_named_and_end_only_its_own_audit():
    report = audit(broken.NoExample, broken.CrashingExample, broken.Crashing, broken.Pairs(3))
    missing, exiting, crashing = report.failures
    assert "NoExample has no example(n, rng)" in missing.message
    assert "SystemExit: no licence (broken_plugins.py, line" in exiting.message
    assert "ValueError: zero-size array" in crashing.message
    later = {check.message for check in report.checks if check.plugin == "NoExample"}
    assert later == {missing.message, "loads failed"}
    assert report.checks[-1].status == "passed"
    assert audit(broken.NoExample()).ok


def test_a_strategy_that_declines_every_problem_does_not_pass():
    class Declining(sm.Solver):
        def solve(self, problem):
            raise sm.InputError("not today")

    (failure,) = audit(Declining).failures
    assert "not today" in failure.message


def test_an_async_plugin_is_audited_inside_a_running_loop():
    async def inside():
        return audit(broken.AsyncSquares([1, 2])).failures

    assert [failure.name for failure in asyncio.run(inside())] == ["submodular"]


@pytest.mark.parametrize("target", [3, len, int, "cutt"])
def test_a_target_that_is_no_plugin_is_refused(target):
    with pytest.raises(sm.InputError, match=r"audit takes|Did you mean 'cut'"):
        audit(target)


def test_a_greedy_claim_without_its_premise_is_caught_by_a_trap():
    assert "directed=True" in run("guarantee", broken.HalfForAll).counterexample


class _Counts(sm.Incremental):
    def __init__(self):
        self.size = 0

    def gain(self, element):
        return np.sqrt(self.size + 1) - np.sqrt(self.size)

    def add(self, element):
        self.size += 1

    def remove(self, element):
        pass


class _Root(sm.Objective):
    n = 3

    def value(self, subset):
        return np.sqrt(len(subset))


class _Forgetful(_Root):
    def incremental(self):
        return _Counts()


class _Open(sm.IndependentSet):
    can_add = add = remove = lambda self, element: True


class _Two(sm.Matroid):
    def __init__(self, n, **attributes):
        vars(self).update(attributes, n=n)

    def is_independent(self, subset):
        return len(subset) <= 2


@pytest.mark.parametrize(
    ("plugin", "start"),
    [
        (_Forgetful(), "after state.remove("),
        (_Two(4, incremental=_Open), "state.can_add("),
        (_Two(20, incremental=_Open), "state.can_add("),
    ],
)
def test_a_fault_is_shown_in_a_method_that_the_author_wrote(plugin, start):
    first = audit(instance_or_class=plugin).failures[0]
    assert first.message.startswith(start)
    assert not any(f".{name}(" in first.counterexample for name in ("losses", "add_all", "extend"))
    assert isinstance(paste(first.counterexample, f=plugin, m=plugin), AssertionError)


def test_an_exception_is_placed_in_the_authors_file():
    class Largest(_Root):
        def value(self, subset):
            return np.ones(3)[subset].max()

    line = Largest.value.__code__.co_firstlineno + 1
    assert audit(Largest()).failures[0].message.endswith(f"(test_audit_checks.py, line {line})")


@pytest.mark.parametrize(
    ("method", "base"), [("value", "Objective"), ("is_independent", "Matroid")]
)
def test_a_class_without_the_base_is_told_which_it_needs(method, base):
    with pytest.raises(sm.InputError, match=f"Mine must subclass submax.{base}"):
        audit(type("Mine", (), {"n": 3, method: len}))


def test_a_misspelt_method_is_named():
    (failure,) = audit(type("Mine", (sm.Objective,), {"evaluate": len})).failures
    assert "Mine has no value method" in failure.message


def test_an_attribute_that_hides_a_method_is_named():
    bounded = _Root()
    bounded.bound = 3.0
    for plugin, name in (bounded, "bound"), (_Two(4, rank=2), "rank"):
        checks = {check.name: check for check in audit(plugin).checks}
        assert (checks[name].status, checks["solves"].status) == ("skipped", "passed")
        assert f"attribute {name} hides the optional method" in checks["loads"].message


def test_a_declaration_written_as_a_method_fails():
    plugin = type("Mine", (_Root,), {"monotone": lambda self: False})()
    (failure,) = audit(plugin).failures
    assert failure.message.startswith("Mine.monotone must be True or False")
    assert isinstance(paste(failure.counterexample, f=plugin), sm.PluginError)
