"""One step of the continuous process by decreasing thresholds: the paper's Algorithm 2, lazily.

A positive gain never rises as y grows, so a stale one is an upper bound across all steps. Only
elements whose stale gain reaches a threshold are looked at, which picks the printed loop's set.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Extension, Floats, IndependentSet, Ints, Problem
from submax.plugins.kit import drive, gains_between_ticks, hint, lean
from submax.plugins.kit.pacing import tests_first

# The first threshold equals the best gain, which two ways of adding up must not put below it.
_TOLERANCE = 1 - 1e-9
_TAKEN, _GAINS, _TESTS = range(3)


class Thresholds(NamedTuple):
    """They fall from `top` by factors of 1 − `epsilon`, as far as `floor`."""

    top: float
    floor: float
    epsilon: float


class _Step(NamedTuple):
    targets: Floats
    stale: Floats
    #: As `stale`, but −inf for what is taken or no longer fits.
    open_bounds: Floats
    taken: Ints
    counts: Ints
    tests_first: bool
    pause_on_add: bool


def threshold_step(
    problem: Problem, extension: Extension, stale: Floats, targets: Floats, grid: Thresholds
) -> Ints:
    """Choose B, moving each of its elements to its target. `stale` is refreshed in place."""
    room, taken = problem.independent_set(), np.empty(problem.rank, np.int64)
    open_bounds, counts = stale.copy(), np.zeros(3, np.int64)
    width, testing = max(extension.width, room.width), tests_first(problem, extension)
    batch = width if width > 1 else gains_between_ticks(problem, extension)
    step = _Step(targets, stale, open_bounds, taken, counts, testing, pause_on_add=width > 1)
    threshold, floor, epsilon = grid
    while counts[_TAKEN] < len(taken):
        highest = open_bounds.max()
        while highest > 0 and threshold >= floor and threshold * _TOLERANCE > highest:
            threshold = _lowered(threshold, epsilon)
        if threshold < floor or highest <= 0:
            break
        passing = threshold * _TOLERANCE
        queue = np.flatnonzero(open_bounds >= passing)
        while len(queue) and counts[_TAKEN] < len(taken):
            problem.budget.check()
            if width > 1:
                _prefetch(problem, extension, room, queue[:batch], testing)
            queue = queue[drive(_scan, extension, room, queue[:batch], passing, step) :]
            problem.count(counts[_GAINS], counts[_TESTS])
            counts[_GAINS] = counts[_TESTS] = 0
        threshold = _lowered(threshold, epsilon)
    return np.sort(taken[: counts[_TAKEN]])


def _lowered(threshold: float, epsilon: float) -> float:
    # Among the smallest floats a product can round back to where it was.
    return min(threshold * (1 - epsilon), math.nextafter(threshold, -math.inf))


def _prefetch(
    problem: Problem, extension: Extension, room: IndependentSet, ahead: Ints, testing: bool
) -> None:
    hint(room, ahead)
    if testing and (room.width > 1 or not problem.black_box_matroid):
        ahead = ahead[room.addable(ahead)]
    hint(extension, ahead)


@lean
def _scan(
    extension: Extension, room: IndependentSet, queue: Ints, threshold: float, step: _Step
) -> int:
    """Take what reaches the threshold and fits. Gives how much of the queue it dealt with."""
    targets, stale, open_bounds, taken, counts, tests_first, pause_on_add = step
    for position in range(len(queue)):
        element = int(queue[position])
        if tests_first:
            counts[_TESTS] += 1
            if not room.can_add(element):
                open_bounds[element] = -np.inf
                continue
        gain = extension.screen(element, threshold)
        counts[_GAINS] += 1
        stale[element] = open_bounds[element] = gain
        if gain < threshold:
            continue
        open_bounds[element] = -np.inf
        if not tests_first:
            counts[_TESTS] += 1
            if not room.can_add(element):
                continue
        room.add(element)
        extension.move(element, targets[element])
        taken[counts[_TAKEN]] = element
        counts[_TAKEN] += 1
        if pause_on_add or counts[_TAKEN] == len(taken):
            return position + 1
    return len(queue)
