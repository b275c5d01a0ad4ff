"""The parts of a constraint as one system of linear rows."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from submax.core import (
    Constraint,
    Floats,
    Form,
    Inequalities,
    Ints,
    Limits,
    Matroid,
    PluginError,
    membership,
)

# Far above what the sums of costs lose to rounding.
_MARGIN = 1 + 1e-9


def stacked_rows(
    parts: Sequence[Constraint], size: int | None
) -> tuple[Inequalities, list[tuple[slice, bool]]]:
    """The rows of `Limits`, and for each part its place there and whether it is written."""
    from scipy import sparse

    forms = list(map(_written, parts))
    blocks = [form or _minimum_rows(part) for form, part in zip(forms, parts, strict=True)]
    if size is not None:
        exactly = np.array([size], np.float64)
        blocks.append(
            Inequalities(np.ones((1, parts[0].n)), exactly, exactly).worded("in all".format)
        )
    starts = np.cumsum([0, *(len(block.upper) for block in blocks)]).tolist()
    rows = Inequalities(
        sparse.vstack([sparse.csr_array(block.matrix) for block in blocks], "csr"),
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
    ).worded(partial(_wording, [block.wording for block in blocks], starts))
    return rows, [(slice(*starts[k : k + 2]), form is not None) for k, form in enumerate(forms)]


def most_elements(limits: Limits, forced: Ints, free: Ints) -> int:
    """No set holds more of `free` than fit a row, or a part's rows added up, cheapest first."""
    matrix, _, upper = limits.rows
    room = upper * _MARGIN - matrix @ membership(forced, matrix.shape[1])
    binding, most = matrix @ membership(free, matrix.shape[1]) > room, len(free)
    for row in np.flatnonzero(binding & (2 * np.diff(matrix.indptr) > len(free))).tolist():
        most = min(most, _cheapest_count(matrix[[row]].toarray()[0, free], room[row]))
    # A matroid's own rank says more.
    for part in (part for part in limits.parts if not isinstance(part.constraint, Matroid)):
        if len(rows := part.rows.start + np.flatnonzero(binding[part.rows])) > 1:
            most = min(most, _cheapest_count(matrix[rows].sum(axis=0)[free], room[rows].sum()))
    return most


def _cheapest_count(costs: Floats, room: float) -> int:
    return int(np.searchsorted(np.cumsum(np.sort(costs)), room, "right"))


def _written(part: Constraint) -> Inequalities | None:
    from scipy import sparse

    if isinstance(shown := part.structural_forms(), Form):
        raise PluginError(f"{type(part).__name__}.structural_forms must give a list of forms")
    for form in shown:
        if isinstance(form, Inequalities):
            shapes = [np.shape(each) for each in form]
            if not (len(shapes[1]) == 1 and shapes == [(*shapes[1], part.n), *[shapes[1]] * 2]):
                raise PluginError(
                    f"the Inequalities of {type(part).__name__} need a matrix of m rows and "
                    f"{part.n} columns, and m limits on each side, not the shapes {shapes}"
                )
            matrix = sparse.csr_array(form.matrix, dtype=np.float64, copy=True)
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            if (matrix.data > 0).all():
                lower, upper = (np.asarray(each, np.float64) for each in form[1:])
                unnamed = f"in row {{}} of {type(part).__name__}".format
                return Inequalities(matrix, lower, upper).worded(vars(form).get("wording", unnamed))
    return None


def _minimum_rows(part: Constraint) -> Inequalities:
    from scipy import sparse

    if (minimums := part.minimums()) is None:
        return Inequalities(sparse.csr_array((0, part.n)), np.empty(0), np.empty(0))
    (group, least, labels), n = minimums, part.n
    matrix = sparse.csr_array((np.ones(n), (group, np.arange(n))), (len(least), n))
    limits = np.asarray(least, np.float64), np.full(len(least), np.inf)
    return Inequalities(matrix, *limits).worded(partial(_from_group, labels))


def _from_group(labels: Sequence[object], row: int) -> str:
    return f"from group {labels[row]!r}"


def _wording(wordings: list[Callable[[int], str]], starts: list[int], row: int) -> str:
    block = bisect_right(starts, row) - 1
    return wordings[block](row - starts[block])
