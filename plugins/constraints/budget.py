"""Limits on total cost."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from submax.core import Constraint, Form, Inequalities, InputError, Ints
from submax.plugins.kit import as_subset, frozen, read_matrix, read_vector
from submax.plugins.kit.data.foreign import from_tensor
from submax.plugins.kit.data.labelled import COLUMNS, ROWS, in_order_of, labels_of

from .quotas.groups import name_of
from .rows import Digits, RowSet

_NEGATIVE = "a cost below 0 would let a set fit whose parts do not"


class Budget(Constraint):
    """The costs of the chosen elements add up to at most `limit`.

    The exact sum is held against limit · (1 + 2⁻⁵⁰), so that 0.1 and 0.2 fit 0.3. A test costs
    one comparison for each budget that the element draws on.

    Args:
        costs: Each element's cost, at least 0. An n × d matrix, dense or sparse, is d budgets, as
            is a data frame or a mapping of d columns.
        limit: One number, or d of them. A mapping from the names of the columns is matched by name.
        name: What messages call the costs. By default it is the name of a pandas column.

    >>> import submax as sm
    >>> sm.maximize(sm.Modular([3, 2, 2]), sm.Budget([0.3, 0.1, 0.2], 0.3)).value
    4.0
    """

    _listed_in = "costs"

    def __init__(self, costs: Any, limit: Any, *, name: str | None = None) -> None:
        from scipy import sparse

        name = name_of(costs, name)
        names, limit = labels_of(costs, COLUMNS), from_tensor(limit)
        columns = [] if names is None else list(names)
        if isinstance(costs, Mapping) and np.ndim(from_tensor(next(iter(costs.values()), 0))) == 1:
            columns, costs = list(costs), _side_by_side(costs)
        if columns and hasattr(limit, "keys") and set(limit.keys()) == set(columns):
            limit = [limit[column] for column in columns]
        elif isinstance(limit, Mapping):
            raise InputError(
                f"limit names {list(limit)!r:.200}, but the columns of costs are "
                f"{columns or 'not named'!s:.200}"
            )
        else:
            limit = in_order_of(columns or None, limit, "limit", "column")
        if np.ndim(limit) == 0:
            matrix: Any = read_vector(costs, name or "costs", if_negative=_NEGATIVE)[:, None]
        else:
            matrix = read_matrix(costs, name or "costs", if_negative=_NEGATIVE).rows.matrix()
        self._costs = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        self._costs.sum_duplicates()
        self._costs.eliminate_zeros()
        self.n, count = self._costs.shape
        limits = read_vector(np.atleast_1d(limit), "limit", if_negative="no set would fit it")
        if len(limits) != count:
            raise InputError(f"costs has {count} columns, but there are {len(limits)} limits")
        self.limits = frozen(limits * (1 + 2.0**-50))
        self._name, self._columns = name, columns or list(range(count))

    def is_independent(self, subset: Ints) -> bool:
        spent = np.vstack((self._costs[as_subset(subset, self.n)].toarray(), -self.limits))
        # `fsum` rounds the exact sum once, which keeps its sign.
        return all(math.fsum(column) <= 0 for column in spent.T.tolist())

    def incremental(self) -> RowSet:
        return RowSet(self._digits)

    @cached_property
    def _digits(self) -> Digits:
        return Digits.of(self._costs, self.limits)

    def structural_forms(self) -> list[Form]:
        wording = partial(_spent_on, self._name, self._columns)
        return [
            Inequalities(self._costs.T, np.zeros(len(self.limits)), self.limits).worded(wording)
        ]

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        costs = rng.integers(0, 12, (n, rng.integers(1, 4))) / rng.choice([1, 10])
        return cls(costs, np.round(costs.sum(axis=0) * rng.uniform(0.2, 0.6), 1))


def _side_by_side(columns: Mapping[Any, Any]) -> Any:
    first, read = next(iter(columns.values())), []
    for key, column in columns.items():
        name = f"column {key!r} of costs"
        ordered = in_order_of(labels_of(first, ROWS), column, name, "row")
        read.append(read_vector(ordered, name, if_negative=_NEGATIVE, size=len(first)))
    return np.transpose(read)


def _spent_on(name: str | None, columns: list[Any], row: int) -> str:
    whole = "cost" if name is None else repr(name)
    if columns == [0]:
        return f"in total {whole}"
    return f"in total {whole} of column {columns[row]!r}"
