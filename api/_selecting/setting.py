"""From a user's data and terms to an ordinary objective and constraint."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from submax._limits import quota_notes
from submax._modelling.guiding import Guide
from submax._modelling.matrices import Plan
from submax._modelling.model import Model, is_given
from submax._readers.features import find_id, read_costs, read_labels
from submax._readers.grid import Texts, mask, numbered
from submax._readers.labels import counted, encode, find, listing
from submax._readers.tables import Column, Table
from submax.core import Constraint, Floats, InputError, Ints, Objective, is_sparse, membership
from submax.plugins.constraints.quotas.nested import NestedQuotas
from submax.plugins.similarity.features import Features

from .answers import Assignment, assign
from .compared import codes_of, read_compared
from .data import Data, Terms
from .forcing import flag_columns, forced
from .kinds import implied_text, is_saved_index
from .limits import Limits
from .misreading import check_matrix, refuse_trips
from .outside import read_outside


class Limiting(Protocol):
    """Quotas and budgets, before it is known which rows are kept."""

    @property
    def capped(self) -> bool: ...

    def grouping(self, table: Table) -> Iterable[Column]: ...

    def costing(self, table: Table) -> Iterable[Column]: ...

    def on(self, table: Table, kept: Ints) -> Limits: ...


class Setting:
    """The problem on the rows `kept`, which are its elements. `options` are for `maximize`."""

    def __init__(
        self,
        data: Data,
        terms: Terms,
        limiting: Limiting,
        given: Mapping[str, Any],
        default_size: int | None = 10,
    ) -> None:
        """`given` are the caller's own options of `maximize`."""
        self.data, self.terms, table = data, terms, data.table
        refuse_trips(data, terms.metric)
        grouping = list(limiting.grouping(table))
        ids = [each for each in (terms.include, terms.exclude) if not isinstance(each, np.ndarray)]
        flags = [column for each in ids for column in flag_columns(table, each)]
        self._taken = [*grouping, *limiting.costing(table), *flags]
        self._taken += map(table.column, terms.names())
        terms.text = terms.text or implied_text(data, terms, self._taken)
        self.id_column = self._find_id()
        self._taken += [] if self.id_column is None else [self.id_column]
        self.compared = read_compared(data, terms, self._taken, grouping)
        self.kept = self.compared.kept
        check_matrix(table.source, self.compared.matrix, terms.metric)

        self.limits, k, self.notes = limiting.on(table, self.kept), terms.k, list[str]()
        if k is None and not limiting.capped and default_size is not None:
            k = max([default_size, *(int(quota.least.sum()) for quota in self.limits.quotas)])
            self.notes.append(f"No size was given, so the limit is {k} rows; -k changes that.")
        self.options: dict[str, Any] = {
            name: self._forced(getattr(terms, name), name) for name in ("include", "exclude")
        }
        finest = max(self.limits.quotas, key=lambda quota: len(quota.labels), default=None)
        groups = None if finest is None else finest.group
        plan = Plan(self.limits.size(k), given.get("solver"), groups, self.options["include"])
        # Limits that cannot be met are told before the similarity, which may take long, is made.
        self.constraint: Constraint | int | None = self.limits.constraint(k, fill=True)
        self.model = self._model(plan, self._guide())
        nested, panel = isinstance(self.constraint, NestedQuotas), self.limits.is_panel()
        fill = self.objective.monotone and panel and (nested or k is not None)
        self.options["fill"] = given.get("fill", fill)
        if nested and not self.options["fill"]:
            self.constraint = self.limits.constraint(k, fill=False)
        #: The note on a limit that the user did not give, if a conflict may be due to it.
        self.assumed = self.notes[0] if self.notes and panel and not nested else ""
        self.notes += [*quota_notes(self.constraint, terms.k, "row"), *self.limits.notes()]
        self.notes += self.model.notes

    @cached_property
    def objective(self) -> Objective:
        return self.model.build()

    @cached_property
    def ids(self) -> Texts:
        """One for each row of the table."""
        return numbered(len(self.data.table)) if self.id_column is None else self.id_column.cells

    @property
    def serves_rows(self) -> bool:
        """Whether those to be represented are the table's rows, and not a matrix's columns."""
        return not is_given(self.terms.metric) or self.compared.matrix.shape[1] == len(self.ids)

    def assign(self, chosen: Ints) -> Assignment:
        """For the rows that were left out too. Its entries are elements."""
        found, n = assign(self.model, chosen), len(self.data.table)
        if is_given(self.terms.metric) or len(self.kept) == n:
            return found
        whole = np.full(n, -1), np.zeros(n), np.full(n, np.nan), np.zeros(n, np.bool_)
        for every, kept in zip(whole, found, strict=True):
            every[self.kept] = kept
        return Assignment(*whole)

    def used(self) -> str:
        """What was done, in a sentence."""
        factory, model, compared = self.terms.factory, self.model, self.compared
        settings = [f"{getattr(model.metric, '__name__', model.metric)} metric"] * bool(
            model.metric
        )
        settings += [f"{key} {value}" for key, value in factory.parameters.items()]
        objective = factory.name.replace("_", " ") + f" ({', '.join(settings)})" * bool(settings)
        names, scaled = listing(compared.names, 12), "standardised " * model.standardized
        height, width = compared.matrix.shape
        on = {
            "array": f"the {scaled}array of {height:,} by {width:,}",
            "vectors": f"the {scaled}vectors of length {width:,} in {names}",
            "texts": f"the {'embeddings' if self.terms.embed else 'TF-IDF'} of the column {names}",
        }.get(compared.kind, f"the {scaled}column{'s' * (width > 1)} {names}")
        known = {*compared.names, *(column.name for column in self._taken)}
        rest = [
            each.name or "(unnamed)"
            for each in self.data.own
            if each.name not in known and not is_saved_index(each)
        ]
        unused = [f"not on {listing(rest)}"] if rest else []
        return "; ".join([f"{objective} on {on}", *unused, *self._guidance()])

    def _guidance(self) -> list[str]:
        terms, guide = self.terms, self.model.guide

        def of(given: Any) -> str:
            return f" {self.data.table.column(given).name}" if isinstance(given, str) else ""

        worth = [] if terms.scores is None else [f"the scores{of(terms.scores)}"]
        if guide.query is not None:
            worth.append("the query" if (m := guide.query.shape[0]) == 1 else f"{m:,} queries")
        said = [f"guided by {' and '.join(worth)} at diversity {guide.diversity:g}"] * bool(worth)
        if terms.weights is not None:
            said.append(f"with the weights{of(terms.weights)}")
        if guide.known is not None:
            said.append(f"beside {counted(guide.known.shape[0], 'known row')}")
        return said + [f"within each{of(terms.within) or ' group'}"] * (terms.within is not None)

    def _find_id(self) -> Column | None:
        table, terms = self.data.table, self.terms
        if terms.id is None:
            named = [*(terms.columns or ()), *filter(None, [terms.text])]
            return find_id(table, [*self._taken, *map(table.column, named)])
        column = table.column(terms.id)
        if len(column.cells.unique()) < len(table):
            table.source.warn("some rows share an id", column=column.name)
        return column

    def _forced(self, given: Sequence[str] | Ints, name: str) -> Ints:
        table = self.data.table
        if not isinstance(given, np.ndarray):
            return forced(table, self.ids, self.kept, given, f"--{name}")
        if (column := self.id_column) is not None and len(given):
            numerals = numbered(len(table), 0).take(given)
            moved = pc.and_(
                pc.is_in(numerals, self.ids), pc.not_equal(numerals, self.ids.take(given))
            )
            for position in given[mask(moved)][:1]:
                what = f"{name} takes positions, and {position} is not the row with that id"
                table.source.warn(f"{what}: to give ids, write them as text", None, column.name)
        found = np.flatnonzero(membership(given, len(table))[self.kept])
        if name == "include" and len(found) < len(given):
            lost = int(np.setdiff1d(given, self.kept)[0])
            raise table.source.fault("include asks for this row, but it was left out", lost)
        return found

    def _model(self, plan: Plan, guide: Guide) -> Model:
        terms, compared = self.terms, self.compared
        metric, scaled = terms.metric, terms.standardize
        if compared.kind == "mixed":
            metric = "gower"
        elif compared.kind == "texts" and terms.factory.compares_rows:
            metric = metric or "cosine"
        if scaled is None and compared.kind != "numbers" and not self.data.scaled:
            scaled = False
        return Model(compared.matrix, terms.factory, plan, guide, metric=metric,
                     standardized=scaled, neighbors=terms.neighbors,
                     categories=compared.categories)  # fmt: skip

    def _guide(self) -> Guide:
        terms, table = self.terms, self.data.table
        diversity = 0.5 if terms.diversity is None else terms.diversity
        scores = self._amounts(terms.scores, "score", self.kept)
        guide = Guide(self._weights(), scores, diversity=diversity)
        if terms.query:
            rows = [self._outside(each, "error")[0] for each in terms.query]
            stack: Any = sparse.vstack if any(map(is_sparse, rows)) else np.vstack
            guide = guide._replace(query=stack(rows))
        known = terms.known if terms.known is not None and len(terms.known.table) else None
        if known is not None:
            rows, kept = self._outside(known, "error" if terms.missing == "error" else "drop")
            guide = guide._replace(known=rows)
        if terms.within is None:
            return guide
        column = table.column(terms.within) if isinstance(terms.within, str) else terms.within
        within, labels = encode(read_labels(table, column, self.kept))
        if known is None:
            return guide._replace(within=within)
        if find(column.name, [each.name for each in known.table.columns]):
            groups = codes_of(known.table.column(column.name), labels)[kept]
            return guide._replace(within=within, known_within=groups)
        self.notes.append("The known rows have no group, so each joined that of its nearest row.")
        return guide._replace(within=within)

    def _outside(self, rows: Data, missing: str) -> tuple[Any, Ints]:
        matrix, kept = read_outside(rows, self.compared, self.terms.embed, missing)
        try:
            if self.terms.metric != "distances":
                Features(matrix).extremes()
        except InputError as error:
            raise rows.table.source.fault(str(error).replace("features", "it", 1)) from error
        if self.terms.metric == "distances":
            check_matrix(rows.table.source, matrix, "distances")
        return matrix, kept

    def _weights(self) -> Floats | None:
        given, n = self.terms.weights, len(self.data.table)
        if given is None:
            return None
        width = self.compared.matrix.shape[1] if is_given(self.terms.metric) else n
        if (size := n if isinstance(given, str) else len(given)) != width:
            whom = "rows" if self.serves_rows else "columns"
            raise InputError(f"there are {size:,} weights for {width:,} {whom} to be represented")
        served = np.arange(width) if is_given(self.terms.metric) else self.kept
        weights = self._amounts(given, "weight", served)
        if weights is not None and not weights.any():
            raise InputError("all the weights are 0, so there is no row to represent")
        return weights

    def _amounts(self, given: str | Floats | None, noun: str, rows: Ints) -> Floats | None:
        if not isinstance(given, str):
            return None if given is None else given[rows]
        table = self.data.table
        return read_costs(table, table.column(given), rows, noun, signed=noun == "score")
