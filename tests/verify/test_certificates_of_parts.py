"""Certificates under several constraints: each part's share is followed, and none can be forged."""

import itertools
import math
from fractions import Fraction

import certified_problems as problems
import numpy as np
import pytest
from broken_constraints import Oversimplified, StrictRow, Weighed
from instances import BareMatroid

import submax as sm
from submax.core import as_constraint, parts_of
from submax.plugins.constraints import intersection
from submax.reference import optimum
from submax.verify import check
from submax.verify._checker.findings import Findings
from submax.verify._checker.limits import Limits
from submax.verify._checker.reading import Entries
from submax.verify._checker.regions import Region

F = sm.Modular([6, 5, 4, -1.5])
BUDGET = sm.Budget([2, 2, 2, 1], 4)
# The first three edges are a triangle, and then 0 and 1, and 2 and 3, are parallel.
TRIANGLE = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3)])
PAIRS = sm.Graphic([(0, 1), (0, 1), (1, 2), (1, 2)])
LAST_NEEDED = sm.Partition(list("aaab"), minimum={"b": 1})


def verdict(constraint, selected, bound, leaf=(), f=F, **entries):
    """The check of a certificate whose majorant is the modular objective itself."""
    certificate = {"format_version": 1, "n": f.n, "include": [], "exclude": [], "fill": False}
    certificate |= {"selected": selected, "value": f(selected), "upper_bound": bound}
    proof = [{"rule": "upward", "at": [], **dict(leaf)}]
    return check(f, constraint, certificate | {"outside": [], "proof": proof} | entries)


SPLIT = {"base": 0, "matroids": [{"part": 1, "weights": [5, 5, 0, 0]}]}
EXACTLY = {"size": 3, "fill": True}


@pytest.mark.parametrize(
    ("constraint", "selected", "bound", "leaf", "entries"),
    [
        (BUDGET, [0], 15, {}, {}),
        (BUDGET, [0, 1], 11 + 1e-14, {"prices": [2]}, {}),
        ([BUDGET, TRIANGLE], [0, 1], 11, {"base": 1}, {}),
        (TRIANGLE & PAIRS, [0, 2], 10, SPLIT, {}),
        (TRIANGLE & PAIRS, [0, 3], 4.5, {"base": 1}, {"include": [3]}),
        ([LAST_NEEDED, BUDGET], [0, 3], 13.5, {"prices": [0, -1.5, 0, 0]}, {}),
        ([BareMatroid(LAST_NEEDED), BUDGET], [0, 3], 13.5, {"prices": [0, -1.5, 0]}, {}),
        ([PAIRS, TRIANGLE, 2], [0, 2], 11, {"prices": [4]}, {}),
        ([sm.Budget([2, 2, 2, 1], 5), 3], [0, 1, 3], 9.5 + 1e-13,
         {"prices": [5.5, 0, -7]}, EXACTLY),
    ],
)  # fmt: skip
def test_multipliers_prove_their_bound_and_no_lower_one(constraint, selected, bound, leaf, entries):
    assert verdict(constraint, selected, bound, leaf, **entries).ok
    assert verdict(constraint, selected, bound - 1e-9, leaf, **entries).faults
    assert not leaf or verdict(constraint, selected, bound, **entries).faults


@pytest.mark.parametrize(
    ("constraint", "leaf", "fault"),
    [
        (BUDGET, {"prices": [2, 0]}, "has 2 numbers, but the data needs 1"),
        (BUDGET, {"prices": [-2]}, "shows only a bound"),
        (BUDGET, {"base": 0}, "part 0 of the constraint is no matroid"),
        ([BUDGET, 2], {"base": -1}, "part -1 of the constraint is no matroid"),
        ([BUDGET, 2], {"base": 2}, "part 2 of the constraint is no matroid"),
        (sm.Rule(BUDGET.is_independent, 4), {"base": 0}, "is no matroid"),
        ([BUDGET, 2], {"matroids": [{"part": 0, "weights": [0] * 4}]}, "is no matroid"),
        ([BUDGET, 2], {"matroids": [{"part": 1, "weights": [6, 5]}]}, "the data needs 4"),
        ([BUDGET, 2], {"matroids": [{"part": 1, "weights": [-9] * 4}]}, "shows only a bound"),
        ([BareMatroid(LAST_NEEDED), BUDGET], {"prices": [9, 0, 0]}, "a row does not have"),
    ],
)
def test_forged_multipliers_are_rejected(constraint, leaf, fault):
    assert fault in verdict(constraint, [0, 3], 11.5, leaf).faults[0]


