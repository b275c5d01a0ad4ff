"""Checks run as lines of Python, so that a counterexample is the very code that failed."""

from __future__ import annotations

import base64
import copy
import functools
import math
import pickle
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from submax import reference
from submax.core import Halt, InputError, Point, registry
from submax.engine import maximize

from . import waiting

_Step = TypeVar("_Step")
#: What a plugin may raise without ending the audit.
CRASHES = (Exception, SystemExit, Halt)
_SHRINKING_ATTEMPTS = 300
# What may lie between the audit and a plugin's own code.
_LIBRARIES = {"submax", "numpy", "scipy", "numba", "pluggy", *sys.stdlib_module_names}
_IMPORTS = {
    "asyncio": (waiting, "import asyncio"),
    "base64": (base64, "import base64"),
    "math": (math, "import math"),
    "pickle": (pickle, "import pickle"),
    "np": (np, "import numpy as np"),
    "Point": (Point, "from submax import Point"),
    "maximize": (maximize, "from submax import maximize"),
    "reference": (reference, "from submax import reference"),
    "registry": (registry, "from submax import registry"),
}


class Binding(NamedTuple):
    """A name that scripts may use: its object, and the code that makes it elsewhere."""

    value: Any
    source: str


class Skip(Exception):
    """The check does not apply to this instance. The message says why."""


class Violation(Exception):
    """A check failed at `line` of `script`."""

    def __init__(self, message: str, script: Script, line: str) -> None:
        super().__init__(message)
        self.script, self.line = script, line

    def counterexample(self) -> str:
        """Code that raises. Questions that were answered well stay only if they are the cause."""
        lean = [line for line, passed in self.script.lines if not passed]
        whole = [line for line, _ in self.script.lines]
        kept = whole if lean == whole or not self._raised_after(lean) else lean
        return self.script.render([*kept, self.line])

    def _raised_after(self, lines: list[str]) -> bool:
        try:
            exec("\n".join([*lines, self.line]), Script(self.script.bindings).namespace)
        except CRASHES:
            return True
        return False


