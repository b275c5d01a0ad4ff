"""Every claim holds as stated, and is rejected once altered."""

import inspect
import json
import textwrap
from dataclasses import fields

import pytest
from click.testing import CliRunner
from registering import plugin, registered
from sympy import E, Rational, exp, log

import submax as sm
from submax._cli.verify import verify
from submax.plugins.rounding import schemes
from submax.plugins.samplers import hoeffding
from submax.plugins.solvers import aided, auto, distributed, enumeration, knapsack, measured, ratios
from submax.plugins.solvers.ascent import Ascent
from submax.plugins.solvers.polytope import PolytopeAscent
from submax.verify import _proofs
from submax.verify._proofs import CHECKS, check, rigour
from submax.verify._proofs import statements as s
from submax.verify._proofs.statements import Statements, delta, epsilon, g, k1, k2, n, y

PAPER = Statements()
REPORTED = "The ratios that the solvers report"
ALPHA, BETA, GAMMA = PAPER.aided_coefficients
ALTERED = [
    ("Lemma 3.2, with its sign mended", {"recurrence": PAPER.printed_recurrence}),
    ("Lemma 3.2, with its sign mended", {"cap": 1 - exp(-2 * n * delta)}),
    ("Lemma 3.2 fails as printed", {"printed_recurrence": 1 + exp(-delta) * (g - 1)}),
    ("The step identity", {"step": delta * (1 - y)}),
    ("The step identity", {"update": 1 - exp(-delta) * (y - 1)}),
    ("A step is no longer than delta", {"longest_step": delta * Rational(99, 100)}),
    ("Lemma 3.4 from equation 8", {"sampled_k2": 1 - 3 * epsilon}),
    ("Lemma 3.4 from equation 8", {"exact_k2": 1 - epsilon}),
    ("Lemma 3.4 from equation 8", {"sampled_best_first_k2": 1 - epsilon}),
    ("Equation 11", {"numerator": PAPER.numerator + 2 * k1 * k2 * exp(-n * epsilon)}),
    ("Equation 11", {"numerator": PAPER.numerator.subs(exp(-n * epsilon), exp(n * epsilon))}),
    ("The denominator of equation 11", {"denominator": -k1 - exp(-epsilon) + 1}),
    ("The bound at t = 1", {"bound": PAPER.bound * exp(epsilon)}),
    ("Equation 12 on (0, 1]", {"sampled_slope": Rational(49, 10) / E}),
    ("Equation 12 on (0, 1]", {"sampled_slope": (5 - Rational(1, 10**12)) / E}),
    ("Equation 12 on (0, 1]", {"sampled_k2": 1 - 4 * epsilon - 9 * epsilon**4}),
    ("Equation 12 on (0, 1]", {"bound": PAPER.bound / 2}),
    ("Equation 13 on (0, 1]", {"round_slope": Rational(18, 10)}),
    ("The sharper bound for exact gains on (0, 1]", {"exact_slope": Rational(29, 10) / E}),
    ("The bound for monotone objectives", {"monotone_bound": k2 * (1 - (1 - k1) ** n)}),
    ("The Hoeffding sample size", {"samples": PAPER.samples / 2}),
    ("The bound on aided's process", {"aided_coefficients": (ALPHA + epsilon, BETA, GAMMA)}),
    ("The bound on aided's process", {"aided_coefficients": (ALPHA, BETA / 2, GAMMA)}),
    (
        "The bound on aided's process",
        {"aided_coefficients": (ALPHA, BETA, GAMMA / (1 + k1) ** s.free)},
    ),
    ("The ratio of aided", {"aided_ratio": PAPER.aided_ratio.subs(s.slack, 0)}),
    ("The ratio of aided", {"aided_ratio": PAPER.aided_ratio.subs(s.gamma, s.beta)}),
    ("The ratio of aided", {"aided_ratio": s.alpha / (1 + (1 + s.slack) * (s.beta + s.gamma))}),
    ("The ratio of aided", {"aided_ratio": 2 * s.alpha}),
    ("The ratio of distributed", {"distributed_ratio": PAPER.distributed_ratio.subs(s.splits, 1)}),
    ("The ratio of distributed", {"distributed_ratio": s.part / (s.splits + 1)}),
    ("The ratio of distributed", {"two_greedy_sets": Rational(26, 100)}),
    ("The ratios of greedy beyond one matroid", {"greedy_plus_max": Rational(51, 100)}),
    ("The ratios of greedy beyond one matroid", {"greedy_under_matroids": 2 / (s.matroids + 2)}),
    ("The process that stops early", {"stopped": (1 - epsilon) * (1 - exp(-s.time))}),
    ("The process that stops early", {"stopped": (1 + epsilon) * s.time * exp(-s.time)}),
    ("The chances of surviving contention", {"survives_quota": 1 - s.time / 3}),
    ("The chances of surviving contention", {"survives_budget": 1 - 2 * s.time}),
    ("The chances of surviving contention", {"survives_matroid": 1 - s.time - 2 * s.SPAN_ERROR}),
    (REPORTED, {"stopped": (1 - 2 * epsilon) * s.time * exp(-s.time)}),
    (REPORTED, {"greedy_plus_max": Rational(49, 100)}),
    (REPORTED, {"greedy_under_matroids": 1 / (s.matroids + 2)}),
    (REPORTED, {"sampled_k2": 1 - 5 * epsilon}),
    (REPORTED, {"aided_switch": Rational(1, 3)}),
    (REPORTED, {"greedy_under_size_limit": Rational(63, 100)}),
    (REPORTED, {"greedy_under_matroid": Rational(49, 100)}),
    (REPORTED, {"twin": Rational(1, 5)}),
    (REPORTED, {"stochastic": 1 - 1 / E - 2 * epsilon}),
    (REPORTED, {"contention": Rational(63, 100)}),
    ("The sample size that the solver reports", {"samples": PAPER.samples + 1}),
    ("Theorems 3.1 and 3.5 on small cuts", {"exact_k2": 2 - 2 * epsilon}),
]
# A function of the product, a piece of its source, and what claims more in its place.
OVERSTATED = [
    (ratios.measured_ratio, "1 - losses * epsilon", "1 - losses * epsilon / 2"),
    (ratios.measured_ratio, "max(0.0,", "max(0.01,"),
    (ratios.monotone_ratio, "(1 - losses / steps)", "1"),
    (ratios.monotone_ratio, "math.log1p(k1)", "k1"),
    (ratios.monotone_ratio, "max(0.0,", "max(0.01,"),
    (ratios.aided_coefficients, "-math.expm1(-1 / steps)", "1 / steps"),
    (ratios.aided_coefficients, "step <= barred_steps", "step < barred_steps"),
    (ratios.aided_ratio, "(1 + slack)", "1"),
    (ratios.aided_ratio, "max(2 * beta, beta + gamma)", "(2 * beta)"),
    (ratios.obstacle, "if needs_monotone:", "if False:"),
    (ratios.claim, '"expected"', '"sure"'),
    (ratios.is_size_limit, "return False", "return True"),
    (ratios.is_size_limit, "<= blocks.capacity", "<= 2 * blocks.capacity"),
    (Ascent.step_length.fget, "-math.expm1(-self.epsilon)", "self.epsilon"),
    (Ascent.losses.fget, "2 * self._thresholds", "self._thresholds"),
    (Ascent.losses.fget, "2 * (not", "(not"),
    (Ascent.round, "ratio * rounding.factor", "ratio"),
    (Ascent._claim, '"probable"', '"expected"'),
    (Ascent._claim, "extension.error is None or extension.error > allowed_error", "False"),
    (Ascent._claim, "elif sure:", "elif False:"),
    (sm.solvers.Accelerated.solve, "ascent.losses", "2"),
    (sm.solvers.Continuous.solve, "ascent.losses", "0"),
    (sm.solvers.Measured.solve, "len(ascent.sets)", "_LATEST_TIME * steps"),
    (sm.solvers.Measured.solve, "ratio = ratios.monotone_ratio(", "ratio = 0.999 or ("),
    (sm.solvers.Measured.solve, "measured_ratio(steps, losses)", "measured_ratio(steps, 0)"),
    (measured._overrun, "ascent.undo(earlier)", "pass"),
    (sm.solvers.Aided.solve, "if not ascent.extension.exact:", "if False:"),
    (sm.solvers.Aided.solve, "step < barred_steps", "False"),
    (aided._shortfall, "max(0.0,", "min(0.0,"),
    (sm.solvers.Greedy.solve, "if limited else", "if True else"),
    (ratios.greedy_under_matroids, "(p + 1)", "max(p, 2)"),
    (ratios.obstacle, "not problem.is_matroid and", "False and"),
    (knapsack.greedy_within, "if rows.has_rule:", "if False:"),
    (knapsack.greedy_within, "len(rows.index) == 1", "True"),
    (knapsack._matroid_count, "len(rows.unwritten)", "0"),
    (knapsack._matroid_count, "int(groups)", "min(groups, 2)"),
    (knapsack._matroid_count, "max(count, sizes)", "count"),
    (ratios.stopped_ratio, "(1 - 1 / steps)", "1"),
    (schemes.chance, "(1 - b / 2)", "(1 - b / 3)"),
    (schemes.chance, "1 - 2 * b", "1 - b"),
    (schemes.chance, "(1 - _RISK) *", ""),
    (schemes.chance, "2 * _ERROR", "_ERROR"),
    (schemes.least_chance, ".min()", ".max()"),
    (schemes._is_quota, "& (rows.upper % 1 < _MARGIN)", ""),
    (PolytopeAscent.solve, "ratio *= rounding.keeps(problem, self.time)", "pass"),
    (PolytopeAscent.solve, "sure=rounding.sure", "sure=True"),
    (PolytopeAscent._step, "self.time / self.steps", "1 / self.steps"),
    (PolytopeAscent._step, "self.time / self.steps", "self.time / self.steps / 4"),
    (sm.solvers.Twin.solve, "ratios.TWIN", "0.26"),
    (sm.solvers.Stochastic.solve, "LIMIT - epsilon", "LIMIT - epsilon / 2"),
    (sm.solvers.Stochastic.solve, "if ratios.is_size_limit(problem):", "if True:"),
    (distributed._claim, "(splits + 1)", "2"),
    (distributed._claim, "ratios.TWIN", "ratios.GREEDY_UNDER_MATROID"),
    (distributed._claim, "sure=False", "sure=True"),
    (auto._promise, "losses=2", "losses=1"),
    (enumeration.solve_if_small, "claim(problem, 1.0", "claim(problem, 1.001"),
    (sm.solvers.Exact.solve, "claim(problem, 1.0", "claim(problem, 1.001"),
]
CONSTANTS = [
    *((ratios, name) for name, value in vars(ratios).items() if isinstance(value, float)),
    *((entry.load(), "factor") for entry in sm.registry().entries("rounding")),
]


