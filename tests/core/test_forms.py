"""Forms add and scale themselves, whoever wrote them, and the released methods still show them."""

import dataclasses

import numpy as np
import pytest
from registering import plugin, registered
from scipy import sparse

import submax as sm

RNG = np.random.default_rng(0)
MATRIX, OTHER, COSTS = RNG.random((14, 14)), RNG.random((14, 14)), RNG.random(14)


@dataclasses.dataclass
class Peak(sm.Form):
    """f(S) = the greatest of `heights` in S, plus `linear`."""

    heights: np.ndarray
    linear: np.ndarray

    def scaled(self, factor):
        return Peak(factor * self.heights, factor * self.linear)

    @classmethod
    def added(cls, terms):
        (form,) = (term for term in terms if isinstance(term, Peak))
        return Peak(form.heights, sum(getattr(term, "linear", term) for term in terms))


class Highest(sm.Objective):
    n, form, forms = 14, "its own data", "and more"

    def value(self, subset):
        return MATRIX[0, subset].max(initial=0)

    def structural_forms(self):
        return [Peak(MATRIX[0], np.zeros(self.n))]


class OnePeak(sm.Bound):
    """With costs, one element is best."""

    subject = Peak

    def applies(self, problem, form):
        return (form.linear <= 0).all()

    def majorant(self, problem, form, subset, effort):
        return sm.Majorant(max((form.heights + form.linear).max(), 0), np.zeros(problem.n))


def test_a_new_form_passes_through_a_sum_to_its_bound():
    f = 3 * Highest() - sm.Modular(COSTS)
    (form,) = f.structural_forms()
    assert (form.heights, form.linear) == (pytest.approx(3 * MATRIX[0]), pytest.approx(-COSTS))
    assert (Highest() + sm.GraphCut(MATRIX)).structural_forms() == []
    assert sm.Welfare([Highest(), Highest()]).structural_forms() == []
    with registered(plugin(submax_bounds=lambda: {"one_peak": OnePeak})):
        result = sm.maximize(f, 5, solver="greedy")
    assert result.upper_bound == pytest.approx((3 * MATRIX[0] - COSTS).max())
    assert any("'one_peak' of package theirs" in note for note in result.notes)


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("made", "check"),
    [(sm.GraphCut, "quadratic"), (sm.FacilityLocation, "facilities"), (sm.Coverage, "cover")],
)
def test_the_form_of_a_sum_equals_the_sum(made, check, layout):
    first, second = made(layout(MATRIX[:5, :5])), made(OTHER[:5, :5])
    for f in (2 * first, first - sm.Modular(COSTS[:5]), 0.5 * first + 3 * second):
        report = sm.verify.audit(f)
        assert report.ok, report
        assert [each.status for each in report.checks if each.name == check] == ["passed"]


class Priced(sm.Objective):
    """Coverage less costs, which shows only its form."""

    n, nonnegative = 14, False

    def value(self, subset):
        return (1 - (1 - MATRIX[subset] / 2).prod(axis=0)).sum() - COSTS[subset].sum()

    def structural_forms(self):
        return [sm.Cover(MATRIX / 2, np.ones(14), -COSTS)]


def test_an_outside_objective_gets_the_bound_of_its_form():
    best, near = sm.reference.optimum(Priced(), 4), sm.verify.pose(Priced(), 4)
    bound = sm.plugins.kit.prove_bounds(near, best.selected, 1.0)
    assert best.value <= bound < 1.2 * best.value


class Doubled(sm.GraphCut):
    def value(self, subset):
        return 2 * super().value(subset)


class DoubledWithForm(Doubled):
    def quadratic(self):
        linear, pairs, scale, symmetric = sm.GraphCut.quadratic(self)
        return sm.Quadratic(2 * linear, pairs, 2 * scale, symmetric)


class Formless(sm.GraphCut):
    def quadratic(self):
        return None


def test_the_released_methods_show_and_hide_forms():
    plain = sm.GraphCut(MATRIX)
    assert plain.facilities() is Doubled(MATRIX).quadratic() is None
    assert (2 * Doubled(MATRIX)).quadratic() is (2 * Formless(MATRIX)).quadratic() is None
    form = (3 * DoubledWithForm(MATRIX)).quadratic()
    assert (form.linear, form.scale) == (pytest.approx(6 * plain.quadratic().linear), 6)
    assert isinstance(form._replace(scale=1.0), sm.Quadratic)


class Shrinking(Peak):
    def scaled(self, factor):
        return Peak(self.heights, factor * self.linear)


def test_the_audit_of_a_bound_tries_the_methods_of_its_form():
    class Small(sm.Objective):
        def __init__(self, heights):
            self.n, self.heights = len(heights), heights

        def value(self, subset):
            return self.heights[subset].max(initial=0)

        def structural_forms(self):
            return [Shrinking(self.heights, np.zeros(self.n))]

        @classmethod
        def example(cls, n, rng):
            return cls(rng.random(n))

    class Tallest(OnePeak):
        def majorant(self, problem, form, subset, effort):
            return sm.Majorant(form.heights.max(), form.linear)

    def failures():
        with registered(plugin(submax_objectives=lambda: {"small": Small})):
            return [check.name for check in sm.verify.audit(Tallest).failures]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Shrinking,
            "added",
            classmethod(lambda cls, terms: terms[0] if len(terms) == 1 else None),
        )
        assert failures() == ["valid"]
        patch.setattr(Shrinking, "scaled", Peak.scaled)
        assert failures() == []