class Script:
    """Runs lines and keeps them. With `may_decline`, an `InputError` skips the instance."""

    def __init__(self, bindings: dict[str, Binding], may_decline: bool = False) -> None:
        self.bindings, self.may_decline = bindings, may_decline
        self.namespace: dict[str, Any] = {k: pair[0] for k, pair in (_IMPORTS | bindings).items()}
        #: Each line, and whether it only asked a question.
        self.lines: list[tuple[str, bool]] = []

    def fork(self) -> Script:
        """A script that carries on from here, and leaves this one as it is."""
        child = copy.copy(self)
        child.namespace, child.lines = self.namespace.copy(), self.lines.copy()
        return child

    def do(self, line: str) -> None:
        self._run(line, "exec")
        self.lines.append((line, False))

    def ask(self, line: str) -> None:
        """Run a line that should change nothing."""
        self._run(line, "exec")
        self.lines.append((line, True))

    def get(self, expression: str) -> Any:
        """The value of an expression, which stays out of the counterexample unless it raises."""
        return self._run(expression, "eval")

    def holds(self, claim: str, otherwise: str) -> None:
        self._judge(self.get(f"bool({claim})"), f"assert {claim}", lambda: otherwise)

    def equal(self, found: str, wanted: str) -> None:
        left, right = self.get(found), self.get(wanted)
        self._judge(
            left == right,
            f"assert {found} == {wanted}",
            lambda: f"{found} is {left!r:.80}, but {wanted} is {right!r:.80}",
        )

    def close(self, found: str, wanted: str, tolerance: float, when: str = "") -> None:
        left, right = self.get(f"float({found})"), self.get(f"float({wanted})")
        self._judge(
            abs(left - right) <= tolerance,
            f"assert abs({found} - ({wanted})) <= {tolerance!r}",
            lambda: f"{when}{found} is {left:.12g}, but {wanted} is {right:.12g}",
        )

    def all_close(self, found: str, wanted: list[str], tolerance: float) -> None:
        """`close` for an array and a list of expressions."""
        left = self.get(f"np.asarray({found}, float)")
        right = [self.get(each) for each in wanted]
        self._judge(
            left.shape == (len(right),) and bool((abs(left - right) <= tolerance).all()),
            f"np.testing.assert_allclose(np.asarray({found}, float), [{', '.join(wanted)}], "
            f"rtol=0, atol={tolerance!r}, strict=True)",
            lambda: f"{found} is {left.tolist()}, but should be {right}",
        )

    def at_most(self, low: str, high: str, tolerance: float, otherwise: str) -> None:
        left, right = self.get(f"float({low})"), self.get(f"float({high})")
        self._judge(
            left <= right + tolerance,
            f"assert {low} <= {high} + {tolerance!r}",
            lambda: f"{otherwise}: {low} = {left:.12g} is above {high} = {right:.12g}",
        )

    def same_each_time(self, expression: str) -> None:
        if self.get(f"{expression} != {expression}"):
            # Two calls may agree by chance when the counterexample is run.
            line = f"assert len({{str({expression}) for _ in range(30)}}) == 1"
            self.fail(f"{expression} changes from call to call", line)

    def fail(self, message: str, line: str) -> NoReturn:
        raise Violation(message, self, line)

    def render(self, lines: list[str]) -> str:
        """The lines, after the imports and definitions that they use."""
        sources = {name: pair[1] for name, pair in (_IMPORTS | self.bindings).items()}
        for name, source in reversed(sources.items()):
            if any(re.search(rf"(?<![\w.]){name}\b", line) for line in lines):
                lines = [source, *lines]
        return "\n".join(lines)

    def _judge(self, passed: bool, line: str, message: Callable[[], str]) -> None:
        if not passed:
            self.fail(message(), line)
        self.lines.append((line, True))

    def _run(self, text: str, mode: str) -> Any:
        try:
            return eval(_compiled(text, mode), self.namespace)
        except CRASHES as error:
            if self.may_decline and isinstance(error, InputError):
                raise Skip(f"it declines every problem: {error}") from error
            raise Violation(f"{text:.200} raised {described(error)}", self, text) from error


@functools.lru_cache(maxsize=4096)
def _compiled(text: str, mode: str) -> CodeType:
    code: CodeType = compile(text, "<audit>", mode)
    return code


def described(error: BaseException) -> str:
    """An exception, with the last line of the plugin's own code that led to its first cause."""
    lines: list[tuple[str, Path, int]] = []
    cause: BaseException | None = error
    while cause is not None:
        for frame, number in traceback.walk_tb(cause.__traceback__):
            file = Path(frame.f_code.co_filename)
            if file.name != "<audit>" and file.parent != Path(__file__).parent:
                package = str(frame.f_globals.get("__name__")).partition(".")[0]
                lines.append((package, file, number))
        cause = cause.__cause__
    author = next((package for package, _, _ in lines if package not in _LIBRARIES), "submax")
    places = [
        f" ({file.name}, line {number})" for package, file, number in lines if package == author
    ]
    return f"{type(error).__name__}: {error!s:.400}{''.join(places[-1:])}"


def ints(elements: object) -> str:
    """Code for an index array."""
    return f"np.array({elements}, np.int64)"


def shrinking(attempt: Callable[[list[_Step]], None], steps: Sequence[_Step]) -> None:
    """Run `attempt`. If it fails, raise its failure on as few of the steps as still fail."""
    kept = list(steps)
    try:
        return attempt(kept)
    except Violation as violation:
        smallest = violation
    width, start, progress = max(len(kept) // 2, 1), 0, False
    for _ in range(_SHRINKING_ATTEMPTS):
        if start >= len(kept):
            if width == 1 and not progress:
                break
            width, start, progress = max(min(width, len(kept)) // 2, 1), 0, False
        fewer = kept[:start] + kept[start + width :]
        try:
            attempt(fewer)
            start += width
        except Skip:
            start += width
        except Violation as violation:
            kept, smallest, progress = fewer, violation, True
    raise smallest
