"""Simulated annealing by add, drop and swap moves, on any objective and matroid.

A step takes out one member, or none, and draws what goes back from it, nothing and a batch of
others, with weights exp(gain / temperature). The temperature follows a falling target for the
share of steps that lose value, so it needs no scale.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem
from submax.plugins.kit import Stream, below, drive, gains_between_ticks, lean, stream, uniform

from .chosen import (
    NOTHING,
    UPDATE_GAINS,
    Chosen,
    best_of,
    gumbel_noise,
    lift,
    may_replace,
    put,
    replace,
)

BATCH = 32
_GAINS, _TESTS, _WORK, _BEST_SIZE, _AT_BEST = range(5)
_VALUE, _BEST, _TEMPERATURE = range(3)
# A walk that can revisit each choice this often starts at the hottest; shorter ones start cooler.
_FULL_SWEEPS, _FIRST_LOSING_RATE, _COOLING = 300, 0.25, 30.0


class _Walk(NamedTuple):
    elements: Ints
    singletons: Floats
    random: Stream
    batch: Ints
    gumbel: Floats
    best: Ints
    counts: Ints
    levels: Floats
    #: The work allowed, the value that ends the walk, and what is mere rounding.
    budget: float
    goal: float
    noise: float
    #: The first target share of losing steps, and how fast the temperature follows it.
    losing_rate: float
    adaptation_rate: float


def anneal(problem: Problem, start: Ints, gains: float, rng: np.random.Generator) -> Ints:
    """The best set met on a walk from the feasible `start` that costs about `gains` gains."""
    state, room = problem.incremental(start), problem.independent_set(start)
    chosen, value, elements = Chosen.of(problem, start), problem.value(start), problem.elements
    steps = max(gains / (min(BATCH, len(elements)) / 2 + 2 * UPDATE_GAINS), 1.0)
    sweeps = steps / max(len(start), len(elements) / BATCH, 1)
    losing_rate = _FIRST_LOSING_RATE * min(1.0, sweeps / _FULL_SWEEPS)
    scale = float(np.abs(problem.singletons[elements]).max()) or 1.0
    walk = _Walk(
        elements=elements.copy(),
        singletons=problem.singletons.copy(),
        random=stream(rng),
        batch=np.empty(BATCH, np.int64),
        gumbel=np.empty(BATCH),
        best=np.empty(problem.rank, np.int64),
        counts=np.array([0, 0, 0, 0, 1]),
        levels=np.array([value, value, 1e-3 * problem.record.scale(scale)]),
        budget=float(gains),
        goal=problem.record.upper_bound - problem.record.tolerance(value) / 2,
        noise=problem.record.noise(max(scale, abs(value))),
        losing_rate=losing_rate,
        adaptation_rate=min(1.0, 300 / (steps * losing_rate)),
    )
    counts = walk.counts

    def best() -> Ints:
        return chosen.subset() if counts[_AT_BEST] else np.sort(walk.best[: counts[_BEST_SIZE]])

    try:
        while counts[_WORK] < gains and walk.levels[_BEST] < walk.goal:
            problem.tick(counts[_WORK], gains)
            pause = int(min(counts[_WORK] + gains_between_ticks(problem, state), math.ceil(gains)))
            drive(_anneal, state, room, chosen, walk, pause)
            problem.count(counts[_GAINS], counts[_TESTS])
            counts[_GAINS] = counts[_TESTS] = 0
    finally:
        problem.record.pending = best()
    return best()


@lean
def _draw(walk: _Walk, chosen: Chosen, first: int, leaving: int, to_beat: float) -> int:
    """Fill the batch with outsiders that could win, `first` among them, and count them."""
    count, temperature, total = 0, walk.levels[_TEMPERATURE], len(walk.elements)
    # Neighbours in the list, from a random one on, are distinct without a check.
    offset, stride = below(walk.random, total), 1 + below(walk.random, max(total // BATCH, 1))
    for draw in range(min(BATCH, total)):
        element = walk.elements[(offset + draw * stride) % total] if draw else first
        if chosen.place[element] != NOTHING or (draw and element == first):
            continue
        gumbel = temperature * gumbel_noise(walk.random)
        if walk.singletons[element] + gumbel > to_beat and may_replace(chosen, leaving, element):
            walk.batch[count], walk.gumbel[count] = element, gumbel
            count += 1
    return count


@lean
def _settle(walk: _Walk, chosen: Chosen, leaving: int, entering: int, change: float) -> None:
    """Book a step: the set, the best set so far and the temperature."""
    counts, levels, losing = walk.counts, walk.levels, change < -walk.noise
    if losing and counts[_AT_BEST]:
        for place in range(chosen.size[0]):
            walk.best[place] = chosen.members[place]
        counts[_BEST_SIZE], counts[_AT_BEST] = chosen.size[0], 0
    if entering != leaving:
        replace(chosen, leaving, entering)
        levels[_VALUE] += change
    if levels[_VALUE] > levels[_BEST] + walk.noise:
        levels[_BEST], counts[_AT_BEST] = levels[_VALUE], 1
    target = walk.losing_rate * _COOLING ** (-counts[_WORK] / walk.budget)
    warmer = levels[_TEMPERATURE] * math.exp(walk.adaptation_rate * (target - losing))
    levels[_TEMPERATURE] = min(warmer, 1e12 * walk.noise)


@lean
def _anneal(
    state: Incremental, room: IndependentSet, chosen: Chosen, walk: _Walk, pause: int
) -> None:
    counts, random, batch = walk.counts, walk.random, walk.batch
    while counts[_WORK] < pause and walk.levels[_BEST] < walk.goal:
        size, first = int(chosen.size[0]), int(walk.elements[below(random, len(walk.elements))])
        leaving, blockers = first, 0
        if chosen.place[first] == NOTHING:
            fits = size < len(chosen.members) and room.can_add(first)
            if not fits:
                blockers = room.circuit(first)
            if blockers > 0:
                leaving = room.member(below(random, blockers))
            if size == 0 or (fits and uniform(random) < 0.5):
                leaving = NOTHING
            elif chosen.place[leaving] == NOTHING:
                # No circuit is on offer, or its member is a forced one.
                leaving = int(chosen.members[below(random, size)])
        loss, temperature = lift(state, room, leaving), walk.levels[_TEMPERATURE]
        entering, gain, score = leaving, loss, loss + temperature * gumbel_noise(random)
        if leaving != NOTHING and may_replace(chosen, leaving, NOTHING):
            gumbel = temperature * gumbel_noise(random)
            if gumbel > score:
                entering, gain, score = NOTHING, 0.0, gumbel
        drawn = _draw(walk, chosen, first, leaving, score)
        rival, rival_gain, count = best_of(state, room, chosen, batch[:drawn], walk.gumbel, score)
        if rival != NOTHING:
            entering, gain = rival, rival_gain
        put(state, room, entering)
        counts[_GAINS] += count + 1
        counts[_TESTS] += drawn + 1
        counts[_WORK] += max(count, drawn // 4) + 1 + 2 * UPDATE_GAINS
        _settle(walk, chosen, leaving, entering, gain - loss)
