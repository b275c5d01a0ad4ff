from functools import cache
from itertools import combinations

import numpy as np
from shared_data import shared

import submax as sm
from submax import reference


class FromBases(sm.Matroid):
    def __init__(self, n, bases):
        self.n = n
        masks = np.arange(2**n)
        self.fits = (masks[:, None] & ~np.array(bases) == 0).any(axis=1).tolist()

    def is_independent(self, subset):
        return self.fits[sum(1 << element for element in subset.tolist())]


def every_matroid():
    for path in sorted(shared("matroids").glob("n*.txt")):
        n, r = int(path.stem[1:3]), int(path.stem[4:6])
        masks = sorted(sum(1 << i for i in subset) for subset in combinations(range(n), r))
        for line in path.read_text().split():
            bases = [mask for mask, mark in zip(masks, line, strict=True) if mark == "*"]
            yield f"{path.name} {line}", FromBases(n, bases)


class Remembered(sm.Objective):
    """The values alone, each worked out once."""

    def __init__(self, f):
        self.n, self.known = f.n, cache(f)

    def value(self, subset):
        return self.known(tuple(subset.tolist()))


def objective(n, number):
    """Monotone and not, in turn. Small whole numbers make ties."""
    rng = np.random.default_rng([n, number])
    matrix = rng.integers(0, 4, (n, n)) if number % 2 else rng.random((n, n))
    matrix = matrix * (rng.random((n, n)) < 0.6)
    if number % 3 == 0:
        return sm.Cut(matrix, directed=True)
    return sm.FacilityLocation(matrix) if number % 3 == 1 else sm.Coverage(matrix / 3)


def test_the_fast_solver_takes_the_printed_steps_on_every_small_matroid():
    pair = cache(lambda n, number: (f := objective(n, number), Remembered(f)))
    count = moved = 0
    for count, (name, matroid) in enumerate(every_matroid(), 1):
        f, values = pair(matroid.n, count % 66)
        epsilon = (0.5, 0.3, 0.4, 0.25, 0.2, 0.3, 0.1)[count % 7]
        printed = reference.accelerated(values, matroid, epsilon)
        fast = sm.maximize(f, matroid, solver="accelerated", epsilon=epsilon)
        assert matroid.is_independent(fast.selected), name
        if not printed.y.any():
            assert not any(map(len, fast.steps)), name
            continue
        moved += 1
        assert [sorted(b) for b in fast.steps] == [list(b) for b in printed.sets], name
        assert abs(fast.fractional - printed.y).max() <= 1e-12, name
        assert abs(fast.fractional_value - printed.value) <= 1e-9 * printed.value, name
        assert fast.value >= printed.value * (1 - 1e-9), name
    assert count == 2198
    assert moved > 2100
