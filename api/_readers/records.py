"""JSON Lines, and a JSON array of objects, as columns."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Ints

from .grid import mask, texts
from .labels import counted
from .limits import check_memory
from .source import Source

#: The keys that lead to a value in nested objects. A record that is no object has none.
Keys = tuple[str, ...]

_SAMPLE = 200
_DEEPEST = 32
_LARGEST_EXACT = 2**53
_GAP = re.compile(r"(?:[ \t\n\ufeff]+|(?:#|//|```).*)*+")
_ARRAY = re.compile(r'\[\s*[{\["\]]')
_LIKELY_START = re.compile(rf"\{{|{_ARRAY.pattern}")
# An object or an array that a tab follows is a cell of a table.
_SURE_START = re.compile(r'(?!.*[}\]]\t)(?:(?:\[\s*)?\{\s*"|\[\s*\[)')
_SCALARS = {str: pa.large_string(), bool: pa.bool_(), int: pa.int64(), float: pa.float64()}
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")


class Field(NamedTuple):
    """A column. `native` has its values, if Arrow could hold them only as text."""

    keys: Keys
    cells: Any
    native: Any = None


def is_json(source: Source, text: str) -> bool:
    if source.delimiter is not None:
        return False
    named = source.suffix in (".json", ".jsonl", ".ndjson")
    return (_LIKELY_START if named else _SURE_START).match(text, _skip(text, 0)) is not None


def read_records(source: Source, text: str) -> tuple[list[Field], Ints]:
    """The columns, and each record's line, or its place from 1 where records share a line."""
    records = _records(source, text)
    sample = list(itertools.islice(records, _SAMPLE))
    if len(sample) == 1 and _is_whole_table(sample[0][1]):
        raise source.fault(
            "this is one JSON object, and a table has one for each row: write them one a line, "
            'as pandas\' to_json(orient="records", lines=True) does'
        )
    if len(sample) == _SAMPLE and (quick := _read_by_arrow(source, text, sample)):
        return quick
    fields, lines = _fields(source, itertools.chain(sample, records))
    return fields, lines if (np.diff(lines) > 0).all() else np.arange(len(lines)) + 1


def _is_whole_table(record: Any) -> bool:
    """Whether it looks like {column: cells} or {"data": rows}."""
    values = list(record.values()) if isinstance(record, dict) else []
    firsts = [value[0] for value in values if isinstance(value, list) and value]
    nested = [isinstance(value, dict | list) for value in values]
    return any(isinstance(each, dict | list) for each in firsts) or (any(nested) and all(nested))


def _records(source: Source, text: str) -> Iterator[tuple[int, Any]]:
    """Each value at the top, or in an array at the top, and the line on which it begins."""
    decoder, line, last = json.JSONDecoder(object_pairs_hook=_object), 1, 0
    position, in_array = _skip(text, 0), False
    while position < len(text) or in_array:
        line, last = line + text.count("\n", last, position), position
        if text.startswith("]", position) if in_array else _ARRAY.match(text, position):
            position, in_array = _skip(text, position + 1), not in_array
            continue
        try:
            record, position = decoder.raw_decode(text, position)
            position = _skip(text, position)
            if in_array and not text.startswith((",", "]"), position):
                raise json.JSONDecodeError("Expecting ',' or ']'", text, position)
        except json.JSONDecodeError as error:
            at = f"line {error.lineno}, character {error.colno}"
            why = f"{error.msg.removesuffix(' at')} at {at}"
            raise source.fault(f"this is not valid JSON: {why}", line) from None
        except RecursionError:
            raise _too_deep(source, line) from None
        except ValueError as error:
            raise source.fault(str(error), line) from None
        position = _skip(text, position + text.startswith(",", position))
        yield line, record


def _skip(text: str, position: int) -> int:
    """The position after any spaces, comments and Markdown fences."""
    return gap.end() if (gap := _GAP.match(text, position)) else position


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"the key {twice!r:.60} comes twice in one object")
    return found


def _too_deep(source: Source, line: int) -> Exception:
    return source.fault(f"it is nested more than {_DEEPEST} deep, which is the limit", line)


def _fields(source: Source, records: Iterable[tuple[int, Any]]) -> tuple[list[Field], Ints]:
    columns: dict[Keys, dict[int, Any]] = {}
    lines: list[int] = []

    def add(keys: Keys, value: Any) -> None:
        if not isinstance(value, dict):
            columns.setdefault(keys, {})[len(lines) - 1] = value
        elif len(keys) == _DEEPEST:
            raise _too_deep(source, lines[-1])
        else:
            for key, inner in value.items():
                add((*keys, key), inner)

    objects = None
    for line, record in records:
        objects = isinstance(record, dict) if objects is None else objects
        if objects != isinstance(record, dict):
            why = "this is no object" if objects else "this is an object"
            raise source.fault(f"{why} in braces, unlike the rows before it", line)
        lines.append(line)
        add((), record)
    size = f"{source.name}: {len(lines):,} rows with {len(columns):,} different keys"
    check_memory(32.0 * len(lines) * len(columns), size)
    holders = {keys[:depth] for keys in columns for depth in range(len(keys))}
    fields = [
        _field(source, keys, list(map(cells.get, range(len(lines)))), lines)
        for keys, cells in columns.items()
        # An object that is null in some rows is no column of its own.
        if keys not in holders or any(cell is not None for cell in cells.values())
    ]
    return fields, np.array(lines, np.int64)


