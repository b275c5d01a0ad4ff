"""The paper's sample: enough independent draws for the theorem to hold with high probability."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from submax.core import EMPTY, Extension, Floats, InputError, Problem, Sampler, as_count, as_real

from ._calls import BATCH, Mixture, largest_support, marginals, mean, mixture
from .enumeration import Enumerated

# The largest support on which a sample is drawn as counts of its outcomes.
_MOST_COUNTED = 20
_MOST_SAMPLES = 2**62


def sample_size(
    rank: int, epsilon: float, spread: float, estimates: int, failure_probability: float
) -> int:
    """Samples that keep each of `estimates` gains within ε·d̄/(e·rank), but for that probability.

    `spread` is (d̄ + d̲)/d̄. This is Hoeffding's inequality with a union bound.
    """
    accuracy = math.e * rank / epsilon
    return math.ceil(spread**2 * accuracy**2 * math.log(2 * estimates / failure_probability) / 2)


class Cost(NamedTuple):
    """What one pass of the continuous process takes at worst, and the error that this buys."""

    samples: int
    estimates: int
    calls: int
    error: float


class Hoeffding(Sampler):
    """Each gain as a mean over fresh, independent draws of R(y), as in the paper.

    With probability at least 1 − `failure_probability`, every gain of a pass is within ε·d̄/(e·r),
    so the theorem holds as "probable". d̄ and d̲ bound the marginal values from above and below,
    and take 2n + 2 calls to compute.

    The sample is enormous. While few coordinates are fractional it is drawn as a count for each
    outcome, which costs no more than enumeration. If a pass could take more calls than `max_calls`
    leaves, or without `max_calls` more than `budget`, the problem is refused with its cost.

    >>> import submax as sm
    >>> f = sm.Function(lambda s: len(set(s % 3)), 9, monotone=True)
    >>> sm.maximize(f, 3, solver="accelerated", sampler="hoeffding").guarantee_kind
    'probable'
    """

    def __init__(self, failure_probability: float = 0.01, budget: int = 10**7) -> None:
        self.failure_probability = as_real(failure_probability, "failure_probability")
        if not 0 < self.failure_probability < 1:
            raise InputError(
                f"failure_probability must lie strictly between 0 and 1, not {failure_probability}"
            )
        self.budget = as_count(budget, "budget", 1)

    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        if problem.budget.calls_left < 2 * len(problem.elements) + 2:
            # Even d̄ and d̲ may be out of reach, so first try the cost at the least spread.
            self._refuse_if_dear(problem, self._cost(problem, 1.0, 0.0))
        cost = self._cost(problem, *_extreme_marginals(problem))
        self._refuse_if_dear(problem, cost)
        problem.record.note(
            f"Each gain was a mean of {cost.samples:,} samples, for an error of at most "
            f"{cost.error:.3g}."
        )
        seed = int(rng.integers(2**63))
        return _Sampled(problem, cost, self.failure_probability, self._allowed(problem), seed)

    def _cost(self, problem: Problem, highest: float, lowest: float) -> Cost:
        count, rank, epsilon = (
            len(problem.elements),
            max(problem.rank, 1),
            1 / problem.options.steps,
        )
        levels = math.ceil(math.log(math.e * rank / epsilon) / -math.log1p(-epsilon))
        estimates = max(count, 1) * (1 + problem.options.steps * (2 + levels))
        if highest > 0:
            spread = min(1 + lowest / highest, _MOST_SAMPLES)
            samples = sample_size(rank, epsilon, spread, estimates, self.failure_probability)
            error = epsilon * highest / (math.e * rank)
        else:
            # Every marginal lies in [−d̲, 0], so one sample is that close.
            samples, error = 1, lowest
        support, counted = largest_support(problem), _counted_support(samples)
        calls = sum((count - size + 1) << size for size in range(min(support, counted) + 1))
        if support > counted:
            calls += (2 * estimates + 1) * samples
        return Cost(samples, estimates, calls, error)

    def _allowed(self, problem: Problem) -> int:
        return self.budget if problem.options.max_calls is None else int(problem.budget.calls_left)

    def _refuse_if_dear(self, problem: Problem, cost: Cost) -> None:
        capped, allowed = problem.options.max_calls is not None, self._allowed(problem)
        if cost.calls > allowed or cost.samples > _MOST_SAMPLES:
            raise InputError(
                f"the Hoeffding sample takes {cost.samples:.3g} draws for each of up to "
                f"{cost.estimates:,} gains, up to {cost.calls:.3g} calls in all, but "
                f"{'max_calls leaves' if capped else 'its budget is'} {allowed:,}: raise epsilon "
                'or max_calls, or use sampler="stratified", which has no guarantee'
            )


def _extreme_marginals(problem: Problem) -> tuple[float, float]:
    """d̄ and d̲. By submodularity, marginals are greatest on the least set and least on the whole."""
    elements = problem.elements
    if not len(elements):
        return 0.0, 0.0
    highest = float(problem.singletons.max()) + max(problem.value(EMPTY), 0.0)
    final = problem.objective.final_gains(elements)
    if final is None:
        whole, at_once = problem.value(elements), max(1, BATCH**2 // len(elements))
        batches = np.array_split(elements, math.ceil(len(elements) / at_once))
        lacking = [problem.values([elements[elements != i] for i in batch]) for batch in batches]
        final = whole - np.concatenate(lacking)
    return highest, max(0.0, -float(final.min()))


def _counted_support(samples: int) -> int:
    """The largest support whose outcomes cost no more calls than the sample itself."""
    return min(_MOST_COUNTED, samples.bit_length() - 1)


class _Sampled(Enumerated):
    """No draw serves two estimates, so each is independent of the choices that led to its point."""

    exact = False

    def __init__(
        self, problem: Problem, cost: Cost, failure_probability: float, allowed: int, seed: int
    ) -> None:
        super().__init__(problem, _MOST_COUNTED)
        self.error, self.failure_probability = cost.error, failure_probability
        self._samples, self._seed, self._moves = cost.samples, seed, 0
        self._risk_each, self._calls_left = failure_probability / cost.estimates, allowed
        self._estimates = 0
        self._asked: set[int] = set()

    def slope(self, element: int) -> float:
        # A solver that runs past time 1 may use more estimates than the union bound allowed for.
        self._estimates += element not in self._asked
        self._asked.add(element)
        risk = min(1.0, self._estimates * self._risk_each)
        self.failure_probability = max(self.failure_probability, risk)
        return super().slope(element)

    @property
    def _counted(self) -> bool:
        return len(self._fractional) <= _counted_support(self._samples)

    def value(self) -> float:
        if self._counted:
            return super().value()
        batches = self._draw(self._problem.n)
        return sum(mean(self._problem.values(sets), shares) for sets, shares in batches)

    def _moved(self, element: int) -> None:
        self._moves += 1
        self._asked.clear()
        super()._moved(element)

    def _rng(self, element: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, self._moves, element])

    def _shares(self, element: int, chances: Floats) -> Floats:
        counts = self._rng(element).multinomial(self._samples, chances / chances.sum())
        return np.asarray(counts / self._samples, np.float64)

    def _estimate(self, elements: list[int]) -> Iterator[float]:
        if self._counted:
            yield from super()._estimate(elements)
            return
        for element in elements:
            yield sum(
                mean(marginals(self._problem, [(element, sets)])[0], shares)
                for sets, shares in self._draw(element)
            )

    def _draw(self, element: int) -> Iterator[Mixture]:
        """The sample of R(y) − element in batches, whose shares add up to 1 together."""
        self._calls_left -= self._samples
        if self._calls_left < 0:
            raise InputError(
                f"the Hoeffding sample takes {self._samples:.3g} draws a gain at this point, "
                'which passes its budget: raise max_calls, or use sampler="stratified"'
            )
        rng, support = self._rng(element), np.union1d(self._fractional, self._certain)
        support = support[support != element]
        for start in range(0, self._samples, BATCH):
            self._problem.tick()
            size = min(BATCH, self._samples - start)
            masks = rng.random((size, len(support))) < self.y[support]
            sets, shares = mixture(support[mask] for mask in masks)
            yield Mixture(sets, shares * (size / self._samples))
