"""Tests that a matroid which is not ours has the exchange that its bound rests on.

In a matroid, the sets to which nothing of a pool can be added all have one size. Greedy's set is
the heaviest exactly if that holds for each pool of the heaviest elements.
"""

import numpy as np

from submax.core import (
    Constraint,
    Floats,
    Ints,
    Matroid,
    PluginError,
    Problem,
    is_built_in,
    membership,
    parts_of,
)

_MOST_ROUNDS, _MOST_SWAPS = 24, 200
_LEAST_TESTS, _SPARE_NANOSECONDS = 400, 4e6


def on_users_word(problem: Problem) -> list[Constraint]:
    """The parts of which nothing but the user says that they are what their classes promise."""
    return [part for part in parts_of(problem.constraint) if not is_built_in(part)]


def outside_matroids(problem: Problem) -> list[Problem]:
    """The problem under each of them that is said to be a matroid."""
    matroids = [part for part in on_users_word(problem) if isinstance(part, Matroid)]
    return [problem if part is problem.constraint else problem.under(part) for part in matroids]


def check_rank(problem: Problem) -> None:
    """Before the solve: one more pass, which catches most budgets."""
    _require_size(problem, problem.elements[::-1], problem.rank)


def check_exchange(problem: Problem, chosen: Ints, weights: Floats | None) -> None:
    """After it: the answer, and pools drawn by the bound's weights and at random.

    Beside two passes over the elements, it makes up to 1.5 times as many tests as the run did.
    """
    elements, rank, rng = problem.elements, problem.rank, problem.rng("exchange")
    cheap = 0.0 if problem.black_box_matroid else _SPARE_NANOSECONDS / max(problem.test_cost, 1.0)
    tests = max(problem.budget.independence_calls - len(elements), _LEAST_TESTS, cheap)
    others = rng.permutation(elements[~membership(chosen, problem.n)[elements]])
    _require_size(problem, np.append(chosen, others), rank)
    weights = rng.random(problem.n) if weights is None else weights
    heavy = elements[np.argsort(-weights[elements], kind="stable")]
    heaviest = _require_size(problem, heavy, rank)
    last = np.flatnonzero(membership(heaviest, problem.n)[heavy]).max(initial=0)
    if not 0 < rank < len(elements):
        return
    _swap_about(problem, heaviest, int(min(tests / 4, _MOST_SWAPS)), rng)
    for turn in range(_MOST_ROUNDS):
        if tests <= 0:
            return
        length = int(rng.integers(rank + 1, 3 * rank + 4))
        if turn % 2:
            order = rng.choice(elements, min(length, len(elements)), replace=False)
        else:
            order = heavy[: last + length]
        _compare_orders(problem, order, rng)
        tests -= 2 * len(order)


def _swap_about(problem: Problem, base: Ints, swaps: int, rng: np.random.Generator) -> None:
    """No base may take one more, which under a budget of like costs only a few sets can."""
    room, inside = problem.independent_set(base), base.tolist()
    outside = problem.elements[~membership(base, problem.n)[problem.elements]]
    problem.count(0, 2 * swaps)
    sizes = len(inside), len(outside), len(outside)
    for leaving, entering, extra in rng.integers(sizes, size=(swaps, 3)).tolist():
        problem.budget.check()
        room.remove(inside[leaving])
        if swapped := room.can_add(int(outside[entering])):
            inside[leaving], outside[entering] = int(outside[entering]), inside[leaving]
        room.add(inside[leaving])
        if swapped and room.can_add(int(outside[extra])):
            raise _refusal(len(inside), len(inside) + 1, None)


def _compare_orders(problem: Problem, order: Ints, rng: np.random.Generator) -> None:
    """Any two sets that fill a prefix of `order` must have one size, and let the same ones in."""
    taken = membership(_greedy(problem, order), problem.n)[order]
    if taken.sum() > problem.rank:
        raise _refusal(problem.rank, int(taken.sum()), None)
    if taken.all():
        return
    # An early cut leaves the most room for the two sets to differ.
    cut = int(rng.integers(np.argmin(taken) + 1, len(order) + 1, 2).min())
    # Those that were refused go first, so that the second set differs most.
    prefix = [rng.permutation(order[:cut][taken[:cut] == side]) for side in (False, True)]
    again = _greedy(problem, np.concatenate((*prefix, order[cut:])))
    counts = np.cumsum([taken, membership(again, problem.n)[order]], axis=1)[:, cut - 1 :]
    for place in np.flatnonzero(counts[0] != counts[1])[:1]:
        raise _refusal(counts[0, place], counts[1, place], cut + place)


def _greedy(problem: Problem, order: Ints) -> Ints:
    problem.budget.check()
    problem.count(0, len(order))
    return problem.independent_set().extend(order, len(order))


def _require_size(problem: Problem, order: Ints, size: int) -> Ints:
    found = _greedy(problem, order)
    if len(found) != size:
        raise _refusal(size, len(found), None)
    return found


def _refusal(one: int, other: int, pool: int | None) -> PluginError:
    return PluginError(
        f"the constraint is not a matroid: a set of {min(one, other)} elements leaves no room for "
        f"more{'' if pool is None else f' of a pool of {pool}'}, yet {max(one, other)} fit "
        "together. For a limit on cost use Budget(costs, limit). For quotas that cross, use Quotas "
        "or join Partitions with &. For any other rule, use Rule(fn, n) or subclass Constraint in "
        "place of Matroid"
    )
