"""Columns that hold a vector in each cell, such as embeddings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from submax.core import Bools, InputError, Ints

from .grid import Texts, mask, matching, texts
from .limits import check_memory
from .numerals import MISSING
from .storage import holds_numbers, is_list

if TYPE_CHECKING:
    from .tables import Column, Table

_SAMPLE = 200
#: Text is parsed this many bytes at a time, since its pieces take several times the room.
_BATCH_BYTES = 2**23
_NUMBER = r"(?i:[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf|infinity)|null|none)"
# NumPy 2 prints the entries of list(array) as np.float32(0.1).
_SCALAR = r"np\.\w+\(([^()]*)\)"
_ENTRY = rf"(?:{_NUMBER}|np\.\w+\({_NUMBER}\)|\.\.\.|…)"
_ENTRIES = rf"\s*{_ENTRY}(?:(?:\s*,\s*|\s+){_ENTRY})*,?\s*"
_CALL, _CALL_END = r"[\w.]*(?:array|[tT]ensor)\(\s*", r"(?:,\s*[a-z_]+=[^\[\]]*)?\)"
_LIST = rf"(?:\[{_ENTRIES}\]|\[\[{_ENTRIES}\]\])"
# Neither (0.5, 1], an interval, nor (1,234), an accountant's negative, is a vector.
_TUPLE = rf"\({_ENTRY}(?:,\s+{_ENTRY})+\)"
_VECTOR = rf"{_LIST}|{_CALL}{_LIST}{_CALL_END}|\{{{_ENTRIES}\}}|{_TUPLE}"
# A spreadsheet or a printed table cuts a long cell, and its bracket stays open.
_UNCLOSED = rf"(?:{_CALL})?\[\[?\s*(?:{_ENTRY}[\s,]+){{3}}[-+\d\s.,eE…]*"
_ABSENT = rf"{MISSING}|\[\s*\]|\{{\}}|\(\)|{_CALL}\[\]{_CALL_END}"


def is_vector(cell: str) -> bool:
    """Whether a cell is a vector with a fraction in it; [1] or (1, 2) may be a name."""
    return cell.endswith(("]", ")", "}")) and "." in cell and matching(texts([cell]), _VECTOR)[0]


def are_vectors(cells: Any) -> bool:
    """Whether the cells are lists of numbers of one length, judged by a sample of them.

    Fractions make vectors even where lengths differ, so that the odd one is refused by its row.
    """
    if is_list(cells.type):
        lists = _flat_lists(_sample(cells, cells.is_valid()))
        if not holds_numbers(lists.type.value_type):
            # Whole numbers in quotation marks are tags.
            return _holds_text(lists) and _spell_vectors(_spelt(lists), whole=False)
        lengths, entries = _lengths(lists), lists.flatten().to_numpy(zero_copy_only=False)
        fractional = (np.modf(entries.astype(float))[0] != 0).any()
        return _are_even(lengths[lengths > 0], bool(fractional))
    if not pa.types.is_large_string(cells.type):
        return False
    return _spell_vectors(_sample(cells, pc.greater(pc.binary_length(cells), 4)), whole=True)


def read_vectors(table: Table, column: Column) -> tuple[NDArray[Any], Bools]:
    """A row for each cell, which may be the table's own memory, and which vectors are missing.

    A vector is missing if it is null, blank or empty, or holds NaN. Its row is zero.
    """
    lists = _flat_lists(column.raw) if is_list(column.raw.type) else column.raw
    if not (is_list(lists.type) and holds_numbers(lists.type.value_type)):
        lists = _parsed(table, column, _spelt(lists) if _holds_text(lists) else lists)
    lengths = _lengths(lists)
    given = lengths > 0
    if not given.any():
        raise table.source.fault("it has no vectors", column=column.name)
    sizes, counts = np.unique(lengths[given], return_counts=True)
    size = int(lengths[given][0] if counts.max() == 1 else sizes[counts.argmax()])
    for row in np.flatnonzero(given & (lengths != size))[:1]:
        why = f"this vector has length {lengths[row]:,}, and others have {size:,}"
        raise _fault(table, column, row, why)
    entries = lists.flatten()
    single = entries.type in (pa.float16(), pa.float32())
    dtype = np.dtype(np.float32 if single else np.float64)
    what = f"{table.source.place(column=column.name)}: {len(lists):,} vectors of length {size:,}"
    check_memory(float(dtype.itemsize) * size * len(lists), what)
    matrix = entries.to_numpy(zero_copy_only=False).astype(dtype, copy=False).reshape(-1, size)
    sound = np.isfinite(matrix).all(axis=1)
    if sound.all() and given.all():
        return matrix, ~given
    rows = np.flatnonzero(given)
    for row in rows[~sound][np.isinf(matrix[~sound]).any(axis=1)][:1]:
        raise _fault(table, column, row, "this vector holds inf, which is not a finite number")
    given[rows[~sound]] = False
    full = np.zeros((len(lists), size), dtype)
    full[rows] = matrix
    full[~given] = 0
    return full, ~given


def _spell_vectors(sample: Texts, whole: bool) -> bool:
    """Whether the texts are vectors, which with `whole` may have no fraction among them."""
    sample = pc.utf8_trim_whitespace(sample)
    sample = sample.filter(~matching(sample, _ABSENT))
    vectors = sample.filter(matching(sample, f"{_VECTOR}|{_UNCLOSED}"))
    if 2 * len(vectors) <= len(sample):
        return False
    pieces = _pieces(vectors)
    fraction = pc.match_substring_regex(pieces.flatten(), r"\.\d*[1-9]|[eE]-|\.\.|…")
    fractional = pc.any(fraction).as_py()
    cut = fractional and matching(vectors, _UNCLOSED).any()
    return bool(cut or ((whole or fractional) and _are_even(_lengths(pieces), fractional)))


def _holds_text(lists: Any) -> bool:
    if not is_list(lists.type):
        return False
    entry = lists.type.value_type
    entry = entry.value_type if pa.types.is_dictionary(entry) else entry
    return entry in (pa.string(), pa.large_string())


def _spelt(lists: Any) -> Texts:
    """Lists of numerals as text such as [0.1, 0.2]."""
    opening, comma, closing, nothing = texts(["[", ", ", "]", ""])
    joined = pc.binary_join(lists.cast(pa.large_list(pa.large_string())), comma)
    return pc.fill_null(pc.binary_join_element_wise(opening, joined, closing, nothing), "")


def _are_even(lengths: Ints, fractional: bool) -> bool:
    """Whole numbers may be tokens or tags, unless nearly all the lists have one length."""
    if not len(lengths) or lengths.max() < 2:
        return False
    share = np.unique(lengths, return_counts=True)[1].max() / len(lengths)
    return bool(share >= (0.5 if fractional else 0.9))


def _sample(cells: Any, given: Any) -> Any:
    rows = np.flatnonzero(mask(pc.fill_null(given, False)))
    return cells.take(rows[:: max(1, len(rows) // _SAMPLE)])


def _lengths(lists: Any) -> Ints:
    lengths: Ints = pc.fill_null(pc.list_value_length(lists), 0).to_numpy().astype(np.int64)
    return lengths


def _flat_lists(lists: Any) -> Any:
    """The lists, with [[0.1, 0.2]] as [0.1, 0.2]: a model gives that for a batch of one."""
    if not is_list(lists.type.value_type) or (outer := _lengths(lists)).max(initial=0) != 1:
        return lists
    return lists.flatten().take(pa.array(np.cumsum(outer) - 1, mask=outer == 0))


def _pieces(cells: Texts) -> Any:
    """The entries of each vector, as text."""
    if pc.any(pc.match_substring(cells, "np.")).as_py():
        cells = pc.replace_substring_regex(cells, _SCALAR, r"\1")
    if pc.any(pc.ends_with(cells, ")")).as_py():
        cells = pc.replace_substring_regex(cells, rf"^{_CALL}|\]{_CALL_END}$", "")
    cells = pc.ascii_trim(pc.replace_substring(cells, ",", " "), " \t\r\n[](){}")
    return pc.ascii_split_whitespace(cells)


def _parsed(table: Table, column: Column, text: Texts) -> Any:
    """A column of text as lists of numbers."""
    if not pa.types.is_large_string(text.type):
        raise table.source.fault(f"it holds {text.type}, not vectors", column=column.name)
    step = max(1, _BATCH_BYTES * len(text) // max(text.nbytes, 1))
    entries, lengths = [], np.zeros(len(text), np.int64)
    for start in range(0, len(text), step):
        cells = pc.utf8_trim_whitespace(pc.fill_null(text.slice(start, step), ""))
        given = ~matching(cells, _ABSENT)
        cells, rows = cells.filter(given), start + np.flatnonzero(given)
        cut = pc.or_(pc.match_substring(cells, "..."), pc.match_substring(cells, "…"))
        for bad in np.flatnonzero(mask(cut) | ~matching(cells, _VECTOR))[:1]:
            raise _fault(table, column, rows[bad], _complaint(cells[bad].as_py()))
        pieces = _pieces(cells)
        lengths[rows], words = _lengths(pieces), pieces.flatten()
        if pc.any(pc.match_substring_regex(cells, "(?i)null|none")).as_py():
            words = pc.replace_substring_regex(words, "(?i)null|none", "nan")
        entries.append(pc.cast(words, pa.float64()))
    return pa.LargeListArray.from_arrays(np.append(0, lengths.cumsum()), pa.concat_arrays(entries))


def _complaint(cell: str) -> str:
    if "..." in cell or "…" in cell:
        return (
            "this vector was cut short with '...' when it was saved, and its numbers are lost: "
            "save the table as Parquet, or turn each vector into a list with .tolist() first"
        )
    shown = cell if len(cell) <= 60 else f"{cell[:28]} … {cell[-28:]}"
    return f"{shown!r} is not a vector of numbers, such as [0.1, 0.2]"


def _fault(table: Table, column: Column, row: int | np.integer[Any], why: str) -> InputError:
    return table.source.fault(why, int(table.rows[row]), column.name)
