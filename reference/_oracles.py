"""The two oracles, plain or async, asked about lists of sets."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from submax.core import (
    Constraint,
    Floats,
    InputError,
    Ints,
    Objective,
    OracleError,
    as_count,
    frozen,
)
from submax.core._contracts import settle

Set = Sequence[int]


def size_of(f: Objective) -> int:
    if not isinstance(f, Objective):
        raise InputError(f"f must be an Objective, not {type(f).__name__}")
    return as_count(getattr(f, "n", None), f"{type(f).__name__}.n")


def as_point(y: Any, n: int) -> Floats:
    try:
        point = np.array(y, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"y must be a list of numbers, not {y!r:.80}") from None
    if point.shape != (n,):
        raise InputError(f"y must hold {n} numbers, one for each element, not shape {point.shape}")
    return point


def refuse_past(limit: int, size: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"the reference enumerates: it takes at most {limit:,} {what}, not {size:,}"
        )


def subsets(elements: Set) -> list[tuple[int, ...]]:
    """Every subset. Bit k of a subset's position says whether it holds `elements[k]`."""
    found: list[tuple[int, ...]] = [()]
    for element in elements:
        found += [(*subset, element) for subset in found]
    return found


def ask(oracle: Callable[[Ints], Any], sets: Iterable[Set]) -> list[Any]:
    """The oracle's answer to each set. An async oracle is awaited, one set at a time."""
    questions = (frozen(np.array(sorted(each), np.int64)) for each in sets)
    answers: list[Any] = []

    async def finish(pending: Any) -> None:
        answers.append(await pending)
        for question in questions:
            answer = oracle(question)
            answers.append(await answer if inspect.isawaitable(answer) else answer)

    for question in questions:
        answer = oracle(question)
        if hasattr(answer, "__await__"):
            settle(finish(answer))
        else:
            answers.append(answer)
    return answers


def values(f: Objective, sets: Sequence[Set]) -> Floats:
    answers = [float(answer) for answer in ask(f.value, sets)]
    for subset, answer in zip(sets, answers, strict=True):
        if not math.isfinite(answer):
            raise OracleError(f"the objective gave {answer} on {sorted(subset)}")
    return np.array(answers, np.float64)


def independent(matroid: Constraint, subset: Set) -> bool:
    return bool(ask(matroid.is_independent, [subset])[0])


def rank(matroid: Constraint, elements: Set, forced: Set = ()) -> int:
    """The most of `elements` that fit on top of the independent set `forced`."""
    kept = list(forced)
    for element in elements:
        if independent(matroid, [*kept, element]):
            kept.append(element)
    return len(kept) - len(forced)
