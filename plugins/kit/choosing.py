"""Choosing among the registered searches, or bounds."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from submax.core import Objective, OracleError, Problem, forms_of, viewed_as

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
    if run is None:
        return len(problem.elements), problem.gain_cost + 2 * problem.test_cost
    return run.gain_calls, float(run.growth.state.cost) + 2 * problem.test_cost


def own_search_cost(problem: Problem, effort: float) -> float:
    gains, cost = greedy_work(problem)
    return effort * max(_OWN_SEARCH * gains * cost, _LEAST_OWN_SEARCH)


def views_of(objective: Objective) -> Callable[[type], Any]:
    """The objective as each kind of subject, with its forms worked out once at most."""
    forms = functools.cache(lambda: forms_of(objective))
    return lambda kind: viewed_as(objective, kind, lambda _: forms())


def choices(
    entries: Iterable[Any],
    problem: Problem,
    view: Callable[[type], Any],
    effort: float,
    replaced: set[str],
) -> Iterator[Choice]:
    """Those of the registry's `entries` that apply and are affordable.

    The cheapest come first, but each before any that it replaces. The caller adds to `replaced` as
    it goes, and those are passed over.
    """
    gains, cost = greedy_work(problem)
    work = max(gains, len(problem.elements)) * max(cost, problem.gain_cost)
    allowance = max(_ALWAYS * work, _AT_LEAST)
    allowance += effort * max(_BY_EFFORT * work, _AT_LEAST_BY_EFFORT)
    waiting = {}
    for entry in entries:
        outsider = None if entry.package == "submax" else entry.title
        if outsider in problem.record.dismissed:
            continue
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
                subject = view(plugin.subject)
                if subject is not None and plugin.applies(problem, subject):
                    cost = float(plugin.cost(problem, subject, effort))
                    found.append(Choice(plugin, subject, cost, outsider))
        yield from sorted((c for c in found if c.cost <= allowance), key=lambda c: c.cost)


@contextlib.contextmanager
def passing_over(problem: Problem, outsider: str | None) -> Iterator[None]:
    """The caller did not ask for another package's plugin, so its failure costs only a note."""
    if outsider is None:
        yield
        return
    try:
        with resting_on(problem, [outsider]):
            yield
    except OracleError:
        raise
    except Exception as error:
        problem.record.dismissed[outsider] = f"failed with {error!r:.200}"
    problem.record.vet(problem.record.best_value)


@contextlib.contextmanager
def resting_on(problem: Problem, outsiders: Iterable[str]) -> Iterator[None]:
    """What is proven within is put down to these plugins of other packages."""
    record, outer = problem.record, problem.record.outsiders
    record.outsiders = outer.union(outsiders)
    try:
        yield
    finally:
        record.outsiders = outer
