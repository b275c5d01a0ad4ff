"""Any callable as a constraint, or as a matroid."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Self

import numpy as np

from submax.core import Bools, Constraint, InputError, Ints, Matroid, as_count


class Rule(Constraint):
    """S is allowed when fn(S), for a plain or `async` callable on a sorted array of indices.

    `fn` must also accept every part of a set that it accepts. A test costs one call.

    >>> import submax as sm
    >>> sm.maximize(sm.Modular([3, 4, 2]), sm.Rule(lambda s: 1 not in s or len(s) == 1, 3)).value
    5.0
    """

    def __init__(self, fn: Callable[[Ints], bool | Awaitable[bool]], n: int) -> None:
        if not callable(fn):
            raise InputError(f"fn must be callable, not {fn!r:.80}")
        self.fn, self.n = fn, as_count(n, "n")

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        return self.fn(subset)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        return cls(partial(_has_no_clash, np.triu(rng.random((n, n)) < 0.25, 1)), n)


class Independence(Rule, Matroid):
    """S is independent when fn(S), for a plain or `async` callable on a sorted array of indices.

    The sets that `fn` accepts must form a matroid: the guarantee and the bound rest on it. A solve
    tests that in passing, and `submax.verify.audit` more thoroughly. A test costs one call.

    >>> import submax as sm
    >>> sm.Independence(lambda s: len(set(s % 3)) == len(s), 9).rank()
    3
    """

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        vectors = rng.integers(-1, 2, (n, rng.integers(1, n // 2 + 2)))
        return cls(partial(_has_full_rank, vectors), n)


def _has_no_clash(clashes: Bools, subset: Ints) -> bool:
    return not clashes[np.ix_(subset, subset)].any()


def _has_full_rank(vectors: Ints, subset: Ints) -> bool:
    return len(subset) == 0 or bool(np.linalg.matrix_rank(vectors[subset]) == len(subset))
