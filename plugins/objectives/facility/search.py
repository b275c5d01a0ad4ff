"""Local search for facility location under quotas, guided by its Lagrangian bound.

Each pass lowers the bound a little, descends from the rows that the bound likes best, and anneals
among the rows that the bound cannot rule out. The work shrinks with the gap, and ends with it.
"""

import math
from collections.abc import Sequence

import numpy as np

from submax.core import Facilities, Ints, Problem, Search
from submax.plugins.kit import membership, stream, upper_bound
from submax.plugins.kit.bounds.heaviest import reduced_costs
from submax.plugins.kit.choosing import own_search_cost

from .bound import Relaxation
from .walk import Walk

_STEPS_A_PASS, _PASSES_A_SHORTLIST, _ROUNDINGS = 17, 3, 3
_DESCENT_SWEEPS, _ANNEALING_SWEEPS = 30, 24
# The temperature at each stage, as a share of the loss of a typical cheap move.
_TEMPERATURES = np.geomspace(0.5, 0.08, 6)
# In entries read, at effort 1.
_MOST_WORK_A_WALK, _OPEN_GAP_WORK = 1e7, 4e6
# More candidates than this are tried in their order in memory.
_MOST_SHUFFLED = 20_000
# Where the bound is a poor guide, more rows are annealed for longer, in step with the gap.
_SMALL_GAP, _LARGEST_GAP_FACTOR = 5e-4, 16.0
# The gap usually closes. Where it has not and passes are cheap, more are made.
_OPEN_GAP, _SMALL_MATRIX = 2e-3, 1 << 25


