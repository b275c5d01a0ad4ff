"""The states of FacilityLocation and Coverage against their plain formulas."""

import numpy as np
import pytest
from scipy import sparse

from submax.plugins.objectives.coverage import Coverage
from submax.plugins.objectives.facility_location import FacilityLocation


def expected_maxima(matrix, y):
    order = np.argsort(-matrix, axis=0)
    unserved = np.cumprod(np.vstack([np.ones(matrix.shape[1]), 1 - y[order]]), axis=0)[:-1]
    return (np.take_along_axis(matrix, order, 0) * y[order] * unserved).sum()


def instance(kind, layout, rng, n=9, width=11):
    """An objective, and its multilinear extension written plainly."""
    matrix = rng.choice([0, 0.25, 0.5, 1, *rng.random(6)], (n, width)).astype(np.float32)
    exact = matrix.astype(np.float64)
    given = {"dense": exact, "float32": matrix, "sparse": sparse.csr_array(exact)}[layout]
    if kind is FacilityLocation:
        return kind(given), lambda y: expected_maxima(exact, y)
    weights = rng.random(width) if rng.random() < 0.5 else None
    scale = 1 if weights is None else weights
    return kind(given, weights), lambda y: (scale * (1 - (1 - exact.T * y).prod(axis=1))).sum()


def at(y, element, probability):
    moved = y.copy()
    moved[element] = probability
    return moved


@pytest.mark.parametrize("layout", ["dense", "float32", "sparse"])
@pytest.mark.parametrize("kind", [FacilityLocation, Coverage])
class TestStates:
    def test_gains_stay_exact_through_adding_and_removing(self, kind, layout):
        rng = np.random.default_rng(0)
        for _ in range(4):
            f, plain = instance(kind, layout, rng)
            state, y = f.incremental(), np.zeros(f.n)
            state.reserve(f.n)
            for element in rng.integers(0, f.n, 40).tolist():
                inside, outside = np.flatnonzero(y), np.flatnonzero(y == 0)
                assert f.value(inside) == pytest.approx(plain(y))
                gains = [plain(at(y, i, 1)) - plain(y) for i in outside]
                assert state.gains(outside) == pytest.approx(gains, abs=1e-12)
                (state.remove if y[element] else state.add)(element)
                y[element] = 1 - y[element]

    def test_the_extension_stays_exact_through_moves_up_and_down(self, kind, layout):
        rng = np.random.default_rng(1)
        for _ in range(3):
            f, plain = instance(kind, layout, rng)
            state, y = f.extension(), np.zeros(f.n)
            state.reserve(f.n)
            for element in rng.integers(0, f.n, 40).tolist():
                slopes = np.array([plain(at(y, i, 1)) - plain(at(y, i, 0)) for i in range(f.n)])
                assert [state.slope(i) for i in range(f.n)] == pytest.approx(slopes, abs=1e-12)
                assert state.gains(np.arange(f.n)) == pytest.approx((1 - y) * slopes, abs=1e-12)
                assert state.value() == pytest.approx(plain(y))
                y[element] = rng.choice([0, 1, rng.random(), rng.random()])
                state.move(element, y[element])

    def test_final_gains(self, kind, layout):
        f, plain = instance(kind, layout, np.random.default_rng(2), n=3)
        losses = [plain(np.ones(3)) - plain(at(np.ones(3), i, 0)) for i in range(3)]
        assert f.final_gains(np.arange(3)) == pytest.approx(losses)
