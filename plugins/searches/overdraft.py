"""Simulated annealing that may overdraw the rows of a constraint, at a price.

Tight budgets and crossing quotas leave few single moves between allowed sets. So a set may break
a row, and pays a penalty for the amount. Each penalty rises while its row is broken and falls
while none is, which keeps the walk near the edge of what is allowed. Where no minimum pulls the
other way, all spending also pays a toll in step with the penalty: money left over is then worth
something, so elements of unlike cost can change places. A step takes out one member, or none, and
draws what goes back with weights exp(net gain / temperature).
"""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem, membership
from submax.plugins.kit import Stream, below, drive, gains_between_ticks, lean, stream, uniform
from submax.plugins.kit.limits.binding import Entries, binding
from submax.plugins.kit.limits.joint import JointSet

from .chosen import NOTHING, UPDATE_GAINS, Chosen, gumbel_noise, lift, put, replace

_BATCH = 32
_GAINS, _TESTS, _WORK, _BEST_SIZE, _BROKEN, _STEPS = range(6)
_VALUE, _BEST, _TEMPERATURE = range(3)
# A walk that can revisit each choice this often starts at the hottest; shorter ones start cooler.
_FULL_SWEEPS, _FIRST_LOSING_RATE, _COOLING = 300, 0.15, 15.0
_MOST_OVERDRAWN, _TRIES = 8, 24
# The shares of steps that only add, that mend a broken row, and that draw from a member's row.
_ADDING, _MENDING, _NEARBY = 0.15, 0.5, 0.5
# By how much penalties rise and fall at a time. Tolls steer every move, so they change slowly.
_RATES, _RATES_WITH_TOLLS, _TOLL = (0.01, 0.01), (0.0005, 0.003), 2.0


class _Rows(NamedTuple):
    by_element: Entries
    by_row: Entries
    lower: Floats
    upper: Floats
    load: Floats
    penalty: Floats
    #: The toll, as a multiple of the penalty.
    toll: Floats
    #: The broken rows, and each row's place among them or NOTHING.
    broken: Ints
    place: Ints


class _Walk(NamedTuple):
    elements: Ints
    singletons: Floats
    random: Stream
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
    #: What a look at an element's rows costs, in gains.
    look: float
    least_penalty: float
    rise: float
    fall: float


