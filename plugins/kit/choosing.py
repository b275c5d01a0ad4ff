"""Choosing among the registered searches, or bounds."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from submax.core import Objective, OracleError, Problem, forms_of, registry, viewed_as

from .lazy_greedy import GreedyRun

# What may be spent on one, as a multiple of greedy's work and at least in nanoseconds: at effort 0,
# and for each unit of effort.
_ALWAYS, _AT_LEAST = 10, 1e6
_BY_EFFORT, _AT_LEAST_BY_EFFORT = 1000, 2e10
# A family's own search takes about this multiple of greedy's work, and at least so long.
_OWN_SEARCH, _LEAST_OWN_SEARCH = 15, 5e6


class Choice(NamedTuple):
    """A search or a bound that applies to `subject`. `outsider` names one of another package."""

    plugin: Any
    subject: Any
    cost: float
    outsider: str | None


def greedy_work(problem: Problem) -> tuple[int, float]:
    """The gains that greedy took, or one sweep, and the nanoseconds of a gain with its tests."""
    run = problem.handed(GreedyRun)
    gain_cost = problem.gain_cost if run is None else float(run.growth.state.cost)
    return len(
        problem.elements
    ) if run is None else run.gain_calls, gain_cost + 2 * problem.test_cost


def own_search_cost(problem: Problem, effort: float) -> float:
    gains, cost = greedy_work(problem)
    return effort * max(_OWN_SEARCH * gains * cost, _LEAST_OWN_SEARCH)


def choices(
    kind: str, problem: Problem, objective: Objective, effort: float, replaced: set[str]
) -> Iterator[Choice]:
    """Those that apply and are affordable: the cheapest first, but each before any it replaces.

    The caller adds to `replaced` as it goes, and those are passed over.
    """
    gains, cost = greedy_work(problem)
    work = max(gains, len(problem.elements)) * max(cost, problem.gain_cost)
    allowance = max(_ALWAYS * work, _AT_LEAST) + effort * max(
        _BY_EFFORT * work, _AT_LEAST_BY_EFFORT
    )
    forms, waiting = functools.cache(lambda: forms_of(objective)), {}
    for entry in registry().entries(kind):
        outsider = None if entry.package == "submax" else entry.title
        with passing_over(problem, outsider):
            plugin = entry.load()()
            if plugin.takes_any_constraint or problem.is_matroid:
                waiting[entry.name] = plugin, outsider, set(plugin.replaces)
    while waiting:
        held_back = {name for *_, names in waiting.values() for name in names}
        found = []
        for name in [name for name in waiting if name not in held_back] or list(waiting):
            plugin, outsider, _ = waiting.pop(name)
            with passing_over(problem, outsider):
                if name in replaced:
                    continue
                subject = viewed_as(objective, plugin.subject, lambda _: forms())
                if subject is not None and plugin.applies(problem, subject):
                    cost = float(plugin.cost(problem, subject, effort))
                    found.append(Choice(plugin, subject, cost, outsider))
        yield from sorted((c for c in found if c.cost <= allowance), key=lambda c: c.cost)


@contextlib.contextmanager
def passing_over(problem: Problem, outsider: str | None) -> Iterator[None]:
    """The caller did not ask for another package's plugin, so its failure costs only a note."""
    try:
        yield
    except Exception as error:
        if outsider is None or isinstance(error, OracleError):
            raise
        problem.record.note(f"The {outsider} failed, and was passed over: {error!r:.200}")
