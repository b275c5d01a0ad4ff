"""The state of several constraints at once."""

from collections.abc import Sequence

import numpy as np

from submax.core import Bools, IndependentSet, Ints

from ..native.states import NativeSet, is_compiled, kernel


class JointSet(NativeSet):
    """It asks its parts in turn, so the dear ones should come last."""

    def __init__(self, parts: Sequence[IndependentSet]) -> None:
        self.parts = list(parts)
        self.cost = float(sum(part.cost for part in parts))
        self.width = max((part.width for part in parts), default=1)

    @kernel
    def can_add(self, element: int) -> bool:
        for place in range(len(self.parts)):  # noqa: SIM110
            if not self.parts[place].can_add(element):
                return False
        return True

    @kernel
    def add(self, element: int) -> None:
        for place in range(len(self.parts)):
            self.parts[place].add(element)

    @kernel
    def remove(self, element: int) -> None:
        for place in range(len(self.parts)):
            self.parts[place].remove(element)

    def addable(self, elements: Ints) -> Bools:
        if is_compiled(self):
            return super().addable(elements)
        allowed = np.ones(len(elements), np.bool_)
        for part in self.parts:
            allowed[allowed] = part.addable(elements[allowed])
        return allowed

    def prefetch(self, elements: Ints) -> None:
        for part in self.parts:
            if part.width > 1:
                part.prefetch(elements)
            elif is_compiled(part):
                elements = elements[part.addable(elements)]
