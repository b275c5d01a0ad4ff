"""What the random walks share: their pace, and the schedule of their temperature."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from submax.core import Floats, Incremental, Problem
from submax.plugins.kit import Stream, gains_between_ticks, lean, uniform

#: The first places of a walk's `counts`, and of its `levels`.
GAINS, TESTS, WORK, BEST_SIZE = range(4)
VALUE, BEST, TEMPERATURE = range(3)
# A walk that can revisit each choice this often starts at the hottest; shorter ones start cooler.
_FULL_SWEEPS = 300


def goal(problem: Problem, value: float) -> float:
    """The value that ends a walk from a set of this one."""
    return problem.record.upper_bound - problem.record.tolerance(value) / 2


def pauses(problem: Problem, state: Incremental, walk: Any, gains: float) -> Iterator[int]:
    """The work at which a driver must next come back, until `gains` or the goal is reached."""
    counts = walk.counts
    while counts[WORK] < gains and walk.levels[BEST] < walk.goal:
        problem.tick(counts[WORK], gains)
        yield int(min(counts[WORK] + gains_between_ticks(problem, state), math.ceil(gains)))
        problem.count(counts[GAINS], counts[TESTS])
        counts[GAINS] = counts[TESTS] = 0


class Cooling(NamedTuple):
    """The temperature follows a falling target for the share of steps that lose value."""

    first_share: float
    #: By what factor that share falls over the `work` allowed, and how fast it is followed.
    fall: float
    work: float
    rate: float

    @classmethod
    def of(cls, hottest: float, fall: float, work: float, steps: float, sweeps: float) -> Self:
        share = hottest * min(1.0, sweeps / _FULL_SWEEPS)
        return cls(share, fall, float(work), min(1.0, 300 / (steps * share)))


@lean
def cool(cooling: Cooling, levels: Floats, work: int, losing: bool, noise: float) -> None:
    target = cooling.first_share * cooling.fall ** (-work / cooling.work)
    warmer = levels[TEMPERATURE] * math.exp(cooling.rate * (target - losing))
    levels[TEMPERATURE] = min(warmer, 1e12 * noise)


@lean
def gumbel_noise(random: Stream) -> float:
    """The largest of gain/temperature + this noise is a draw by the weights."""
    return -math.log(1e-300 - math.log(1.0 - uniform(random)))
