"""Swap rounding, and its deterministic form.

Both move y only along single coordinates, where F is linear, and along e_i − e_j, where it is
convex. So a random move that keeps the mean loses nothing on average, and the move uphill loses
nothing at all, whether or not f is monotone.
"""

import numpy as np

from submax.core import Extension, InputError, Ints, Point, Problem, Rounding
from submax.plugins.kit import stream

from .merging import merge
from .moves import Mover, settle
from .quotas import pair_off


class Swap(Rounding):
    """Random exchanges: each element is chosen with probability y_i, and E f(S) ≥ F(y).

    Cost: near-linear under quotas; otherwise r/ε exchanges, each a search along one circuit.
    Chekuri, Vondrák and Zenklusen (2010).
    """

    def round(
        self, problem: Problem, point: Point, extension: Extension, rng: np.random.Generator
    ) -> Ints:
        mover = Mover(point.y.astype(np.float64), stream(rng), bool(self.sure))
        if problem.blocks is not None:
            undecided = pair_off(problem, extension, mover)
        elif point.overrun:
            raise InputError("a point from past time 1 can be rounded only under quotas")
        else:
            undecided = merge(problem, extension, mover, point.sets)
        settle(extension, mover, undecided)
        return np.flatnonzero(mover.y == 1)


class Pipage(Swap):
    """The exchanges of `swap`, each made uphill: f(S) ≥ F(y) surely, if F is exact.

    Cost: that of `swap`, and two slopes and two moves of the extension for each exchange.
    Ageev and Sviridenko (2004); Calinescu, Chekuri, Pál and Vondrák (2011).
    """

    sure = True
