"""The proved formulas against what the solvers report, and against enumeration."""

import itertools
import math
import re
from typing import Any

import numpy as np
from sympy import Rational, ceiling, exp

from submax import reference
from submax.core import Ints, Objective, Result
from submax.engine import maximize

from . import statements as s
from .rigour import enclose, require
from .statements import Statements

_ARCS = ((0, 1, 3), (1, 2, 1), (2, 0, 2), (3, 0, 1))
_RANK = 2


class _DirectedCut(Objective):
    def __init__(self, n: int, arcs: tuple[tuple[int, int, int], ...]) -> None:
        self.n, self._arcs = n, arcs

    def value(self, subset: Ints) -> float:
        inside = set(subset.tolist())
        return sum(w for tail, head, w in self._arcs if tail in inside and head not in inside)


class _Root(Objective):
    n, monotone = 4, True

    def value(self, subset: Ints) -> float:
        return math.sqrt(float((subset + 1).sum()))


def reported_ratios(claims: Statements) -> str:
    cut, compared = _DirectedCut(4, _ARCS), 0
    for asked in (0.22, 0.1, 0.05):
        steps = math.ceil(1 / asked)
        step = Rational(1, steps)
        monotone = claims.monotone_bound.subs({s.k1: step, s.n: steps})
        for objective, solver, sampler, formula in (
            (cut, "accelerated", "enumeration", claims.bound.subs(s.k2, claims.exact_k2)),
            (cut, "accelerated", "hoeffding", claims.bound.subs(s.k2, claims.sampled_k2)),
            (cut, "measured", "enumeration", claims.bound.subs(s.k2, 1)),
            (_Root(), "continuous", "enumeration", monotone.subs(s.k2, 1)),
            (_Root(), "threshold", "enumeration", monotone.subs(s.k2, claims.exact_k2)),
        ):
            reported = maximize(objective, _RANK, solver=solver, sampler=sampler, epsilon=asked)
            proved = float(enclose(formula.subs(s.epsilon, step))[0])
            require(
                math.isclose(reported.guarantee or 0.0, proved, abs_tol=1e-12),
                f"{solver} with {sampler} at epsilon {asked} reports {reported.guarantee}, "
                f"but {proved} is proved",
            )
            compared += 1
    return f"{compared} runs report the proved ratio, to 12 places"


def reported_samples(claims: Statements) -> str:
    cut = _DirectedCut(4, _ARCS)
    sets = [set(each) for size in range(5) for each in itertools.combinations(range(4), size)]
    marginals = [cut(each | {i}) - cut(each) for each in sets for i in range(4)]
    spread, counts = Rational(max(marginals) - min(marginals), max(marginals)), []
    for steps in (5, 10):
        step = Rational(1, steps)
        thresholds = math.ceil(math.log(exp(1) * _RANK / step) / -math.log1p(-step))
        estimates = cut.n * (1 + steps * (2 + thresholds))
        result = maximize(cut, _RANK, solver="accelerated", sampler="hoeffding", epsilon=1 / steps)
        values = {s.spread: spread, s.rank: _RANK, s.epsilon: step, s.estimates: estimates,
                  s.risk: Rational(1, 100)}  # fmt: skip
        proved = ceiling(enclose(claims.samples.subs(values))[1])
        require(result.stats.gain_calls <= estimates, "the union bound misses some estimates")
        require(_samples_in(result) == proved, f"{_samples_in(result)} samples, not {proved}")
        counts.append(str(proved))
    return f"two runs report the proved sizes, {' and '.join(counts)}"


def theorem_on_small_cuts(claims: Statements) -> str:
    """Theorems 3.1 and 3.5 for the algorithm as printed, on every digraph of three nodes."""
    step = Rational(1, 10)
    ratio = float(enclose(claims.bound.subs(s.k2, claims.exact_k2).subs(s.epsilon, step))[0])
    pairs, tried = list(itertools.permutations(range(3), 2)), 0
    for weights, k in itertools.product(itertools.product((0, 1), repeat=6), (1, 2, 3)):
        cut = _DirectedCut(3, tuple((*pair, w) for pair, w in zip(pairs, weights, strict=True)))
        printed: Any = reference.accelerated(cut, k, float(step))
        where = f"with arcs {weights} and k = {k}"
        require(bool(np.sum(printed.y) <= k), f"y leaves the polytope {where}")
        require(bool(printed.value >= ratio * reference.optimum(cut, k).value), f"it fails {where}")
        tried += 1
    return f"y is feasible and F(y) >= {ratio:.4f} OPT on all {tried} problems"


def _samples_in(result: Result) -> int | None:
    found = re.search(r"([\d,]+) samples", " ".join(result.notes))
    return int(found[1].replace(",", "")) if found else None