def anneal_with_overdraft(
    problem: Problem, start: Ints, gains: float, rng: np.random.Generator
) -> Ints | None:
    """The best set that keeps to the rows, on a walk from any `start` that the other parts allow.

    It is None if there was none. The walk's sums are rounded, so the set must still be tested.
    """
    limits, elements = binding(problem), problem.elements
    most = min(max(problem.rank, len(start)) + _MOST_OVERDRAWN, len(elements))
    state, chosen = problem.incremental(start, most), Chosen.of(problem, start, most)
    room = JointSet([part.holding(problem.whole(start)) for part in limits.unwritten])
    scale = float(np.abs(problem.singletons[elements]).max()) or 1.0
    m, value = len(limits.upper), problem.value(start)
    toll = _TOLL * (~limits.counts & ~limits.lower.any())
    rows = _Rows(
        limits.entries,
        Entries.of(limits.matrix),
        limits.lower,
        limits.upper,
        load=limits.matrix @ membership(start, problem.n),
        penalty=scale / (1 + toll),
        toll=toll,
        broken=np.empty(m, np.int64),
        place=np.full(m, NOTHING),
    )
    look = (8 + 2 * limits.matrix.nnz / len(elements)) / (state.cost + 8)
    steps = max(gains / (min(_BATCH, len(elements)) * (look + 0.25) + 2 * UPDATE_GAINS), 1.0)
    sweeps = steps / max(len(start), len(elements) / _BATCH, 1)
    losing_rate = _FIRST_LOSING_RATE * min(1.0, sweeps / _FULL_SWEEPS)
    # A short walk must find their level sooner.
    least_rate = min(30 * (1 + m // 8) / steps, 0.05)
    rise, fall = (max(rate, least_rate) for rate in (_RATES_WITH_TOLLS if toll.any() else _RATES))
    walk = _Walk(
        elements=elements.copy(),
        singletons=problem.singletons.copy(),
        random=stream(rng),
        best=np.empty(most, np.int64),
        counts=np.array([0, 0, 0, NOTHING, 0, 0]),
        levels=np.array([value, -np.inf, 1e-3 * problem.record.scale(scale)]),
        budget=float(gains),
        goal=problem.record.upper_bound - problem.record.tolerance(value) / 2,
        noise=problem.record.noise(max(scale, abs(value))),
        losing_rate=losing_rate,
        adaptation_rate=min(1.0, 300 / (steps * losing_rate)),
        look=look,
        least_penalty=1e-6 * scale,
        rise=rise,
        fall=fall,
    )
    counts = walk.counts
    _mark_all(rows, counts)
    _keep_if_best(walk, chosen)
    while counts[_WORK] < gains and walk.levels[_BEST] < walk.goal:
        problem.tick(counts[_WORK], gains)
        pause = int(min(counts[_WORK] + gains_between_ticks(problem, state), math.ceil(gains)))
        drive(_anneal, state, room, chosen, rows, walk, pause)
        problem.count(counts[_GAINS], counts[_TESTS])
        counts[_GAINS] = counts[_TESTS] = 0
    return None if counts[_BEST_SIZE] == NOTHING else np.sort(walk.best[: counts[_BEST_SIZE]])


@lean
def _breach(rows: _Rows, row: int, load: float) -> float:
    return float(max(load - rows.upper[row], rows.lower[row] - load, 0.0))


@lean
def _mark(rows: _Rows, counts: Ints, row: int) -> None:
    broken = _breach(rows, row, rows.load[row]) > 1e-11 * rows.upper[row]
    if broken and rows.place[row] == NOTHING:
        rows.broken[counts[_BROKEN]], rows.place[row] = row, counts[_BROKEN]
        counts[_BROKEN] += 1
    elif not broken and rows.place[row] != NOTHING:
        counts[_BROKEN] -= 1
        last = rows.broken[counts[_BROKEN]]
        rows.broken[rows.place[row]], rows.place[last] = last, rows.place[row]
        rows.place[row] = NOTHING


@lean
def _mark_all(rows: _Rows, counts: Ints) -> None:
    for row in range(len(rows.load)):
        _mark(rows, counts, row)


@lean
def _shift(rows: _Rows, counts: Ints, element: int, sign: float) -> None:
    starts, places, costs = rows.by_element
    for entry in range(starts[element], starts[element + 1]):
        rows.load[places[entry]] += sign * costs[entry]
        _mark(rows, counts, places[entry])


@lean
def _fine(rows: _Rows, element: int) -> float:
    """How much more is paid if the element comes in."""
    (starts, places, costs), fine = rows.by_element, 0.0
    for entry in range(starts[element], starts[element + 1]):
        row = places[entry]
        after = _breach(rows, row, rows.load[row] + costs[entry]) + rows.toll[row] * costs[entry]
        fine += rows.penalty[row] * (after - _breach(rows, row, rows.load[row]))
    return fine


@lean
def _row_of(rows: _Rows, random: Stream, element: int) -> int:
    """One of the element's rows, the shorter of two, or NOTHING."""
    first, stop = rows.by_element.starts[element], rows.by_element.starts[element + 1]
    if first == stop:
        return NOTHING
    one = rows.by_element.places[first + below(random, stop - first)]
    other, starts = rows.by_element.places[first + below(random, stop - first)], rows.by_row.starts
    return int(one if starts[one + 1] - starts[one] <= starts[other + 1] - starts[other] else other)


@lean
def _any_in(rows: _Rows, random: Stream, row: int) -> int:
    first, stop = rows.by_row.starts[row], rows.by_row.starts[row + 1]
    return int(rows.by_row.places[first + below(random, stop - first)])


@lean
def _member_in(rows: _Rows, chosen: Chosen, random: Stream, row: int) -> int:
    """A member that is in the row, sought in whichever list is shorter, or else any member."""
    starts, places, _ = rows.by_element
    length, member = rows.by_row.starts[row + 1] - rows.by_row.starts[row], NOTHING
    for _ in range(_TRIES if length < chosen.size[0] else 0):
        member = _any_in(rows, random, row)
        if chosen.place[member] != NOTHING:
            return member
    for _ in range(_TRIES):
        member = int(chosen.members[below(random, chosen.size[0])])
        for entry in range(starts[member], starts[member + 1]):
            if places[entry] == row:
                return member
    return member


@lean
def _propose(rows: _Rows, chosen: Chosen, walk: _Walk) -> tuple[int, int]:
    """The member that leaves, and a row from which its rivals come. Either may be NOTHING."""
    random, size, broken = walk.random, chosen.size[0], walk.counts[_BROKEN]
    row, leaving = NOTHING, NOTHING
    stays = size == 0 or (size < len(chosen.members) and uniform(random) < _ADDING)
    if not stays:
        leaving = int(chosen.members[below(random, size)])
    if broken and uniform(random) < _MENDING:
        row = int(rows.broken[below(random, broken)])
        if rows.load[row] < rows.lower[row]:
            return leaving, row
        leaving = _member_in(rows, chosen, random, row) if size else NOTHING
    if leaving != NOTHING and uniform(random) < _NEARBY:
        return leaving, _row_of(rows, random, leaving)
    return leaving, NOTHING


@lean
def _keep_if_best(walk: _Walk, chosen: Chosen) -> None:
    if not walk.counts[_BROKEN] and walk.levels[_VALUE] > walk.levels[_BEST] + walk.noise:
        walk.levels[_BEST], walk.counts[_BEST_SIZE] = walk.levels[_VALUE], chosen.size[0]
        for place in range(chosen.size[0]):
            walk.best[place] = chosen.members[place]


@lean
def _adapt(rows: _Rows, walk: _Walk, losing: bool) -> None:
    counts, levels = walk.counts, walk.levels
    target = walk.losing_rate * _COOLING ** (-counts[_WORK] / walk.budget)
    warmer = levels[_TEMPERATURE] * math.exp(walk.adaptation_rate * (target - losing))
    levels[_TEMPERATURE] = min(max(warmer, walk.noise), 1e12 * walk.noise)
    counts[_STEPS] += 1
    if counts[_STEPS] % (1 + len(rows.load) // 8):
        return
    for row in rows.broken[: counts[_BROKEN]]:
        rows.penalty[row] = min(rows.penalty[row] * (1 + walk.rise), 1e15 * walk.least_penalty)
    for row in range(0 if counts[_BROKEN] else len(rows.load)):
        rows.penalty[row] = max(rows.penalty[row] * (1 - walk.fall), walk.least_penalty)


@lean
def _anneal(
    state: Incremental, room: IndependentSet, chosen: Chosen, rows: _Rows, walk: _Walk, pause: int
) -> None:
    counts, random = walk.counts, walk.random
    while counts[_WORK] < pause and walk.levels[_BEST] < walk.goal:
        leaving, row = _propose(rows, chosen, walk)
        loss, temperature = lift(state, room, leaving), walk.levels[_TEMPERATURE]
        entering, gain, net, score, before = (
            NOTHING,
            0.0,
            0.0,
            temperature * gumbel_noise(random),
            0.0,
        )
        if leaving != NOTHING:
            _shift(rows, counts, leaving, -1.0)
            before = loss - _fine(rows, leaving)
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
            fine = _fine(rows, element)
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
            _shift(rows, counts, entering, 1.0)
        if entering != leaving:
            replace(chosen, leaving, entering)
            walk.levels[_VALUE] += gain - loss
            _keep_if_best(walk, chosen)
        _adapt(rows, walk, net < before - walk.noise)
        counts[_GAINS] += asked + 1
        counts[_TESTS] += looks
        counts[_WORK] += asked + int(walk.look * (looks + 12)) + 1 + 2 * UPDATE_GAINS
