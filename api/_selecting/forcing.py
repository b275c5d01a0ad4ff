"""Rows that are forced in or out, by their ids or by a column of flags."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from submax._readers.grid import Texts, mask, matching, texts
from submax._readers.labels import composed, find, split_commas, suggestion
from submax._readers.tables import Column, Table
from submax.core import InputError, Ints

_YES = r"(?i:1(\.0*)?|true|t|yes|y|x|✓)"
_NO = r"(?i:0(\.0*)?|false|f|no|n|-|)"


def flag_columns(table: Table, specs: Sequence[str]) -> list[Column]:
    """The columns that `specs` name. A column's position names none, since it may be an id."""
    names = [column.name for column in table.columns] if table.named else []
    return [table.column(spec) for spec in specs if spec.strip() and find(spec, names)]


def forced(table: Table, ids: Texts, kept: Ints, specs: Sequence[str], option: str) -> Ints:
    """The places in `kept` of the rows that `specs` give. `ids` has one for each row of the table.

    A spec is a column of flags, an id, or ids with commas between them.
    """
    marked = np.zeros(len(table), np.bool_)
    for spec in specs:
        is_id = _having(ids, [spec]).any()
        if columns := flag_columns(table, [spec]):
            if is_id:
                raise InputError(f"{option} {spec!r} is both a column and an id: rename the column")
            marked |= _flags(table, columns[0], option)
        else:
            marked |= _having(ids, [spec] if is_id else _listed(ids, spec, option))
    lost = marked.copy()
    lost[kept] = False
    for row in np.flatnonzero(lost)[: int(option == "--include")]:
        why = f"{option} asks for this row, but it lacks a number: pass --missing mean"
        raise table.source.fault(why, int(table.rows[row]))
    return np.flatnonzero(marked[kept])


def _having(ids: Texts, wanted: Sequence[str]) -> np.ndarray:
    return mask(pc.is_in(ids, composed(texts([each.strip() for each in wanted]))))


def _listed(ids: Texts, spec: str, option: str) -> list[str]:
    wanted = [cell.strip() for cell in split_commas(spec)]
    if len(wanted) > 2 and set(wanted) <= {"0", "1"}:
        raise InputError(f"{option} takes ids or the name of a column, not a list of flags")
    known = mask(pc.is_in(composed(texts(wanted)), ids))
    for place in np.flatnonzero(~known)[:1]:
        near = suggestion(wanted[place], ids.to_pylist())
        raise InputError(f"{option}: {wanted[place]!r:.60} is neither an id nor a column; {near}")
    return wanted


def _flags(table: Table, column: Column, option: str) -> np.ndarray:
    yes = matching(column.cells, _YES)
    for row in np.flatnonzero(~yes & ~matching(column.cells, _NO))[:1]:
        why = f"{option} needs flags such as 1 and 0, not {column.cells[row].as_py()!r:.40}"
        raise table.source.fault(why, int(table.rows[row]), column.name)
    return yes
