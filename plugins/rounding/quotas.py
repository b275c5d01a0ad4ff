"""Rounding under quotas, where any two fractions of one group can be traded against each other."""

import numpy as np

from submax.core import Extension, Ints, Problem
from submax.plugins.kit import drive, lean

from .moves import ALONE, Mover, first_wins, rise, shift

# A sum that should be whole misses by less than this, and the rest must not round up.
_DUST = 1e-9


def pair_off(problem: Problem, extension: Extension, mover: Mover) -> Ints:
    """Trade fractions until those that are left, which it gives, can each be rounded alone."""
    assert problem.blocks is not None
    group, capacity, minimum, _ = problem.blocks
    fractions = _fractions(mover)
    fractions = fractions[np.argsort(group[fractions], kind="stable")]
    drive(_trade, extension, mover, fractions, group[fractions].astype(np.int64))
    problem.tick()
    # One fraction a group is left. It takes from the total only above the group's minimum.
    fractions = _fractions(mover)
    whole = np.bincount(group[mover.y == 1], minlength=len(capacity))
    counted = fractions[(whole >= minimum)[group[fractions]]]
    drive(_trade, extension, mover, counted, np.zeros(len(counted), np.int64))
    return _fractions(mover)


def _fractions(mover: Mover) -> Ints:
    return np.flatnonzero((mover.y > 0) & (mover.y < 1))


@lean
def _trade(extension: Extension, mover: Mover, fractions: Ints, groups: Ints) -> None:
    """Within each run of one group, trade pairs until at most one fraction is left."""
    y, held = mover.y, ALONE
    for place in range(len(fractions)):
        element = int(fractions[place])
        if held != ALONE:
            total = y[held] + y[element]
            high = min(total, 1.0)
            low = total - high
            chance = (y[held] - low) / (high - low)
            rises = rise(extension, mover, held, 1.0), rise(extension, mover, element, 1.0)
            if first_wins(mover, rises[0], rises[1], chance):
                held, element = element, held
            shift(extension, mover, held, low)
            shift(extension, mover, element, high)
            if high == 1.0:
                element = held
        held = element if 0 < y[element] < 1 else ALONE
        if place + 1 == len(fractions) or groups[place + 1] != groups[place]:
            if held != ALONE and not _DUST < y[held] < 1 - _DUST:
                shift(extension, mover, held, 0.0 if y[held] < 0.5 else 1.0)
            held = ALONE
