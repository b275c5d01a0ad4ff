"""Asking the registered bounds, and keeping track of whose they are."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from submax.core import Ints, Majorant, Objective, PluginError, Problem

from ..choosing import choices, passing_over
from .evaluation import matroid_call_share, upper_bound

# A bound this far below a set's value is wrong, and not merely rounded.
_REFUTED = 1e-5


class _Credited(Majorant):
    outsiders: frozenset[str]


def credited(
    majorant: Majorant, sources: Iterable[Majorant], outsider: str | None = None
) -> Majorant:
    """The majorant, marked with the other packages' plugins that had a part in it."""
    marked = _Credited(*majorant)
    marked.outsiders = frozenset(filter(None, [outsider])).union(*map(_outsiders, sources))
    return marked if marked.outsiders else majorant


def prove_bounds(problem: Problem, subset: Ints, effort: float) -> float:
    """Record the registered bounds, made tight near the feasible `subset`, and give the least."""
    record, least = problem.record, math.inf
    for majorant in _majorants(
        problem, problem.objective, np.sort(subset), effort * matroid_call_share(problem)
    ):
        bound = upper_bound(problem, majorant)
        if outsiders := _outsiders(majorant):
            if bound < record.best_value - _REFUTED * abs(record.best_value):
                names = " or ".join(sorted(outsiders))
                record.note(f"The {names} gave less than a set is worth, and was passed over.")
                continue
            if bound < record.upper_bound:
                record.credits[bound] = outsiders
        record.prove(least := min(least, bound))
        if record.solved:
            break
    return least


def registered_bound(
    self: Objective, problem: Problem, subset: Ints, effort: float
) -> Majorant | None:
    """The least majorant that the registered bounds give. It serves as an objective's `bound`."""
    found = list(_majorants(problem, self, subset, effort))
    if len(found) > 1:
        return min(found, key=lambda majorant: upper_bound(problem, majorant))
    return found[0] if found else None


# So it is not taken for a bound of the objective's own, which would ask it again.
vars(registered_bound)["is_default"] = True


def _majorants(problem: Problem, f: Objective, subset: Ints, effort: float) -> Iterator[Majorant]:
    replaced: set[str] = set()
    for bound, subject, _, outsider in choices("bound", problem, f, effort, replaced):
        found = None
        with passing_over(problem, outsider):
            given = bound.majorant(problem, subject, subset, effort)
            if outsider and given is not None:
                if np.shape(given.weights) != (problem.n,):
                    raise PluginError(f"its majorant must have {problem.n} weights")
                weights = np.asarray(given.weights, np.float64)
                checked = Majorant(float(given.constant), weights, abs(float(given.magnitude)))
                given = credited(checked, [given], outsider)
            found = given
        if found is not None:
            replaced.update(bound.replaces)
            yield found


def _outsiders(majorant: Majorant) -> frozenset[str]:
    return majorant.outsiders if isinstance(majorant, _Credited) else frozenset()
