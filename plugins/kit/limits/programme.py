"""Looking for a set that meets all the limits, with SciPy's HiGHS.

The work is limited in nodes, so that the clock never decides the set. HiGHS has
tolerances and knows only rows, so each set that it gives is tested exactly. One that fails is cut
off by a new row, and HiGHS is asked again.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from submax.core import EMPTY, Bools, Floats, Ints, Matroid, Part, Problem, membership

from .binding import counting, may_pass

_MOST_ROUNDS, _EXACT_ROUNDS = 60, 10
_FEWEST_NODES, _MOST_NODES = 50, 20_000
# Above the tolerance of HiGHS, on rows that are scaled to a limit of 1.
_MARGIN = 2e-6
# Any set ends the search, since improving it is the work of our own.
_GAP = 1.0
_INFEASIBLE = 2


class Terms(NamedTuple):
    """What a set is held to: limits on the problem's rows, and the `parts` that have none."""

    lower: Floats
    upper: Floats
    forced: Ints
    #: The elements that it may also hold, the most wanted first.
    free: Ints
    parts: Sequence[Part]
    #: Only ask whether shares of elements could meet the rows, which is far quicker.
    relaxed: bool = False


class Outcome(NamedTuple):
    """A set without the forced elements, or None and whether it is `proven` that there is none."""

    found: Ints | None
    proven: bool = False


def find(
    problem: Problem, terms: Terms, work: float, near: Ints = EMPTY, seconds: float = math.inf
) -> Outcome:
    """A set that meets the terms, and differs little from `near`. `work` is nodes times entries."""
    from scipy import sparse

    assert problem.limits is not None
    whole, forced = problem.limits.rows.matrix, membership(terms.forced, problem.n)
    usable = membership(terms.free, problem.n) | forced
    rows = np.flatnonzero((terms.lower > 0) | may_pass(whole, usable, terms.upper))
    matrix, lower, upper = whole[rows], terms.lower[rows], terms.upper[rows]
    margins = np.zeros(len(rows))
    for turn in range(_MOST_ROUNDS):
        held = matrix @ forced
        limits = lower * (1 + margins * (lower > 0)) - held, upper * (1 - margins) - held
        found, proven = _solve(matrix, *limits, terms, near, work, seconds)
        if found is None or terms.relaxed:
            return Outcome(found, proven and not margins.any())
        members = np.sort(np.concatenate((terms.forced, found)))
        cuts = [cut for part in terms.parts for cut in _cuts(part, members, usable)]
        taken = membership(members, problem.n)
        for row, inside, costs in _doubtful(matrix, taken, lower, upper):
            if math.fsum([*costs, -upper[row]]) > 0:
                cuts.append((inside, len(inside) - 1))
                margins[row] = _MARGIN * (turn >= _EXACT_ROUNDS)
            elif sum(costs) < lower[row]:
                cuts.append((EMPTY, 0))
                margins[row] = _MARGIN
        if not cuts:
            return Outcome(found)
        sets = [membership(inside, problem.n) * 1.0 for inside, _ in cuts]
        matrix = sparse.vstack([matrix, sparse.csr_array(np.array(sets))], "csr")
        upper = np.append(upper, [most for _, most in cuts])
        lower, margins = (np.append(each, np.zeros(len(cuts))) for each in (lower, margins))
    return Outcome(None)


def alike(by_element: Any) -> Ints:
    """A number for each row of a CSR matrix, which is the same for equal rows."""
    words = by_element.data.view(np.uint64) + by_element.indices.astype(np.uint64)
    for factor in 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15:
        words = (words ^ (words >> np.uint64(29))) * np.uint64(factor)
        words += by_element.indices.astype(np.uint64)
    hashes = np.diff(np.append(np.uint64(0), np.cumsum(words))[by_element.indptr])
    return np.unique(hashes, return_inverse=True)[1]


