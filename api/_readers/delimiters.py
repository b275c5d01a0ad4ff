"""Telling the delimiter of a text from its first rows."""

import csv
import re
from collections import Counter

#: As a delimiter, any run of spaces and tabs.
SPACE = " "
#: As a delimiter, none: each line is one cell.
WHOLE_LINE = "\n"
_DELIMITERS = ("\t", ";", "|", ",")
SAMPLE_ROWS = 200
_SPACED_NUMBERS = re.compile(r"[-+.\deE]+(,\d+)?([ \t]+[-+.\deE]+(,\d+)?)+")
_PREAMBLE = r"#(\s|#|$)|%(\s*$|%)|```"
_SAMPLE_CHARACTERS = 2**20
#: What may be a vector: its commas, spaces and line ends part no cells.
BRACKETED = (
    r"\[[-+\d\s.,eEnaif]*\]|\[np\.[-+\w., ()]*\]|\{[-+\d.,eE]*\}"
    r"|\([-+\d.eE]+, [-+\d., eE]+\)|(?:array|tensor)\(\[[^()]*\)"
)


def is_preamble(line: str) -> bool:
    return bool(re.match(_PREAMBLE, line) or re.fullmatch(r"[#%][^,;|\t]*|% [^,;|\t]*", line))


def sniff(text: str, lines: list[str], suffix: str, pairs: bool) -> str:
    if not (sample := _sample(lines)):
        return ","
    shares = _shares(sample)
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


def is_prose(text: str, suffix: str) -> bool:
    """Whether the lines are sentences: mostly words, in no columns that a delimiter parts."""
    sample = _sample(text[:_SAMPLE_CHARACTERS].split("\n"))
    words = [line.split() for line in sample]
    figures = sum(not re.search(r"[^\W\d]", word) for line in words for word in line)
    spaced = _agreement(list(map(len, words)))
    if not spaced or 4 * figures > sum(map(len, words)):
        return False
    for delimiter, share in _shares(sample).items():
        # In sentences a space and a word follow a comma, and few have equally many.
        tight = re.compile(rf"{delimiter}(?! +\D)" if delimiter in ",;" else re.escape(delimiter))
        unquoted = (re.sub(r'"[^"]*"', '""', line) for line in sample)
        if share > 0.8 or (share and 2 * sum(map(bool, map(tight.search, unquoted))) >= len(words)):
            return False
    ended = sum(line.rstrip()[-1] in ".?!" for line in sample)
    return spaced <= 0.8 or suffix in (".csv", ".tsv") or 2 * ended > len(sample)


def _sample(lines: list[str]) -> list[str]:
    """The first lines that are no comments, with each vector cut down to its brackets."""
    kept, size = [], 0
    for line in lines:
        if line.strip() and not is_preamble(line):
            kept.append(line)
            if (size := size + len(line)) > _SAMPLE_CHARACTERS and len(kept) >= SAMPLE_ROWS:
                break
    # The last vector may go on past the sample.
    text = re.sub(rf"{BRACKETED}|\[[-+\d\s.,eE]*\Z", "[]", "\n".join(kept))
    return text.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS] if kept else []


def _shares(sample: list[str]) -> dict[str, float]:
    return {
        delimiter: _agreement([len(row) for row in _loosely(sample, delimiter)])
        for delimiter in _DELIMITERS
    }


def _loosely(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line.split(delimiter) for line in lines]


def _agreement(widths: list[int]) -> float:
    """The share of rows that have the commonest width above 1, or 0 if most have one cell."""
    split = Counter(width for width in widths if width > 1)
    return max(split.values()) / len(widths) if 2 * split.total() >= len(widths) > 0 else 0.0
