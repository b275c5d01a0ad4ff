"""A constraint that is no matroid, as solvers see it."""

from collections.abc import Callable
from typing import NamedTuple

from ._arrays import Ints
from ._forms import Inequalities
from ._matroid import Constraint
from ._states import IndependentSet


class Part(NamedTuple):
    """One part of the constraint, and its `rows` in `Limits.rows`.

    It is `written` if those rows say all that it asks. Otherwise they hold only its minimums.
    `holding` gives tests of this part alone, on top of a set that it allows.
    """

    constraint: Constraint
    rows: slice
    written: bool
    black_box: bool
    holding: Callable[[Ints], IndependentSet]


class Limits(NamedTuple):
    """The `rows` of all the `parts` in turn, as a CSR matrix with entries above 0.

    If `fill` asks for exactly `size` elements, the last row says so. If it asks for a `maximal`
    set, to which nothing can be added, no row can say that, and bounds ignore it.
    """

    rows: Inequalities
    parts: tuple[Part, ...]
    size: int | None
    maximal: bool
