"""What the matroids that are built from others share."""

import inspect
from collections.abc import Awaitable, Generator
from typing import Any

import numpy as np

from submax.core import Constraint, InputError, Ints, Matroid, OracleError, adopt, as_count, frozen

from ..graphs.graphic import Graphic
from ..graphs.transversal import Transversal
from ..independence import Independence
from ..quotas.laminar import Laminar
from ..quotas.partition import Partition
from ..quotas.uniform import Uniform

#: Yields the tests that it needs, is sent their answers, and returns its verdict.
Inquiry = Generator[tuple[Constraint, Ints], bool, bool]


def as_matroid(matroid: object, name: str) -> Matroid:
    if not isinstance(matroid, Matroid):
        raise InputError(f"{name} must be a Matroid, not {matroid!r:.80}")
    as_count(getattr(matroid, "n", None), f"{type(matroid).__name__}.n")
    return adopt(matroid)


def has_minimums(matroid: Matroid) -> bool:
    minimums = matroid.minimums()
    return minimums is not None and bool(minimums.minimum.any())


def plain_rank(matroid: Any, subset: Ints) -> int | None:
    """The rank by a built-in definition. None for any other test, such as a subclass's own."""
    definer = next(kind for kind in type(matroid).__mro__ if "is_independent" in vars(kind))
    if definer in (Uniform, Partition):
        group, capacity, _, total = definer.blocks(matroid)
        counts = np.bincount(group[subset], minlength=len(capacity))
        return min(int(np.minimum(counts, capacity).sum()), int(total))
    return matroid._plain_rank(subset) if "_plain_rank" in vars(definer) else None


def conclude(inquiry: Inquiry) -> bool | Awaitable[bool]:
    """An inquiry's verdict, which is awaitable as soon as one of its answers is."""
    step = _advance(inquiry, None)
    return step if isinstance(step, bool) else _await_rest(inquiry, _Pending(step))


def random_matroid(n: int, rng: np.random.Generator) -> Matroid:
    """A matroid of any kind but one with minimums, for examples."""
    kinds = (Uniform, Partition, Laminar, Graphic, Transversal, Independence)
    while has_minimums(matroid := kinds[rng.integers(len(kinds))].example(n, rng)):
        pass
    return matroid


def _advance(inquiry: Inquiry, answer: Any) -> bool | Awaitable[bool]:
    while True:
        try:
            matroid, subset = inquiry.send(answer)
        except StopIteration as stop:
            return bool(stop.value)
        reply = matroid.is_independent(frozen(subset))
        if inspect.isawaitable(reply):
            return reply
        answer = _truth(reply)


class _Pending:
    """A reply that is dropped with the verdict, should nobody await that."""

    def __init__(self, reply: Awaitable[bool]) -> None:
        self.reply = reply

    def __del__(self) -> None:
        if inspect.iscoroutine(self.reply):
            self.reply.close()


async def _await_rest(inquiry: Inquiry, first: _Pending) -> bool:
    step: bool | Awaitable[bool] = first.reply
    while not isinstance(step, bool):
        step = _advance(inquiry, _truth(await step))
    return step


def _truth(reply: object) -> bool:
    # A forgotten `return` must not pass for "dependent".
    if not isinstance(reply, int | np.bool_ | np.integer) or reply not in (0, 1):
        raise OracleError(f"is_independent gave {reply!r:.80}, not True or False")
    return bool(reply)
