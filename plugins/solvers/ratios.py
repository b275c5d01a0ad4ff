"""The worst-case ratios of the solvers, and whether a problem meets their premises.

A continuous solver takes N steps. Each satisfies F′ − F ≥ k₁ (k₂ · reach · OPT − F′), where k₁ is
the length of a step, k₂ what thresholds and estimates leave, and reach is 1 for monotone f and
1 − max y otherwise. The ratios solve that recurrence; `submax verify` checks them.
"""

import math
from collections.abc import Callable

import numpy as np

from submax.core import Argument, Premise, Problem

GREEDY_UNDER_SIZE_LIMIT = 1 - 1 / math.e
GREEDY_UNDER_MATROID = 1 / 2
GREEDY_PLUS_MAX = 1 / 2
TWIN = 1 / 4
#: The time until which `aided` keeps away from its local optimum.
AIDED_SWITCH = 0.372

GENERAL: tuple[Premise, ...] = ("submodular", "nonnegative")
MONOTONE: tuple[Premise, ...] = (*GENERAL, "monotone")
NOT_CLOSED_DOWNWARD = "with fill or minimums there is one only under a single matroid"


def greedy_under_matroids(p: int) -> float:
    """For greedy by gain, where an element pushes at most `p` others out of any allowed set."""
    return 1 / (p + 1)


def measured_ratio(steps: int, losses: int) -> float:
    """The paper's bound at t = 1, with k₂ = 1 − losses · ε."""
    epsilon = 1 / steps
    k1, k2 = -math.expm1(-epsilon), 1 - losses * epsilon
    lead = math.expm1(1 - steps * math.log1p(k1)) / math.e
    return max(0.0, k1 * k2 * lead / (2 * math.sinh(epsilon / 2)) ** 2)


def monotone_ratio(steps: int, taken: int, k1: float, losses: int) -> float:
    """The bound for monotone f after `taken` steps, of which `steps` make up time 1."""
    return max(0.0, (1 - losses / steps) * -math.expm1(-taken * math.log1p(k1)))


def stopped_ratio(steps: int, time: float) -> float:
    """What measured steps over a polytope aim at, if they stop at `time`."""
    return (1 - 1 / steps) * time * math.exp(-time)


def aided_coefficients(steps: int, barred_steps: int) -> tuple[float, float, float]:
    """α, β, γ with F ≥ α f(O) − β f(Z ∪ O) − γ f(Z ∩ O), for a process that avoids Z at first."""
    k1, coefficients = -math.expm1(-1 / steps), np.zeros(3)
    for step in range(1, steps + 1):
        # The least that 1 − y can be outside Z, and inside it.
        outside, inside = math.exp(-step / steps), math.exp(-max(0, step - barred_steps) / steps)
        target = np.array([inside, inside - outside, step <= barred_steps])
        coefficients = (coefficients + k1 * target) / (1 + k1)
    alpha, beta, gamma = coefficients.tolist()
    return alpha, beta, gamma


def aided_ratio(steps: int, barred_steps: int, slack: float) -> float:
    """The bound on the better of that process and Z, a local optimum but for `slack` · f(Z).

    Then f(Z ∪ O) + f(Z ∩ O) ≤ 2 f(Z) and f(Z ∩ O) ≤ f(Z), which caps what the process loses.
    """
    alpha, beta, gamma = aided_coefficients(steps, barred_steps)
    return alpha / (1 + (1 + slack) * max(2 * beta, beta + gamma))


def obstacle(problem: Problem, *, needs_monotone: bool) -> str | None:
    """Why the problem can have no ratio, or None if it can."""
    objective = problem.objective
    if not problem.is_matroid and problem.needs_completing:
        return NOT_CLOSED_DOWNWARD
    if not objective.submodular:
        return "the objective is not known to be submodular"
    if not objective.nonnegative:
        return "the objective may be negative"
    if objective.monotone:
        return None
    if needs_monotone:
        return "this solver has one only for a monotone objective"
    if problem.needs_completing:
        return "with fill or minimums there is one only for a monotone objective"
    return None


def premises(problem: Problem, *, needs_monotone: bool) -> tuple[Premise, ...]:
    """What a ratio rests on."""
    return MONOTONE if needs_monotone or problem.needs_completing else GENERAL


def claim(
    problem: Problem,
    ratio: float,
    *,
    needs_monotone: bool,
    sure: bool = True,
    argument: Callable[[float], Argument] | None = None,
) -> None:
    """Claim `ratio` if its premises hold, or else keep the reason for the result's notes.

    With an `argument` that a checker can follow, value / ratio also counts as a bound.
    """
    reason = obstacle(problem, needs_monotone=needs_monotone)
    if reason is None and ratio > 0:
        needs = premises(problem, needs_monotone=needs_monotone)
        problem.record.claim(ratio, "sure" if sure else "expected", needs, argument)
    else:
        explain(problem, reason or "epsilon is too large for one")


def explain(problem: Problem, reason: str) -> None:
    """Keep why there is no guarantee. It is told only if no later stage earns one."""
    problem.record.why_no_guarantee = reason


def is_size_limit(problem: Problem) -> bool:
    """Whether every set of up to `rank` elements is known to be independent."""
    blocks = problem.blocks
    if problem.rank in (1, len(problem.elements)):
        return True
    if blocks is None or blocks.minimum.any():
        return False
    sizes = np.bincount(blocks.group[problem.elements], minlength=len(blocks.capacity))
    return bool((np.minimum(sizes, problem.rank) <= blocks.capacity).all())
