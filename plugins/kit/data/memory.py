"""Refusing an allocation that cannot fit, before the system kills the process for it."""

import contextlib
import math
import os
from pathlib import Path

from submax.core import InputError

_ALWAYS_FITS = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """The most bytes that this process could hold, or inf if the system does not say."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse `what` if its `size` in bytes would take nearly all the memory."""
    if size > _ALWAYS_FITS and size > 0.9 * (limit := memory_limit()):
        raise InputError(
            f"{what} needs {size / 2**30:,.1f} GiB of memory, "
            f"and there is {limit / 2**30:,.1f} GiB: {remedy}"
        )
