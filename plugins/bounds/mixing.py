"""Convex mixes of majorants, which are majorants too and often lower than each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from submax.core import Majorant, Problem

from .evaluation import upper_bound

_CUTS = 3


def best_mix(problem: Problem, majorants: Sequence[Majorant]) -> float:
    """The least bound found by mixing in each majorant in turn."""
    best = majorants[0]
    for other in majorants[1:]:
        best = _mix(problem, best, other)
    return upper_bound(problem, best)


def _mix(problem: Problem, first: Majorant, second: Majorant) -> Majorant:
    """The bound is convex in the share of `second`: close in on its least by tangents."""

    def tangent(share: float) -> tuple[float, float, float]:
        mixed = _blend(first, second, share)
        chosen = np.concatenate((problem.include, problem.heaviest(mixed.weights)))
        start = first.constant + first.weights[chosen].sum()
        slope = second.constant + second.weights[chosen].sum() - start
        return start + share * slope, start, slope

    left = tangent(0.0)
    if not left[2] < 0:
        return first
    right = tangent(1.0)
    if right[2] <= 0:
        return second
    least = min((left[0], 0.0), (right[0], 1.0))
    for _ in range(_CUTS):
        share = (right[1] - left[1]) / (left[2] - right[2])
        if not math.isfinite(share) or not 0 < share < 1:
            break
        middle = tangent(share)
        least = min(least, (middle[0], share))
        left, right = (middle, right) if middle[2] < 0 else (left, middle)
    return _blend(first, second, least[1])


def _blend(first: Majorant, second: Majorant, share: float) -> Majorant:
    if share in (0.0, 1.0):
        return second if share else first
    sizes = [abs(each.constant) + each.magnitude for each in (first, second)]
    return Majorant(
        (1 - share) * first.constant + share * second.constant,
        (1 - share) * first.weights + share * second.weights,
        (1 - share) * sizes[0] + share * sizes[1],
    )
