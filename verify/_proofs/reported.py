"""Every ratio that a run reports, held against what it earned or named as unchecked."""

import math
from collections.abc import Callable
from typing import NamedTuple

from submax.core import Result, registry

from . import earned
from .report import Basis, Ratio
from .rigour import Unproved, require
from .specimens import (
    ACCURACIES,
    CLASSES,
    CUT,
    LIMITED,
    SAMPLED,
    STOPPED,
    WIDE,
    Case,
    NoisyCount,
    Root,
)
from .statements import Statements


class _Account(NamedTuple):
    earned: Callable[[Statements, Case, Result], earned.Earned]
    cases: tuple[Case, ...]
    basis: Basis
    unchecked: str


def _cited(source: str) -> str:
    return f"The figure is cited from {source}, and the argument for it is not machine-checked."


_ROUNDINGS = {
    "swap": _cited("Chekuri, Vondrak and Zenklusen"),
    "pipage": _cited("Calinescu, Chekuri, Pal and Vondrak"),
    "contention": "The figure is that of Chekuri, Vondrak and Zenklusen. That this scheme, a race "
    "of clocks, reaches it is our own argument, and is not machine-checked.",
}
_ROUNDED = (
    *(Case(CUT, rounding=name) for name in _ROUNDINGS),
    *(Case(Root(), sampler=sampler, rounding=name)
      for sampler in ("enumeration", "hoeffding") for name in _ROUNDINGS),
)  # fmt: skip
_STEPPED = (*CLASSES, *ACCURACIES, *SAMPLED, *_ROUNDED)
_EXCHANGE = "The exchange argument for the gain of a step is not machine-checked."

_SOLVERS = {
    "accelerated": _Account(earned.accelerated, _STEPPED, "derivation", _EXCHANGE),
    "measured": _Account(
        earned.measured,
        (*STOPPED, *_STEPPED),
        "derivation",
        f"{_EXCHANGE} Without a single matroid, nor are the mean loads behind the chances of "
        "survival, their product, the pruning, or the bound that may lower the ratio.",
    ),
    "continuous": _Account(earned.continuous, _STEPPED, "derivation", _EXCHANGE),
    "threshold": _Account(earned.threshold, _STEPPED, "derivation", _EXCHANGE),
    "aided": _Account(
        earned.aided,
        # 47 steps tell the third decimal of the time at which it switches.
        (*_STEPPED, Case(NoisyCount()), Case(Root(), epsilon=0.0215)),
        "derivation",
        "The derivation is our own. Its inequalities between sets are not machine-checked.",
    ),
    "distributed": _Account(
        earned.distributed,
        tuple(case._replace(splits=splits) for case in CLASSES for splits in (1, 2, 3)),
        "derivation",
        "The derivation is our own, from the cited ratios of greedy and twin. Its argument about a "
        "random split is not machine-checked, and no run is made on Dask workers.",
    ),
    "greedy": _Account(
        earned.greedy,
        (*CLASSES, *LIMITED),
        "citation",
        _cited("Nemhauser, Wolsey and Fisher, or under a budget Yaroslavtsev, Zhou and Avdiukhin"),
    ),
    "twin": _Account(earned.twin, CLASSES, "citation", _cited("Han, Cao, Cui and Wu")),
    "stochastic": _Account(
        earned.stochastic, (*CLASSES, *ACCURACIES), "citation", _cited("Mirzasoleiman and others")
    ),
    "exact": _Account(
        earned.exact,
        (*CLASSES, WIDE[0]),
        "enumeration",
        "The upper bounds by which it closes a branch are not machine-checked.",
    ),
    "auto": _Account(
        earned.auto,
        (*CLASSES, *WIDE, *LIMITED),
        "derivation",
        "It reports the best ratio of its stages, with what is unchecked in them. The upper bound "
        "that may certify the paper's ratio is not machine-checked.",
    ),
}


def reported_ratios(claims: Statements) -> str:
    runs = [(name, case) for name, account in _SOLVERS.items() for case in account.cases]
    for name, case in runs:
        try:
            _compare(claims, name, case)
        except Unproved as failure:
            raise Unproved(f"{name} on {case}: {failure}") from None
    return f"{len(runs)} runs of {len(_SOLVERS)} solvers report the stated ratio, to 12 places"


def registered_ratios() -> tuple[Ratio, ...]:
    """A row for each solver and rounding that is installed, whoever wrote it."""
    known: dict[tuple[str, str], tuple[Basis | None, str]] = {
        **{("solver", name): (each.basis, each.unchecked) for name, each in _SOLVERS.items()},
        **{("rounding", name): ("citation", why) for name, why in _ROUNDINGS.items()},
    }
    unknown = None, "No ratio is on record for it. `submax audit` tests the one that it reports."
    return tuple(
        Ratio(kind, entry.name, entry.package, *known.get((kind, entry.name), unknown))
        for kind in ("solver", "rounding")
        for entry in registry().entries(kind)
    )


def _compare(claims: Statements, name: str, case: Case) -> None:
    run = case.solve(name)
    ratio, kind = _SOLVERS[name].earned(claims, case, run)
    reports = f"it reports {run.guarantee} ({run.guarantee_kind})"
    if ratio <= 0:
        require(run.guarantee is None, f"{reports}, but has earned nothing")
    else:
        same = math.isclose(run.guarantee or 0.0, ratio, rel_tol=0, abs_tol=1e-12)
        require(same and run.guarantee_kind == kind, f"{reports}, but has earned {ratio} ({kind})")
