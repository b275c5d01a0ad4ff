"""Telling the delimiter of a text from its first rows."""

import csv
import re
from collections import Counter

#: As a delimiter, any run of spaces and tabs.
SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",")
SAMPLE_ROWS = 200
_SPACED_NUMBERS = re.compile(r"[-+.\deE]+(,\d+)?([ \t]+[-+.\deE]+(,\d+)?)+")
_PREAMBLE = r"#(\s|#|$)|%(\s*$|%)|```"


def is_preamble(line: str) -> bool:
    return bool(re.match(_PREAMBLE, line) or re.fullmatch(r"[#%][^,;|\t]*|% [^,;|\t]*", line))


def sniff(text: str, lines: list[str], suffix: str, pairs: bool) -> str:
    sample = [line for line in lines if line.strip() and not is_preamble(line)][:SAMPLE_ROWS]
    if not sample:
        return ","
    shares = {
        delimiter: _agreement([len(row) for row in _loosely(sample, delimiter)])
        for delimiter in _DELIMITERS
    }
    best = max(shares, key=lambda delimiter: shares[delimiter])
    numeric = all(_SPACED_NUMBERS.fullmatch(line.strip()) for line in sample[len(sample) // 2 :])
    spaced = _agreement([len(line.split()) for line in sample])
    if best == "|" and shares[best] < spaced == 1:
        # The bars part the labels within a cell.
        return SPACE
    if suffix in (".csv", ".tsv"):
        return best if shares[best] else SPACE if numeric or (pairs and spaced == 1) else ","
    if best == "\t":
        # Lists of numbers mix tabs and spaces, at times in a single row far down.
        mixed = numeric and "\t\t" not in text and "\n\t" not in text
        return SPACE if mixed or not shares[best] else best
    return SPACE if numeric or shares[best] < 0.5 < spaced else best


def _loosely(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line.split(delimiter) for line in lines]


def _agreement(widths: list[int]) -> float:
    """The share of rows that have the commonest width above 1, or 0 if most have one cell."""
    split = Counter(width for width in widths if width > 1)
    return max(split.values()) / len(widths) if 2 * split.total() >= len(widths) else 0.0
