"""Elect a committee that represents its voters, under regional quotas."""

import numpy as np

import submax as sm
from submax.plugins import kit


class Approval(sm.Objective):
    """A voter who approves of c members is worth 1 + 1/2 + … + 1/c."""

    monotone = True

    def __init__(self, ballots):
        self.ballots = np.array(ballots, bool)  # a row per candidate, a column per voter
        self.n = len(self.ballots)
        self.harmonic = np.append(0, np.cumsum(1 / np.arange(1, self.n + 1)))

    def value(self, subset):
        return self.harmonic[self.ballots[subset].sum(axis=0)].sum()

    @classmethod
    def example(cls, n, rng):
        return cls(rng.random((n, 6)) < rng.random())


class Seats(sm.Matroid):
    """Each region has `reserved` seats, and `spare` more seats are open to all."""

    def __init__(self, regions, reserved, spare):
        self.regions = np.unique(regions, return_inverse=True)[1]
        self.n, self.reserved, self.spare = len(regions), reserved, spare

    def is_independent(self, subset):
        overflow = np.bincount(self.regions[subset]) - self.reserved
        return overflow[overflow > 0].sum() <= self.spare

    @classmethod
    def example(cls, n, rng):
        return cls(rng.integers(3, size=n), rng.integers(3), rng.integers(3))


class FastApproval(Approval):
    def incremental(self):
        return Tally(self.ballots)


class Tally(sm.Incremental):
    """How many members each voter approves of."""

    def __init__(self, ballots):
        self.ballots, self.counts = ballots, np.zeros(ballots.shape[1])

    def gain(self, element):
        return (1 / (self.counts[self.ballots[element]] + 1)).sum()

    def add(self, element):
        self.counts += self.ballots[element]

    def remove(self, element):
        self.counts -= self.ballots[element]


class FastSeats(Seats):
    def incremental(self):
        return Vacancies(self)


class Vacancies(sm.IndependentSet):
    """The seats that are left. A region below 0 has taken spare ones."""

    def __init__(self, seats):
        self.regions, self.spare = seats.regions, seats.spare
        self.left = np.full(seats.n, seats.reserved)

    def can_add(self, element):
        return self.left[self.regions[element]] > 0 or self.spare > 0

    def add(self, element):
        self.left[self.regions[element]] -= 1
        self.spare -= self.left[self.regions[element]] < 0

    def remove(self, element):
        self.spare += self.left[self.regions[element]] < 0
        self.left[self.regions[element]] += 1


class CompiledApproval(Approval):
    def incremental(self):
        return CompiledTally(self.ballots)


class CompiledTally(kit.NativeIncremental):
    def __init__(self, ballots):
        self.ballots, self.counts = np.ascontiguousarray(ballots), np.zeros(ballots.shape[1])
        self.cost = 10.0 + ballots.shape[1]  # rough nanoseconds for one gain

    @kit.kernel
    def gain(self, element):
        gain = 0.0
        for voter in range(len(self.counts)):
            gain += self.ballots[element, voter] / (self.counts[voter] + 1)
        return gain

    @kit.kernel
    def add(self, element):
        for voter in range(len(self.counts)):
            self.counts[voter] += self.ballots[element, voter]

    @kit.kernel
    def remove(self, element):
        for voter in range(len(self.counts)):
            self.counts[voter] -= self.ballots[element, voter]


class ByElections(sm.Search):
    """Again and again, dismiss about half of the committee and fill its seats greedily."""

    subject = Approval

    def improve(self, problem, approval, starts, effort, rng):
        for _ in range(round(20 * effort)):
            best = problem.record.best
            kept = best[rng.random(len(best)) < 0.5]
            problem.offer(np.append(kept, kit.grow(problem, kept).taken))


class Tangents(sm.Bound):
    """Each voter's worth lies below the line through its values at c and c + 1 members."""

    subject = Approval

    def majorant(self, problem, approval, subset, effort):
        counts = approval.ballots[problem.whole(subset)].sum(axis=0)
        worth, slopes = approval.harmonic[counts].sum(), 1 / (counts + 1)
        return sm.Majorant(worth - counts @ slopes, approval.ballots @ slopes, magnitude=worth)


@sm.hookimpl
def submax_objectives():
    return {"approval": CompiledApproval}


@sm.hookimpl
def submax_matroids():
    return {"seats": FastSeats}


@sm.hookimpl
def submax_searches():
    return {"by_elections": ByElections}


@sm.hookimpl
def submax_bounds():
    return {"tangents": Tangents}
