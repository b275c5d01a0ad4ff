"""A proven limit on the weight of every answer, by multipliers.

With a price p for each row, no answer weighs more than what the limits cost at those prices plus
the heaviest set by the weights w − Aᵀp. One matroid, the base, may still limit that set. Each other
one takes a split of the weights, of which its own heaviest set counts. A rule limits nothing.
"""

import math
from typing import Any

import numpy as np

from submax.core import EMPTY, Ceiling, Floats, Ints, Matroid, Problem

from ..limits.binding import binding
from .multipliers import Multipliers
from .simplex import Simplex

#: With more rows than this, a pivot costs too much and subgradient steps find the prices.
MOST_SIMPLEX_ROWS = 200
_NANOSECONDS_A_CALL, _FEWEST_STEPS, _MOST_STEPS = 2e7, 3, 60


def ceiling(problem: Problem, weights: Floats, *, hurried: bool = False) -> Ceiling:
    """A loop whose weights change little should be `hurried`: each call goes on from the last."""
    if (pricing := problem.handed(_Pricing)) is None:
        problem.hand_over(pricing := _Pricing(problem))
    free = np.zeros(problem.n)
    free[problem.elements] = weights[problem.elements]
    found, forced = pricing.least(problem, free, hurried), weights[problem.include]
    return found._replace(
        total=found.total + forced.sum(), magnitude=found.magnitude + np.abs(forced).sum()
    )


class _Pricing:
    """Its multipliers are the rows' prices, then a split of the weights for each of `others`."""

    def __init__(self, problem: Problem) -> None:
        assert problem.limits is not None
        self.rows, self.parts = binding(problem), problem.limits.parts
        rows, m = self.rows, len(self.rows.index)
        self.simplex = Simplex(rows) if 0 < m <= MOST_SIMPLEX_ROWS else None
        matroids = [k for k, part in enumerate(self.parts) if isinstance(part.constraint, Matroid)]
        #: The base, then the others.
        self.matroids = [k for k in matroids if not self.parts[k].written]
        high = np.where(rows.capped, np.inf, 0.0)
        if matroids and not self.matroids and m > MOST_SIMPLEX_ROWS:
            self.matroids = [max(matroids, key=lambda k: len(rows.within(self.parts[k].rows)))]
            high[rows.within(self.parts[self.matroids[0]].rows)] = 0.0
        splits = np.zeros(problem.n * len(self.matroids[1:]))
        low = np.append(np.where(rows.lower > 0, -np.inf, 0.0), splits)
        self.box = low, np.append(high, splits + np.inf)
        self.best, self.point = np.zeros(len(low)), np.zeros(problem.n)
        self.terms = np.diff(rows.entries.starts) + len(self.matroids) + 4

    def least(self, problem: Problem, weights: Floats, hurried: bool) -> Ceiling:
        best, starts = problem.record.best, [self.best]
        if self.simplex is not None and not (hurried and self.matroids):
            answer = EMPTY if best is None else best
            prices, point = self.simplex.solve(weights, problem.elements, answer, hurried)
            if not self.matroids:
                return self._proven(problem, weights, prices, point)
            starts.append(np.append(prices, np.zeros(len(self.best) - len(prices))))
        if not hurried and self.best.any():
            starts.append(np.zeros(len(self.best)))
        if len(self.best):
            self._descend(problem, weights, starts, hurried)
        return self._proven(problem, weights, self.best, self.point if len(self.best) else None)

    def _descend(
        self, problem: Problem, weights: Floats, starts: list[Floats], hurried: bool
    ) -> None:
        rows, m = self.rows, len(self.rows.index)

        def relaxed(multipliers: Floats) -> tuple[float, Floats]:
            prices, sides = multipliers[:m], self._sides(problem, weights, multipliers)
            taken = np.zeros((len(sides), problem.n))
            for place, side in enumerate(sides):
                taken[place, self._heaviest(problem, place, side)] = 1.0
            self.point += 0.2 * (taken[0] - self.point)
            loads = rows.matrix @ taken[0]
            limit = np.where(prices > 0, rows.upper, rows.lower)
            limit = np.where(prices == 0, loads.clip(rows.lower, rows.upper), limit)
            bound = prices @ limit + (sides * taken).sum()
            return float(bound), np.append(limit - loads, taken[1:] - taken[0])

        start = starts[0] if len(starts) == 1 else min(starts, key=lambda each: relaxed(each)[0])
        step = len(problem.elements) * (100 + problem.test_cost) * max(len(self.matroids), 1)
        steps = int(np.clip(_NANOSECONDS_A_CALL / max(step, 1), _FEWEST_STEPS, _MOST_STEPS))
        if hurried or any(self.parts[k].black_box for k in self.matroids):
            steps = _FEWEST_STEPS
        descent = Multipliers(start)
        descent.descend(problem, relaxed, self.box, _reached(problem, weights, hurried), steps)
        self.best = descent.best

    def _sides(self, problem: Problem, weights: Floats, multipliers: Floats) -> Floats:
        """What is left of the weights, then the splits."""
        m = len(self.rows.index)
        splits = multipliers[m:].reshape(len(self.matroids[1:]), problem.n)
        left = weights - self.rows.by_element @ multipliers[:m] - splits.sum(axis=0)
        return np.vstack((left, splits))

    def _heaviest(self, problem: Problem, place: int, weights: Floats) -> Ints:
        """By the matroid at this place in `matroids`, if there is any."""
        wanted = problem.elements[weights[problem.elements] > 0]
        if not self.matroids:
            return wanted
        room = self.parts[self.matroids[place]].holding(problem.include)
        return room.extend(wanted[np.argsort(-weights[wanted])], len(wanted))

    def _proven(
        self, problem: Problem, weights: Floats, multipliers: Floats, point: Floats | None
    ) -> Ceiling:
        assert problem.limits is not None
        rows, prices = self.rows, multipliers[: len(self.rows.index)]
        sides = self._sides(problem, weights, multipliers)
        taken_off = rows.by_element @ np.abs(prices) + sides[1:].sum(axis=0)
        # Each weight is raised by its own error, since that may decide which of them count.
        sides[0] += 2.0**-50 * self.terms * (taken_off + np.abs(weights) * (taken_off > 0))
        chosen = [self._heaviest(problem, place, side) for place, side in enumerate(sides)]
        counted = sum(side[each].sum() for side, each in zip(sides, chosen, strict=True))
        paid = math.fsum((prices * np.where(prices > 0, rows.upper, rows.lower)).tolist())
        proof: dict[str, Any] = {"base": self.matroids[0]} if self.matroids else {}
        if prices.any():
            proof["prices"] = np.zeros(len(problem.limits.rows.upper))
            proof["prices"][rows.index] = prices / rows.scale
        if others := list(zip(self.matroids[1:], sides[1:], strict=True)):
            proof["matroids"] = [{"part": part, "weights": split} for part, split in others]
        size = counted + (np.abs(prices) * rows.sizes).sum()
        if point is None:
            return Ceiling(paid + counted, size, chosen[0], 1.0, proof)
        used = np.flatnonzero(point > 1e-9)
        return Ceiling(paid + counted, size, used, point[used], proof)


def _reached(problem: Problem, weights: Floats, hurried: bool) -> float:
    """The weight of some answer, at which the steps aim."""
    best = problem.record.best
    dear = hurried or problem.needs_completing or problem.black_box_matroid
    answers = [] if best is None else [best]
    answers += [] if answers and dear else [problem.heavy_set(weights)]
    return max(float(weights[answer].sum()) for answer in answers)