def test_the_command_proves_every_claim():
    run = CliRunner().invoke(verify, ["--json"])
    report = json.loads(run.output)
    assert [claim for claim in report["claims"] if not claim["holds"]] == []
    assert (run.exit_code, report["format_version"], len(report["claims"])) == (0, 1, len(CHECKS))
    assert report["not_checked"]
    compared = {(row["kind"], row["name"]) for row in report["ratios"] if row["compared_with"]}
    entries = [*sm.registry().entries("solver"), *sm.registry().entries("rounding")]
    assert compared == {(each.kind, each.name) for each in entries if each.package == "submax"}


@pytest.mark.parametrize("kind", ["solver", "rounding"])
def test_a_plugin_of_another_package_is_named_as_unchecked(kind, monkeypatch):
    monkeypatch.setattr(_proofs, "CHECKS", {})
    with registered(plugin(**{f"submax_{kind}s": lambda: {"mine": "never.loaded:Mine"}})):
        proof = _proofs.prove()
    [row] = [row for row in proof.to_dict()["ratios"] if row["package"] == "theirs"]
    assert (row["kind"], row["name"], row["compared_with"]) == (kind, "mine", None)
    assert f"{kind} mine of theirs [UNCHECKED]\n        {row['unchecked']}" in str(proof)


