"""What the benchmarks share: timing, tables, and the public data beside the checkout."""

from __future__ import annotations

import contextlib
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
Answer = TypeVar("Answer")


def timed(job: Callable[[], Answer], repeats: int = 1) -> tuple[float, Answer]:
    """The least seconds of `repeats` runs, and the last answer. Warm the job up first."""
    least = math.inf
    for _ in range(repeats):
        started = time.perf_counter()
        answer = job()
        least = min(least, time.perf_counter() - started)
    return least, answer


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """Hold submax, BLAS and OpenMP to `count` threads."""
    before = os.environ.get("SUBMAX_THREADS", "")
    os.environ["SUBMAX_THREADS"] = str(count)
    try:
        with threadpool_limits(count):
            yield
    finally:
        os.environ["SUBMAX_THREADS"] = before


def has_data(folder: str) -> bool:
    """Whether a data set is there. If not, say that its benchmark is skipped."""
    if not (DATA / folder).exists():
        print(f"\nSkipped: ../shared/data/{folder} is absent.")
    return (DATA / folder).exists()


def asked_for(offered: Mapping[str, Answer]) -> list[Answer]:
    """Those that the command line names, or else all."""
    for name in set(sys.argv[1:]) - set(offered):
        sys.exit(f"No benchmark {name!r}. There are: {', '.join(offered)}")
    return [offered[name] for name in sys.argv[1:] or offered]


def geometric_mean(ratios: Sequence[float]) -> float:
    return math.exp(sum(map(math.log, ratios)) / len(ratios))


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def target(claim: str, measured: str, met: bool) -> None:
    """Print a figure beside its target."""
    print(f"\n{'MET' if met else 'MISSED'}: {claim}: {measured}", flush=True)
