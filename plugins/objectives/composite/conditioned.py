"""What a set adds to elements that are already had."""

import numpy as np

from submax.core import Floats, Incremental, Ints, Objective, RoundingModel
from submax.plugins.kit import frozen
from submax.plugins.kit.sum_states import SumGains

from .parts import Composite, least_gains, value_now

# Room for a caller that does not reserve any.
_ROOM = 512


class Conditioned(Composite):
    """f(S) = whole(S ∪ K) − whole(K), where K is all of `whole`'s elements from `n` on."""

    def __init__(self, whole: Objective, n: int) -> None:
        super().__init__((whole, whole), (1.0, -1.0))
        self.n, self._known = n, frozen(np.arange(n, whole.n))
        self._derive(integral=whole.integral)

    @property
    def monotone(self) -> bool:  # type: ignore[override]
        return self.parts[0].monotone

    @property
    def nonnegative(self) -> bool:  # type: ignore[override]
        return self.monotone

    def _shares(self, subset: Ints) -> list[Ints]:
        return [np.concatenate((subset, self._known)), self._known]

    def _joined(self, numbers: list[Floats]) -> Floats:
        return numbers[0][: self.n]

    def incremental(self) -> Incremental | None:
        whole = self.parts[0]
        return None if whole.incremental() is None else _GainsAfter(whole, self._known)

    def final_gains(self, elements: Ints) -> Floats | None:
        return least_gains(self.parts[0], elements)

    def rounding_model(self) -> RoundingModel:
        whole, (terms, sizes) = self.parts[0], super().rounding_model()
        # What the known elements are worth cancels in every value.
        cancelled = 2 * abs(value_now(whole, self._known) or 0.0)
        if (own := (whole.rounding_model() or RoundingModel()).sizes) is not None:
            cancelled += 2 * float(own[self.n :].sum())
        sizes = np.zeros(self.n) if sizes is None else sizes
        return RoundingModel(terms + len(self._known), sizes + cancelled)


class _GainsAfter(SumGains):
    def __init__(self, whole: Objective, known: Ints) -> None:
        self._whole, self._known = whole, known
        super().__init__([self._started(_ROOM)], [1.0])

    def reserve(self, size: int) -> None:
        self.parts = [self._started(size)]
        self.cost = self._gain_cost()

    def _started(self, size: int) -> Incremental:
        state = self._whole.incremental()
        assert state is not None
        state.reserve(min(size + len(self._known), self._whole.n))
        state.add_all(self._known)
        return state