@pytest.mark.parametrize(("name", "change"), ALTERED)
def test_an_altered_claim_is_rejected(name, change):
    assert not check(name, Statements(**change)).holds


def test_every_claim_and_statement_is_altered():
    assert {name for name, _ in ALTERED} == set(CHECKS)
    assert {key for _, change in ALTERED for key in change} == {f.name for f in fields(PAPER)}


@pytest.mark.parametrize("formula", [name for name in vars(ratios) if name.endswith("_ratio")])
def test_a_formula_that_claims_too_much_fails_the_command(formula, monkeypatch):
    honest = getattr(ratios, formula)
    monkeypatch.setattr(
        ratios, formula, lambda *given, **named: honest(*given, **named) * (1 + 1e-9)
    )
    monkeypatch.setattr(_proofs, "CHECKS", {REPORTED: CHECKS[REPORTED]})
    run = CliRunner().invoke(verify)
    assert run.exit_code == 1
    assert f"FAILED  {REPORTED} [interval]" in run.output


@pytest.mark.parametrize(("owner", "name"), CONSTANTS)
def test_a_raised_constant_is_caught(owner, name, monkeypatch):
    monkeypatch.setattr(owner, name, getattr(owner, name) + 0.001)
    assert not check(REPORTED, PAPER).holds


