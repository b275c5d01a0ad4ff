"""The states of FacilityLocation and Coverage against their plain formulas."""

import numpy as np
import pytest
from scipy import sparse

from submax import Coverage, FacilityLocation, PluginError, Uniform, maximize, reference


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


def test_coverage_recovers_from_underflow():
    state = Coverage(np.full((200, 1), 0.999)).incremental()
    state.add_all(np.arange(200))
    assert state.gain(0) == 0
    for element in range(199):
        state.remove(element)
    assert state.gain(0) == pytest.approx(0.999 * 0.001)


@pytest.mark.parametrize("levels", [5, 10**9])
def test_lists_that_were_cut_short_come_back(levels):
    rng = np.random.default_rng(3)
    matrix = rng.integers(0, levels, (150, 20)) / levels
    state, y = FacilityLocation(matrix).extension(), np.zeros(150)
    for choices in ([0.9, 1.0], [0.0, 0.0, 0.3], [0.99], [0.0, 0.01]):
        for step, element in enumerate(rng.permutation(150).tolist()):
            y[element] = rng.choice(choices)
            state.move(element, y[element])
            if step % 10 == 0:
                low, high = (expected_maxima(matrix, at(y, element, end)) for end in (0, 1))
                assert state.slope(element) == pytest.approx(high - low, abs=1e-12)
                assert state.value() == pytest.approx(expected_maxima(matrix, y), 1e-13)
        assert state.lists.floors.any() == (choices[0] > 0)


@pytest.mark.parametrize("unit", [1.0, 1e-290, 1e290])
@pytest.mark.parametrize("shape", ["smooth", "ties", "close", "wild"])
def test_the_screen_bounds_the_gain_on_its_own_side(shape, unit):
    rng = np.random.default_rng(4)
    noise = rng.random((60, 25))
    shapes = {
        "smooth": noise,
        "ties": np.floor(3 * noise),
        "close": 1 + 1e-14 * noise,
        "wild": noise**40,
    }
    f = FacilityLocation(unit * shapes[shape])
    state, spared = f.extension(), 0
    for step in range(300):
        moved, element = rng.integers(0, 60, 2).tolist()
        rise = 1.0 if step > 250 else rng.choice([0.1, 0.3])
        state.move(
            moved, rng.random() / 4 if step % 9 == 0 else 1 - (1 - state.y[moved]) * (1 - rise)
        )
        gain, rounding = state.gain(element), 1e-14 * f([element])
        for threshold in gain * np.array([2, 1.01, 1 + 1e-9, 1, 0.99, 0.5]):
            screened = state.screen(element, threshold)
            assert screened >= gain - rounding
            assert (screened >= threshold) == (gain >= threshold)
            spared += screened != gain
    assert spared > 100


def test_moving_more_than_was_reserved_is_reported():
    state = FacilityLocation(np.ones((3, 2))).extension()
    state.reserve(1)
    state.move(0, 0.5)
    state.move(1, 0.5)
    with pytest.raises(PluginError, match="reserve"):
        state.value()


def test_the_accelerated_solver_reaches_the_printed_algorithms_point():
    f, matroid = FacilityLocation(np.random.default_rng(5).random((9, 30))), Uniform(9, 3)
    found = maximize(f, matroid, solver="accelerated", epsilon=0.25).fractional
    assert found == pytest.approx(reference.accelerated(f, matroid, 0.25).y)
