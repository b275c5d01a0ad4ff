"""A Parquet file, or a folder of them, as one Arrow table."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from .labels import counted, listing
from .limits import LIST_OVERHEAD, check_memory, check_nodes
from .matrices import starts_with
from .source import Source
from .storage import plain

_MARK = b"PAR1"
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_TABLE_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi"}


def is_parquet(source: Source) -> bool:
    """Whether it is a Parquet file, or a folder, which is read as nothing else."""
    if source.is_folder or _is_on_disk(source):
        return True
    data = source.data
    return data.startswith(_MARK) and (data.endswith(_MARK) or b"\0" in data)


def read_parquet(source: Source) -> Any:
    files = _files(source) if source.is_folder else [source]
    facts = [_metadata(file) for file in files]
    rows = sum(each.num_rows for each in facts)
    size = 32.0 * rows * max(each.num_columns for each in facts) + sum(map(_unpacked_size, facts))
    check_memory(size, f"{source.name}: a table of {rows:,} rows")
    check_nodes(rows, f"{source.name}: the count of rows")
    tables, text_size = [], 0
    for file, metadata in zip(files, facts, strict=True):
        with file.parsing("Parquet"):
            # Text is read packed, since one long cell may be repeated in every row.
            with _opened(file, read_dictionary=list(range(metadata.num_columns))) as opened:
                packed = _in_batches(opened)
            text_size += sum(map(_text_size, packed.columns))
            check_memory(3.0 * text_size, f"{source.name}: its text")
            tables.append(pa.table(list(map(plain, packed.columns)), packed.column_names))
    return _joined(source, files, tables) if source.is_folder else tables[0]


def _is_on_disk(source: Source) -> bool:
    """Whether it is a whole Parquet file that can be read in place, with no copy of its bytes."""
    if not starts_with(source, _MARK):
        return False
    with source.parsing("Parquet"), source.path.open("rb") as stream:
        stream.seek(-len(_MARK), os.SEEK_END)
        return stream.read() == _MARK


def _opened(source: Source, **options: Any) -> Any:
    from pyarrow import parquet

    # Given a mere path, Arrow would take one such as "s3:x" for an address.
    on_disk = _is_on_disk(source)
    stream = pa.OSFile(os.fsencode(source.path)) if on_disk else pa.BufferReader(source.data)
    return parquet.ParquetFile(stream, pre_buffer=False, buffer_size=2**20, **options)


def _metadata(source: Source) -> Any:
    with source.parsing("Parquet"), _opened(source) as opened:
        return opened.metadata


def _in_batches(opened: Any) -> Any:
    """The table. Lists take several times their size while they are decoded, so a few at a time."""
    if not any(leaf.max_repetition_level for leaf in opened.schema):
        return opened.read(use_threads=False)
    batches = (
        batch
        for group in range(opened.num_row_groups)
        for batch in opened.iter_batches(4096, [group], use_threads=False)
    )
    return pa.Table.from_batches(batches, opened.schema_arrow)


def _unpacked_size(facts: Any) -> float:
    """Lists count by their entries, since many equal ones are stored in a few bytes."""
    size = 0.0
    for group in map(facts.row_group, range(facts.num_row_groups)):
        for leaf in map(group.column, range(group.num_columns)):
            width = 4 if leaf.physical_type in ("FLOAT", "INT32") else 8
            entries = LIST_OVERHEAD * width * (leaf.num_values - group.num_rows)
            size += max(2 * leaf.total_uncompressed_size, entries)
    return size


def _text_size(cells: Any) -> int:
    if not pa.types.is_dictionary(cells.type) or pa.types.is_primitive(cells.type.value_type):
        return 0
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in cells.chunks)
    return sum(pc.sum(each).as_py() or 0 for each in lengths)


def _files(folder: Source) -> list[Source]:
    for log, kind in _TABLE_LOGS.items():
        if (folder.path / log).is_dir():
            why = f"this is a {kind} table, whose files may hold deleted rows: export it first"
            raise folder.fault(why)
    files, others = [], []
    for member in map(Source, folder.members):
        # A damaged part must be refused, not passed over.
        if member.suffix in (".parquet", ".parq", ".pq") or starts_with(member, _MARK):
            files.append(member)
        else:
            others.append(_name_within(folder, member))
    if not files:
        raise folder.fault("this is a folder with no Parquet files in it: name a file")
    if others:
        folder.warn(f"skipped what is not Parquet: {listing(others, 3)}")
    # Only these go into its digest, so that a certificate may lie beside them.
    folder.members = [file.path for file in files]
    return files


def _joined(folder: Source, files: list[Source], tables: list[Any]) -> Any:
    """The files' rows in order, with a column for what the names of their folders say."""
    places = [file.path.relative_to(folder.path).parent for file in files]
    partitions = list(map(_partition, places))
    if len({each.get("folder") for each in partitions}) == 1:
        partitions = [{k: v for k, v in each.items() if k != "folder"} for each in partitions]
    parts, schema, start = [], pa.schema([]), 1
    for file, table, partition in zip(files, tables, partitions, strict=True):
        if not table.num_rows:
            continue
        for name, label in partition.items():
            if name not in table.column_names:
                cell = pa.scalar(label, pa.large_string())
                table = table.append_column(name, pa.repeat(cell, table.num_rows))
        try:
            schema = pa.unify_schemas([schema, table.schema], promote_options="permissive")
        except pa.ArrowException as error:
            raise file.fault(f"its columns do not fit those of the files before: {error}") from None
        parts.append((file, table))
        folder.parts.append((start, file.name))
        start += table.num_rows
    for name in schema.names:
        lacking = [_name_within(folder, f) for f, each in parts if name not in each.column_names]
        if lacking and not name.startswith("__index_level_"):
            where = f"{counted(len(lacking), 'file')} ({listing(lacking, 3)})"
            folder.warn(f"absent from {where}, whose rows are blank in it", column=name)
    return pa.concat_tables([_widened(*part, schema) for part in parts] or [schema.empty_table()])


def _widened(file: Source, table: Any, schema: Any) -> Any:
    columns = []
    for field in schema:
        cells = table[field.name] if field.name in table.column_names else None
        try:
            columns.append(
                pa.nulls(len(table), field.type) if cells is None else cells.cast(field.type)
            )
        except pa.ArrowException as error:
            why = f"it does not fit the type {field.type} that other files need: {error}"
            raise file.fault(why, column=field.name) from None
    return pa.table(columns, schema=schema)


def _partition(place: Path) -> dict[str, str | None]:
    """The label of each folder named like lang=en, and the others' names as "folder"."""
    pairs = (part.split("=", 1) for part in place.parts if "=" in part)
    labels = {unquote(k): None if v == _NO_PARTITION else unquote(v) for k, v in pairs}
    others = "/".join(part for part in place.parts if "=" not in part)
    return {"folder": others, **labels}


def _name_within(folder: Source, file: Source) -> str:
    return file.path.relative_to(folder.path).as_posix()
