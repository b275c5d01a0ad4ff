"""The checker against exact fractions: its arithmetic, its ceilings, and each rule's inequality."""

import itertools
import operator
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import submax as sm
from submax.verify._checker.definite import is_semidefinite
from submax.verify._checker.findings import Findings, Rejected
from submax.verify._checker.functions import function_of
from submax.verify._checker.intervals import exact
from submax.verify._checker.limits import Limits
from submax.verify._checker.majorants import majorant
from submax.verify._checker.reading import Entries
from submax.verify._checker.regions import Region

N = 6
SETS = [list(s) for size in range(N + 1) for s in itertools.combinations(range(N), size)]
fractions = np.vectorize(Fraction, otypes=[object])


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_an_interval_holds_the_exact_result_within_two_steps(operation):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 600)) * 10.0 ** rng.choice([-320, -15, 0, 0, 15, 150], (2, 600))
    a[:100], b[:100] = rng.integers(-9, 9, 100), 2.0 ** rng.integers(0, 60, 100) + 1
    b = np.maximum(np.abs(b), 1e-100) if operation is operator.truediv else b
    found, true = operation(exact(a), b), operation(fractions(a), fractions(b))
    assert ((fractions(found.low) <= true) & (true <= fractions(found.high))).all()
    assert (found.high <= np.nextafter(np.nextafter(found.low, np.inf), np.inf)).all()


def test_sums_hold_the_exact_sum_and_whole_ones_are_exact():
    terms = np.array([1e18, 0.1, -1e18, 0.2, 2.0**52, -1.0, 7.0])
    sums = exact(terms).sums(np.array([0, 0, 0, 0, 2, 2, 3]), 5)
    assert Fraction(sums.low[0]) < Fraction(0.1) + Fraction(0.2) < Fraction(sums.high[0]) < 0.31
    assert sums.low[1:].tolist() == sums.high[1:].tolist() == [0, 2**52 - 1, 7, 0]


@pytest.mark.parametrize("n", [30, 900])
def test_only_a_semidefinite_matrix_passes(n):
    couplings = sparse.triu(sparse.random_array((n, n), density=3 / n, rng=0), 1)
    couplings = (couplings + couplings.T).tocsr()
    needed = -np.linalg.eigvalsh(couplings.toarray())[0]
    assert is_semidefinite(couplings, np.full(n, needed * (1 + 1e-7)))
    assert not is_semidefinite(couplings, np.full(n, needed * (1 - 1e-12)))


def term(kind, rng):
    """An objective, and its value in fractions."""
    matrix = rng.random((N, N)) * (rng.random((N, N)) < 0.7)
    matrix[rng.random((N, N)) < 0.15] = 1.0
    given, a, weights = (
        rng.choice([np.array, sparse.csr_array])(matrix),
        fractions(matrix),
        rng.random(N),
    )
    if kind == "cut":
        share = float(rng.choice([0.3, 1.0]))
        return sm.GraphCut(given, share), lambda s: a[s].sum() - Fraction(share) * a[s][:, s].sum()
    if kind == "facility":
        return sm.FacilityLocation(given), lambda s: a[s].max(axis=0, initial=0).sum()
    return sm.Coverage(given, weights), lambda s: fractions(weights) @ (1 - (1 - a[s]).prod(axis=0))


def arguments(kinds, rng, nonnegative):
    """Each rule that applies, with numbers drawn at random."""
    order, everyone, width = rng.permutation(N).tolist(), list(range(N)), N * len(kinds)
    point = {"rule": "point", "at": order[:4], "y": (rng.random(4) * 0.9).tolist()}
    found = [{"rule": rule, "at": order[: rng.integers(N)]} for rule in ("upward", "downward")]
    found += [
        point | {"monotone": True},
        {"rule": "mix", "share": rng.random(), "parts": found[:2]},
    ]
    found.append({"rule": "sum", "parts": [found[rng.integers(3)] for _ in range(len(kinds) + 1)]})
    if nonnegative:
        found += [point | {"monotone": False}]
        found += [{"rule": "disjoint", "first": order[:2], "second": order[2:5]}]
    if set(kinds) == {"facility"}:
        found.append({"rule": "levels", "levels": rng.random(width).tolist()})
    if set(kinds) == {"cover"}:
        found.append({"rule": "cover", "shares": np.minimum(rng.random(width) * 1.2, 1).tolist()})
    if set(kinds) == {"cut"}:
        found.append({"rule": "envelope", "at": everyone, "shares": rng.random(N).tolist()})
        diagonal, z = rng.random(N) * 6 + 3, rng.normal(size=N)
        concave = {"rule": "concave", "at": everyone, "penalty": rng.choice([0, 0.3]).item()}
        found.append(concave | {"diagonal": diagonal.tolist(), "point": z.tolist()})
    return found


@pytest.mark.parametrize(
    "kinds", list(itertools.combinations_with_replacement(["cut", "facility", "cover"], 2))
)
def test_every_rule_is_true_whatever_its_numbers(kinds):
    tried = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        (first, one), (second, other) = (term(kind, rng) for kind in kinds)
        linear = rng.random(N) - seed % 2
        f = function_of(first + 0.7 * second + sm.Modular(linear), findings := Findings())
        limits, forced = Limits(sm.Uniform(N, 3), N, findings), np.arange(N) < seed % 3
        limits.size = 3 if seed > 3 else -1
        region = Region(limits, forced, np.arange(N) == 5 + seed % 2)
        worth = {
            tuple(s): one(s) + Fraction(0.7) * other(s) + fractions(linear)[s].sum()
            for s in region.answers()
        }
        for s, true in worth.items():
            value = f.value(np.isin(np.arange(N), s) * 1.0)
            assert Fraction(float(value.low)) <= true <= Fraction(float(value.high)) < true + 1e-13
        for argument in arguments(kinds, rng, nonnegative=seed % 2 == 0):
            try:
                constant, weights = majorant(f, region, Entries(argument))
            except Rejected:
                assert argument["rule"] == "concave"
                continue
            tried += 1
            for s, true in worth.items():
                most = Fraction(float(constant.high)) + fractions(weights.high)[list(s)].sum()
                assert true <= most, (seed, argument)
    assert tried >= 48


@pytest.mark.parametrize("kind", ["uniform", "partition", "laminar", "graphic", "budget"])
def test_a_ceiling_is_the_heaviest_answer_or_under_a_budget_no_less(kind):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        weights, costs = rng.integers(-5, 9, N) * 1.0, rng.integers(0, 5, (N, 2))
        made = sm.registry().factory("matroid", kind) if kind != "budget" else None
        constraint = made.example(N, rng) if made else sm.Budget(costs, [5, 7])
        limits, (forced, barred) = Limits(constraint, N, Findings()), rng.random((2, N)) < 0.15
        if made and seed % 3 == 0:
            limits.size = constraint.rank()
        group, minimum, _ = constraint.minimums() or (np.zeros(N, int), np.zeros(1), ())
        answers = [
            s for s in SETS
            if constraint.is_independent(np.array(s, np.int64)) and len(s) >= limits.size
            and forced[s].sum() == forced.sum() and not barred[s].any()
            and (np.bincount(group[s], minlength=len(minimum)) >= minimum).all()
        ]  # fmt: skip
        region = Region(limits, forced, barred)
        assert sorted(map(sorted, region.answers())) == sorted(answers), seed
        ceiling = region.ceiling(weights, Entries({"prices": rng.normal(size=2).tolist()}))
        best = max((weights[s].sum() for s in answers), default=None)
        assert (ceiling is None) == (best is None), seed
        assert best is None or (ceiling.high == best if made else ceiling.high >= best), seed
