"""Public problems under budgets and quotas: greedy and auto by default, beside HiGHS.

Every value and every limit is recounted from plain arrays. Name tables as arguments to run only
those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import published
from measuring import asked_for, has_data, table, target, timed
from published import Instance

import submax as sm

HIGHS_SECONDS = 10
#: HiGHS gets this many instances of a table, evenly spaced from the first to the last.
HIGHS_INSTANCES = 4
SOLVERS = ("greedy", "auto")
HEADER = ("solver", "instances", "mean, %", "worst, %", "mean certified", "mean s", "most s",
          "limits met")  # fmt: skip


class Suite(NamedTuple):
    folder: str
    title: str
    read: Callable[[], Iterable[Instance]]
    #: The least that auto should reach, of the figures in `report`.
    aims: dict[str, float]


SUITES = {
    "bmcp": Suite("bmcp", "Budgeted maximum coverage", published.bmcp,
                  {"mean share": 0.998, "worst share": 0.994, "mean certified": 0.84}),
    "mknapcb1": Suite("mknap", "100 elements under 5 budgets", published.mknap,
                      {"mean share": 0.995}),
    "mknapcb5": Suite("mknap", "250 elements under 10 budgets",
                      partial(published.mknap, "mknapcb5"), {"mean share": 0.995}),
    "gap": Suite("gap", "Generalised assignment", published.gap, {"mean share": 0.995}),
    "sortition": Suite("sortition", "Panels of 22 and 200 under crossing quotas",
                       published.sortition, {"worst share": 0.99}),
}  # fmt: skip


def solve(instance: Instance, solver: str) -> tuple[np.ndarray, float]:
    """The chosen set and an upper bound."""
    if solver == "HiGHS":
        return instance.program.highs(HIGHS_SECONDS)
    result = sm.maximize(instance.objective, instance.constraint, solver=solver, **instance.options)
    return result.selected, result.upper_bound


def measure(instance: Instance, solver: str) -> tuple[float, float, float, bool]:
    """The share of the best known value and of the bound, seconds, and whether limits are met."""
    seconds, (chosen, bound) = timed(partial(solve, instance, solver))
    assert bound >= instance.best * (1 - 1e-6), f"{solver}'s bound on {instance.name} is false"
    value = instance.program.value(chosen)
    return value / instance.best, value / bound, seconds, instance.program.allows(chosen)


def summary(solver: str, runs: np.ndarray) -> list[object]:
    shares, certified, seconds, met = runs.T
    percents = (f"{100 * share:.2f}" for share in (shares.mean(), shares.min()))
    times = seconds.mean(), seconds.max()
    return [solver, len(runs), *percents, f"{certified.mean():.4f}", *times, int(met.sum())]


def report(suite: Suite) -> None:
    problems = list(suite.read())
    few = np.unique(np.linspace(0, len(problems) - 1, HIGHS_INSTANCES).round().astype(int))
    for solver in SOLVERS:
        solve(problems[0], solver)
    runs = {who: np.array([measure(each, who) for each in problems]) for who in SOLVERS}
    rows = [summary(*each) for each in runs.items()]
    if len(few) < len(problems):
        rows.append(summary("auto, on HiGHS's instances", runs["auto"][few]))
    peer = np.array([measure(problems[place], "HiGHS") for place in few])
    rows.append(summary(f"HiGHS, {HIGHS_SECONDS} s", peer))
    table(f"{suite.title}: value as a share of the best known", HEADER, rows)
    print(f"\nHiGHS ran on {', '.join(problems[place].name for place in few)}.")

    shares, certified, seconds, _ = runs["auto"].T
    figures = {"mean share": shares.mean(), "worst share": shares.min(),
               "mean certified": certified.mean()}  # fmt: skip
    for name, least in suite.aims.items():
        target(f"auto's {name} at least {least}", f"{figures[name]:.4f}", figures[name] >= least)
    target("about 2 s a run: at most 2.5", f"{seconds.max():.2f} s", seconds.max() <= 2.5)
    met = np.concatenate([each[:, 3] for each in runs.values()])
    target("every answer meets every limit", f"{met.sum():.0f} of {len(met)}", met.all())


def main() -> None:
    for suite in asked_for(SUITES):
        if has_data(suite.folder):
            report(suite)


if __name__ == "__main__":
    main()
