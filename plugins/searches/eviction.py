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
    hint,
    jitable,
    lean,
    stream,
    uniform,
)
from submax.plugins.kit.limits.binding import binding

from .chosen import NOTHING, UPDATE_GAINS, Chosen, is_lacked, put, replace
from .walking import (
    BEST,
    BEST_SIZE,
    GAINS,
    TESTS,
    VALUE,
    WORK,
    goal,
    pauses,
)

_BATCH, _MOST_EVICTED, _RIVALS = 32, 256, 3
_TYPICAL_LOSS = BEST + 1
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
    footprints, worth = binding(problem).footprints, problem.singletons.copy()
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
        goal=goal(problem, value),
        noise=problem.record.noise(scale),
        heat=_HEAT * min(1.0, gains / (3e3 * len(elements))),
    )
    counts = walk.counts
    try:
        for pause in pauses(problem, state, walk, gains):
            drive(_walk, state, room, chosen, walk, pause)
    finally:
        problem.record.pending = np.sort(walk.best[: counts[BEST_SIZE]])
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


@jitable
def _pick(state: Incremental, chosen: Chosen, walk: _Walk, drawn: int, score: float) -> int:
    """Of the batch, one that a minimum lacks, or else the best for its footprint above `score`."""
    hint(state, walk.batch[:drawn])
    best, needed = NOTHING, False
    for place in range(drawn):
        element = int(walk.batch[place])
        helps = is_lacked(chosen, element)
        if helps or not needed:
            walk.worth[element] = state.gain(element)
            walk.counts[GAINS] += 1
            if helps > needed or walk.worth[element] / walk.footprints[element] > score:
                best, needed, score = element, helps, walk.worth[element] / walk.footprints[element]
    return best


@jitable
def _make_room(room: IndependentSet, chosen: Chosen, walk: _Walk, newcomer: int) -> int:
    """Put the newcomer into `room`, and count the members `evicted`. NOTHING if it cannot be done.

    Only tests are spent: members leave until it fits, and those that still fit come back.
    """
    evicted, lifted, out, fits = walk.evicted, 0, 0, room.can_add(newcomer)
    while not fits and lifted < len(evicted) and chosen.size[0]:
        blockers = room.circuit(newcomer)
        member = room.member(below(walk.random, blockers)) if blockers > 0 else newcomer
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
            evicted[out], out = member, out + 1
    walk.counts[TESTS] += 2 * lifted + 1
    return out if fits else NOTHING


@jitable
def _draw_fitting(room: IndependentSet, chosen: Chosen, walk: _Walk) -> int:
    batch, count = walk.batch, 0
    drawn = _draw(walk, chosen, _BATCH) if chosen.size[0] < len(chosen.members) else 0
    hint(room, batch[:drawn])
    for place in range(drawn):
        batch[count] = batch[place]
        count += room.can_add(int(batch[place]))
    walk.counts[TESTS] += drawn
    return count


@lean
def _accepts(chosen: Chosen, walk: _Walk, out: int, change: float) -> bool:
    """Judge a step that has been made, and book it if it stands."""
    counts, levels = walk.counts, walk.levels
    if change < -walk.noise:
        levels[_TYPICAL_LOSS] += 0.02 * (-change - levels[_TYPICAL_LOSS])
    temperature = walk.heat * levels[_TYPICAL_LOSS] * (1 - counts[WORK] / walk.budget)
    if change < temperature * math.log(1.0 - uniform(walk.random)):
        return False
    for place in range(out):
        if is_lacked(chosen, walk.evicted[place]):
            return False
    levels[VALUE] += change
    if levels[VALUE] > levels[BEST] + walk.noise:
        levels[BEST], counts[BEST_SIZE] = levels[VALUE], chosen.size[0]
        for place in range(chosen.size[0]):
            walk.best[place] = chosen.members[place]
    return True


@lean
def _walk(
    state: Incremental, room: IndependentSet, chosen: Chosen, walk: _Walk, pause: int
) -> None:
    counts, evicted, admitted = walk.counts, walk.evicted, walk.admitted
    while counts[WORK] < pause and walk.levels[BEST] < walk.goal:
        gains, tests, entered, change = counts[GAINS], counts[TESTS], 0, 0.0
        drawn = _draw(walk, chosen, 1 + below(walk.random, _BATCH // 4))
        newcomer = _pick(state, chosen, walk, drawn, -np.inf)
        out = NOTHING if newcomer == NOTHING else _make_room(room, chosen, walk, newcomer)
        for place in range(out):
            member = int(evicted[place])
            state.remove(member)
            walk.worth[member] = state.gain(member)
            change -= walk.worth[member]
        if out > 0:
            walk.worth[newcomer] = state.gain(newcomer)
            counts[GAINS] += out + 1
        while out != NOTHING and newcomer != NOTHING:
            if entered:
                room.add(newcomer)
            state.add(newcomer)
            replace(chosen, NOTHING, newcomer)
            admitted[entered], entered = newcomer, entered + 1
            change += walk.worth[newcomer]
            drawn = _draw_fitting(room, chosen, walk) if out else 0
            newcomer = _pick(state, chosen, walk, drawn, 0.0)
        if entered and not _accepts(chosen, walk, out, change):
            for place in range(entered):
                state.remove(int(admitted[place]))
                room.remove(int(admitted[place]))
                replace(chosen, int(admitted[place]), NOTHING)
            for place in range(out):
                put(state, room, int(evicted[place]))
                replace(chosen, NOTHING, int(evicted[place]))
        asked = counts[GAINS] - gains + int(walk.test_work * (counts[TESTS] - tests))
        counts[WORK] += 1 + asked + UPDATE_GAINS * (max(out, 0) + entered)
