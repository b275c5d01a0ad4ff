"""Compilation without reference counts, for hot functions that neither allocate nor return arrays.

Numba counts a reference to each array in a named tuple on every call, which for a state of ten
arrays takes longer than most gains do.
"""

from __future__ import annotations

from typing import cast

import numba

from ..native.compiling import _REORDER, Function, _cached


_LEAN = {"_nrt": False, "forceinline": True}


def lean(function: Function) -> Function:
    """As `jit`."""
    return cast(Function, _cached(numba.njit, function, nogil=True, fastmath=False, **_LEAN))


def lean_simd(function: Function) -> Function:
    """As `simd`."""
    return cast(Function, _cached(numba.njit, function, nogil=True, fastmath=_REORDER, **_LEAN))
