"""Default solves of public problems under budgets and quotas, recounted from plain arrays."""

import importlib

import pytest
from shared_data import PROJECT, shared

import submax as sm

#: Those whose best known value is proven to be the optimum.
PROVEN = ("gap", "sortition")


@pytest.fixture(scope="module", params=["bmcp", "mknap", "gap", "sortition"])
def solved(request):
    """A folder's first instance, its result, and whether its optimum is known."""
    shared(request.param)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(PROJECT / "benchmarks")
        instance = next(getattr(importlib.import_module("published"), request.param)())
    result = sm.maximize(instance.objective, instance.constraint, **instance.options)
    return instance, result, request.param in PROVEN


def test_the_answer_meets_every_limit_and_its_claims_are_true(solved):
    instance, result, proven = solved
    assert instance.program.allows(result.selected)
    assert result.value == pytest.approx(instance.program.value(result.selected))
    assert result.upper_bound >= instance.best
    assert result.value <= instance.best or not proven


def test_the_value_is_within_one_percent_of_the_best_known(solved):
    instance, result, _ = solved
    assert result.value >= 0.99 * instance.best
