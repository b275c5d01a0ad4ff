"""Algorithms 1 and 2 of Segui-Gasco and Shin, with exact gains."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from submax.core import Constraint, Floats, InputError, Ints, Objective, Stated, as_real

from ._constraints import allowed, parts_given
from ._multilinear import chances
from ._oracles import refuse_past, size_of, subsets, values

MAX_ELEMENTS = 16
#: A gain this close to the threshold passes: the first threshold is itself a gain.
_TIE = 1e-9


class Trajectory(NamedTuple):
    """The point y(1), each step's B(t), F(y(1)), and how many gains the printed loop asks for."""

    y: Floats
    sets: tuple[Ints, ...]
    value: float
    evaluations: int


def accelerated(f: Objective, matroid: Stated = None, epsilon: float = 0.1) -> Trajectory:
    """The accelerated measured continuous greedy algorithm as printed, on up to 16 elements.

    It departs from the print only where that fails: loops are dropped first, both δ and ε are
    1/⌈1/ε⌉, and every B(t) is empty when no single element has a positive value. It runs under
    any constraint and ignores minimums, but the paper's theorem needs a matroid.

    >>> import submax as sm
    >>> [chosen.tolist() for chosen in accelerated(sm.Modular([3, 2]), 1, 0.5).sets]
    [[0], [0]]
    """
    n = size_of(f)
    parts = parts_given(matroid, n)
    if not 0 < as_real(epsilon, "epsilon") <= 1:
        raise InputError(f"epsilon must lie in (0, 1], not {epsilon}")
    refuse_past(MAX_ELEMENTS, n, "elements")
    steps = math.ceil(1 / epsilon)
    delta = epsilon = 1 / steps
    elements = [e for e in range(n) if allowed(parts, [[e]])]
    r = max(map(len, allowed(parts, subsets(elements))))
    table = values(f, subsets(range(n)))
    masks = np.arange(2**n)
    marginals = np.array([table[masks | 1 << e] - table for e in range(n)])
    d = max((float(table[1 << e]) for e in elements), default=0.0)

    def gains(point: Floats) -> list[float]:
        """ΔF_e = E[f(R + e) − f(R)], for every e."""
        return list((marginals @ chances(point)).tolist())

    y, sets, evaluations = np.zeros(n), [], 0
    for _ in range(steps):
        chosen: list[int] = []
        if d > 0:
            thresholds = _thresholds(d, r, epsilon, 1 + math.exp(-delta) * (y.max() - 1))
            chosen = _decreasing_threshold(gains, parts, elements, thresholds, y, delta)
            evaluations += len(thresholds) * len(elements)
        y = _raised(y, chosen, delta)
        sets.append(np.array(sorted(chosen), np.int64))
    return Trajectory(y, tuple(sets), float(chances(y) @ table), evaluations)


def _thresholds(d: float, r: int, epsilon: float, highest: float) -> list[float]:
    found: list[float] = []
    while (w := d * (1 - epsilon) ** len(found)) >= epsilon * d / r * (1 - highest):
        found.append(w)
    return found


def _decreasing_threshold(
    gains: Callable[[Floats], list[float]],
    parts: list[Constraint],
    elements: list[int],
    thresholds: list[float],
    y: Floats,
    delta: float,
) -> list[int]:
    chosen: list[int] = []
    gain = gains(y)
    for w in thresholds:
        for e in elements:
            if gain[e] >= w * (1 - _TIE) and e not in chosen and allowed(parts, [[*chosen, e]]):
                chosen.append(e)
                gain = gains(_raised(y, chosen, delta))
    return chosen


def _raised(y: Floats, chosen: list[int], delta: float) -> Floats:
    """The paper's y(B, δ)."""
    raised = y.copy()
    raised[chosen] = 1 + math.exp(-delta) * (y[chosen] - 1)
    return raised
