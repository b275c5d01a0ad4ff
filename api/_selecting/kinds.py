"""The kinds of column that are no plain numbers: sentences, categories, dates and truth values."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from submax._readers.features import find_id, is_numeric
from submax._readers.grid import matching
from submax._readers.labels import loose
from submax._readers.prose import TEXT_NAME
from submax._readers.tables import Column, Table

from .data import Data, Terms

# From this many rows on, a column in which most labels are new holds names, not categories.
_MANY_ROWS = 40
_SAMPLE = 200
_ISO_DATE = r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+(?:Z|[-+][\d:]+)?)?|"


def is_saved_index(column: Column) -> bool:
    """Whether it is a data frame's index, as pandas saves it in Arrow and in Parquet."""
    return column.name.startswith("__index_level_") or (not column.name and column.typed)


def implied_text(data: Data, terms: Terms, taken: Sequence[Column]) -> str | None:
    """The name of a column of sentences, if that is evidently what rows are to be compared by."""
    if data.array is not None or terms.columns is not None or terms.metric == "gower":
        return None
    free = [each for each in data.own if each not in taken and not is_saved_index(each)]
    named = [each for each in free if TEXT_NAME.fullmatch(loose(each.name)) and _is_text(each)]
    found = named or list(filter(_holds_sentences, free))
    if len(found) != 1 or any(each.holds_vectors for each in free):
        return None
    others = [each for each in free if each is not found[0]]
    ids = (
        find_id(data.table, [*taken, found[0]]) if terms.id is None else data.table.column(terms.id)
    )
    others = [each for each in others if each is not ids]
    worded = terms.embed is not None or any(map(_is_bare_text, terms.query))
    alone = not others or (bool(named) and not any(map(is_numeric, others)))
    return found[0].name if worded or (alone and _holds_sentences(found[0])) else None


def categories(
    table: Table, others: list[Column], numeric: list[Column], grouping: Sequence[Column]
) -> list[Column]:
    """Those whose labels recur. If nothing else tells the rows apart, those with quotas."""
    n, counts = len(table), {each: len(each.cells.unique()) for each in others}
    recurring = [each for each in others if counts[each] <= (n / 2 if n >= _MANY_ROWS else n - 1)]
    for column in filter(_holds_sentences, () if numeric else others):
        table.source.warn("to compare rows by its words, pass it as --text", None, column.name)
    telling = numeric or any(counts[each] > 1 for each in recurring)
    return recurring if telling or not grouping else list(grouping)


def in_days(column: Column) -> Column:
    """A column of dates as numbers, and any other as it is."""
    if column.typed or not column.is_plain or not matching(column.cells[:_SAMPLE], _ISO_DATE).all():
        return column
    cells = pc.if_else(pc.equal(column.cells, ""), None, column.cells)
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC"), pa.timestamp("ns")):
        try:
            ticks = pc.cast(cells, kind).cast(pa.int64()).cast(pa.float64(), safe=False)
        except pa.ArrowInvalid:
            continue
        days = pc.divide(ticks, 86_400e6 if kind.unit == "us" else 86_400e9)
        return Column(column.name, days) if days.null_count < len(days) else column
    return column


def in_bits(column: Column) -> Column:
    """A column of true and false as ones and zeros, and any other as it is."""
    if column.typed or not column.is_plain or not matching(column.cells, "(?i:true|false)").all():
        return column
    return Column(column.name, pa.array(matching(column.cells, "(?i:true)") * 1))


def _is_text(column: Column) -> bool:
    return column.is_plain and not is_numeric(column)


def _holds_sentences(column: Column) -> bool:
    """Cells of several words, most of which differ."""
    if not _is_text(column):
        return False
    cells = column.cells[:: len(column.cells) // _SAMPLE + 1]
    wordy = matching(cells, r"(?s)(\S+\s+){2}.*").mean() > 0.5
    return bool(wordy) and 2 * len(cells.unique()) > len(cells)


def _is_bare_text(query: Data) -> bool:
    return query.array is None and len(query.own) == 1 and _is_text(query.own[0])
