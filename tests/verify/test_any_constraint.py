"""Seeded solves under budgets, crossing quotas and rules, against the reference and the checker."""

import itertools
import json
import math

import certified_problems as problems
import pytest

import submax as sm
from submax.reference import in_polytope, optimum
from submax.verify import check


def is_right(f, constraint, limits, options):
    """Assert all that the result claims. False if the limits cannot be met, as both must say."""
    try:
        best = optimum(f, constraint, **limits)
    except sm.InputError:
        with pytest.raises(sm.InputError):
            sm.maximize(f, constraint, **limits, **options)
        return False
    try:
        result = sm.maximize(f, constraint, **limits, **options)
    except sm.InputError as error:
        if "under a rule, fill or minimums, Measured" not in str(error):
            raise
        result = sm.maximize(f, constraint, **limits, **options | {"solver": "auto"})
    chosen, slack = set(result.selected.tolist()), 1e-9 * max(abs(best.value), abs(f(range(f.n))))
    assert chosen >= set(limits.get("include", ()))
    assert chosen.isdisjoint(limits.get("exclude", ()))
    own = optimum(f, constraint, include=chosen, exclude=set(range(f.n)) - chosen)
    assert abs(result.value - own.value) <= slack
    if limits.get("fill"):
        grown = optimum(f, constraint, **limits | {"include": chosen})
        assert len(grown.selected) == len(chosen)
    assert result.fractional is None or in_polytope(constraint, result.fractional)
    if result.status == "optimal":
        assert result.value >= best.value - slack
    if result.guarantee_kind == "sure":
        assert result.value >= result.guarantee * best.value - slack
    assert best.value - slack / 1000 <= result.upper_bound < math.inf
    stored = json.loads(json.dumps(result.certificate, allow_nan=False))
    verdict = check(f, constraint, stored, **limits)
    assert verdict.ok, str(verdict)
    # Only a truncation of quotas hides from the checker that the parts are one matroid.
    assert all("Truncation" in each for each in verdict.trusted if "simplified" in each)
    return True


@pytest.mark.parametrize("kind", problems.LIMITS)
def test_answers_bounds_ratios_and_certificates_are_right(kind):
    solved = (seed for seed in range(20) if is_right(*problems.limited(kind, seed)))
    assert len(list(itertools.islice(solved, 8))) == 8
