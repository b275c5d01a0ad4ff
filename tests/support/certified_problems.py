"""Seeded random solves over all families, scales, offsets and options."""

import functools
import operator

import numpy as np
from instances import BareMatroid, BareObjective, example
from scipy import sparse

import submax as sm

SOLVERS = ["auto"] * 4 + ["exact"] * 3 + [e.name for e in sm.registry().entries("solver")]
MATROIDS = ["partition", "partition", "laminar", "graphic", "transversal", "dual", "independence"]
#: The families that the checker works out from their raw data.
FORMS = ["modular", "cut", "graph_cut", "facility", "cover", "difference", "sum"]
OTHERS = ["features", "saturated", "revenue", "log_det", "information", "influence"]
FAMILIES = [*FORMS, *OTHERS, "welfare", "mixed_sum", "black_box"]


def objective(family, n, rng, scale=1.0, offset=0.0):
    """`offset` is a multiple of `scale`."""
    whole = scale >= 1 and rng.random() < 0.4

    def numbers(*shape):
        return (rng.integers(0, 9, shape) if whole else rng.random(shape)) * scale

    def matrix(width, shift=0.0):
        cells = numbers(n, width) * (rng.random((n, width)) < rng.choice([0.3, 1.0])) + shift
        cells = cells.astype(np.float32) if rng.random() < 0.1 else cells
        return sparse.csr_array(cells) if rng.random() < 0.3 else cells

    def part(names):
        return objective(rng.choice(names), n, rng, scale)

    width, shift = int(rng.integers(1, 2 * n)), offset * scale
    if family == "modular":
        return sm.Modular(numbers(n) - rng.choice([0, 0.3]) * numbers(n) + shift)
    if family == "difference":
        large = numbers(n) * (1e3 + offset)
        return sm.Modular(large + numbers(n)) - sm.Modular(large)
    if family == "facility":
        return sm.FacilityLocation(matrix(width, shift))
    if family == "log_det" or family == "information":
        vectors = rng.normal(size=(n, int(rng.integers(2, n + 3))))
        kernel = vectors @ vectors.T
        if family == "information":
            return sm.MutualInformation(scale * (kernel + 10.0 ** -rng.integers(8) * np.eye(n)))
        return sm.LogDet(scale * kernel, rng.choice([1.0, scale, scale / 100]))
    if family == "welfare":
        names = [*FORMS[:5], "features"]
        return sm.Welfare([objective(name, n // 2, rng, scale) for name in rng.choice(names, 2)])
    if family == "cut":
        arcs, directed = matrix(n), bool(rng.random() < 0.5)
        f = sm.Cut(arcs if directed else arcs + arcs.T, directed)
    elif family == "graph_cut":
        f = sm.GraphCut(matrix(n), rng.choice([0.3, 0.5, 1.0, 2.0]))
    elif family == "cover":
        chances = (rng.random((n, width)) < 0.3) * 1.0
        if rng.random() < 0.6:
            chances *= np.minimum(rng.random((n, width)) * rng.choice([1e-12, 0.1, 1, 2]), 1)
        f = sm.Coverage(rng.choice([np.array, sparse.csr_array])(chances), numbers(width))
    elif family in ("sum", "mixed_sum"):
        second = part(OTHERS[:4] if family == "mixed_sum" else FORMS[:5])
        f = part(FORMS[1:5]) + float(rng.choice([0.1, 1, 3])) * second - sm.Modular(numbers(n))
    elif family == "features":
        f = sm.FeatureBased(matrix(width), rng.choice(["sqrt", "log1p"]))
    elif family == "saturated":
        f = sm.SaturatedCoverage(matrix(width), rng.choice([0.1, 0.5]))
    elif family == "revenue":
        f = sm.Revenue(matrix(n), rng.choice([0.3, 0.5, 1.0]))
    elif family == "influence":
        f = sm.Influence(rng.random((n, n)) * (rng.random((n, n)) < 0.15), scenarios=4)
    else:
        f = BareObjective(part([*FORMS[1:5], "features"]))
    return f + sm.Modular(np.full(n, shift)) if offset else f


def constraint(n, rng):
    style = rng.random()
    if style < 0.35:
        return None if style < 0.05 else int(rng.integers(1, n))
    if style < 0.5:
        costs = rng.integers(1, 20, (n, int(rng.integers(1, 3)))) / rng.choice([1, 10])
        return sm.Budget(costs, costs.sum(axis=0) * rng.uniform(0.1, 0.5))
    made = example("matroid", rng.choice(MATROIDS), n, rng)
    return BareMatroid(made) if style < 0.55 else made


def budget(n, rng, width=1):
    costs = rng.integers(0, 20, (n, width)) / rng.choice([1, 10])
    if rng.random() < 0.4:
        costs = rng.random((n, width)) ** 3 * 10.0 ** rng.choice([0, -12, 12], width)
    # A limit that some set meets exactly is the hardest on rounding.
    shares = (rng.random(n) < 0.4) if rng.random() < 0.5 else np.full(n, rng.uniform(0.1, 0.6))
    return sm.Budget(costs, shares @ costs)


def partition(n, rng):
    groups = rng.permutation(n) % rng.integers(2, 4)
    total = int(rng.integers(3, n)) if rng.random() < 0.3 else None
    return sm.Partition(groups, int(rng.integers(1, 4)), total, int(rng.random() < 0.4))


def matroid(n, rng):
    names = ["laminar", "graphic", "graphic", "transversal", "linear", "direct_sum", "truncation"]
    if rng.random() < 0.15:
        return BareMatroid(partition(n, rng))
    return example("matroid", rng.choice(names), n, rng)


def async_rule(n, rng):
    rule = sm.Rule.example(n, rng)

    async def allows(subset):
        return rule.is_independent(subset)

    return sm.Rule(allows, n)


def nested(n, rng):
    """Quotas that amount to one matroid, or would but for their minimums."""
    groups, least = rng.permutation(n) % 4, int(rng.random() < 0.3)
    return [sm.Partition(groups, 2), sm.Quotas(groups // 2, int(rng.integers(1, 4)), least)]


#: For each kind of constraint, what makes its parts.
LIMITS = {
    "budget": [budget],
    "budgets": [lambda n, rng: budget(n, rng, 3)],
    "quotas": [sm.Quotas.example],
    "crossing": [partition, partition],
    "nested": [nested],
    "crossing and budget": [partition, partition, budget],
    "matroid": [matroid],
    "matroid and budget": [matroid, budget],
    "two matroids": [matroid, matroid],
    "rule": [sm.Rule.example],
    "rule and quotas": [sm.Rule.example, sm.Quotas.example],
    "async rule": [async_rule],
}


def limited(kind, seed):
    """A small problem of one of the `LIMITS`: objective, constraint, limiting options, others."""
    rng = np.random.default_rng([seed, place := list(LIMITS).index(kind)])
    n = int(rng.choice([6, 8] if kind == "async rule" else [6, 10, 12, 12, 14]))
    scale = 10.0 ** rng.choice([0, 0, rng.integers(-9, 10)])
    f = objective(FAMILIES[(seed + 5 * place) % len(FAMILIES)], n, rng, scale)
    made = [make(n, rng) for make in LIMITS[kind]]
    parts = [part for each in made for part in (each if isinstance(each, list) else [each])]
    parts += [int(rng.integers(2, n))] * (kind == "matroid" or rng.random() < 0.4)
    order = rng.permutation(n).tolist()
    offers = {"include": order[: rng.integers(1, 3)], "exclude": order[2:4], "fill": True}
    limits = {name: value for name, value in offers.items() if rng.random() < 0.3}
    solver = str(rng.choice(["auto", "auto", "greedy", "greedy", "measured"]))
    options = {"solver": solver, "effort": rng.choice([0, 0.05]), "epsilon": 0.25, "seed": seed}
    return f, parts if seed % 2 else functools.reduce(operator.and_, parts), limits, options


def solved(family, seed):
    """An objective, a constraint, the options that limit the answers, and a result."""
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    while True:
        solver = str(rng.choice(SOLVERS))
        n = int(rng.choice([6, 12, 14] if solver == "exact" else [6, 12, 20, 40]))
        scale = 10.0 ** rng.choice([0, 0, rng.integers(-15, 16)])
        offset = rng.choice([0, 0, 10.0 ** rng.integers(3, 16)])
        f, limit = objective(family, n, rng, scale, offset), constraint(n, rng)
        order = rng.permutation(n).tolist()
        offers = {"include": order[:2], "exclude": order[2:4], "fill": True}
        limits = {name: value for name, value in offers.items() if rng.random() < 0.25}
        options = {"solver": solver, "effort": rng.choice([0.1, 1.0]), "epsilon": 0.25}
        if rng.random() < 0.1:
            options["max_calls"] = int(rng.integers(1, 200))
        try:
            return f, limit, limits, sm.maximize(f, limit, seed=seed, **limits, **options)
        except sm.InputError:
            continue  # Such as a solver that needs a matroid, under a budget.