def _solve(
    matrix: Any, lower: Floats, upper: Floats, terms: Terms, near: Ints, work: float, seconds: float
) -> Outcome:
    """Elements with the same entries share one variable, which counts how many are taken."""
    from scipy import optimize, sparse

    if not len(free := terms.free) or not len(upper):
        met = bool((lower <= 0).all() and (upper >= -1e-9).all())
        return Outcome(EMPTY if met else None, not met)
    by_element, kept = matrix.T.tocsr()[free], membership(near, matrix.shape[1])[free]
    cell = 2 * alike(by_element) + kept
    _, first, cell, sizes = np.unique(cell, True, True, True)
    scale = np.maximum(np.where(np.isfinite(upper), np.abs(upper), lower), lower)
    scale = np.where(scale > 0, scale, abs(matrix).max(axis=1).toarray().ravel().clip(1e-300))
    columns = sparse.diags_array(1 / scale) @ by_element[first].T
    columns.data = columns.data.clip(max=2.0)
    nodes = int(np.clip(work / max(columns.nnz, 1), _FEWEST_NODES, _MOST_NODES))
    # Each change costs about 1. The last variable is 1, and makes the sum count the changes.
    changes = np.where(kept[first], -1.0, 1.0) + 0.5 * first / len(free)
    # With nothing to stay near, leaving room in the budgets guides it best.
    footprints = (np.isfinite(upper) & ~counting(matrix)) @ columns
    result = optimize.milp(
        np.append(changes, len(near) + 1) if len(near) else np.append(footprints, 0),
        constraints=(sparse.hstack([columns, (0 * scale)[:, None]]), lower / scale, upper / scale),
        integrality=int(not terms.relaxed),
        bounds=(np.append(0 * sizes, 1), np.append(sizes, 1)),
        options={"node_limit": nodes, "mip_rel_gap": _GAP, "time_limit": max(seconds, 0.0)},
    )
    if result.x is None:
        return Outcome(None, result.status == _INFEASIBLE)
    order = np.argsort(cell, kind="stable")
    place = np.arange(len(free)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return Outcome(free[order[place < np.rint(result.x)[cell[order]]]])


def _doubtful(
    matrix: Any, taken: Bools, lower: Floats, upper: Floats
) -> Iterator[tuple[int, Ints, list[float]]]:
    """The rows that the set may break, each with its members there and their costs."""
    loads = matrix @ taken
    for row in np.flatnonzero((loads * (1 + _MARGIN) > upper) | (loads < lower)).tolist():
        stored = slice(*matrix.indptr[row : row + 2])
        inside = taken[matrix.indices[stored]]
        yield row, matrix.indices[stored][inside], matrix.data[stored][inside].tolist()


def _cuts(part: Part, members: Ints, usable: Bools) -> Iterator[tuple[Ints, int]]:
    """Sets of which the part allows at most so many, and of which `members` holds more."""
    room = part.holding(EMPTY)
    kept = room.extend(members, len(members))
    for refused in np.setdiff1d(members, kept)[:8].tolist():
        needed = kept.tolist()
        if not part.holding(EMPTY).can_add(refused):
            needed = []
        else:
            trial = part.holding(kept)
            for member in kept.tolist():
                trial.remove(member)
                if trial.can_add(refused):
                    trial.add(member)
                else:
                    needed.remove(member)
        yield _spanned(part, np.array(needed, np.int64), refused, usable), len(needed)
    if len(kept) < len(members) and isinstance(part.constraint, Matroid):
        yield _spanned(part, kept, int(np.setdiff1d(members, kept)[0]), usable), len(kept)


def _spanned(part: Part, allowed: Ints, refused: int, usable: Bools) -> Ints:
    """In a matroid, all that cannot join an allowed set has the same rank as it."""
    if not isinstance(part.constraint, Matroid):
        return np.append(allowed, refused)
    others = np.flatnonzero(usable & ~membership(allowed, len(usable)))
    return np.concatenate((allowed, others[~part.holding(allowed).addable(others)]))
