"""Every claim holds as stated, and is rejected once altered."""

import json
from dataclasses import fields

import pytest
from click.testing import CliRunner
from sympy import E, Rational, exp, log

from submax._cli.verify import verify
from submax.plugins.samplers import hoeffding
from submax.plugins.solvers import ratios
from submax.verify import _proofs
from submax.verify._proofs import CHECKS, check, rigour
from submax.verify._proofs.statements import Statements, delta, epsilon, g, k1, k2, n, y

PAPER = Statements()
ALTERED = [
    ("Lemma 3.2, with its sign mended", {"recurrence": PAPER.printed_recurrence}),
    ("Lemma 3.2, with its sign mended", {"cap": 1 - exp(-2 * n * delta)}),
    ("Lemma 3.2 fails as printed", {"printed_recurrence": 1 + exp(-delta) * (g - 1)}),
    ("The step identity", {"step": delta * (1 - y)}),
    ("The step identity", {"update": 1 - exp(-delta) * (y - 1)}),
    ("A step is no longer than delta", {"longest_step": delta * Rational(99, 100)}),
    ("Lemma 3.4 from equation 8", {"sampled_k2": 1 - 3 * epsilon}),
    ("Lemma 3.4 from equation 8", {"exact_k2": 1 - epsilon}),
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
    ("The ratios that the solvers report", {"sampled_k2": 1 - 5 * epsilon}),
    ("The sample size that the solver reports", {"samples": PAPER.samples + 1}),
    ("Theorems 3.1 and 3.5 on small cuts", {"exact_k2": 2 - 2 * epsilon}),
]


def test_the_command_proves_every_claim():
    run = CliRunner().invoke(verify, ["--json"])
    report = json.loads(run.output)
    assert [claim for claim in report["claims"] if not claim["holds"]] == []
    assert (run.exit_code, report["format_version"], len(report["claims"])) == (0, 1, len(CHECKS))
    assert report["not_checked"]


@pytest.mark.parametrize(("name", "change"), ALTERED)
def test_an_altered_claim_is_rejected(name, change):
    assert not check(name, Statements(**change)).holds


def test_every_claim_and_statement_is_altered():
    assert {name for name, _ in ALTERED} == set(CHECKS)
    assert {key for _, change in ALTERED for key in change} == {f.name for f in fields(PAPER)}


def test_a_solver_that_claims_too_much_fails_the_command(monkeypatch):
    honest, name = ratios.measured_ratio, "The ratios that the solvers report"
    monkeypatch.setattr(ratios, "measured_ratio", lambda *given: honest(*given) + 1e-9)
    monkeypatch.setattr(_proofs, "CHECKS", {name: CHECKS[name]})
    run = CliRunner().invoke(verify)
    assert run.exit_code == 1
    assert f"FAILED  {name} [interval]" in run.output


def test_a_sample_that_is_too_small_is_caught(monkeypatch):
    honest = hoeffding.sample_size
    monkeypatch.setattr(hoeffding, "sample_size", lambda *given: honest(*given) - 1)
    assert not check("The sample size that the solver reports", PAPER).holds


@pytest.mark.parametrize(("step", "value"), [(10, 0.19988098), (20, 0.28000708), (4, 0)])
def test_known_values_of_the_bound(step, value):
    bound = PAPER.bound.subs(k2, PAPER.sampled_k2).subs(epsilon, Rational(1, step))
    assert float(rigour.enclose(bound)[0]) == pytest.approx(value, abs=1e-8)


def test_intervals_hold_the_true_value_strictly():
    for number in (E, log(3), Rational(1, 3), 2 ** Rational(1, 2), exp(-Rational(7, 3))):
        lower, upper = rigour.enclose(number)
        assert lower < number.evalf(60) < upper