class FacilityInterchange(Search):
    """Swaps of facilities under quotas, among those that the Lagrangian bound cannot rule out."""

    subject, replaces = Facilities, ("descent", "annealing")

    def applies(self, problem: Problem, form: Facilities) -> bool:
        return problem.blocks is not None

    def cost(self, problem: Problem, form: Facilities, effort: float) -> float:
        return own_search_cost(problem, effort)

    def improve(
        self,
        problem: Problem,
        form: Facilities,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        record = problem.record
        if form.scale == 0:
            problem.offer(problem.heaviest(form.linear))
        elif form.scale > 0 and problem.rank > 0 and not record.solved:
            relaxation = Relaxation(problem, form, starts[0])
            _Search(relaxation, effort, rng).run(starts[1:])
            size = relaxation.yardstick(abs(record.best_value)) or 1.0
            is_open = (
                not record.solved and record.upper_bound - record.best_value > _OPEN_GAP * size
            )
            small = math.prod(np.shape(form.similarity)) <= _SMALL_MATRIX
            if small and is_open and record.best is not None:
                _Search(Relaxation(problem, form, record.best), 3 * effort, rng).run([])


class _Search:
    def __init__(self, relaxation: Relaxation, effort: float, rng: np.random.Generator) -> None:
        self.relaxation, self.problem, self.effort = relaxation, relaxation.problem, effort
        self.rng, self.random = rng, stream(rng)
        # Effort beyond 1 goes half into more passes, and half into longer ones.
        self.length = math.sqrt(max(effort, 1.0))
        passes = math.ceil(relaxation.steps(effort / self.length) / _STEPS_A_PASS)
        few = math.ceil((1 + len(self.problem.elements) / 12) * effort)
        self.done, self.passes = 0, min(passes, few)

    def run(self, other_starts: Sequence[Ints]) -> None:
        problem, relaxation = self.problem, self.relaxation
        problem.hand_over(relaxation)
        problem.offer(relaxation.subset)
        # A pass that the floors misled is made again. They fall to 0 in two steps.
        retries = 2
        while not self._proves_optimal() and self.done < self.passes:
            relaxation.relist(other_starts)
            everyone = self._ordered(np.arange(len(relaxation.short.elements)))
            for start in (relaxation.subset, *other_starts):
                self._descend(self._rows_of(start), everyone)
            other_starts = []
            for _ in range(min(_PASSES_A_SHORTLIST, self.passes - self.done)):
                self.done += 1
                if self._pass_settles():
                    break
                if retries and relaxation.floors_mislead:
                    self.passes, retries = self.passes + 1, retries - 1
                    break
                if self.done == self.passes:
                    # Where steps are cheap, some more often turn a small gap into a proof.
                    cheap = _OPEN_GAP_WORK * 3 / (len(relaxation.short.values) + 1)
                    relaxation.descend(int(min(self.passes * _STEPS_A_PASS, cheap) * self.length))
            relaxation.certify()
        relaxation.retire(self.effort)

    def _proves_optimal(self) -> bool:
        self.problem.record.prove(upper_bound(self.problem, self.relaxation.majorant))
        return self.problem.record.solved

    def _pass_settles(self) -> bool:
        """Make one pass, and say whether the shortlist is sure to hold no better set."""
        problem, relaxation = self.problem, self.relaxation
        bound = relaxation.descend(_STEPS_A_PASS)
        if problem.record.closes(relaxation.value, bound):
            return True
        relaxed_set, best = (
            relaxation.heaviest(relaxation.weights),
            self._rows_of(relaxation.subset),
        )
        reduced_cost = reduced_costs(
            problem, relaxation.short.elements, relaxation.weights, relaxed_set
        )
        gap = bound - relaxation.value
        gap_factor = gap / (_SMALL_GAP * relaxation.yardstick(abs(bound) + abs(relaxation.value)))
        gap_factor = max(1.0, min(gap_factor, _LARGEST_GAP_FACTOR, len(problem.elements) / 32))
        likely = reduced_cost <= gap
        likely[np.argsort(reduced_cost)[int((40 + 3 * len(best)) * math.sqrt(gap_factor)) :]] = (
            False
        )
        if self.done % 2:
            relaxed_set = relaxation.heaviest(relaxation.usage - 0.05)
        likely[best] = likely[relaxed_set] = True
        candidates = self._ordered(np.flatnonzero(likely))
        if relaxation.siting is not None:
            self._round_usage(candidates)
        walk = self._descend(relaxed_set, candidates)
        work = self._work(walk, candidates, _ANNEALING_SWEEPS)
        work = max(work, min(work * gap_factor, _OPEN_GAP_WORK * self.length))
        # Annealing with less than a sweep at each temperature only does harm.
        affordable = work >= len(_TEMPERATURES) * walk.sweep_work(candidates)
        if affordable and not problem.record.closes(relaxation.value, bound):
            if not np.array_equal(np.flatnonzero(walk.best), self._rows_of(relaxation.subset)):
                walk = self._descend(self._rows_of(relaxation.subset), candidates)
            self._anneal(walk, candidates, work)
        return problem.record.closes(relaxation.value, bound)

    def _round_usage(self, candidates: Ints) -> None:
        """Draw sets by the bound's use of each row, and mend them with the most used rows first.

        Opening costs and clients out of reach wall in a walk, so it needs many places to start.
        """
        usage = self.relaxation.usage / (self.relaxation.usage.max(initial=0.0) or 1.0)
        # A scan begins at the second candidate.
        by_use = np.roll(candidates[np.argsort(-usage[candidates], kind="stable")], 1)
        for _ in range(_ROUNDINGS):
            self._descend(self.relaxation.heaviest(usage - self.rng.random(len(usage))), by_use)

    def _ordered(self, rows: Ints) -> Ints:
        return self.rng.permutation(rows) if len(rows) <= _MOST_SHUFFLED else rows

    def _rows_of(self, subset: Ints) -> Ints:
        return np.flatnonzero(membership(subset, self.problem.n)[self.relaxation.short.elements])

    def _descend(self, start: Ints, candidates: Ints) -> Walk:
        relaxation = self.relaxation
        walk = Walk.at(self.problem, relaxation.short, relaxation.linear, start)
        self._settle(walk, candidates)
        return walk

    def _anneal(self, walk: Walk, candidates: Ints, work: float) -> None:
        losses = -walk.changes[candidates]
        losses = np.sort(losses[(losses > self._noise) & np.isfinite(losses)])
        if len(losses):
            for temperature in _TEMPERATURES * losses[len(losses) * 3 // 10]:
                self._scan(walk, candidates, temperature, work / len(_TEMPERATURES))
            self._settle(walk, candidates)

    def _settle(self, walk: Walk, candidates: Ints) -> None:
        self._scan(walk, candidates, 0.0, self._work(walk, candidates, _DESCENT_SWEEPS))
        # The walk takes no column for worse than its floor, so its sets are valued afresh.
        found = self.relaxation.short.elements[walk.best]
        if self.relaxation.consider(found):
            self.problem.offer(found)
        self.problem.tick(self.done, self.passes)

    @property
    def _noise(self) -> float:
        return self.problem.record.noise(abs(self.relaxation.value)) / 10

    def _work(self, walk: Walk, candidates: Ints, sweeps: int) -> float:
        sweep = walk.sweep_work(candidates)
        return min(sweeps * sweep, max(_MOST_WORK_A_WALK, 2.5 * sweep)) * self.length

    def _scan(self, walk: Walk, candidates: Ints, temperature: float, work: float) -> None:
        for _ in walk.scan(candidates, temperature, self._noise, int(work), self.random):
            self.problem.record.pending = self.relaxation.short.elements[walk.best]
            self.problem.tick(self.done, self.passes)
