"""`select`: the command of that name, as a function."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from submax._modelling.model import is_given
from submax._readers.labels import suggestion
from submax.core import InputError, Objective
from submax.engine import maximize
from submax.engine._maximize import options_of
from submax.plugins.kit.data.labelled import squared

from .columns import Columns, is_name
from .frames import TEXTS, columns_in, data_of, is_texts
from .given_limits import GivenLimits
from .keywords import terms_of
from .messages import in_keywords, speaking_python, warnings_of
from .selection import Selection
from .setting import Setting


def select(
    data: Any,
    k: int | None = None,
    *,
    table: Any = None,
    per: Any = None,
    at_least: Any = None,
    budget: Any = None,
    quotas: Any = None,
    weights: Any = None,
    scores: Any = None,
    query: Any = None,
    diversity: float | None = None,
    known: Any = None,
    within: Any = None,
    text: Any = None,
    embed: Any = None,
    columns: Sequence[Any] | str | None = None,
    id: Any = None,
    objective: str | Callable[..., Objective] = "facility_location",
    objective_params: Mapping[str, Any] | None = None,
    metric: Any = None,
    standardize: bool | None = None,
    neighbors: int | None = None,
    missing: str = "drop",
    include: Any = (),
    exclude: Any = (),
    **options: Any,
) -> Selection:
    """Choose the rows that best stand for the data. Wherever a column is named, an array will do.

    Args:
        data: An array, a sparse matrix, a tensor, a pandas, polars or Arrow table, or a list of
            texts. A table is compared by its column of vectors, else by its standardised numeric
            columns, else by its categories.
        k: The most rows to choose. Without it, `per` or `budget` decides, or else it is 10.
        table: More columns for the same rows, such as labels beside an array.
        per: The most from each group: `{column: limit}`, or `(labels, limit)`, or a list of such
            pairs. A limit is a number, or a mapping from labels.
        at_least: The least from each group, likewise.
        budget: The most that a column's numbers may add up to, likewise.
        quotas: The path of a file with rows of column, label, min and max.
        weights: How much each row counts as one to be represented.
        scores: Each row's own worth.
        query: One or more rows, vectors or texts. A row's worth is its likeness to them.
        diversity: From 0 to 1, how much variety counts against that worth; by default ½.
        known: Rows that are already had, outside the data. They do not count towards `k`.
        within: A row is represented only by rows of its own group.
        text: The column to compare as text, by TF-IDF.
        embed: In place of TF-IDF, a function of a list of texts, or a model with `encode`.
        columns: Compare rows by these.
        id: The column that names the rows, and so is not compared.
        objective: A registered name, a class or a function, which is given the `similarity`, the
            `kernel` or the `features`, by the name of its first parameter.
        objective_params: Its other arguments. As on the command line, this is also called `set`.
        metric: One of `similarity`; or "precomputed" or "distances" if the data is such a matrix.
        standardize: Give each column mean 0 and variance 1. None does so for a table's numbers.
        neighbors: Compare each row with this many others; 0 for all. None decides by size.
        missing: For a row that lacks a number: "drop", with a warning; "mean"; or "error".
        include: Rows forced in: positions, ids that are text, or the name of a column of flags.
        exclude: Rows forced out, likewise.
        **options: Those of `maximize`, such as `solver`, `fill` and `seed`.

    Returns:
        A `Selection`: a `Result` with the chosen `rows`, and who stands for whom.

    Raises:
        InputError: The data or a keyword is not acceptable, or the limits cannot be met.

    >>> import submax as sm
    >>> towns = {"x": [0, 1, 2, 50, 51, 52], "people": [1, 1, 9, 5, 5, 5]}
    >>> chosen = sm.select(towns, 2, weights="people")
    >>> chosen.rows["x"], chosen.assignment.tolist(), chosen.shares.tolist()
    ([51, 2], [2, 2, 2, 4, 4, 4], [15.0, 11.0])
    """
    given = dict(locals())
    given["objective_params"] = options.pop("set", objective_params)
    known_names = [*given, *(maximize.__kwdefaults__ or ())]
    for name in options.keys() - {*known_names}:
        raise TypeError(f"select takes no keyword {name!r}; {suggestion(name, known_names)}")
    seed = options_of(**options).seed
    with speaking_python():
        rows = data_of(
            squared(data, "data") if is_given(metric) else data,
            "data",
            categories=metric == "gower",
        )
        if not len(rows.table):
            raise InputError("data has no rows")
        tables = {"table": table}
        if text is not None and not is_name(text):
            tables["text"], given["text"] = {TEXTS: text}, TEXTS
        elif text is None and metric != "gower" and columns_in(data) is None and is_texts(rows):
            given["text"] = rows.own[0].name
        held = Columns(data, "data", tables, by_label=True)
        limits = GivenLimits(held, per, at_least, quotas)
        limits.add_budgets(budget)
        terms = terms_of(held, given)
        setting = Setting(held.with_tables(rows), terms, limits, options)
    notes = warnings_of(terms, setting.data.table.source, *limits.filed.sources)
    notes += [f"Used {setting.used()}."] * bool(rows.own)
    notes += map(in_keywords, setting.notes)
    result = maximize(setting.objective, setting.constraint, **options | setting.options)
    return Selection.of(result, setting, data, notes, seed)
