"""What objectives that are made of other objectives share."""

from __future__ import annotations

import inspect
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import Any

import numpy as np

from submax.core import InputError, Majorant, Objective
from submax.core._sets import EMPTY, Floats, Ints, as_count, membership


class Composite(Objective):
    """An objective whose premises rest on those of its `parts`, which a run may withdraw."""

    parts: tuple[Objective, ...]

    @property
    def submodular(self) -> bool:  # type: ignore[override]
        return all(part.submodular for part in self.parts)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(dict.fromkeys(note for part in self.parts for note in part.notes))


class PartStates:
    """A state that holds one for each part."""

    def __init__(self, parts: Sequence[Any]) -> None:
        self.parts = list(parts)
        self.threadsafe = all(getattr(part, "threadsafe", False) for part in parts)
        self.cost = self._gain_cost()

    def reserve(self, size: int) -> None:
        for part in self.parts:
            part.reserve(size)
        self.cost = self._gain_cost()

    def _gain_cost(self) -> float:
        return float(sum(part.cost for part in self.parts))


def read_parts(parts: Any, name: str) -> tuple[Objective, ...]:
    """At least one objective, all on the same number of elements."""
    if not isinstance(parts, Iterable) or not (checked := tuple(parts)):
        raise InputError(f"{name} must be a list of at least one objective, not {parts!r:.80}")
    for position, part in enumerate(checked):
        if not isinstance(part, Objective):
            raise InputError(f"{name}[{position}] must be an Objective, not {type(part).__name__}")
        if as_count(getattr(part, "n", None), f"{name}[{position}].n") != checked[0].n:
            raise InputError(
                f"{name}[{position}] has {part.n} elements, but {name}[0] has {checked[0].n}"
            )
    return checked


def weighted_total(answers: Iterable[Any], weights: Sequence[float]) -> float | Awaitable[float]:
    """Σ weight · answer, or an awaitable for it from the first answer that must be awaited.

    `answers` is drawn from one at a time, so that a failure leaves no call unawaited.
    """
    terms, total = zip(weights, answers, strict=True), 0.0

    async def finish(total: float, weight: float, waiting: Awaitable[Any]) -> float:
        total += weight * _number(await waiting)
        for weight, answer in terms:
            total += weight * _number(await answer if inspect.isawaitable(answer) else answer)
        return total

    for weight, answer in terms:
        if inspect.isawaitable(answer):
            return finish(total, weight, answer)
        total += weight * _number(answer)
    return total


def _number(answer: Any) -> float:
    if isinstance(answer, str | bytes):
        raise TypeError(f"a part gave {answer!r:.80}, which is not a number")
    return float(answer)


def least_gains(part: Objective, elements: Ints) -> Floats | None:
    """A lower bound on each element's gain on top of any set, if the part knows one."""
    final = part.final_gains(elements) if part.submodular else None
    if part.monotone:
        return np.zeros(len(elements)) if final is None else np.maximum(final, 0.0)
    return final


def value_now(part: Objective, subset: Ints) -> float | None:
    """The value, unless it must be awaited."""
    answer = part.value(subset)
    if inspect.isawaitable(answer):
        close: Callable[[], object] = getattr(answer, "close", lambda: None)
        close()
        return None
    return float(answer)


def starts_nonnegative(part: Objective) -> bool:
    """Whether f(∅) ≥ 0 is known without a call of a black box."""
    if part.nonnegative:
        return True
    value = None if part.incremental() is None else value_now(part, EMPTY)
    return value is not None and value >= 0


def gain_majorants(part: Objective, forced: Ints, subset: Ints, free: Ints) -> list[Majorant]:
    """Nemhauser and Wolsey's bounds, tight at `forced` + `subset`, on `forced` + part of `free`.

    A black box has none, since its calls would go uncounted.
    """
    state = part.incremental()
    value = None if state is None else value_now(part, np.union1d(forced, subset))
    if state is None or value is None:
        return []
    outside = free[~membership(subset, part.n)[free]]

    def majorant(gains: Floats, losses: Floats) -> Majorant:
        weights = np.zeros(part.n)
        weights[outside], weights[subset] = gains, losses
        return Majorant(value - losses.sum(), weights, abs(value) + np.abs(losses).sum())

    state.reserve(len(forced) + len(subset))
    state.add_all(forced)
    first_gains = state.gains(outside)
    state.add_all(subset)
    least = least_gains(part, subset)
    found = [] if least is None else [majorant(state.gains(outside), least)]
    return [*found, majorant(first_gains, state.losses(subset))]
