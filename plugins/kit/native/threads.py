"""Sharing a compiled loop among threads that live no longer than the loop."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from submax.core import InputError

# Starting a thread costs about a tenth of this.
_LEAST_NANOSECONDS_A_THREAD = 1e6


def thread_count() -> int:
    """SUBMAX_THREADS if it is set, else the cores that this process may use."""
    asked = os.environ.get("SUBMAX_THREADS")
    if not asked:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return len(cores) or os.cpu_count() or 1
    if not asked.isdecimal() or int(asked) < 1:
        raise InputError(f"SUBMAX_THREADS must be a whole number of at least 1, not {asked!r}")
    return int(asked)


def spread(work: Callable[[int, int], object], count: int, cost: float) -> None:
    """Call `work(start, stop)` on ranges that cover `count` items of `cost` nanoseconds each.

    The result must not depend on where the ranges are cut.
    """
    affordable = min(count, int(count * cost / _LEAST_NANOSECONDS_A_THREAD))
    parts = min(affordable, thread_count()) if affordable > 1 else 1
    if parts == 1:
        work(0, count)
        return
    cuts = [count * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(parts - 1, "submax") as pool:
        others = [pool.submit(work, cuts[part], cuts[part + 1]) for part in range(1, parts)]
        work(cuts[0], cuts[1])
        for other in others:
            other.result()
