"""How drivers share out their work."""

from submax.core import Marginals, Problem

#: What a driver itself spends around one gain, in nanoseconds.
OVERHEAD = 40.0
_NANOSECONDS_BETWEEN_TICKS = 2e7


def gains_between_ticks(problem: Problem, state: Marginals) -> int:
    """How many gains a driver may take before it comes back for caps, progress and Ctrl-C."""
    if problem.black_box or problem.black_box_matroid:
        return 64
    return max(
        1, int(_NANOSECONDS_BETWEEN_TICKS / (state.cost + problem.test_cost + 10 * OVERHEAD))
    )


def tests_first(problem: Problem, state: Marginals) -> bool:
    """Whether an independence test is likely to be cheaper than the gain that it may spare."""
    if is_plain_limit(problem):
        return False
    if problem.black_box or problem.blocks is not None:
        return True
    if problem.limits is not None and all(part.written for part in problem.limits.parts):
        return True
    return not problem.black_box_matroid and state.cost > 4 * problem.test_cost


def is_plain_limit(problem: Problem) -> bool:
    """Whether any element fits into any set that is short of the rank, so tests can be spared."""
    return problem.blocks is not None and len(problem.blocks.capacity) == 1