@pytest.mark.parametrize(
    ("constraint", "selected", "entries", "fault"),
    [
        ([BUDGET, 2], [0], {"size": 1, "fill": True}, "do not ask for a `size` of 1"),
        ([BUDGET, 2], [0], {"size": 2, "fill": True}, "has 1 elements, not the 2"),
        ([BUDGET, 2], [0, 1], {"size": 2}, "do not ask for a `size` of 2"),
        (BUDGET, [0, 1], {"size": 2, "fill": True}, "do not ask for a `size` of 2"),
        (2, [0, 1], {"size": 2, "fill": True}, "do not ask for a `size` of 2"),
        (BUDGET, [0], {"fill": True}, "not as large as `fill` asks"),
        ([BUDGET, LAST_NEEDED], [0, 1], {}, "misses a minimum"),
        ([BUDGET, BareMatroid(LAST_NEEDED)], [0, 1], {}, "misses a minimum"),
        (sm.Quotas(["a", {"a", "b"}, "b", "c"], 1, {"b": 1}), [0], {}, "misses a minimum"),
        (sm.Quotas(list("aaab"), 2, 1), [0], {}, "misses a minimum"),
        ([BUDGET, PAIRS], [0, 1], {}, "does not allow"),
        ([TRIANGLE, 1], [0, 1], {}, "does not allow"),
    ],
)
def test_a_set_that_is_no_answer_is_rejected(constraint, selected, entries, fault):
    assert fault in verdict(constraint, selected, 99, **entries).faults[0]


def test_the_claim_says_what_fill_meant():
    exact = verdict([BUDGET, 2], [0, 1], 15, size=2, fill=True)
    assert "no allowed set that has exactly 2 elements is worth more" in str(exact)
    full = verdict(BUDGET, [0, 3], 15, fill=True)
    assert str(full).startswith("Confirmed: a set of 2 that leaves no room is worth 4.5, and no al")
    assert "no allowed set is worth" in full.claim


def test_an_overspend_is_seen_however_small():
    limit = float(sm.Budget([1], 1).limits[0])
    assert verdict(sm.Budget([limit, 0, 0, 0], 1), [0, 1], 15).ok
    for costs in [math.nextafter(limit, 2), 0], [limit, 1e-300]:
        budget = sm.Budget([*costs, 0, 0], 1)
        assert "does not allow" in verdict(budget, [0, 1], 15).faults[0]
    # Element 1 does not fit beside 0, so its weight does not count. One step cheaper, it does.
    rest = float(Fraction(limit) - Fraction(1e-20))
    assert verdict(sm.Budget([1e-20, rest, 0, 0], 1), [0], 10, include=[0]).ok
    cheaper = sm.Budget([1e-20, math.nextafter(rest, 0), 0, 0], 1)
    assert verdict(cheaper, [0], 10, include=[0]).faults


def test_what_is_trusted_is_named_for_each_part():
    class Written(Weighed):
        def structural_forms(self):
            return [self.row(self.n)]

    parts = [BUDGET, LAST_NEEDED, TRIANGLE, Weighed(4), Written(4), 3]
    assert verdict(parts, [0, 3], 15).trusted == (
        "`is_independent` defines Graphic, and it is a matroid",
        "`is_independent` defines Weighed, and it is closed downward",
        "Written allows what its `Inequalities` do",
    )
    assert verdict([sm.Quotas(list("aabb"), 1), 3], [0, 2], 10).trusted == ()
    (merged,) = verdict(Oversimplified(4), [0, 1], 11).trusted
    assert merged == "Oversimplified allows what the Uniform that `simplified` gives does"


def test_the_set_is_held_to_each_part_as_it_was_given():
    assert "does not allow" in verdict(Oversimplified(4), [1, 2], 11).faults[0]
    assert "does not allow" in verdict(StrictRow(4), [0, 2], 15).faults[0]


def test_a_fault_in_the_solvers_merging_confirms_nothing(monkeypatch):
    monkeypatch.setattr(intersection, "as_one_matroid", lambda parts: sm.Uniform(4, 1))
    nested = [sm.Partition(list("aabb"), 1), 2]
    assert "shows only" in check(F, nested, sm.maximize(F, nested).certificate).faults[0]


@pytest.mark.parametrize("kind", [kind for kind in problems.LIMITS if "async" not in kind])
def test_no_multipliers_give_a_ceiling_below_the_heaviest_answer(kind):
    tried = 0
    for seed in range(25):
        rng, n = np.random.default_rng(seed), 6
        made = [make(n, rng) for make in problems.LIMITS[kind]]
        stated = [*itertools.chain(*(m if isinstance(m, list) else [m] for m in made)), 3]
        limits, (forced, barred) = Limits(stated, n, Findings()), rng.random((2, n)) < 0.1
        weights, options = rng.integers(-5, 9, n) * 1.0, [*map(np.flatnonzero, (forced, barred))]
        try:
            best = optimum(
                sm.Modular(weights), stated, include=options[0], exclude=options[1], fill=seed % 2
            )
        except sm.InputError:
            continue
        limits.size = 3 if seed % 2 and len(best.selected) == 3 else -1
        rows, parts = limits.priced_rows(), parts_of(as_constraint(stated, n))
        prices = rng.normal(size=len(rows.upper)) * (rng.random(len(rows.upper)) < 0.3)
        leaf = {"prices": np.where(np.isinf(rows.upper), -abs(prices), prices).tolist()}
        places = [k for k, part in enumerate(parts) if isinstance(part, sm.Matroid)]
        leaf["matroids"] = [{"part": k, "weights": rng.normal(size=n).tolist()} for k in places[1:]]
        region = Region(limits, forced, barred)
        assert region.ceiling(weights, Entries(leaf | {"base": places[0]})).high >= best.value, seed
        listed = max(weights[s].sum() for s in region.answers())
        assert listed == best.value or (seed % 2 and limits.size < 0 and listed > best.value), seed
        tried += 1
    assert tried >= 10
