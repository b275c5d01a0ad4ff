"""One step of the continuous process by exact greedy choice, with no thresholds."""

import numpy as np

from submax.core import Extension, Floats, Ints, Problem
from submax.plugins.kit import LazyGreedy, NativeIncremental, kernel


def best_first_step(problem: Problem, extension: Extension, stale: Floats, targets: Floats) -> Ints:
    """Choose B, moving each of its elements to its target. `stale` is refreshed in place."""
    growth = LazyGreedy(
        problem, _Raising(extension, targets), problem.independent_set(), bounds=stale
    )
    growth.run(report=False)
    return np.sort(growth.taken)


class _Raising(NativeIncremental):
    """The extension, seen as a set to which adding an element raises its coordinate."""

    def __init__(self, extension: Extension, targets: Floats) -> None:
        self.extension, self.targets = extension, targets
        self.cost, self.width = float(extension.cost), int(extension.width)

    @kernel
    def gain(self, element: int) -> float:
        return self.extension.gain(element)

    @kernel
    def add(self, element: int) -> None:
        self.extension.move(element, self.targets[element])

    @kernel
    def remove(self, element: int) -> None:
        """Lazy greedy only adds."""

    def prefetch(self, elements: Ints) -> None:
        self.extension.prefetch(elements)
