"""Compiled states and drivers."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import submax as sm
from submax.plugins.kit import NativeIncremental, is_compiled, kernel, read_matrix, spread


class Scaled(NativeIncremental):
    def __init__(self, parts, rows):
        self.parts, self.rows, self.factor = parts, rows, 2.0
        self.grid, self.active = np.arange(6.0).reshape(2, 3), True

    @kernel
    def gain(self, element):
        total = self.grid[1, element] + self.rows.values[self.rows.starts[element]]
        for part in self.parts:
            total += self.factor * part.gain(element)
        return total if self.active else 0.0

    @kernel
    def add(self, element):
        self.grid[1, element] = 0.0

    @kernel
    def remove(self, element):
        pass


class Plain(sm.Incremental):
    def gain(self, element):
        return element + 1.0

    add = remove = gain


def scaled(part):
    return Scaled([part, part], read_matrix([[10], [20], [30]], "rows", if_negative=None).rows)


def test_the_same_kernels_run_compiled_or_plain():
    compiled, plain = scaled(sm.Modular([1, 2, 3]).incremental()), scaled(Plain())
    assert (is_compiled(compiled), is_compiled(plain)) == (True, False)
    for state in (compiled, plain):
        state.add(2)
        assert state.gains(np.arange(3)).tolist() == [17, 32, 42]


def test_a_rebound_attribute_reaches_the_kernels():
    state = scaled(sm.Modular([1, 2, 3]).incremental())
    assert state.gain(0) == 17
    state.factor = 0.0
    assert state.gain(0) == 13


def test_a_method_keeps_its_state_alive():
    gain = sm.Modular(np.arange(10.0**6)).incremental().gain
    gc.collect()
    np.full(10**6, -1.0)
    assert gain(999_999) == 999_999


def test_a_pickled_state_points_to_its_own_memory():
    state = scaled(sm.Modular([1, 2, 3]).incremental())
    state.gain(0)
    copy = pickle.loads(pickle.dumps(state))
    copy.add(0)
    assert (state.gain(0), copy.gain(0)) == (17, 14)


def test_threads_cover_each_item_once(monkeypatch):
    monkeypatch.setenv("SUBMAX_THREADS", "3")
    ranges = []
    spread(lambda start, stop: ranges.append((start, stop)), 10, 1e9)
    assert sorted(ranges) == [(0, 3), (3, 6), (6, 10)]


def test_a_bad_thread_count_is_named(monkeypatch):
    monkeypatch.setenv("SUBMAX_THREADS", "many")
    with pytest.raises(sm.InputError, match="SUBMAX_THREADS"):
        spread(lambda start, stop: None, 10, 1e9)


def test_solves_may_share_an_objective_across_threads():
    objective = sm.GraphCut(sm.similarity(np.random.default_rng(0).random((200, 4))))

    def solve(k):
        return sm.maximize(objective, k, effort=0.1).selected.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(5, 13))) == [solve(k) for k in range(5, 13)]


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_dense_symmetric_matrix_is_not_copied(order, dtype):
    matrix = np.array(1 - np.eye(4), dtype, order=order)
    assert np.shares_memory(read_matrix(matrix, "m", if_negative="").rows.values, matrix)
    assert matrix.flags.writeable


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[1, 2], [3]], "equal length"),
        ([1, 2], "must be a matrix"),
        ([[1, "2"]], "'2' at row 0, column 1"),
        ([[1, None]], "None at row 0, column 1"),
        ([[1j]], "not a real number"),
        (np.ma.masked_equal([[1, 2]], 2), "nan at row 0, column 1"),
        ([[1e308, 1e308]], "scale it down"),
    ],
)
def test_what_is_no_matrix_of_numbers_is_refused(data, message):
    with pytest.raises(sm.InputError, match=message):
        read_matrix(data, "m", if_negative=None)
