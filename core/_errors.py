"""The errors that submax raises."""

from typing import Literal

from ._arrays import Ints
from ._result import Result

Stop = Literal["time_limit", "call_limit", "interrupted"]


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


class Halt(BaseException):
    """Unwinds a solver when a cap is reached. Not an Exception, so plugins do not swallow it."""

    def __init__(self, status: Stop) -> None:
        super().__init__(status)
        self.status: Stop = status
