"""Tiny random location problems, and their costs in exact arithmetic."""

import itertools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import submax as sm


class Siting(NamedTuple):
    distances: np.ndarray
    weights: np.ndarray
    opening: np.ndarray
    penalties: np.ndarray
    objective: Any

    def unserved(self, sites):
        """How many clients have neither a site nor a penalty."""
        return int(np.isinf(self._paid(sites)).sum())

    def cost(self, sites):
        if self.unserved(sites):
            return math.inf
        pairs = zip(self.weights[self.weights > 0], self._paid(sites), strict=True)
        travel = sum(Fraction(weight) * Fraction(paid) for weight, paid in pairs)
        return travel + sum(map(Fraction, self.opening[list(sites)]))

    def allowed(self, constraint, include=(), exclude=()):
        sites = range(len(self.distances))
        for size in range(len(sites) + 1):
            for chosen in itertools.combinations(sites, size):
                fits = set(include) <= set(chosen) and set(exclude).isdisjoint(chosen)
                if fits and constraint.is_independent(np.array(chosen, np.int64)):
                    yield chosen

    def _paid(self, sites):
        nearest = self.distances[list(sites)].min(axis=0, initial=np.inf)
        return np.minimum(nearest, self.penalties)[self.weights > 0]


def siting(seed, huge=None, sites=6):
    """With `huge`, that number stands in for some distances, penalties or an opening cost."""
    rng = np.random.default_rng(seed)
    clients, whole = int(rng.integers(1, 10)), rng.random() < 0.5

    def numbers(shape, top):
        return rng.integers(0, top, shape).astype(float) if whole else top * rng.random(shape)

    distances = numbers((sites, clients), 20)
    distances[rng.random(distances.shape) < rng.choice([0, 0.3, 0.6])] = np.inf
    weights = numbers(clients, 5) * (rng.random(clients) < 0.9)
    weights = weights if rng.random() < 0.6 else np.ones(clients)
    opening = numbers(sites, 30) * (rng.random() < 0.5)
    penalties = numbers(clients, 30)
    penalties[rng.random(clients) < rng.choice([0, 0.5, 1, 1])] = np.inf
    if huge is not None:
        where = (distances, penalties, opening)[seed % 3]
        where[rng.random(where.shape) < rng.choice([0.2, 0.6])] = huge
    given = distances
    if rng.random() < 0.4:
        stored = np.nonzero(np.isfinite(distances))
        given = sparse.coo_array((distances[stored], stored), distances.shape)
    objective = sm.FacilityLocation.from_distances(given, weights, opening, penalties)
    return Siting(distances, weights, opening, penalties, objective)


def limit_on(sites, seed):
    rng = np.random.default_rng([seed, 1])
    return [
        sm.Uniform(sites, int(rng.integers(0, 4))),
        sm.Uniform(sites, sites),
        sm.Partition(rng.integers(0, 2, sites), 1),
        sm.Budget(rng.integers(1, 5, sites), 6),
    ][rng.integers(4)]
