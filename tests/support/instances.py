"""Seeded small problems, and plugins stripped to their one required method."""

import numpy as np

import submax as sm

CLOSED_FORMS = ("cut", "graph_cut", "facility_location", "coverage", "modular")
MATROIDS = ("uniform", "partition", "graphic")


class BareObjective(sm.Objective):
    def __init__(self, inner, scale=1.0):
        self.inner, self.scale, self.n = inner, scale, inner.n
        self.monotone, self.nonnegative = inner.monotone, inner.nonnegative

    def value(self, subset):
        return self.scale * self.inner.value(subset)


class BareMatroid(sm.Matroid):
    def __init__(self, inner):
        self.inner, self.n = inner, inner.n

    def is_independent(self, subset):
        return self.inner.is_independent(subset)

    def minimums(self):
        return self.inner.minimums()


def example(kind, name, n, rng):
    """A registered plugin's example on exactly n elements."""
    made = sm.registry().factory(kind, name)
    return next(each for each in (made.example(n, rng) for _ in range(200)) if each.n == n)


def instance(seed, n=8, objectives=CLOSED_FORMS, matroids=MATROIDS):
    rng = np.random.default_rng(seed)
    objective = example("objective", objectives[seed % len(objectives)], n, rng)
    matroid = example("matroid", str(rng.choice(matroids)), n, rng)
    return objective, BareMatroid(matroid) if rng.random() < 0.2 else matroid


def restrictions(seed, matroid):
    """Random `include`, `exclude` and `fill` that leave some set feasible."""
    rng = np.random.default_rng([seed, 1])
    include = [i for i in rng.permutation(matroid.n)[:1].tolist() if rng.random() < 0.4]
    include = include if matroid.is_independent(np.array(include, np.int64)) else []
    exclude = [i for i in range(matroid.n) if i not in include and rng.random() < 0.1]
    exclude = exclude if matroid.minimums() is None else []
    return {"include": include, "exclude": exclude, "fill": bool(rng.random() < 0.3)}
