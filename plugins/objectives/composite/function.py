"""Any callable as an objective."""

from collections.abc import Awaitable, Callable
from typing import Self

import numpy as np

from submax.core import InputError, Ints, Objective, as_count


class Function(Objective):
    """f(S) = fn(S), for a plain or `async` callable on a sorted, read-only array of indices.

    `fn` must be submodular, and what `monotone` and `nonnegative` say of it must hold on all
    subsets: the guarantee and the bound rest on them. A gain costs one call.

    >>> import submax as sm
    >>> sm.maximize(sm.Function(lambda s: len(set(s % 3)), 9, monotone=True), 3).value
    3.0
    """

    def __init__(
        self,
        fn: Callable[[Ints], float | Awaitable[float]],
        n: int,
        monotone: bool = False,
        nonnegative: bool = True,
    ) -> None:
        if not callable(fn):
            raise InputError(f"fn must be callable, not {fn!r:.80}")
        self.fn, self.n = fn, as_count(n, "n")
        self.monotone, self.nonnegative = bool(monotone), bool(nonnegative)

    def value(self, subset: Ints) -> float | Awaitable[float]:
        return self.fn(subset)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        weights = rng.random((n, n))
        return cls(lambda s: float(np.delete(weights[s], s, axis=1).sum()), n)
