"""The ways in which a function is compiled: on first use, cached on disk, without the GIL."""

from __future__ import annotations

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
# Never "nnan" or "ninf": the checks of input rely on NaN and infinity coming through.
_REORDER = {"reassoc", "contract", "nsz"}
_LEAN = {"_nrt": False, "forceinline": True}


def jit(function: Function) -> Function:
    """Compile with strict arithmetic."""
    return _dispatcher(function, fastmath=False)


def simd(function: Function) -> Function:
    """Compile with sums that may be reordered, and so vectorised."""
    return _dispatcher(function, fastmath=_REORDER)


def lean(function: Function) -> Function:
    """As `jit`, for a hot function that neither allocates nor returns an array.

    Numba otherwise counts a reference to each array in a named tuple on every call, which for ten
    arrays takes longer than most gains do.
    """
    return _dispatcher(function, fastmath=False, **_LEAN)


def lean_simd(function: Function) -> Function:
    """Both `lean` and `simd`."""
    return _dispatcher(function, fastmath=_REORDER, **_LEAN)


def jitable(function: Function) -> Function:
    """Compiled when a compiled function calls it, plain when Python does. For parts of drivers."""
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def c_function(function: Callable[..., Any], signature: Any, tag: str) -> Any:
    """Compile for one signature, to be called by address."""
    # A cache file for each signature: processes that add to a shared one can mix up its entries.
    own = FunctionType(function.__code__, function.__globals__, function.__name__)
    own.__qualname__ = f"{function.__qualname__}_{tag}"
    return _cached(lambda **options: numba.cfunc(signature, **options), own, fastmath=False)


def _dispatcher(function: Function, **options: Any) -> Function:
    made = _cached(numba.njit, function, nogil=True, no_cfunc_wrapper=True, **options)
    # Numba would compile once more for each constant that a compiled caller passes.
    resolve = made.get_call_template
    made.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return cast(Function, made)


def _cached(compiler: Callable[..., Any], function: Callable[..., Any], **options: Any) -> Any:
    try:
        return compiler(cache=True, error_model="numpy", **options)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
        # Not even the user's cache folder is writable.
        return compiler(error_model="numpy", **options)(function)
