"""The errors that submax raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result
    from ._sets import Ints


class SubmaxError(Exception):
    """Base of every error that submax raises."""


class InputError(SubmaxError, ValueError):
    """An argument or a file is not acceptable. The message names the entry."""


class PluginError(SubmaxError):
    """A plugin failed to load, or broke its contract."""


class OracleError(SubmaxError):
    """An oracle raised or gave no usable answer.

    `subset` is the set it was asked about, and `partial` the best result so far.
    """

    def __init__(self, message: str, subset: Ints | None = None) -> None:
        super().__init__(message)
        self.subset = subset
        self.partial: Result | None = None
