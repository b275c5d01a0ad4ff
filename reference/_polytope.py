"""Membership of the matroid polytope, by Edmonds's inequalities."""

from typing import Any

import numpy as np

from submax.core import Constraint, Floats, InputError, Stated

from ._constraints import parts_given, rows_of
from ._oracles import as_point, ask, refuse_past, subsets

MAX_SUPPORT = 16


def in_polytope(matroid: Stated, y: Any, tolerance: float = 1e-9) -> bool:
    """Whether y ≥ 0 and Σ_{i∈S} y_i ≤ rank(S) for every S, each to within `tolerance`.

    Several constraints must each hold. For one that is no matroid but has `Inequalities`, their
    upper limits and y ≤ 1 take the place of the ranks. It refuses more than 16 positive
    coordinates.

    >>> in_polytope(1, [0.5, 0.5]), in_polytope(1, [0.5, 0.6])
    (True, False)
    """
    parts = parts_given(matroid, matroid.n if isinstance(matroid, Constraint) else np.size(y))
    point = as_point(y, parts[0].n)
    for element in np.flatnonzero(np.isnan(point)):
        raise InputError(f"y[{element}] is not a number")
    refuse_past(MAX_SUPPORT, int((point > 0).sum()), "positive coordinates")
    in_cube = ((point >= -tolerance) & (point <= 1 + tolerance)).all()
    return bool(in_cube) and all(_is_within(part, point, tolerance) for part in parts)


def _is_within(part: Constraint, point: Floats, tolerance: float) -> bool:
    if rows := rows_of(part):
        return all(row @ point <= most + tolerance * abs(row).max() for row, _, most in rows)
    sets = subsets(np.flatnonzero(point > 0).tolist())
    rank: dict[tuple[int, ...], int] = {}
    for subset, fits in zip(sets, ask(part.is_independent, sets), strict=True):
        smaller = (rank[subset[:k] + subset[k + 1 :]] for k in range(len(subset)))
        rank[subset] = len(subset) if fits else max(smaller, default=0)
    shares = point.tolist()
    return all(sum(shares[i] for i in subset) <= rank[subset] + tolerance for subset in sets)
