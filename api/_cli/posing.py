"""From a solving command's own options to its problem, for a solve and for a check alike."""

from pathlib import Path
from typing import Any

from submax._readers.source import Source

from .job import Job
from .limits import read_limits
from .options import LIMITING, OUTPUTS, READING, repeated

_MAIN_FILE = {"select": "table", "locate": "clients", "cut": "graph", "solve": "problem"}


def input_paths(given: dict[str, Any]) -> list[Path]:
    values = (value for name, value in given.items() if name not in OUTPUTS)
    return [each for value in values for each in repeated(value) if isinstance(each, Path)]


def pose(command: str, given: dict[str, Any], options: dict[str, Any]) -> Job:
    """`given` holds none of the options that all commands share; `options` are `maximize`'s."""
    given = given.copy()
    reading = {name: given.pop(name) for name in READING if name in given}
    source = Source(given.pop(_MAIN_FILE[command]), **reading)
    if command == "solve":
        from .solve import pose_solve

        return pose_solve(source, **given)
    asked = read_limits(**{name: given.pop(name) for name in LIMITING}, main=source)
    if command == "select":
        from .select import pose_select

        return pose_select(source, asked, options, **given)
    if command == "locate":
        from .locate import Options, pose_locate

        return pose_locate(source, Options(**given), asked, bool(options.get("fill")))
    from .cut import pose_cut

    return pose_cut(source, asked, bool(options.get("fill")), **given)
