"""Simulated annealing by add, drop and swap moves, on any objective and matroid.

A step takes out one member, or none, and draws what goes back from it, nothing and a batch of
others, with weights exp(gain / temperature). The temperature follows a falling target for the
share of steps that lose value, so it needs no scale.
"""

from typing import NamedTuple

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem
from submax.plugins.kit import Stream, below, drive, lean, stream, uniform

from .chosen import (
    NOTHING,
    UPDATE_GAINS,
    Chosen,
    best_of,
    lift,
    may_replace,
    put,
    replace,
)
from .walking import (
    BEST,
    BEST_SIZE,
    GAINS,
    TEMPERATURE,
    TESTS,
    VALUE,
    WORK,
    Cooling,
    cool,
    goal,
    gumbel_noise,
    pauses,
)

BATCH = 32
_AT_BEST = BEST_SIZE + 1
_FIRST_LOSING_RATE, _COOLING = 0.25, 30.0


class _Walk(NamedTuple):
    elements: Ints
    singletons: Floats
    random: Stream
    batch: Ints
    gumbel: Floats
    best: Ints
    counts: Ints
    levels: Floats
    #: The value that ends the walk, and what is mere rounding.
    goal: float
    noise: float
    cooling: Cooling


def anneal(problem: Problem, start: Ints, gains: float, rng: np.random.Generator) -> Ints:
    """The best set met on a walk from the feasible `start` that costs about `gains` gains."""
    state, room = problem.incremental(start), problem.independent_set(start)
    chosen, value, elements = Chosen.of(problem, start), problem.value(start), problem.elements
    steps = max(gains / (min(BATCH, len(elements)) / 2 + 2 * UPDATE_GAINS), 1.0)
    sweeps = steps / max(len(start), len(elements) / BATCH, 1)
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
        goal=goal(problem, value),
        noise=problem.record.noise(max(scale, abs(value))),
        cooling=Cooling.of(_FIRST_LOSING_RATE, _COOLING, gains, steps, sweeps),
    )
    counts = walk.counts

    def best() -> Ints:
        return chosen.subset() if counts[_AT_BEST] else np.sort(walk.best[: counts[BEST_SIZE]])

    try:
        for pause in pauses(problem, state, walk, gains):
            drive(_anneal, state, room, chosen, walk, pause)
    finally:
        problem.record.pending = best()
    return best()


@lean
def _draw(walk: _Walk, chosen: Chosen, first: int, leaving: int, to_beat: float) -> int:
    """Fill the batch with outsiders that could win, `first` among them, and count them."""
    count, temperature, total = 0, walk.levels[TEMPERATURE], len(walk.elements)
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
        counts[BEST_SIZE], counts[_AT_BEST] = chosen.size[0], 0
    if entering != leaving:
        replace(chosen, leaving, entering)
        levels[VALUE] += change
    if levels[VALUE] > levels[BEST] + walk.noise:
        levels[BEST], counts[_AT_BEST] = levels[VALUE], 1
    cool(walk.cooling, levels, counts[WORK], losing, walk.noise)


@lean
def _anneal(
    state: Incremental, room: IndependentSet, chosen: Chosen, walk: _Walk, pause: int
) -> None:
    counts, random, batch = walk.counts, walk.random, walk.batch
    while counts[WORK] < pause and walk.levels[BEST] < walk.goal:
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
        loss, temperature = lift(state, room, leaving), walk.levels[TEMPERATURE]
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
        counts[GAINS] += count + 1
        counts[TESTS] += drawn + 1
        counts[WORK] += max(count, drawn // 4) + 1 + 2 * UPDATE_GAINS
        _settle(walk, chosen, leaving, entering, gain - loss)
