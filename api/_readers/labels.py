"""Labels and names, which stay text."""

import csv
import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from submax.core import InputError, Ints

from .grid import Texts, mask, texts
from .source import Source


def composed(cells: Texts) -> Texts:
    """The cells with each accent joined to its letter, so that what looks equal is equal."""
    if mask(pc.string_is_ascii(cells)).all():
        return cells
    return texts([unicodedata.normalize("NFC", cell) for cell in cells.to_pylist()])


def encode(cells: Texts) -> tuple[Ints, Texts]:
    """Each cell's position among the distinct cells, and those in order of appearance."""
    encoded = pc.dictionary_encode(composed(cells))
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary


def loose(name: str) -> str:
    """What is left of a name without its letter case, spacing and a closing period."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])|\.0*$", "", folded)


def find(name: str, names: Sequence[str]) -> list[int]:
    """Where `name` stands among `names`: exactly, or failing that in another spelling."""
    exact = unicodedata.normalize("NFC", name.strip())
    found = [i for i, each in enumerate(names) if each == exact]
    key = loose(name)
    return found or [i for i, each in enumerate(names) if loose(each) == key]


def split_commas(text: str) -> list[str]:
    """The items that are not blank. One in quotation marks may hold a comma."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [cell for cell in cells if cell.strip()]


def split_names(columns: str) -> list[str]:
    if not (names := split_commas(columns)):
        raise InputError("--columns names no column")
    return names


def suggestion(name: str, names: Sequence[str]) -> str:
    near = difflib.get_close_matches(name, names[:10_000], 1)
    return f"did you mean {near[0]!r}?" if near else f"there are {listing(map(repr, names))}"


def listing(words: Iterable[str], most: int = 8) -> str:
    every = list(words)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def warn_of_twins(source: Source, labels: Sequence[str], column: int | str | None) -> None:
    """Point out labels that are probably one label typed in two ways."""
    seen: dict[str, str] = {}
    for label in labels:
        twin = seen.setdefault(loose(label), label)
        if twin != label:
            source.warn(f"{twin!r} and {label!r} count as different labels", column=column)
            return
