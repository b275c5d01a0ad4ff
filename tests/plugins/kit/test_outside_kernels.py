"""What goes wrong in another package's kernels is told, and never becomes an answer."""

import numpy as np
import pytest

import submax as sm
from submax.plugins import kit

WEIGHTS = np.arange(40.0)


class Weights(kit.NativeIncremental):
    def __init__(self):
        self.weights, self.size, self.mode = WEIGHTS, np.zeros(1), "text"

    @kit.kernel
    def gain(self, element):
        return self.weights[element]

    @kit.kernel
    def add(self, element):
        self.size[0] += 1

    @kit.kernel
    def remove(self, element):
        self.size[0] -= 1


def objective(state):
    members = {"n": 40, "value": lambda _, s: WEIGHTS[s].sum(), "incremental": lambda _: state()}
    return type("Mine", (sm.Objective,), members)()


class RaisesLate(Weights):
    @kit.kernel
    def gain(self, element):
        if self.size[0] == 2:
            raise ValueError("no")
        return self.weights[element]


class RaisesOnAdd(Weights):
    @kit.kernel
    def add(self, element):
        self.size[:] = self.weights  # The shapes differ.


@pytest.mark.parametrize("state", [RaisesLate, RaisesOnAdd])
def test_an_exception_ends_the_solve(state):
    assert sm.maximize(objective(Weights), 3).value == 39 + 38 + 37
    for f in objective(state), objective(state) + sm.Modular(WEIGHTS):
        with pytest.raises(sm.OracleError, match=f"a kernel of {state.__name__} raised"):
            sm.maximize(f, 4)


def test_an_exception_reaches_a_caller_in_python():
    with pytest.raises(sm.OracleError, match="RaisesOnAdd"):
        RaisesOnAdd().add(0)


class ReadsText(Weights):
    @kit.kernel
    def gain(self, element):
        return len(self.mode)


class Rebinds(Weights):
    @kit.kernel
    def add(self, element):
        self.size += 1


class Strided(Weights):
    def __init__(self):
        super().__init__()
        self.weights = np.repeat(WEIGHTS, 2)[::2]


class NotNative(sm.Incremental):
    gain, add, remove = Weights.gain, Weights.add, Weights.remove


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (ReadsText, r"(?s)ReadsText cannot be compiled.*\['size', 'weights'\].*'mode'"),
        (Rebinds, r"Rebinds cannot be compiled.*write self.x\[:\] \+= y"),
        (Strided, "Strided.weights: .* use np.ascontiguousarray"),
        (NotNative, "NotNative has kernels, so it must subclass NativeIncremental"),
    ],
)
def test_a_slip_is_named_with_its_remedy(state, message):
    with pytest.raises(sm.PluginError, match=message):
        sm.maximize(objective(state), 3)
