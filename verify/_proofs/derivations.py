"""The algebra of the ratios that docs/guarantee.md derives."""

from typing import Any

import sympy
from sympy import exp

from . import statements as s
from .rigour import is_identity, is_rational_identity, require
from .statements import Statements, alpha, barred, beta, epsilon, free, gamma, k1, slack

# f(O), f(Z), f(Z ∪ O) and f(Z ∩ O).
_OPT, _LOCAL, _UNION, _COMMON = sympy.symbols("opt local union common", nonnegative=True)


def aided_process(claims: Statements) -> str:
    weight, union_cost, common_cost = claims.aided_coefficients
    bound = weight * _OPT - union_cost * _UNION - common_cost * _COMMON
    require(bound.subs({barred: 0, free: 0}).expand() == 0, "it does not start at 0")
    # While Z is barred, the steps compete with O − Z, which is worth f(O) − f(Z ∩ O) or more.
    for before, count, rival, inside, outside in (
        (bound.subs(free, 0), barred, _OPT - _COMMON, 1, _left(barred + 1)),
        (bound, free, _OPT, _left(free + 1), _left(barred + free + 1)),
    ):
        after = before.subs(count, count + 1)
        target = outside * rival + (inside - outside) * (rival - _UNION)
        solves = is_rational_identity(after - before, k1 * (target - after))
        require(solves, f"it does not solve the recurrence of the {count} steps")
    return "alpha, beta and gamma start at 0, and solve the recurrence before and after the switch"


def aided_mix(claims: Statements) -> str:
    """The ratio is a mix of f(Z) and the process, in which local optimality pays for the losses."""
    excess = sympy.Symbol("excess", nonnegative=True)
    process = alpha * _OPT - beta * _UNION - gamma * _COMMON
    # Both are at least 0 at a local optimum.
    both_room = (2 + slack) * _LOCAL - _UNION - _COMMON
    common_room = (1 + slack) * _LOCAL - _COMMON
    share = claims.aided_ratio / alpha
    surplus = share * process + (1 - share) * _LOCAL - claims.aided_ratio * _OPT
    for order, paid in (
        ({beta: gamma + excess}, beta * both_room),
        ({gamma: beta + excess}, beta * both_room + excess * common_room),
    ):
        require(_nonnegative((1 / share - 1).subs(order)), "it is no mix of the two")
        require(_nonnegative((surplus / share - paid).subs(order)), "the losses may be larger")
    return f"the better of Z and the process earns {claims.aided_ratio}"


def distributed_splits(claims: Statements) -> str:
    """In units of the best set's mean value, what the optimum in a pool can be worth."""
    worth = 1 / claims.distributed_ratio
    require(_nonnegative(worth.subs(s.splits, 0) - 1 / s.last), "the last round earns less")
    added = worth.subs(s.splits, s.splits + 1) - worth
    require(_nonnegative(added - 1 / s.part), "a split loses more")
    # f(R) ≤ f(S₁ ∪ R) + f(S₂ ∪ R), and each greedy set is worth its share of its own term.
    two_terms = 2 / claims.greedy_under_matroid
    require(1 / claims.two_greedy_sets >= two_terms, "two greedy sets earn less")
    return f"by induction it is {claims.distributed_ratio}; two greedy sets earn {1 / two_terms}"


def greedy_beyond_one_matroid(claims: Statements) -> str:
    """In units of the optimum, an answer worth less than its ratio would be worth more."""
    answer, room = sympy.symbols("answer room", positive=True)
    # The optimum is at most a prefix with its dearest element, and the gains of its others, which
    # cost at most `room`. So until greedy has spent that, it gains at least this for each unit.
    rate = (1 - answer) / room
    (least,) = sympy.solve(room * rate - answer, answer)
    require(_nonnegative(least - claims.greedy_plus_max), "Greedy+Max may earn less")
    # Each element of greedy's set gained at least as much as the p of the optimum that it blocks.
    (least,) = sympy.solve(answer + s.matroids * answer - 1, answer)
    surplus = (least - claims.greedy_under_matroids) * (s.matroids + 1)
    require(_nonnegative(surplus), "greedy may earn less")
    return f"one budget gives {claims.greedy_plus_max}, and {claims.greedy_under_matroids} holds"


def stopped_process(claims: Statements) -> str:
    """Steps of no length gain e^−t · OPT − F at time t, and longer ones can only claim less."""
    ideal = claims.stopped.subs(epsilon, 0)
    require(ideal.subs(s.time, 0) == 0, "it does not start at 0")
    require(is_identity(ideal.diff(s.time), exp(-s.time) - ideal), "it solves another equation")
    require(_nonnegative(ideal - claims.stopped), "long steps claim more than short ones")
    return f"{ideal} solves the process, and {claims.stopped} is no more"


def survival(claims: Statements) -> str:
    """By Markov's inequality, an element fails at most as often as its rivals' mean load says."""
    before = sympy.Symbol("before", positive=True)
    for limit, stated, fails in (
        ("quota", claims.survives_quota, sympy.integrate(before * s.time, (before, 0, 1))),
        ("budget", claims.survives_budget, s.time / ((1 - s.MARGIN) / 2)),
        # An estimate within the error of `time` is itself off by as much, unless the sample misled.
        ("matroid", claims.survives_matroid / (1 - s.SPAN_RISK), s.time + 2 * s.SPAN_ERROR),
    ):
        require(_nonnegative(1 - fails - stated), f"fewer may survive a {limit}")
    return "the chances for a quota, a budget and a matroid follow from their mean loads"


def _left(steps: Any) -> Any:
    """The least that 1 − y can be for an element that so many steps could raise."""
    return exp(-steps * epsilon)


def _nonnegative(expression: Any) -> Any:
    return sympy.cancel(expression).expand().is_nonnegative
