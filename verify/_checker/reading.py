"""The entries of a certificate, each tested for its type and range as it is read."""

from __future__ import annotations

import math
import reprlib
from typing import Any, NoReturn

import numpy as np

from submax.core import Bools, Floats, InputError, Ints

from .findings import Rejected


class Entries:
    """A JSON object. An entry of the wrong kind is an `InputError` that gives its place."""

    def __init__(self, entries: Any, place: str = "") -> None:
        self._entries, self.place = entries, place
        if not isinstance(entries, dict):
            found = reprlib.repr(entries)
            raise InputError(f"{place or 'a certificate'} must be a JSON object, not {found}")

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str, kind: type, wanted: str) -> Any:
        if key not in self._entries:
            raise InputError(f"the certificate lacks {self._name(key)}")
        return self._entries[key] if type(self._entries[key]) is kind else self.refuse(key, wanted)

    def refuse(self, key: str, wanted: str) -> NoReturn:
        found = reprlib.repr(self._entries[key])
        raise InputError(f"{self._name(key)} of the certificate must be {wanted}, not {found}")

    def objects(self, key: str) -> list[Entries]:
        listed = self.get(key, list, "a list")
        return [Entries(each, f"{self._name(key)}[{k}]") for k, each in enumerate(listed)]

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float:
        given = self.get(key, int if type(self._entries.get(key)) is int else float, "a number")
        return float(self._within(key, [given], low, high)[0])

    def number_or_infinity(self, key: str) -> float:
        """JSON has no infinity, so null stands for it."""
        return math.inf if self._entries.get(key, 0) is None else self.number(key)

    def numbers(
        self, key: str, size: int | None = None, low: float = -math.inf, high: float = math.inf
    ) -> Floats:
        numbers = self._within(key, self.get(key, list, "a list of numbers"), low, high)
        if size not in (None, len(numbers)):
            raise Rejected(
                f"{self._name(key)} has {len(numbers)} numbers, but the data needs {size}"
            )
        return numbers

    def elements(self, key: str, n: int) -> Ints:
        listed = self.get(key, list, "a list of elements")
        if not all(type(each) is int and each >= 0 for each in listed):
            self.refuse(key, "a list of whole numbers from 0")
        if len(set(listed)) < len(listed) or max(listed, default=-1) >= n:
            raise Rejected(
                f"{self._name(key)} repeats an element, or has one past the {n} there are"
            )
        return np.array(listed, np.int64)

    def element(self, key: str, n: int) -> Bools:
        """One element, as a mask."""
        if not 0 <= (element := self.get(key, int, "a whole number")) < n:
            raise Rejected(f"{self._name(key)} is not one of the {n} elements")
        mask: Bools = np.arange(n) == element
        return mask

    def mask(self, key: str, n: int) -> Bools:
        return np.bincount(self.elements(key, n), minlength=n) > 0

    def spread(self, key: str, n: int, low: float = -math.inf, high: float = math.inf) -> Floats:
        """The numbers of the elements `at`, and 0 for all others."""
        numbers, at = np.zeros(n), self.elements("at", n)
        numbers[at] = self.numbers(key, len(at), low, high)
        return numbers

    def _within(self, key: str, listed: list[Any], low: float, high: float) -> Floats:
        if not all(type(each) in (int, float) and abs(each) < 1e308 for each in listed):
            self.refuse(key, "finite and numeric")
        numbers = np.array(listed, np.float64)
        if ((numbers < low) | (numbers > high)).any():
            raise Rejected(f"{self._name(key)} must lie between {low:g} and {high:g}")
        return numbers

    def _name(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key
