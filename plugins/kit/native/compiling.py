"""The ways in which a function is compiled: on first use, cached on disk, without the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from .caching import cache_of

Function = TypeVar("Function", bound=Callable[..., Any])
#: NUMBA_DISABLE_JIT=1 runs everything as plain Python, for a debugger or a coverage tool.
JIT_DISABLED = bool(numba.config.DISABLE_JIT)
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


def c_function(function: Callable[..., Any], signature: Any, guarded: bool) -> Any:
    """Compile a method for one signature, to be called by address.

    An exception cannot leave such a call. If `guarded`, it sets `self._raised[0]`.
    """
    made = CFunc(
        _guarded(function, signature) if guarded else function,
        (signature.args, signature.return_type),
        {},
        {"error_model": "numpy"},
    )
    made._cache = cache_of(function)
    made.compile()
    return made


def _guarded(method: Callable[..., Any], signature: Any) -> Any:
    names = ", ".join(("self", "element", "number")[: len(signature.args)])
    source = (
        f"def guard({names}):\n  try:\n    return method({names})\n"
        f"  except Exception:\n    self._raised[0] = True\n"
        f"    return {None if signature.return_type == numba.void else 0}"
    )
    # As a global and not a closure, and under its own name, so that the code can be cached.
    scope: dict[str, Any] = {"__name__": method.__module__, "method": jitable(method)}
    exec(source, scope)
    scope["guard"].__qualname__ = f"{method.__qualname__}_guard"
    return scope["guard"]


def _dispatcher(function: Function, **options: Any) -> Function:
    if JIT_DISABLED:
        # Compiled code wraps round and divides by zero in silence.
        return np.errstate(all="ignore")(function)
    made = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    made._cache = cache_of(function)
    # Numba would compile once more for each constant that a compiled caller passes.
    resolve = made.get_call_template
    made.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return cast(Function, made)
