"""Numbers as people write them: either decimal mark, thousands marks, currency signs, units."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Bools, Floats

from .grid import Texts, mask, matching, texts
from .source import Source

MISSING = r"(?i:|na|n/a|n\.a\.|#n/a|<na>|[-+]?nan|null|none|nil|missing|\\n|[-–—?.]|--|\.\.\.?)"
_CURRENCY = "[$€£¥₹]"
_UNIT = r"(?: ?[%‰°$€£¥₹][A-Z]?| [^\d\s]{1,8})$"


def _numeral(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_NUMERAL = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_ANY_NUMERAL = re.compile(f"{_CURRENCY}? ?(?:{_NUMERAL['.']}|{_NUMERAL[',']})(?:{_UNIT})?")
# What reads as a number under both marks, but as two different ones.
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_POINT_OR_NOT = f"[^.]*|{_AMBIGUOUS}"


def is_number(cell: str) -> bool:
    return _ANY_NUMERAL.fullmatch(_plain(cell)) is not None


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a sign for a missing one."""
    return not (is_number(cell) or re.fullmatch(MISSING, cell))


class Numerals:
    """A column's cells read as numbers. `stored` holds any that a workbook kept as such."""

    def __init__(self, cells: Texts, stored: Floats | None = None) -> None:
        self._stored, self._typed = stored, not pa.types.is_large_string(cells.type)
        if stored is not None:
            cells = pc.if_else(np.isnan(stored), cells, "0")
        self._plain: Floats | None = None
        try:
            # A cast that fails on every cell is slow, so a few are tried first.
            pc.cast(cells[:50], pa.float64(), safe=False)
            self._plain = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            self.missing = matching(cells, MISSING)
            self._cells = _without_units(cells, self.missing)
        else:
            self.missing, self._cells = np.isnan(self._plain), cells

    @cached_property
    def _fits(self) -> dict[str, Bools]:
        point = matching(self._cells, _NUMERAL["."]) if self._plain is None else ~self.missing
        return {".": point, ",": matching(self._cells, _NUMERAL[","])}

    @cached_property
    def share(self) -> float:
        """The share of numbers among the cells that are not missing."""
        given = ~self.missing
        numbers = given if self._plain is not None else self._fits["."] | self._fits[","]
        return float(numbers.sum() / max(given.sum(), 1))

    @cached_property
    def _unmarked(self) -> bool:
        if self._typed or self._plain is None:
            return self._typed
        return not pc.any(pc.match_substring(self._cells, ".")).as_py()

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that the cells themselves give away."""
        if self._unmarked:
            return None
        if self._plain is not None and not matching(self._cells[:100], _POINT_OR_NOT).all():
            return "."
        lead = int(self._fits["."].sum()) - int(self._fits[","].sum())
        return None if lead == 0 else "." if lead > 0 else ","

    def ambiguous(self) -> int | None:
        """The first cell whose value depends on the decimal mark."""
        if self._unmarked:
            return None
        found = np.flatnonzero(matching(self._cells, _AMBIGUOUS))
        return int(found[0]) if len(found) else None

    def values(self, mark: str) -> Floats:
        """The numbers, with NaN for each cell that is missing or no number."""
        values = self._plain
        if values is None or (mark == "," and not self._unmarked):
            cells = pc.if_else(self._fits[mark], self._cells, "nan")
            cells = pc.replace_substring_regex(cells, "[, '’]" if mark == "." else "[. '’]", "")
            cells = pc.replace_substring(cells, ",", ".")
            values = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
        if self._stored is not None:
            return np.where(np.isnan(self._stored), values, self._stored)
        return values


def read_numbers(
    source: Source,
    numerals: Numerals,
    cells: Texts,
    rows: Sequence[int] | np.ndarray,
    column: int | str,
    *,
    delimiter: str | None,
    others: Sequence[Numerals] = (),
    remedy: str = "",
) -> Floats:
    """A column's values, NaN where missing. `others` may tell which decimal mark the file uses."""
    mark = source.decimal or numerals.mark
    if mark is None and (doubtful := numerals.ambiguous()) is not None:
        cell, row = cells[doubtful].as_py(), int(rows[doubtful])
        marks = {other.mark for other in others if other.share >= 0.5} - {None}
        doubt = f"{cell!r} may have a decimal mark or a thousands mark"
        if len(marks) == 1:
            mark = marks.pop()
        elif ("," in cell) != (delimiter == ";"):
            # Semicolons go with decimal commas, and other delimiters with points.
            raise source.fault(f"{doubt}: pass --decimal , or --decimal .", row, column)
        elif delimiter == ";":
            mark = ","
    values = numerals.values(mark or ".")
    bad = np.flatnonzero(~np.isfinite(values) & ~numerals.missing)
    if len(bad):
        cell = str(cells[bad[0]].as_py())
        kind = "a finite number" if np.isinf(values[bad[0]]) else "a number"
        style = f" with the decimal mark {mark!r}" if mark and is_number(cell) else ""
        more = f" (nor are {len(bad) - 1:,} more cells)" if len(bad) > 1 else ""
        why = f"{cell!r:.60} is not {kind}{style}{more}{remedy}"
        raise source.fault(why, int(rows[bad[0]]), column)
    return values


def _plain(cell: str) -> str:
    # Superscripts would turn into digits, and 10² into 102.
    if cell.isascii() or re.search("[²³¹⁰-₉¼-¾]", cell):
        return cell
    return unicodedata.normalize("NFKC", cell).replace("−", "-")


def _without_units(cells: Texts, missing: Bools) -> Texts:
    """The cells in ASCII digits, without a currency sign or a unit that most of them share."""
    if not mask(pc.string_is_ascii(cells)).all():
        cells = texts([_plain(cell) for cell in cells.to_pylist()])
    sample = cells.filter(~missing).slice(0, 50).to_pylist()
    for pattern in (f"{_CURRENCY} ?", _UNIT):
        found = [match[0] for cell in sample if (match := re.search(pattern, cell))]
        unit = max(found, key=found.count, default="")
        if 2 * found.count(unit) > len(sample):
            cells = pc.replace_substring(cells, unit, "", max_replacements=1)
    return cells
