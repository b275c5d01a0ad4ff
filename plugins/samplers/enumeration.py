"""F exactly, as a sum over every outcome of the fractional coordinates."""

from collections.abc import Iterator

import numpy as np

from submax.core import EMPTY, Extension, Floats, InputError, Ints, Problem, Sampler, as_count

from ._calls import BATCH, CalledExtension, largest_support, mean

# Beyond this even one table of values is 128 MiB.
_MOST_LIMIT = 24


class Enumeration(Sampler):
    """F(y) = Σ_R P(R) f(R), over the 2^k outcomes of the k coordinates strictly between 0 and 1.

    It is exact, so guarantees and bounds hold as with a closed form. A gain costs up to 2^k calls.
    A pass may make min(n, rank · ⌈1/ε⌉) coordinates fractional: if that is above `limit`, which
    may be at most 24, the problem is refused before any call.

    >>> import submax as sm
    >>> f = sm.Function(lambda s: len(set(s % 3)), 9, monotone=True)
    >>> sm.maximize(f, 3, solver="accelerated", sampler="enumeration").guarantee_kind
    'sure'
    """

    def __init__(self, limit: int = 16) -> None:
        self.limit = as_count(limit, "limit")
        if self.limit > _MOST_LIMIT:
            raise InputError(f"limit must be at most {_MOST_LIMIT}, not {limit}")

    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        support = largest_support(problem)
        if support > self.limit:
            raise InputError(
                f"enumeration is limited to {self.limit} fractional elements, but "
                f"{problem.options.steps} steps at rank {problem.rank} may reach {support}, "
                f'at 2^{support} calls a gain: use sampler="stratified"'
            )
        return Enumerated(problem, self.limit)


class Enumerated(CalledExtension):
    """Tables of f by outcome. Bit b of an index says whether the b-th fractional element is in.

    A table lasts until an element becomes fractional or stops being so.
    """

    exact = True

    def __init__(self, problem: Problem, limit: int) -> None:
        super().__init__(problem)
        self._limit = limit
        self._fractional, self._certain = EMPTY, EMPTY
        #: By the element whose membership is flipped; None flips nothing.
        self._tables: dict[int | None, Floats] = {}

    def value(self) -> float:
        self._fill([None])
        return mean(self._tables[None], self._chances(self._fractional))

    def _moved(self, element: int) -> None:
        probability = self.y[element]
        fractional = _with(self._fractional, element, 0 < probability < 1)
        certain = _with(self._certain, element, probability == 1)
        if fractional is not self._fractional or certain is not self._certain:
            self._fractional, self._certain, self._tables = fractional, certain, {}

    def _estimate(self, elements: list[int]) -> Iterator[float]:
        at_once = max(1, BATCH >> len(self._fractional))
        for start in range(0, len(elements), at_once):
            batch = elements[start : start + at_once]
            self._fill([None, *(i for i in batch if not 0 < self.y[i] < 1)])
            for element in batch:
                others = self._fractional[self._fractional != element]
                yield mean(self._marginals(element), self._shares(element, self._chances(others)))

    def _shares(self, element: int, chances: Floats) -> Floats:
        """The weight of each outcome in the slope of `element`."""
        return chances

    def _chances(self, elements: Ints) -> Floats:
        chances = np.ones(1)
        for probability in self.y[elements].tolist():
            chances = np.concatenate((chances * (1 - probability), chances * probability))
        return chances

    def _marginals(self, element: int) -> Floats:
        """f(R + element) − f(R − element), for each outcome of the other fractional elements."""
        table = self._tables[None]
        if 0 < self.y[element] < 1:
            halves = table.reshape(-1, 2, 1 << int(self._fractional.searchsorted(element)))
            return (halves[:, 1] - halves[:, 0]).ravel()
        flipped = self._tables[element]
        return flipped - table if self.y[element] == 0 else table - flipped

    def _fill(self, wanted: list[int | None]) -> None:
        if len(self._fractional) > self._limit:
            raise InputError(
                f"enumeration is limited to {self._limit} fractional elements, but y has "
                f'{len(self._fractional)}: use sampler="stratified"'
            )
        outcomes = 1 << len(self._fractional)
        if len(self._tables) * outcomes > 1 << _MOST_LIMIT:
            self._tables = {None: self._tables[None]}
        missing = [flipped for flipped in wanted if flipped not in self._tables]
        if not missing:
            return
        beneath = [
            self._certain if i is None else _with(self._certain, i, self.y[i] == 0) for i in missing
        ]
        tables = np.empty((len(missing), outcomes))
        bits = 1 << np.arange(len(self._fractional))
        for start in range(0, outcomes, BATCH):
            masks = np.arange(start, min(start + BATCH, outcomes))[:, None] & bits > 0
            drawn = [self._fractional[mask] for mask in masks]
            sets = [np.concatenate((base, each)) for base in beneath for each in drawn]
            tables[:, start : start + BATCH] = self._problem.values(sets).reshape(len(missing), -1)
        self._tables.update(zip(missing, tables, strict=True))


def _with(members: Ints, element: int, present: bool) -> Ints:
    """The sorted set with or without `element`: the same array if nothing changes."""
    if (element in members) == present:
        return members
    return np.sort(np.append(members, element)) if present else members[members != element]
