"""Simulated annealing that may overdraw the rows of a constraint, at a price.

Tight budgets and crossing quotas leave few single moves between allowed sets. So a set may break
a row, and pays a penalty for the amount. A step takes out one member, or none, and draws what goes
back with weights exp(net gain / temperature).
"""

from typing import NamedTuple

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem, membership
from submax.plugins.kit import Stream, below, drive, lean, stream, uniform
from submax.plugins.kit.limits.binding import binding
from submax.plugins.kit.limits.joint import JointSet

from .chosen import NOTHING, UPDATE_GAINS, Chosen, lift, put, replace
from .penalties import BROKEN, Penalties, adapt, fine_for, member_in, row_of, shift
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

_BATCH = 32
_FIRST_LOSING_RATE, _COOLING = 0.15, 15.0
_MOST_OVERDRAWN = 8
# The shares of steps that only add, that mend a broken row, and that draw from a member's row.
_ADDING, _MENDING, _NEARBY = 0.15, 0.5, 0.5


class _Walk(NamedTuple):
    elements: Ints
    singletons: Floats
    random: Stream
    best: Ints
    counts: Ints
    levels: Floats
    #: The value that ends the walk, and what is mere rounding.
    goal: float
    noise: float
    cooling: Cooling
    #: What a look at an element's rows costs, in gains.
    look: float


def anneal_with_overdraft(
    problem: Problem, start: Ints, gains: float, rng: np.random.Generator
) -> Ints | None:
    """The best allowed set, if any, on a walk from a `start` that may break the rows."""
    limits, elements = binding(problem), problem.elements
    most = min(max(problem.rank, len(start)) + _MOST_OVERDRAWN, len(elements))
    state, chosen = problem.incremental(start, most), Chosen.of(problem, start, most)
    room = JointSet([part.holding(problem.whole(start)) for part in limits.unwritten])
    scale = float(np.abs(problem.singletons[elements]).max()) or 1.0
    value = problem.value(start)
    look = (8 + 2 * limits.matrix.nnz / len(elements)) / (state.cost + 8)
    steps = max(gains / (min(_BATCH, len(elements)) * (look + 0.25) + 2 * UPDATE_GAINS), 1.0)
    sweeps = steps / max(len(start), len(elements) / _BATCH, 1)
    rows = Penalties.of(limits, membership(start, problem.n), scale, steps)
    walk = _Walk(
        elements=elements.copy(),
        singletons=problem.singletons.copy(),
        random=stream(rng),
        best=np.empty(most, np.int64),
        counts=np.array([0, 0, 0, NOTHING]),
        levels=np.array([value, -np.inf, 1e-3 * problem.record.scale(scale)]),
        goal=goal(problem, value),
        noise=problem.record.noise(max(scale, abs(value))),
        cooling=Cooling.of(_FIRST_LOSING_RATE, _COOLING, gains, steps, sweeps),
        look=look,
    )
    counts = walk.counts
    _keep_if_best(walk, chosen, rows)
    try:
        for pause in pauses(problem, state, walk, gains):
            drive(_anneal, state, room, chosen, rows, walk, pause)
    finally:
        best = np.sort(walk.best[: max(counts[BEST_SIZE], 0)])
        # The walk's sums are rounded, and the constraint's are not.
        allowed = counts[BEST_SIZE] != NOTHING and problem.is_independent(best)
        problem.record.pending = best if allowed else None
    return problem.record.pending


@lean
def _propose(rows: Penalties, chosen: Chosen, walk: _Walk) -> tuple[int, int]:
    """The member that leaves, and a row from which its rivals come. Either may be NOTHING."""
    random, size, broken = walk.random, chosen.size[0], rows.counts[BROKEN]
    row, leaving = NOTHING, NOTHING
    stays = size == 0 or (size < len(chosen.members) and uniform(random) < _ADDING)
    if not stays:
        leaving = int(chosen.members[below(random, size)])
    if broken and uniform(random) < _MENDING:
        row = int(rows.broken[below(random, broken)])
        if rows.load[row] < rows.lower[row]:
            return leaving, row
        leaving = member_in(rows, chosen, random, row) if size else NOTHING
    if leaving != NOTHING and uniform(random) < _NEARBY:
        return leaving, row_of(rows, random, leaving)
    return leaving, NOTHING


@lean
def _keep_if_best(walk: _Walk, chosen: Chosen, rows: Penalties) -> None:
    if not rows.counts[BROKEN] and walk.levels[VALUE] > walk.levels[BEST] + walk.noise:
        walk.levels[BEST], walk.counts[BEST_SIZE] = walk.levels[VALUE], chosen.size[0]
        for place in range(chosen.size[0]):
            walk.best[place] = chosen.members[place]


@lean
def _anneal(
    state: Incremental,
    room: IndependentSet,
    chosen: Chosen,
    rows: Penalties,
    walk: _Walk,
    pause: int,
) -> None:
    counts, random = walk.counts, walk.random
    while counts[WORK] < pause and walk.levels[BEST] < walk.goal:
        leaving, row = _propose(rows, chosen, walk)
        loss, temperature = lift(state, room, leaving), walk.levels[TEMPERATURE]
        entering, gain, net, score, before = (
            NOTHING,
            0.0,
            0.0,
            temperature * gumbel_noise(random),
            0.0,
        )
        if leaving != NOTHING:
            shift(rows, leaving, -1.0)
            before = loss - fine_for(rows, leaving)
            noisy = before + temperature * gumbel_noise(random)
            if noisy >= score:
                entering, gain, net, score = leaving, loss, before, noisy
        pool = walk.elements
        if row != NOTHING:
            pool = rows.by_row.places[rows.by_row.starts[row] : rows.by_row.starts[row + 1]]
        looks, asked = min(_BATCH, len(pool)), 0
        position, stride = below(random, max(len(pool), 1)), 1 + below(random, len(pool) // _BATCH)
        for _ in range(looks):
            position += stride - (len(pool) if position + stride >= len(pool) else 0)
            element = int(pool[position])
            if chosen.place[element] != NOTHING:
                continue
            fine = fine_for(rows, element)
            # No element gains more than it does alone, and the noise is seldom above 8.
            if walk.singletons[element] - fine + 8 * temperature > score:
                noise = temperature * gumbel_noise(random)
                if walk.singletons[element] - fine + noise > score and room.can_add(element):
                    found, asked = state.gain(element), asked + 1
                    if found - fine + noise > score:
                        entering, gain, net = element, found, found - fine
                        score = net + noise
        put(state, room, entering)
        if entering != NOTHING:
            shift(rows, entering, 1.0)
        if entering != leaving:
            replace(chosen, leaving, entering)
            walk.levels[VALUE] += gain - loss
            _keep_if_best(walk, chosen, rows)
        cool(walk.cooling, walk.levels, counts[WORK], net < before - walk.noise, walk.noise)
        adapt(rows)
        counts[GAINS] += asked + 1
        counts[TESTS] += looks
        counts[WORK] += asked + int(walk.look * (looks + 12)) + 1 + 2 * UPDATE_GAINS
