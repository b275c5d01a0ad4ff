"""A walk by adds, drops and swaps over a shortlist of facilities, within quotas."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import Bools, Floats, Ints, Problem
from submax.plugins.kit import Stream, jitable, lean, uniform

from .shortlist import Shortlist

# Places in `Walk.counters` and `Walk.totals`.
_SIZE, _UNSAVED, _WORK, _QUIET, _NEXT, _CURSOR = range(6)
_VALUE, _BEST = range(2)
# The work of a trial beside its entries, and of an entry that is switched, in entries read.
_TRIAL_WORK, _SWITCH_WORK = 25, 6
_WORK_BETWEEN_PAUSES = 2_000_000


class Walk(NamedTuple):
    """A set of rows of a shortlist. Row number `len(linear)` stands for nobody."""

    starts: Ints
    columns: NDArray[np.uint32]
    values: Floats
    linear: Floats
    group: Ints
    #: By group: how many rows may still come in, how many may leave, and a cheap one to lose.
    quotas: Ints
    #: The least and the most rows in all.
    sizes: Ints
    #: By column: the best and second best entry, and the row of the best.
    top: Floats
    owner: NDArray[np.int32]
    #: The members' entries in a column form a chain: `first`, then (next entry, row) in `links`.
    first: Ints
    links: NDArray[np.signedinteger[Any]]
    members: Ints
    place: Ints
    #: What dropping each member would lose, and how much of that a row on trial would win back.
    loss: Floats
    regained: Floats
    #: The best set so far, and the rows switched since then, as a list and as a mask.
    best: Bools
    unsaved: Ints
    is_unsaved: Bools
    #: The last change that was worked out for each row.
    changes: Floats
    counters: Ints
    totals: Floats

    @classmethod
    def at(cls, problem: Problem, short: Shortlist, linear: Floats, start: Ints) -> Self:
        """A walk from the feasible rows `start`. `linear` goes by element."""
        blocks, fill = problem.blocks, problem.options.fill
        assert blocks is not None
        count, width = len(short.elements), len(short.floors)
        nobody = np.full(len(blocks.capacity), count)
        link = np.int32 if len(short.values) < 2**31 else np.int64
        walk = cls(
            starts=short.starts,
            columns=short.columns,
            values=short.values,
            linear=linear[short.elements],
            group=np.append(blocks.group[short.elements], 0).astype(np.int64),
            quotas=np.column_stack((blocks.capacity, -blocks.minimum, nobody)).astype(np.int64),
            sizes=np.array([len(start) * fill, blocks.total], np.int64),
            top=np.zeros((width, 2)),
            owner=np.full(width, count, np.int32),
            first=np.full(width, -1, np.int64),
            links=np.empty((len(short.values), 2), link),
            members=np.empty(count, np.int64),
            place=np.full(count + 1, -1, np.int64),
            loss=np.append(np.zeros(count), np.inf),
            regained=np.zeros(count + 1),
            best=np.zeros(count, np.bool_),
            unsaved=np.empty(count, np.int64),
            is_unsaved=np.zeros(count, np.bool_),
            changes=np.zeros(count),
            counters=np.zeros(6, np.int64),
            totals=np.zeros(2),
        )
        _enter(walk, start)
        return walk

    def sweep_work(self, candidates: Ints) -> int:
        """The work of trying each candidate once."""
        return int((self.starts[candidates + 1] - self.starts[candidates] + _TRIAL_WORK).sum())

    def scan(
        self, candidates: Ints, temperature: float, noise: float, work: int, random: Stream
    ) -> Iterator[None]:
        """Try each candidate's best move in turn for `work`, yielding every few milliseconds.

        A move that loses x is made with chance exp(−x / temperature). At 0 it must gain more
        than `noise`, and the walk ends at a local optimum.
        """
        counters = self.counters
        counters[_WORK] = counters[_QUIET] = 0
        while len(candidates):
            pause = min(work, int(counters[_WORK]) + _WORK_BETWEEN_PAUSES)
            _scan(self, candidates, float(temperature), noise, pause, random)
            if counters[_WORK] >= work or (
                temperature == 0 and counters[_QUIET] >= len(candidates)
            ):
                return
            yield


@lean
def _enter(walk: Walk, rows: Ints) -> None:
    for row in rows:
        _switch(walk, row)
    _save(walk)


@jitable
def _save(walk: Walk) -> None:
    for row in walk.unsaved[: walk.counters[_UNSAVED]]:
        walk.best[row], walk.is_unsaved[row] = walk.place[row] >= 0, False
    walk.counters[_UNSAVED] = 0
    walk.totals[_BEST] = walk.totals[_VALUE]


@jitable
def _switch(walk: Walk, row: int) -> None:
    """Take `row` in, or out if it is a member."""
    top, owner, loss, first, links = walk.top, walk.owner, walk.loss, walk.first, walk.links
    counters, values, nobody = walk.counters, walk.values, len(walk.linear)
    entering = walk.place[row] < 0
    step = 1 if entering else -1
    if entering:
        walk.members[counters[_SIZE]], walk.place[row] = row, counters[_SIZE]
        loss[row] = walk.linear[row]
    else:
        last = walk.members[counters[_SIZE] - 1]
        walk.members[walk.place[row]], walk.place[last] = last, walk.place[row]
        walk.place[row] = -1
    counters[_SIZE] += step
    walk.quotas[walk.group[row], 0] -= step
    walk.quotas[walk.group[row], 1] += step
    if not walk.is_unsaved[row]:
        walk.unsaved[counters[_UNSAVED]], walk.is_unsaved[row] = row, True
        counters[_UNSAVED] += 1
    for entry in range(walk.starts[row], walk.starts[row + 1]):
        j, value = walk.columns[entry], values[entry]
        best, second, holder = top[j, 0], top[j, 1], owner[j]
        loss[holder] -= best - second
        if entering:
            links[entry, 0], links[entry, 1], first[j] = first[j], row, entry
            holder = row if value > best else holder
            best, second = max(best, value), max(second, min(best, value))
        else:
            if first[j] == entry:
                first[j] = links[entry, 0]
            best, second, holder, other = 0.0, 0.0, nobody, first[j]
            while other >= 0:
                holder = links[other, 1] if values[other] > best else holder
                best, second = max(best, values[other]), max(second, min(best, values[other]))
                if links[other, 0] == entry:
                    links[other, 0] = links[entry, 0]
                other = np.int64(links[other, 0])
        loss[holder] += best - second
        top[j, 0], top[j, 1], owner[j] = best, second, holder
    if not entering:
        loss[row] = np.inf
    counters[_WORK] += _SWITCH_WORK * (walk.starts[row + 1] - walk.starts[row])


@lean
def _scan(
    walk: Walk, candidates: Ints, temperature: float, noise: float, until: int, random: Stream
) -> None:
    top, owner, loss, regained = walk.top, walk.owner, walk.loss, walk.regained
    quotas, group, counters, members = walk.quotas, walk.group, walk.counters, walk.members
    nobody = len(walk.linear)
    cheapest = nobody
    while counters[_WORK] < until and (temperature > 0 or counters[_QUIET] < len(candidates)):
        counters[_NEXT] = counters[_NEXT] + 1 if counters[_NEXT] + 1 < len(candidates) else 0
        counters[_QUIET] += 1
        counters[_WORK] += _TRIAL_WORK
        row, size = candidates[counters[_NEXT]], counters[_SIZE]
        g = group[row]

        # Far from `row`, only the cheapest member is worth replacing. A rolling scan tracks it.
        if quotas[group[cheapest], 1] <= 0:
            cheapest = nobody
        for _ in range(min(size, 4)):
            counters[_CURSOR] = counters[_CURSOR] + 1 if counters[_CURSOR] + 1 < size else 0
            member = members[counters[_CURSOR]]
            if loss[member] < loss[quotas[group[member], 2]]:
                quotas[group[member], 2] = member
            if loss[member] < loss[cheapest] and quotas[group[member], 1] > 0:
                cheapest = member

        leaving = nobody
        if walk.place[row] >= 0:
            if size <= walk.sizes[0] or quotas[g, 1] <= 0:
                continue
            change = -loss[row]
        else:
            start, stop = walk.starts[row], walk.starts[row + 1]
            values, columns, gain = walk.values[start:stop], walk.columns[start:stop], 0.0
            for entry in range(len(values)):
                j, value = columns[entry], values[entry]
                gain += max(value - top[j, 0], 0.0)
                regained[np.uint32(owner[j])] += max(min(value, top[j, 0]) - top[j, 1], 0.0)
            counters[_WORK] += len(values)
            has_room = quotas[g, 0] > 0
            cost = 0.0 if has_room and size < walk.sizes[1] else np.inf
            near = min(size, len(values))
            for position in range(near + 2):
                if position >= near:
                    member = cheapest if position == near else quotas[g, 2]
                else:
                    member = members[position] if near == size else owner[columns[position]]
                net, regained[member] = loss[member] - regained[member], 0.0
                if net < cost and (
                    group[member] == g or (has_room and quotas[group[member], 1] > 0)
                ):
                    cost, leaving = net, member
            change = gain + walk.linear[row] - cost
        walk.changes[row] = change
        if change > noise or (
            change > -12.0 * temperature
            and temperature > 0
            and change > temperature * np.log(uniform(random))
        ):
            _switch(walk, row)
            if leaving != nobody:
                _switch(walk, leaving)
            counters[_QUIET] = 0
            walk.totals[_VALUE] += change
            if walk.totals[_VALUE] > walk.totals[_BEST] + noise:
                _save(walk)
