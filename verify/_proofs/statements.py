"""What is claimed, as SymPy expressions. Only what is marked as cited is taken on trust."""

from dataclasses import dataclass
from typing import Any

from sympy import E, Max, S, exp, log, symbols

epsilon, delta, k1, spread, rank, estimates, risk = symbols(
    "epsilon delta k1 spread rank estimates risk", positive=True
)
n, barred, free, splits, matroids = symbols(
    "n barred free splits matroids", integer=True, nonnegative=True
)
g, y, a, a0, k2 = symbols("g y a a0 k2", real=True)
alpha, part, last, time = symbols("alpha part last time", positive=True)
beta, gamma, slack = symbols("beta gamma slack", nonnegative=True)

#: The share of a budget that its scheme leaves unused, and a matroid's sampling error and risk.
MARGIN, SPAN_ERROR, SPAN_RISK = S.One / 10**9, S(4) / 100, S.One / 100

_DECAY = exp(-epsilon)


def _measured(steps: Any) -> Any:
    """What measured steps with an exact choice earn from y = 0."""
    return k1 * ((1 + k1) ** -steps - exp(-steps * epsilon)) / (exp(epsilon) - 1 - k1)


_GAMMA = (1 - (1 + k1) ** -barred) * (1 + k1) ** -free
_ALPHA = _GAMMA + _measured(free)


@dataclass(frozen=True)
class Statements:
    """Each field is one claim, so that a test can alter it and see the proof fail."""

    #: Algorithm 1: where a coordinate at y goes.
    update: Any = 1 + exp(-delta) * (y - 1)
    #: Lemma 3.2: g(n + 1) with its sign mended, the same as printed, and the solution.
    recurrence: Any = 1 + exp(-delta) * (g - 1)
    printed_recurrence: Any = 1 + exp(-delta) * (1 - g)
    cap: Any = 1 - exp(-n * delta)
    #: Theorem 3.1: how far a step moves y, and the most that this can be.
    step: Any = (1 - exp(-delta)) * (1 - y)
    longest_step: Any = delta
    #: Lemma 3.4's k₂, with the paper's samples and with exact gains.
    sampled_k2: Any = 1 - 4 * epsilon
    exact_k2: Any = 1 - 2 * epsilon
    #: The same with samples but no thresholds.
    sampled_best_first_k2: Any = 1 - 2 * epsilon
    #: Equation 11, over its denominator.
    numerator: Any = (1 / (k1 + 1)) ** n * (
        a0 * (-k1 + exp(epsilon) - 1) + k1 * k2
    ) - k1 * k2 * exp(-n * epsilon)
    denominator: Any = -k1 + exp(epsilon) - 1
    #: The bound at t = 1, in terms of k₂.
    bound: Any = (
        (1 - _DECAY)
        * k2
        * exp(-epsilon * (1 / epsilon + 1))
        * (exp(epsilon * (1 / epsilon + 1)) * (1 / (2 - _DECAY)) ** (1 / epsilon) - exp(epsilon))
        / (_DECAY + exp(epsilon) - 2)
    )
    #: The bound is at least 1/e less this times ε: equation 12, equation 13, and for exact gains.
    sampled_slope: Any = 5 / E
    round_slope: Any = 2
    exact_slope: Any = 3 / E
    #: The same recurrence for a monotone objective, solved.
    monotone_bound: Any = k2 * (1 - (1 + k1) ** -n)
    #: Samples that keep every estimate within ε·d̄/(e·rank), but for `risk`.
    samples: Any = (spread * E * rank / epsilon) ** 2 * log(2 * estimates / risk) / 2
    #: `aided`: α, β, γ with F(y) ≥ α f(O) − β f(Z ∪ O) − γ f(Z ∩ O), after `barred` steps that
    #: avoid Z and `free` ones; the share of steps that is barred; and the ratio.
    aided_coefficients: Any = (_ALPHA, _ALPHA - _measured(barred + free), _GAMMA)
    aided_switch: Any = S(372) / 1000
    aided_ratio: Any = alpha / (1 + (1 + slack) * (beta + Max(beta, gamma)))
    #: `distributed`: the ratio if a part earns `part` and the last round `last`, and what a part
    #: earns on an objective that is not monotone.
    distributed_ratio: Any = 1 / (splits / part + 1 / last)
    two_greedy_sets: Any = S.One / 4
    #: Greedy on a monotone objective: Greedy+Max under one budget, and by gain under matroids.
    greedy_plus_max: Any = S.One / 2
    greedy_under_matroids: Any = 1 / (matroids + 1)
    #: `measured` without a single matroid: what it claims of F(y) when it stops at `time`, and the
    #: chance that a drawn element then survives a quota, a budget, and a matroid without rows.
    stopped: Any = (1 - epsilon) * time * exp(-time)
    survives_quota: Any = 1 - time / 2
    survives_budget: Any = 1 - 2 * time * (1 + 2 * MARGIN)
    survives_matroid: Any = (1 - SPAN_RISK) * (1 - time - 2 * SPAN_ERROR)
    #: Cited from their papers. They are only compared with what runs report.
    greedy_under_size_limit: Any = 1 - 1 / E
    greedy_under_matroid: Any = S.One / 2
    twin: Any = S.One / 4
    stochastic: Any = 1 - 1 / E - epsilon
    contention: Any = 1 - 1 / E
