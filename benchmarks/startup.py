"""A first run, which compiles, beside a later one."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import table, target, timed

SETUP = "import numpy as np, submax as sm; x = np.random.default_rng(0).random((300, 8)); "
JOBS = {
    "submax --help": ["-m", "submax", "--help"],
    **{
        f"{kind}, {solver}": ["-c", f"{SETUP}sm.maximize(sm.{kind}({data}), 10, solver={solver!r})"]
        for kind, data in (
            ("FacilityLocation", "sm.similarity(x)"),
            ("GraphCut", "sm.similarity(x)"),
            ("LogDet", "sm.similarity(x, 'rbf')"),
            ("FeatureBased", "x"),
        )
        for solver in ("greedy", "auto")
    },
    "submax verify": ["-m", "submax", "verify"],
}


def first_and_later(arguments: list[str]) -> tuple[float, float, int]:
    """The seconds of two runs on an empty cache, and the functions that the second compiled."""
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"NUMBA_CACHE_DIR": cache}

        def run() -> int:
            command = [sys.executable, *arguments]
            subprocess.run(command, env=settings, check=True, capture_output=True)
            return len(list(Path(cache).rglob("*.nbc")))

        (first, before), (later, after) = timed(run), timed(run)
    return first, later, after - before


def main() -> None:
    rows = [[name, *first_and_later(arguments)] for name, arguments in JOBS.items()]
    table("Seconds for a whole process", ["job", "first", "later", "compiled later"], rows)
    longest, again = max(row[1] for row in rows[:-1]), sum(row[3] for row in rows)
    target("a first run takes about 10 s at most", f"{longest:.1f} s", longest <= 11)
    target("later runs compile nothing", f"{again} functions", again == 0)
    target("submax verify takes under 30 s", f"{rows[-1][1]:.1f} s", rows[-1][1] < 30)


if __name__ == "__main__":
    main()
