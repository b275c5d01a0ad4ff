"""Problem files: TOML that names registered objectives and matroids, and gives their arguments.

Only registered names are looked up and only data is read, so a problem file cannot run code.
"""

from __future__ import annotations

import inspect
import math
import tomllib
from typing import Any, NamedTuple

from submax._plugged import check_arguments, check_made, naming_plugins
from submax.core import InputError, Matroid, Objective, SubmaxError, registry

from .labels import suggestion
from .limits import check_nodes
from .references import References
from .source import Source

FORMAT_VERSION = 1
_SECTIONS = ("format", "objective", "constraint", "options", "labels")
# Not `journal`: a problem file must not be able to write anywhere.
_OPTIONS = (
    *("solver", "epsilon", "sampler", "rounding", "effort", "include", "exclude", "fill"),
    *("time_limit", "max_calls", "seed"),
)
_CONTRACTS = {"objective": Objective, "matroid": Matroid}
_MAX_DEPTH = 32


class ProblemFile(NamedTuple):
    objective: Objective
    constraint: Matroid | None
    options: dict[str, Any]
    labels: Any
    files: References
    #: The types of the objective and of the constraint, if there is one.
    types: list[str]
    #: The kind and name of every plugin in it, parts included.
    plugins: list[tuple[str, str]]


def read_problem(source: Source) -> ProblemFile:
    document = _document(source)
    builder = _Builder(source)
    objective = builder.make("objective", document["objective"], "objective")
    builder.n = objective.n
    constraint = _constraint(builder, document.get("constraint"), objective)
    if constraint is not None and constraint.n != objective.n:
        sizes = f"the objective has {objective.n:,} elements, the constraint {constraint.n:,}"
        raise source.fault(sizes)
    labels = builder.value("objective", "labels", document.get("labels"), "labels")
    if labels is not None and not (isinstance(labels, list) and len(labels) == objective.n):
        raise source.fault(f"labels must list one label for each of the {objective.n:,} elements")
    options = document.get("options", {})
    _check_keys(source, options, _OPTIONS, "[options]")
    if options.get("effort") == "max":
        options["effort"] = math.inf
    sections = (document.get(name) for name in ("objective", "constraint"))
    types = [each["type"] for each in sections if isinstance(each, dict) and "type" in each]
    return ProblemFile(
        objective, constraint, options, labels, builder.files, types, builder.plugins
    )


def _document(source: Source) -> dict[str, Any]:
    text = source.text()
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " (it holds a no-break space)" if "\xa0" in text else ""
        raise source.fault(f"it is not valid TOML: {error}{hint}") from error
    version = document.get("format")
    if version is None:
        raise source.fault(f"a problem file begins with the line: format = {FORMAT_VERSION}")
    if type(version) is not int or version != FORMAT_VERSION:
        raise source.fault(f"format is {version!r}; this submax reads format = {FORMAT_VERSION}")
    _check_keys(source, document, _SECTIONS, "a problem file")
    if "objective" not in document:
        raise source.fault("it has no [objective]")
    return document


def _check_keys(source: Source, table: Any, known: tuple[str, ...], what: str) -> None:
    if not isinstance(table, dict):
        raise source.fault(f"{what} must be a table")
    for key in table:
        if key not in known:
            raise source.fault(f"{what} has no key {key!r}; {suggestion(key, known)}")


def _constraint(builder: _Builder, table: Any, objective: Any) -> Any:
    """The matroid in the file, or else the one that an objective such as Welfare brings."""
    with naming_plugins(builder.plugins):
        own = objective.matroid() if callable(getattr(objective, "matroid", None)) else None
    if table is None:
        return own
    if isinstance(table, dict) and set(table) == {"k"}:
        table |= {"type": "uniform"} if own is None else {"type": "truncation", "matroid": own}
    return builder.make("matroid", table, "constraint")


class _Builder:
    def __init__(self, source: Source) -> None:
        self.source, self.files = source, References(source)
        self.n: int | None = None
        self.plugins: list[tuple[str, str]] = []

    def make(self, kind: str, table: Any, where: str) -> Any:
        if not isinstance(table, dict) or not isinstance(name := table.get("type"), str):
            raise self.source.fault(f'{where} must be a table with a line type = "NAME"')
        if where.count(".") > _MAX_DEPTH:
            raise self.source.fault(f"its tables are nested more than {_MAX_DEPTH} deep")
        with self.files.blaming(where):
            factory = registry().factory(kind, name)
            parameters = inspect.signature(factory).parameters
            if "fn" in parameters:
                raise InputError(
                    f"{name!r} takes a Python function, and a problem file runs no code: "
                    f"register the {kind} as a plugin"
                )
            arguments = {key: value for key, value in table.items() if key != "type"}
            if "n" in parameters and self.n is not None and "part" not in where:
                arguments.setdefault("n", self.n)
            check_arguments(factory, f"{kind} {name!r}", arguments)
            if isinstance(arguments.get("n"), int):
                check_nodes(arguments["n"], "n")
        directed = arguments.get("directed") is True
        for key, value in arguments.items():
            if isinstance(value, dict) and "file" in value and directed:
                value = {"directed": True} | value
            arguments[key] = self.value(kind, key, value, f"{where}.{key}")
        if isinstance(groups := arguments.get("groups"), list):
            # The keys of a TOML table are text, so the labels that they must match are too.
            arguments["groups"] = [str(each) if type(each) is int else each for each in groups]
        with self.files.blaming(where):
            made = _called(factory, f"{kind} {name!r}", arguments)
            check_made(made, _CONTRACTS[kind], name)
        self.plugins.append((kind, name))
        return made

    def value(self, kind: str, name: str, value: Any, where: str) -> Any:
        if isinstance(value, list):
            return [
                self.value(kind, name, item, f"{where}[{place}]")
                if isinstance(item, list | dict)
                else item
                for place, item in enumerate(value)
            ]
        if not isinstance(value, dict):
            return value
        if isinstance(value.get("type"), str):
            return self.make(self._kind_of(value["type"], kind), value, where)
        if isinstance(value.get("file"), str):
            return self.files.read(name, value, where)
        return value

    def _kind_of(self, name: str, usual: str) -> str:
        """A part is of its holder's kind, unless only the other kind has its name."""
        kinds = {entry.kind for entry in registry().entries() if entry.name == name}
        return usual if usual in kinds else next((k for k in _CONTRACTS if k in kinds), usual)


def _called(factory: Any, what: str, arguments: dict[str, Any]) -> Any:
    try:
        return factory(**arguments)
    except (SubmaxError, MemoryError):
        raise
    except Exception as error:
        # A third party's constructor need not check its arguments.
        raise InputError(f"{what} failed on its arguments: {error!r}") from error
