"""Twins of built-in plugins, written only against the documented API, as another package would."""

import math

import numpy as np

import submax as sm
from submax.plugins import kit


class Roots(sm.Objective):
    """`FeatureBased` with square roots, on a dense matrix."""

    monotone = True

    def __init__(self, features):
        survey = kit.read_matrix(features, "features", if_negative="no", column_sums=True)
        self.features, self.column_sums = survey.rows.matrix(), survey.column_sums
        self.n = len(self.features)

    def value(self, subset):
        return float(np.sqrt(self.features[subset].sum(axis=0)).sum())

    def incremental(self):
        return RootGains(self.features)

    def final_gains(self, elements):
        totals = self.column_sums * (1 + 1e-12)
        return (np.sqrt(totals) - np.sqrt(totals - self.features[elements])).sum(axis=1) * 0.999

    @classmethod
    def example(cls, n, rng):
        return cls(rng.random((n, 4)) * (rng.random((n, 4)) < 0.7))


@kit.lean_simd
def _rise(row, totals, roots):
    gain = 0.0
    for j in range(len(row)):
        gain += math.sqrt(totals[j] + row[j]) - roots[j]
    return gain


@kit.lean
def _shift(row, sign, totals, roots, counts):
    for j in range(len(row)):
        if row[j] > 0:
            counts[j] += sign
            totals[j] = max(totals[j] + sign * row[j], 0.0) if counts[j] else 0.0
            roots[j] = math.sqrt(totals[j])


class RootGains(kit.NativeIncremental):
    threadsafe = True

    def __init__(self, features):
        self.features, width = features, features.shape[1]
        self.totals, self.roots, self.counts = np.zeros((3, width))
        self.cost = 10.0 + 0.7 * width

    @kit.kernel
    def gain(self, element):
        return _rise(self.features[element], self.totals, self.roots)

    @kit.kernel
    def add(self, element):
        _shift(self.features[element], 1, self.totals, self.roots, self.counts)

    @kit.kernel
    def remove(self, element):
        _shift(self.features[element], -1, self.totals, self.roots, self.counts)


class RootTangents(sm.Bound):
    """The best tangent that Frank–Wolfe steps find."""

    subject = Roots

    def majorant(self, problem, f, subset, effort):
        totals, tangents = f.features[problem.whole(subset)].sum(axis=0), []
        share = max((problem.rank + len(problem.include)) / f.n, 1e-9)
        for step in range(1 + int(24 * effort)):
            roots = np.sqrt(np.where(totals > 0, totals, share * f.column_sums))
            weights = f.features @ (0.5 / np.where(roots > 0, roots, 1.0))
            tangent = sm.Majorant(roots.sum() / 2, weights)
            if effort == 0:
                return tangent
            chosen = problem.whole(problem.heaviest(weights))
            tangents.append((tangent.constant + weights[chosen].sum(), step, tangent))
            totals += (f.features[chosen].sum(axis=0) - totals) / (step + 8)
        return min(tangents)[2]


class EdgeCut(sm.Objective):
    """`Cut`, on a symmetric sparse matrix with no loops."""

    def __init__(self, adjacency):
        survey = kit.read_matrix(adjacency, "adjacency", if_negative="no", square=True)
        self.rows, self.degrees, self.n = survey.rows, survey.row_sums, survey.rows.height

    def value(self, subset):
        y = np.zeros(self.n)
        y[subset] = 1.0
        return _cut(self.rows, y, np.array(subset))

    def incremental(self):
        return CutGains(self.rows, self.degrees)

    def extension(self):
        return CutExtension(self.rows, self.degrees)

    def final_gains(self, elements):
        return -self.degrees[elements]

    def structural_forms(self):
        return [sm.Quadratic(self.degrees, self.rows.matrix(), symmetric=True)]

    @classmethod
    def example(cls, n, rng):
        from scipy import sparse

        half = np.triu(rng.random((n, n)) * (rng.random((n, n)) < 0.6), 1)
        return cls(sparse.csr_array(half + half.T))


@kit.lean
def _cut(rows, y, support):
    total = 0.0
    for i in support:
        for entry in range(rows.starts[i], rows.starts[i + 1]):
            total += y[i] * rows.values[entry] * (1.0 - y[rows.columns[entry]])
    return total


@kit.lean
def _push(rows, element, amount, slopes):
    for entry in range(rows.starts[element], rows.starts[element + 1]):
        slopes[rows.columns[entry]] += amount * rows.values[entry]


class CutGains(kit.NativeIncremental):
    cost, threadsafe = 8.0, True

    def __init__(self, rows, degrees):
        self.rows, self.slopes = rows, degrees.copy()

    @kit.kernel
    def gain(self, element):
        return self.slopes[element]

    @kit.kernel
    def add(self, element):
        _push(self.rows, element, -2.0, self.slopes)

    @kit.kernel
    def remove(self, element):
        _push(self.rows, element, 2.0, self.slopes)

    def losses(self, members):
        return self.gains(members)


class CutExtension(kit.NativeExtension):
    cost, threadsafe = 8.0, True

    def __init__(self, rows, degrees):
        self.rows, self.slopes, self.y = rows, degrees.copy(), np.zeros(len(degrees))

    @kit.kernel
    def slope(self, element):
        return self.slopes[element]

    @kit.kernel
    def move(self, element, probability):
        _push(self.rows, element, 2.0 * (self.y[element] - probability), self.slopes)
        self.y[element] = probability

    def value(self):
        return _cut(self.rows, self.y, np.flatnonzero(self.y))


class Quotas(sm.Matroid):
    """`Partition`, with one capacity for groups that are numbered from 0."""

    def __init__(self, group, capacity):
        self.n, self.group = len(group), np.array(group, np.int64)
        self.capacity = np.minimum(np.bincount(self.group), capacity)

    def is_independent(self, subset):
        counts = np.bincount(self.group[subset], minlength=len(self.capacity))
        return bool((counts <= self.capacity).all())

    def incremental(self):
        return Seats(self.group, self.capacity)

    def blocks(self):
        return sm.Blocks(self.group, self.capacity, 0 * self.capacity, int(self.capacity.sum()))

    @classmethod
    def example(cls, n, rng):
        return cls(rng.integers(3, size=n), rng.integers(1, 4))


class Seats(kit.NativeSet):
    """Row g of `seats` starts with the `count[g]` members of group g."""

    def __init__(self, group, capacity):
        self.group, self.capacity, self.count = group, capacity, np.zeros_like(capacity)
        self.seats = np.empty((len(capacity), capacity.max()), np.int64)
        self.place, self.asked = np.empty(len(group), np.int64), np.zeros(1, np.int64)

    @kit.kernel
    def can_add(self, element):
        return self.count[self.group[element]] < self.capacity[self.group[element]]

    @kit.kernel
    def add(self, element):
        g = self.group[element]
        self.seats[g, self.count[g]], self.place[element] = element, self.count[g]
        self.count[g] += 1

    @kit.kernel
    def remove(self, element):
        g = self.group[element]
        self.count[g] -= 1
        last = self.seats[g, self.count[g]]
        self.seats[g, self.place[element]], self.place[last] = last, self.place[element]

    @kit.kernel
    def circuit(self, element):
        self.asked[0] = self.group[element]
        return self.count[self.asked[0]]

    @kit.kernel
    def member(self, position):
        return self.seats[self.asked[0], position]


@sm.hookimpl
def submax_bounds():
    return {"root_tangents": RootTangents}
