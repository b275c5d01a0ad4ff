"""States whose methods are compiled, and drivers that run on any state.

docs/kit.md gives the rules for kernels.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from submax.core import Bools, Extension, Floats, Incremental, IndependentSet, Ints

from .compiling import Function, lean
from .tables import STATES, Kernel, PlainPython, Table
from .threads import spread

_Returned = TypeVar("_Returned")


def kernel(method: Function) -> Function:
    """Compile a method of one of the state contracts."""
    return cast(Function, Kernel(method))


def _shared_kernel(method: Function) -> Function:
    """A kernel that reads no field, so that one compilation serves every state."""
    return cast(Function, Kernel(method, reads_fields=False))


class Native:
    """A state with `@kernel` methods."""

    @property
    def _packed(self) -> Table | None:
        held = vars(self)
        if "_table" not in held:
            try:
                held["_table"] = Table(self)
            except PlainPython:
                held["_table"] = None
        return cast("Table | None", held["_table"])

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            vars(self).pop("_table", None)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_table"}


def is_compiled(state: object) -> bool:
    """Whether compiled code can call this state."""
    return isinstance(state, Native) and state._packed is not None


@functools.lru_cache(1024)
def _is_state(kind: type) -> bool:
    # Cached, since asking an abstract class takes longer than a short driver does.
    return issubclass(kind, STATES)


def drive(driver: Callable[..., _Returned], *arguments: Any) -> _Returned:
    """Call a `@jit` function that takes states: compiled if all of them are, else as Python."""
    compiled, call = list(arguments), driver
    for place, each in enumerate(arguments):
        if _is_state(cast(Hashable, type(each))):
            compiled[place] = each._packed if isinstance(each, Native) else None
            if compiled[place] is None:
                return cast(_Returned, getattr(driver, "py_func", driver)(*arguments))
            if compiled[place].alarms:
                call = functools.partial(compiled[place].watching, call)
    return call(*compiled)


def _indices(elements: Ints) -> Ints:
    # Always the same kind of array, or each driver would be compiled for several.
    return np.array(elements, np.int64, order="C")


class _NativeMarginals(Native):
    cost: float
    #: `gain` writes nothing, so threads may share a sweep.
    threadsafe: bool = False

    def gains(self, elements: Ints) -> Floats:
        elements, gains = _indices(elements), np.empty(len(elements))

        def sweep(start: int, stop: int) -> None:
            drive(_gains, self, elements[start:stop], gains[start:stop])

        spread(sweep, len(elements), self.cost if self.threadsafe and is_compiled(self) else 0.0)
        return gains


class NativeIncremental(_NativeMarginals, Incremental):
    """Write `gain`, `add` and `remove` as kernels."""

    def add_all(self, elements: Ints) -> None:
        if len(elements):
            drive(_add_all, self, _indices(elements))

    def losses(self, members: Ints) -> Floats:
        losses = np.empty(len(members))
        drive(_losses, self, _indices(members), losses)
        return losses


class NativeExtension(_NativeMarginals, Extension):
    """Write `slope` and `move` as kernels, and `value` as plain Python."""

    @kernel
    def gain(self, element: int) -> float:
        room: float = 1.0 - self.y[element]
        return room * self.slope(element)

    @_shared_kernel
    def screen(self, element: int, threshold: float) -> float:
        return self.gain(element)


class NativeSet(Native, IndependentSet):
    """Write `can_add`, `add` and `remove` as kernels, and `circuit` with `member` if they pay."""

    cost = 20.0

    @_shared_kernel
    def circuit(self, element: int) -> int:
        return -1

    @_shared_kernel
    def member(self, position: int) -> int:
        return -1

    def addable(self, elements: Ints) -> Bools:
        allowed = np.empty(len(elements), np.bool_)
        drive(_addable, self, _indices(elements), allowed)
        return allowed

    def extend(self, elements: Ints, limit: int) -> Ints:
        elements = _indices(elements)
        return elements[: drive(_extend, self, elements, int(limit))] if len(elements) else elements


@lean
def _gains(state: Incremental, elements: Ints, gains: Floats) -> None:
    for position in range(len(elements)):
        gains[position] = state.gain(elements[position])


@lean
def _add_all(state: Incremental, elements: Ints) -> None:
    for element in elements:
        state.add(element)


@lean
def _losses(state: Incremental, members: Ints, losses: Floats) -> None:
    for position in range(len(members)):
        state.remove(members[position])
        losses[position] = state.gain(members[position])
        state.add(members[position])


@lean
def _addable(state: IndependentSet, elements: Ints, allowed: Bools) -> None:
    for position in range(len(elements)):
        allowed[position] = state.can_add(elements[position])


@lean
def _extend(state: IndependentSet, elements: Ints, limit: int) -> int:
    """Moves what it adds to the front of `elements`, and counts it."""
    count = 0
    for element in elements:
        if count == limit:
            break
        if state.can_add(element):
            state.add(element)
            elements[count] = element
            count += 1
    return count
