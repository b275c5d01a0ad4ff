"""The search for any quadratic objective under quotas: annealing with adds, drops and swaps.

It anneals a window of the elements at a time. That is all of them, unless few can be chosen or
a dense matrix is too large to copy; then it is the members and their likeliest replacements.
"""

from __future__ import annotations

import math

import numpy as np

from submax.core import Problem, Quadratic
from submax.core._record import meets
from submax.core._sets import EMPTY, Floats, Ints, membership

from ..native.rows import is_sparse
from .couplings import DENSE_LIMIT, Quotas, compacted, couplings, pressure, relative_gap
from .quadratic_annealing import Annealer

# Work is counted in rough nanoseconds. At effort 1: so much for each element that may change
# sides, where there is at least `_WIDE_GAP` to gain; and never more than `_MOST_WORK` in all.
_WORK_AN_ELEMENT = 2e5
_WIDE_GAP = 0.15
_MOST_WORK = 2e9
_SMALLEST_WINDOW = 192
# Less than this, for each of its elements, does not repay setting up another window.
_WORK_A_WINDOW_ELEMENT = 2e4


def search_quadratic(
    problem: Problem, form: Quadratic, starts: list[Ints], effort: float, rng: np.random.Generator
) -> None:
    """Improve on `starts`, feasible sets with the best first, and offer what is found."""
    if problem.rank == 0 or problem.record.solved:
        return
    search = _Search(problem, compacted(form), starts[0], effort, rng)
    rounds = search.rounds
    for turn in range(rounds):
        search.improve(starts[1:] if turn == 0 else [], search.work / rounds, turn)
        if problem.record.solved:
            return


class _Search:
    def __init__(
        self,
        problem: Problem,
        form: Quadratic,
        start: Ints,
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.form, self.rng = problem, form, rng
        self.best, self.value = start, problem.offer(start)
        free = len(problem.elements)
        self.width = min(free, max(_SMALLEST_WINDOW, math.ceil(4 * problem.rank * effort**0.25)))
        self.width = max(self.width, min(free, 2 * problem.rank))
        if not is_sparse(form.pairs):
            self.width = min(self.width, DENSE_LIMIT)
        in_play = min(2 * problem.rank, free)
        # A narrow gap leaves little to win, and few chosen among many seldom get in each other's way.
        stake = (
            min(relative_gap(self.value, problem.record.upper_bound) / _WIDE_GAP, 1.0)
            * (in_play / free) ** 0.5
        )
        wanted = _WORK_AN_ELEMENT * in_play * min(in_play / 100, 1.0) * stake
        self.work, self.done = effort * min(wanted, _MOST_WORK + 3e3 * in_play), 0.0
        self.rounds = 1
        if self.width < free:
            needed = math.ceil(in_play / self.width) ** 2
            affordable = int(self.work / (_WORK_A_WINDOW_ELEMENT * self.width))
            self.rounds = min(max(affordable, needed), 3 * needed)

    def improve(self, others: list[Ints], work: float, turn: int) -> None:
        """Anneal one window around the best set, and polish the `others` that lie in it."""
        problem, form = self.problem, self.form
        window = self._window(others, turn)
        inside = membership(window, problem.n)
        kept = self.best[~inside[self.best]]
        linear = (form.linear - pressure(form, problem.whole(kept))[0])[window]
        start = membership(self.best, problem.n)[window]

        def chosen() -> Ints:
            return np.concatenate((kept, window[annealer.best]))

        def report(more: float) -> None:
            nonlocal noted
            self.done += more
            if annealer.best_value > noted:
                noted, problem.record.pending = annealer.best_value, chosen()
            problem.tick(min(self.done, self.work), self.work)

        def solved() -> bool:
            return meets(offset + annealer.best_value, problem.record.upper_bound)

        quotas = Quotas.of(problem, window, kept)
        annealer = Annealer(linear, couplings(form, window), quotas, start, self.rng, report)
        noted, offset = annealer.best_value, self.value - annealer.best_value
        annealer.quench()
        for other in others:
            if not len(kept) and inside[other].all():
                annealer.stand_at(membership(other, problem.n)[window])
                annealer.quench()
        if not solved():
            annealer.calibrate()
        for sweeps, heat in _schedule(annealer.affordable_sweeps(work), len(window)):
            if solved():
                break
            annealer.anneal(sweeps, heat)
        found = np.sort(chosen())
        problem.record.pending = None
        if not np.array_equal(found, self.best):
            value = problem.offer(found)
            if value >= self.value:
                self.best, self.value = found, value

    def _window(self, others: list[Ints], turn: int) -> Ints:
        """The elements that are likeliest to change sides."""
        problem, form, elements = self.problem, self.form, self.problem.elements
        if self.width == len(elements):
            return elements
        total, largest = pressure(form, problem.whole(self.best))
        gains, member = form.linear - total, membership(self.best, problem.n)
        # By turns, outsiders count by what they add once their nearest member has left, by what
        # they add as it is, and by what they add alone, which finds sets quite unlike the best.
        appeal = (gains + largest, gains, form.linear)[turn % 3]
        outsiders = elements[~member[elements]]
        weakest = self.best[np.argsort(gains[self.best], kind="stable")[: self.width // 2]]
        outsiders = outsiders[np.argsort(-appeal[outsiders], kind="stable")]
        urgency = self._places(outsiders)
        urgency[membership(np.concatenate([EMPTY, *others]), problem.n)[outsiders]] = 0.0
        likeliest = outsiders[np.argsort(urgency, kind="stable")[: self.width - len(weakest)]]
        return np.sort(np.concatenate((weakest, likeliest)))

    def _places(self, ordered: Ints) -> Floats:
        """How far down the order each element is, in all or in its group, by the room there."""
        problem = self.problem
        assert problem.blocks is not None
        group, count = problem.blocks.group[ordered], np.arange(1, len(ordered) + 1)
        by_group = np.argsort(group, kind="stable")
        within = np.empty(len(ordered))
        within[by_group] = count - np.searchsorted(group[by_group], group[by_group])
        taken = np.bincount(problem.blocks.group[self.best], minlength=len(problem.blocks.capacity))
        in_group = within / np.maximum(taken, 1e-9)[group]
        in_all = np.maximum(count / problem.rank, within / problem.blocks.capacity[group])
        places: Floats = np.minimum(in_group, in_all)
        return places


def _schedule(sweeps: int, size: int) -> list[tuple[int, float]]:
    """Lengths and heats: runs from scratch, longer for more elements, and some from the best set."""
    runs = max(sweeps // (5 * size + 200), 1)
    fresh, warm = max(sweeps * 7 // (8 * runs), 8), max(sweeps // (8 * runs), 8)
    return [(fresh, 1.0), (warm, 0.5)] * runs