def _field(source: Source, keys: Keys, values: list[Any], lines: list[int]) -> Field:
    keys = tuple(_HALF_CHARACTER.sub("\ufffd", key) for key in keys)
    # Arrow refuses to round a long whole number, and to hold half a character.
    with suppress(OverflowError, UnicodeError, pa.ArrowInvalid):
        if (kind := _arrow_type(values)) is not None:
            return Field(keys, pa.array(values, kind))
    cells, mended = [], []
    for row, value in enumerate(values):
        if _is_too_deep(value):
            raise _too_deep(source, lines[row])
        is_text = value is None or isinstance(value, str)
        cell = value if is_text else json.dumps(value, ensure_ascii=False)
        if cell and _HALF_CHARACTER.search(cell):
            cell = _HALF_CHARACTER.sub("\ufffd", cell)
            values[row] = cell if is_text else json.loads(cell)
            mended.append(lines[row])
        cells.append(cell)
    if mended:
        what = f"put \ufffd for half a character in {counted(len(mended), 'cell')}"
        source.warn(what, mended[0], ".".join(keys))
    return Field(keys, texts(cells), np.fromiter(values, object, len(values)))


def _is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(_DEEPEST):
        inner = (x.values() if isinstance(x, dict) else x for x in level if type(x) in (dict, list))
        if not (level := list(itertools.chain.from_iterable(inner))):
            return False
    return True


def _arrow_type(values: list[Any], depth: int = 0) -> Any:
    """The type that holds all the values as they are, or None."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {list} and depth < 2:
        inner = _arrow_type(list(itertools.chain.from_iterable(filter(None, values))), depth + 1)
        return None if inner is None else pa.list_(inner)
    if len(kinds) == 1:
        return _SCALARS.get(kinds.pop())
    return pa.float64() if kinds == {int, float} else None if kinds else pa.null()


def _read_by_arrow(
    source: Source, text: str, sample: list[tuple[int, Any]]
) -> tuple[list[Field], Ints] | None:
    """The same columns, several times faster, if each line has the types of the first ones.

    Arrow is told the types, since it would guess dates, and round long whole numbers.
    """
    from pyarrow import json as arrow_json

    fields = _fields(source, sample)[0]
    if any(field.native is not None or not field.keys for field in fields):
        return None
    whole = texts([text])
    lines = pc.ascii_trim_whitespace(pc.split_pattern(whole, "\n").flatten())
    lengths = pc.binary_length(lines).to_numpy()
    enclosed = mask(pc.and_(pc.starts_with(lines, "{"), pc.ends_with(lines, "}")))
    if (enclosed != (lengths > 0)).any() or (schema := _schema(fields)) is None:
        return None
    del lines
    try:
        table = arrow_json.read_json(
            pa.BufferReader(whole.buffers()[2]),
            arrow_json.ReadOptions(use_threads=False, block_size=2**20 + 2 * int(lengths.max())),
            arrow_json.ParseOptions(pa.schema(schema), unexpected_field_behavior="error"),
        )
        table.validate(full=True)
    except (pa.ArrowException, OverflowError):
        return None
    fields = [Field(keys, _descend(table, keys)) for keys, _, _ in fields]
    if table.num_rows != enclosed.sum() or any(_may_be_rounded(each.cells) for each in fields):
        return None
    return fields, np.flatnonzero(enclosed) + 1


def _schema(fields: list[Field], depth: int = 0) -> list[tuple[str, Any]] | None:
    """Names and types, or None if a key holds objects in some rows and other values elsewhere."""
    groups: dict[str, list[Field]] = {}
    for field in fields:
        if len(field.keys) == depth:
            return None
        groups.setdefault(field.keys[depth], []).append(field)
    schema = []
    for name, group in groups.items():
        if len(group) == 1 and len(group[0].keys) == depth + 1:
            schema.append((name, group[0].cells.type))
        elif (inner := _schema(group, depth + 1)) is not None:
            schema.append((name, pa.struct(inner)))
        else:
            return None
    return schema


def _descend(table: Any, keys: Keys) -> Any:
    cells = table[keys[0]]
    for key in keys[1:]:
        cells = cells.flatten()[cells.type.get_field_index(key)]
    return cells


def _may_be_rounded(cells: Any) -> bool:
    while pa.types.is_list(cells.type):
        cells = pc.list_flatten(cells)
    if not pa.types.is_floating(cells.type):
        return False
    return any(abs(end or 0) >= _LARGEST_EXACT for end in pc.min_max(cells).as_py().values())