@pytest.mark.parametrize(("function", "honest", "overstated"), OVERSTATED)
def test_a_solver_that_claims_too_much_is_caught(function, honest, overstated, monkeypatch):
    source, made = textwrap.dedent(inspect.getsource(function)), {}
    assert source.count(honest) == 1
    exec(source.replace(honest, overstated).removeprefix("@property"), function.__globals__, made)
    monkeypatch.setattr(function, "__code__", made[function.__name__].__code__)
    assert not check(REPORTED, PAPER).holds


def test_a_sample_that_is_too_small_is_caught(monkeypatch):
    honest = hoeffding.sample_size
    monkeypatch.setattr(hoeffding, "sample_size", lambda *given: honest(*given) - 1)
    assert not check("The sample size that the solver reports", PAPER).holds


@pytest.mark.parametrize(("step", "value"), [(10, 0.19988098), (20, 0.28000708), (4, 0)])
def test_known_values_of_the_bound(step, value):
    bound = PAPER.bound.subs(k2, PAPER.sampled_k2).subs(epsilon, Rational(1, step))
    assert float(rigour.enclose(bound)[0]) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize(
    ("steps", "values"),
    [(10, (0.4694, 0.1363, 0.1767, 0.3575)), (10**4, (0.5009, 0.1330, 0.1658, 0.3856))],
)
def test_known_values_for_aided(steps, values):
    barred = round(0.372 * steps)
    at = {s.barred: barred, s.free: steps - barred, k1: 1 - exp(-1 / steps), epsilon: 1 / steps}
    found = [float(each.subs(at)) for each in PAPER.aided_coefficients]
    ratio = PAPER.aided_ratio.subs(
        zip((s.alpha, s.beta, s.gamma, s.slack), (*found, 0), strict=True)
    )
    assert (*found, float(ratio)) == pytest.approx(values, abs=1e-4)


def test_intervals_hold_the_true_value_strictly():
    for number in (E, log(3), Rational(1, 3), 2 ** Rational(1, 2), exp(-Rational(7, 3))):
        lower, upper = rigour.enclose(number)
        assert lower < number.evalf(60) < upper
