"""States whose methods are compiled, and drivers that run on any state.

A `@kernel` method sees the state's public attributes: C-ordered arrays, numbers, named tuples of
those, other states and lists of states. It may write into arrays but not rebind an attribute, so
attributes are set in `__init__` and `reserve` only. It may call `gain`, `add` and the other
methods of the contracts, on itself or on the states it holds, and must not raise. If a state that
it holds is plain Python, the same kernels run as plain Python.
"""

from __future__ import annotations

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

from submax.core import Extension, Incremental, IndependentSet
from submax.core._sets import Bools, Floats, Ints

from .compiling import Function, c_function, jit
from .threads import spread
from .views import HANDLE, SLOTS, Field, View

_Returned = TypeVar("_Returned")
_STATES = (Incremental, Extension, IndependentSet)
_C_TYPES = {types.float64: ctypes.c_double, types.int64: ctypes.c_int64, types.void: None}


class _Kernel:
    def __init__(self, function: Callable[..., Any], reads_fields: bool = True) -> None:
        self.function, self.name, self.reads_fields = function, function.__name__, reads_fields
        self._compiled: dict[View, tuple[Any, Any]] = {}

    def compiled(self, view: View) -> tuple[Any, Any]:
        """The C function for states of this layout, and a way to call it from Python."""
        view = view if self.reads_fields else HANDLE
        if view not in self._compiled:
            returns, takes = SLOTS[self.name].return_type, SLOTS[self.name].args
            made = c_function(self.function, returns(view, *takes), view.tag)
            kind = ctypes.CFUNCTYPE(_C_TYPES[returns], ctypes.c_void_p, *map(_C_TYPES.get, takes))
            # The first stays if threads race, since tables may already hold its address.
            self._compiled.setdefault(view, (made, kind(made.address)))
        return self._compiled[view]

    def __get__(self, state: Native | None, owner: type | None = None) -> Any:
        if state is None:
            return self
        packed = state._packed
        if packed is None:
            return functools.partial(self.function, state)
        call = packed.calls.get(self) or packed.calls.setdefault(
            self, self.compiled(packed.view)[1]
        )
        # The closures hold `packed`, and so the memory that its table points to.
        if self.name == "can_add":
            return lambda element: call(packed.address, element) != 0
        return lambda *arguments: call(packed.address, *arguments)


def kernel(method: Function) -> Function:
    """Compile a method of one of the state contracts."""
    return cast(Function, _Kernel(method))


def _shared_kernel(method: Function) -> Function:
    """A kernel that reads no field, so that one compilation serves every state."""
    return cast(Function, _Kernel(method, reads_fields=False))


class _PlainPython(Exception):
    """A state holds one that is not compiled."""


class _Packed:
    """A state's table. It keeps alive all that it points to."""

    _numba_type_ = HANDLE

    def __init__(self, state: Native) -> None:
        self.calls: dict[_Kernel, Any] = {}
        self._kept: list[object] = []
        self._words = [0] * len(SLOTS)
        fields = []
        for name, value in sorted(vars(state).items()):
            offset = len(self._words)
            kind = None if name.startswith("_") else self._pack(value)
            if kind is not None:
                fields.append(Field(name, kind, offset))
        self.view = _view(tuple(fields))
        for slot, name in enumerate(SLOTS):
            method = getattr(type(state), name, None)
            if isinstance(method, _Kernel):
                self._words[slot] = method.compiled(self.view)[0].address
            elif method is not None:
                raise _PlainPython
        self._table = np.array(self._words, np.int64)
        self.address: int = self._table.ctypes.data

    def _pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            if not value.flags.c_contiguous:
                raise TypeError("a kernel's arrays must be C-ordered")
            return self._pack_array(value, _array_type(value.dtype, value.ndim))
        if isinstance(value, float | np.floating):
            self._words += struct.unpack("q", struct.pack("d", value))
            return types.float64
        if isinstance(value, int | np.integer | np.bool_):
            self._words.append(int(value))
            return types.boolean if isinstance(value, bool | np.bool_) else types.int64
        if isinstance(value, _STATES):
            self._words.append(self._address(value))
            return HANDLE
        if isinstance(value, list) and all(isinstance(item, _STATES) for item in value):
            addresses = np.array([self._address(item) for item in value], np.int64)
            return self._pack_array(addresses, types.Array(HANDLE, 1, "C"))
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            return types.BaseTuple.from_types([self._pack(item) for item in value], type(value))
        return None

    def _pack_array(self, array: Any, kind: Any) -> Any:
        self._kept.append(array)
        self._words += (array.ctypes.data, *array.shape)
        return kind

    def _address(self, state: Any) -> int:
        if not is_compiled(state):
            raise _PlainPython
        self._kept.append(state._packed)
        return int(state._packed.address)


_view = functools.cache(View)


@functools.cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


class Native:
    """A state with `@kernel` methods."""

    @property
    def _packed(self) -> _Packed | None:
        held = vars(self)
        if "_table" not in held:
            try:
                held["_table"] = _Packed(self)
            except _PlainPython:
                held["_table"] = None
        return cast("_Packed | None", held["_table"])

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            vars(self).pop("_table", None)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_table"}


def is_compiled(state: object) -> bool:
    """Whether compiled code can call this state."""
    return isinstance(state, Native) and state._packed is not None


def drive(driver: Callable[..., _Returned], *arguments: Any) -> _Returned:
    """Call a `@jit` function that takes states: compiled if all of them are, else as Python."""
    if all(is_compiled(each) for each in arguments if isinstance(each, _STATES)):
        return driver(*(each._packed if isinstance(each, Native) else each for each in arguments))
    return cast(_Returned, getattr(driver, "py_func", driver)(*arguments))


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


@jit
def _gains(state: Incremental, elements: Ints, gains: Floats) -> None:
    for position in range(len(elements)):
        gains[position] = state.gain(elements[position])


@jit
def _add_all(state: Incremental, elements: Ints) -> None:
    for element in elements:
        state.add(element)


@jit
def _losses(state: Incremental, members: Ints, losses: Floats) -> None:
    for position in range(len(members)):
        state.remove(members[position])
        losses[position] = state.gain(members[position])
        state.add(members[position])


@jit
def _addable(state: IndependentSet, elements: Ints, allowed: Bools) -> None:
    for position in range(len(elements)):
        allowed[position] = state.can_add(elements[position])


@jit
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
