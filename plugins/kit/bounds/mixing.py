"""Convex mixes of majorants, which are majorants too and often lower than each."""

from collections.abc import Sequence
from typing import NamedTuple

from submax.core import Ceiling, Majorant, Problem

from .evaluation import highest_on, matroid_call_share

_CUTS = 3


class _Peak(NamedTuple):
    """A majorant, where it is highest, and the bound that this gives."""

    bound: float
    majorant: Majorant
    ceiling: Ceiling


def best_mix(problem: Problem, majorants: Sequence[Majorant]) -> float:
    """The least bound found by mixing in each majorant in turn. The likeliest should be first."""
    best = _peak(problem, majorants[0])
    for other in majorants[1:]:
        best = _mix(problem, best, other)
    return best.bound


def _peak(problem: Problem, majorant: Majorant) -> _Peak:
    bound, ceiling = highest_on(problem, majorant)
    return _Peak(bound, majorant, ceiling)


def _mix(problem: Problem, start: _Peak, other: Majorant) -> _Peak:
    """The bound is convex in the share of `other`: close in on its least by tangents."""

    def tangent(peak: _Peak) -> tuple[float, float]:
        chosen, shares = peak.ceiling.whole(problem)
        low, high = (
            m.constant + (m.weights[chosen] * shares).sum() for m in (start.majorant, other)
        )
        return low, high - low

    left = tangent(start)
    if not left[1] < 0:
        return start
    peaks = [start, _peak(problem, other)]
    right = tangent(peaks[-1])
    for _ in range(int(_CUTS * matroid_call_share(problem))):
        share = (right[0] - left[0]) / (left[1] - right[1]) if right[1] > 0 else 1.0
        if not 0 < share < 1:
            break
        peaks.append(_peak(problem, _blend(start.majorant, other, share)))
        middle = tangent(peaks[-1])
        left, right = (middle, right) if middle[1] < 0 else (left, middle)
    return min(peaks, key=lambda peak: peak.bound)


def _blend(first: Majorant, second: Majorant, share: float) -> Majorant:
    sizes = [abs(each.constant) + each.magnitude for each in (first, second)]
    mix = Majorant(
        (1 - share) * first.constant + share * second.constant,
        (1 - share) * first.weights + share * second.weights,
        (1 - share) * sizes[0] + share * sizes[1],
    )
    parts = [first.argument, second.argument]
    return mix if None in parts else mix.argued("mix", share=share, parts=parts)
