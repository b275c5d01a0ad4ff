"""Which rows of a stream are kept, and how much of the stream each stands for.

There are three kinds: a random sample, which stands for the rows that were dropped; a shortlist of
the best candidates; and the rows that came since the last reduction. The sample is the priority
sample of Duffield, Lund and Thorup, so it does not depend on the order of the stream.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from submax.core import EMPTY, Floats, Ints, is_sparse

from .shortlist import ROUNDS

_LEAST_SAMPLE, _SAMPLE_PER_CHOICE = 500, 5


@dataclass(frozen=True, eq=False)
class Summary:
    """The account of the kept rows, in the stream's order. The caller holds the rows themselves.

    Each step makes a new summary, so one that fails leaves the old one whole.
    """

    #: How many rows are to be chosen, as far as that is known.
    size: int
    seed: int
    #: Each kept row's position in the stream, and its own weight.
    indices: Ints = field(default_factory=EMPTY.copy)
    weights: Floats = field(default_factory=lambda: np.empty(0))
    #: Of the rows that have been through a reduction. Those above `threshold` are the sample.
    priorities: Floats = field(default_factory=lambda: np.empty(0))
    threshold: float = 0.0
    seen: int = 0
    dropped_weight: float = 0.0

    @property
    def is_whole(self) -> bool:
        return len(self.indices) == self.seen

    @property
    def sample_size(self) -> int:
        return _LEAST_SAMPLE + _SAMPLE_PER_CHOICE * self.size

    @property
    def room(self) -> int:
        """How many more rows may join before a reduction."""
        reduced = max(len(self.priorities), self.sample_size + ROUNDS * self.size)
        return reduced + self.sample_size // 2 - len(self.indices)

    def joined(self, weights: Floats) -> Self:
        """With the next rows of the stream, which have these weights."""
        seen = self.seen + len(weights)
        indices = np.concatenate((self.indices, np.arange(self.seen, seen)))
        return replace(self, indices=indices, weights=np.append(self.weights, weights), seen=seen)

    def reduced(self, shortlist: Ints, size: int) -> tuple[Self, Ints]:
        """With only the sample and the shortlist, and their positions among the rows kept so far.

        `size` is how many rows the limits now allow. The sample grows with it, and never shrinks.
        """
        grown = replace(self, size=max(self.size, size))
        recent = self.weights[len(self.priorities) :]
        draws = 1 - np.random.default_rng([self.seed, self.seen]).random(len(recent))
        priorities = np.append(self.priorities, recent / draws)
        left_out = np.sort(priorities)[: -grown.sample_size]
        threshold = float(left_out.max(initial=self.threshold))
        stays = priorities > threshold
        stays[shortlist] = True
        return replace(
            grown,
            indices=self.indices[stays],
            weights=self.weights[stays],
            priorities=priorities[stays],
            threshold=threshold,
            dropped_weight=self.dropped_weight + float(self.weights[~stays].sum()),
        ), np.flatnonzero(stays)

    def represented(self) -> Floats:
        """The weight that each kept row stands for, with its own. They add up to the stream's."""
        sampled = np.flatnonzero(self.priorities > self.threshold)
        # A row heavier than the threshold was sure to stay, so it stands for no other.
        extra = np.zeros(len(self.weights))
        extra[sampled] = np.maximum(self.threshold - self.weights[sampled], 0)
        extra = extra if extra.any() else self.weights
        return self.weights + (extra / extra.sum() * self.dropped_weight if extra.any() else 0)

    def typical(self, count: int) -> Ints:
        """So many positions of kept rows, with repeats, spread as the stream's rows are."""
        ends = np.cumsum(1 / np.maximum(self._own_shares(), 1 / self.seen))
        return np.searchsorted(ends, np.linspace(0, float(ends[-1]), 2 * count + 1)[1::2])

    def _own_shares(self) -> Floats:
        represented = self.represented()
        shares: Floats = np.divide(
            self.weights, represented, np.ones(len(represented)), where=represented > 0
        )
        return shares

    def discounted(self, similarity: Any) -> Any:
        """The kept rows' similarity, changed in place so that no sampled row flatters itself.

        It is wholly like itself, but not like the dropped rows that it stands for. For those it is
        taken to be as good as its nearest neighbour is for it.
        """
        share, own = self._own_shares(), similarity.diagonal().copy()
        set_diagonal = getattr(similarity, "setdiag", partial(np.fill_diagonal, similarity))
        set_diagonal(0)
        nearest = similarity.max(axis=0)
        nearest = np.ravel(nearest.toarray()) if is_sparse(nearest) else nearest
        set_diagonal(share * own + (1 - share) * np.minimum(nearest, own))
        return similarity
