"""What is claimed, as SymPy expressions. The proofs take nothing on trust from here."""

from dataclasses import dataclass
from typing import Any

from sympy import E, exp, log, symbols

epsilon, delta, k1, spread, rank, estimates, risk = symbols(
    "epsilon delta k1 spread rank estimates risk", positive=True
)
n = symbols("n", integer=True, nonnegative=True)
g, y, a, a0, k2 = symbols("g y a a0 k2", real=True)

_DECAY = exp(-epsilon)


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
