"""A walk on allowed sets, by moves that evict as many members as a newcomer needs.

A step lets one outsider in, evicts the weakest members that stand in its way, and fills the room
that is left. It asks only for gains and tests, so it works under any rule.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem
from submax.plugins.kit import (
    Stream,
    below,
    drive,
    gains_between_ticks,
    hint,
    lean,
    stream,
    uniform,
)
from submax.plugins.kit.limits.binding import binding

from .chosen import NOTHING, UPDATE_GAINS, Chosen, is_lacked, replace

_BATCH, _MOST_EVICTED, _RIVALS = 32, 256, 3
_GAINS, _TESTS, _WORK, _BEST_SIZE = range(4)
_VALUE, _BEST, _TYPICAL_LOSS = range(3)
# The first temperature, as a share of what a step typically loses. It falls to 0.
_HEAT = 0.15


class _Walk(NamedTuple):
    elements: Ints
    #: What each element takes of the limits, and what it added when that was last seen.
    footprints: Floats
    worth: Floats
    random: Stream
    batch: Ints
    evicted: Ints
    admitted: Ints
    best: Ints
    counts: Ints
    levels: Floats
    #: The work allowed, how much of it a test is, the value that ends the walk, and mere rounding.
    budget: float
    test_work: float
    goal: float
    noise: float
    heat: float


def evict(problem: Problem, start: Ints, gains: float, rng: np.random.Generator) -> Ints:
    """The best set met on a walk from the feasible `start` that costs about `gains` gains."""
    state, room = problem.incremental(start), problem.independent_set(start)
    chosen, value, elements = Chosen.of(problem, start), problem.value(start), problem.elements
    footprints, worth = binding(problem).footprints(), problem.singletons.copy()
    if not problem.black_box and len(start) * 2 * UPDATE_GAINS < gains / 4:
        worth[start] = state.losses(start)
    scale = max(float(np.abs(problem.singletons[elements]).max()), abs(value))
    cheap_tests = problem.black_box and not problem.black_box_matroid
    walk = _Walk(
        elements=elements.copy(),
        footprints=footprints + (1e-3 * footprints[elements].mean() or 1.0),
        worth=worth,
        random=stream(rng),
        batch=np.empty(_BATCH, np.int64),
        evicted=np.empty(_MOST_EVICTED, np.int64),
        admitted=np.empty(problem.rank, np.int64),
        best=np.resize(start, problem.rank),
        counts=np.array([0, 0, 0, len(start)]),
        levels=np.array([value, value, 0.0]),
        budget=float(gains),
        test_work=0.02 if cheap_tests else 0.25,
        goal=problem.record.upper_bound - problem.record.tolerance(value) / 2,
        noise=problem.record.noise(scale),
        heat=_HEAT * min(1.0, gains / (3e3 * len(elements))),
    )
    counts = walk.counts
    try:
        while counts[_WORK] < gains and walk.levels[_BEST] < walk.goal:
            problem.tick(counts[_WORK], gains)
            pause = int(min(counts[_WORK] + gains_between_ticks(problem, state), math.ceil(gains)))
            drive(_walk, state, room, chosen, walk, pause)
            problem.count(counts[_GAINS], counts[_TESTS])
            counts[_GAINS] = counts[_TESTS] = 0
    finally:
        problem.record.pending = np.sort(walk.best[: counts[_BEST_SIZE]])
    return problem.record.pending


@lean
def _draw(walk: _Walk, chosen: Chosen, most: int) -> int:
    """Fill the batch with up to `most` outsiders, and count them."""
    count, total = 0, len(walk.elements)
    offset, stride = below(walk.random, total), 1 + below(walk.random, max(total // most, 1))
    for draw in range(min(most, total)):
        walk.batch[count] = walk.elements[(offset + draw * stride) % total]
        count += chosen.place[walk.batch[count]] == NOTHING
    return count


@lean
def _weak_member(walk: _Walk, chosen: Chosen) -> int:
    weakest, least = NOTHING, np.inf
    for _ in range(1 + below(walk.random, _RIVALS)):
        member = int(chosen.members[below(walk.random, chosen.size[0])])
        if weakest == NOTHING or walk.worth[member] / walk.footprints[member] < least:
            weakest, least = member, walk.worth[member] / walk.footprints[member]
    return weakest


@lean
def _walk(
    state: Incremental, room: IndependentSet, chosen: Chosen, walk: _Walk, pause: int
) -> None:
    counts, levels, random, batch = walk.counts, walk.levels, walk.random, walk.batch
    evicted, admitted = walk.evicted, walk.admitted
    while counts[_WORK] < pause and levels[_BEST] < walk.goal:
        out, entered, gains, tests, change = 0, 0, 0, 0, 0.0
        drawn = _draw(walk, chosen, 1 + below(random, _BATCH // 4))
        while drawn:
            # The best of the batch for what it takes, and first any that a minimum lacks.
            hint(state, batch[:drawn])
            newcomer, gain, score, needed = NOTHING, 0.0, 0.0 if entered else -np.inf, False
            for place in range(drawn):
                element = int(batch[place])
                helps = is_lacked(chosen, element)
                if helps or not needed:
                    walk.worth[element], gains = state.gain(element), gains + 1
                    if helps > needed or walk.worth[element] / walk.footprints[element] > score:
                        newcomer, gain, needed = element, walk.worth[element], helps
                        score = gain / walk.footprints[element]
            if newcomer == NOTHING:
                break
            if not entered:
                # Only tests are spent on finding who is in the way.
                lifted, fits = 0, room.can_add(newcomer)
                while not fits and lifted < len(evicted) and chosen.size[0]:
                    blockers = room.circuit(newcomer)
                    member = room.member(below(random, blockers)) if blockers > 0 else newcomer
                    if chosen.place[member] == NOTHING:
                        member = _weak_member(walk, chosen)
                    room.remove(member)
                    replace(chosen, member, NOTHING)
                    evicted[lifted], lifted, fits = member, lifted + 1, room.can_add(newcomer)
                if fits:
                    room.add(newcomer)
                for place in range(lifted):
                    member = int(evicted[place])
                    if not fits or (place < lifted - 1 and room.can_add(member)):
                        room.add(member)
                        replace(chosen, NOTHING, member)
                    else:
                        state.remove(member)
                        walk.worth[member] = state.gain(member)
                        evicted[out], out, change = member, out + 1, change - walk.worth[member]
                tests += 3 * lifted + 1
                if not fits:
                    break
                gain, gains = state.gain(newcomer), gains + out + 1
            else:
                room.add(newcomer)
            state.add(newcomer)
            replace(chosen, NOTHING, newcomer)
            admitted[entered], entered, change = newcomer, entered + 1, change + gain
            looked, drawn = _draw(walk, chosen, _BATCH) if out else 0, 0
            hint(room, batch[:looked])
            for place in range(looked if chosen.size[0] < len(chosen.members) else 0):
                batch[drawn], tests = batch[place], tests + 1
                drawn += room.can_add(int(batch[place]))
        if change < -walk.noise:
            levels[_TYPICAL_LOSS] += 0.02 * (-change - levels[_TYPICAL_LOSS])
        temperature = walk.heat * levels[_TYPICAL_LOSS] * (1 - counts[_WORK] / walk.budget)
        accepted = change >= temperature * math.log(1.0 - uniform(random))
        for place in range(out):
            accepted = accepted and not is_lacked(chosen, int(evicted[place]))
        if accepted:
            levels[_VALUE] += change
        else:
            for place in range(entered):
                state.remove(int(admitted[place]))
                room.remove(int(admitted[place]))
                replace(chosen, int(admitted[place]), NOTHING)
            for place in range(out):
                state.add(int(evicted[place]))
                room.add(int(evicted[place]))
                replace(chosen, NOTHING, int(evicted[place]))
        if levels[_VALUE] > levels[_BEST] + walk.noise:
            levels[_BEST], counts[_BEST_SIZE] = levels[_VALUE], chosen.size[0]
            for place in range(chosen.size[0]):
                walk.best[place] = chosen.members[place]
        counts[_GAINS] += gains
        counts[_TESTS] += tests
        counts[_WORK] += 1 + gains + int(walk.test_work * tests) + UPDATE_GAINS * (out + entered)
