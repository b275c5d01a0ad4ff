"""Laying a state out for compiled code: its kernels' addresses, then its fields."""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError

from submax.core import Bools, Extension, Incremental, IndependentSet, OracleError, PluginError

from .compiling import JIT_DISABLED, c_function
from .views import HANDLE, SLOTS, Field, View

STATES = (Incremental, Extension, IndependentSet)
_C_TYPES: dict[Any, Any] = {
    types.float64: ctypes.c_double,
    types.int64: ctypes.c_int64,
    types.void: None,
}
_PLAIN_TYPES = {
    "float": types.float64,
    "int": types.int64,
    "bool": types.boolean,
    "state": HANDLE,
    "states": types.Array(HANDLE, 1, "C"),
}


class PlainPython(Exception):
    """A state is not compiled, or holds one that is not."""


class Kernel:
    """A method that is compiled for each layout of the states that have it."""

    def __init__(self, function: Callable[..., Any], reads_fields: bool = True) -> None:
        self.function, self.name, self._reads_fields = function, function.__name__, reads_fields
        self._compiled: dict[View, tuple[Any, Any]] = {}

    def compiled(self, view: View) -> tuple[Any, Any]:
        """The C function for states of this layout, and a way to call it from Python."""
        view = view if self._reads_fields else HANDLE
        if view not in self._compiled:
            returns, takes = SLOTS[self.name].return_type, SLOTS[self.name].args
            made = c_function(self.function, returns(view, *takes), _is_outside(self.function))
            kind = ctypes.CFUNCTYPE(
                _C_TYPES[returns], ctypes.c_void_p, *(_C_TYPES[t] for t in takes)
            )
            # The first stays if threads race, since tables may already hold its address.
            self._compiled.setdefault(view, (made, kind(made.address)))
        return self._compiled[view]

    def __get__(self, state: Any, owner: type | None = None) -> Any:
        if state is None:
            return self
        try:
            table = state._packed
        except AttributeError:
            raise PluginError(
                f"{type(state).__name__} has kernels, so it must subclass NativeIncremental, "
                "NativeExtension or NativeSet"
            ) from None
        if table is None:
            return functools.partial(self.function, state)
        call = table.calls.get(self) or self.compiled(table.view)[1]
        if table.alarms:
            call = functools.partial(table.watching, call)
        # The closures hold the table, and so the memory that it points to.
        if self.name == "can_add":
            return lambda element: call(table.address, element) != 0
        return lambda *arguments: call(table.address, *arguments)


class Table:
    """A state's table. It keeps alive all that it points to."""

    _numba_type_ = HANDLE

    def __init__(self, state: object) -> None:
        self._kept: list[object] = []
        self._words: list[int] = []
        #: For each state of another package in it: its class, and whether a kernel raised.
        self.alarms: list[tuple[type, Bools]] = []
        layout, fields = [], {k: v for k, v in vars(state).items() if not k.startswith("_")}
        if _is_outside(type(state)):
            fields["_raised"] = np.zeros(1, np.bool_)
            self.alarms.append((type(state), fields["_raised"]))
        for name, value in sorted(fields.items()):
            offset = len(SLOTS) + len(self._words)
            # Plain descriptions, since Numba's own types are slow to make and to hash.
            try:
                kind = self._pack(value)
            except TypeError as error:
                raise PluginError(f"{type(state).__name__}.{name}: {error}") from None
            if kind is not None:
                layout.append((name, kind, offset))
        self.view, addresses, self.calls = _kernels(type(state), tuple(layout))  # type: ignore[arg-type]
        self._memory = (ctypes.c_int64 * (len(SLOTS) + len(self._words)))(*addresses, *self._words)
        self.address = ctypes.addressof(self._memory)

    def watching(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """The call's answer, unless a kernel raised in it: the answer would then be wrong."""
        answer = call(*arguments)
        for owner, raised in self.alarms:
            if raised[0]:
                raise OracleError(
                    f"a kernel of {owner.__name__} raised an exception: run with "
                    "NUMBA_DISABLE_JIT=1 to see it"
                )
        return answer

    def _pack(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            if not value.flags.c_contiguous:
                raise TypeError("a kernel's arrays must be C-ordered: use np.ascontiguousarray")
            self._pack_array(value)
            return value.dtype, value.ndim
        if isinstance(value, float | np.floating):
            self._words += struct.unpack("q", struct.pack("d", value))
            return "float"
        if isinstance(value, int | np.integer | np.bool_):
            self._words.append(int(value))
            return "bool" if isinstance(value, bool | np.bool_) else "int"
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            return type(value), tuple(map(self._pack, value))
        if isinstance(value, STATES):
            self._words.append(self._address(value))
            return "state"
        if isinstance(value, list) and all(isinstance(item, STATES) for item in value):
            self._pack_array(np.array([self._address(item) for item in value], np.int64))
            return "states"
        return None

    def _pack_array(self, array: Any) -> None:
        self._kept.append(array)
        self._words += (array.ctypes.data, *array.shape)

    def _address(self, state: Any) -> int:
        table: Table | None = getattr(state, "_packed", None)
        if table is None:
            raise PlainPython
        self._kept.append(table)
        self.alarms += table.alarms
        return table.address


@functools.lru_cache(1024)
def _kernels(owner: type, layout: tuple[Any, ...]) -> tuple[View, list[int], dict[Kernel, Any]]:
    """The type of such states, their kernels' addresses, and those kernels for Python to call."""
    methods = [getattr(owner, name, None) for name in SLOTS]
    if JIT_DISABLED or not all(method is None or isinstance(method, Kernel) for method in methods):
        raise PlainPython
    view = View(tuple(Field(name, _numba_type(kind), offset) for name, kind, offset in layout))
    try:
        addresses = [0 if each is None else each.compiled(view)[0].address for each in methods]
    except (NumbaError, NotImplementedError) as error:
        seen = [name for name in view.fields if not name.startswith("_")]
        raise PluginError(
            f"a kernel of {owner.__name__} cannot be compiled. It sees only the numbers, arrays "
            f"and states that its instance holds in public attributes, here {seen}. "
            f"It cannot assign to one: write self.x[:] += y for self.x += y. Numba says: {error}"
        ) from error
    return view, addresses, {each: each.compiled(view)[1] for each in methods if each is not None}


def _is_outside(thing: Any) -> bool:
    return str(thing.__module__).partition(".")[0] != "submax"


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, str):
        return _PLAIN_TYPES[kind]
    if isinstance(kind[0], np.dtype):
        return types.Array(numba.from_dtype(kind[0]), kind[1], "C")
    return types.BaseTuple.from_types([_numba_type(item) for item in kind[1]], kind[0])
