"""Problem files: TOML that names registered objectives and constraints, and gives their arguments.

Only registered names are looked up and only data is read, so a problem file cannot run code unless
the caller allows it to.
"""

from __future__ import annotations

import inspect
import math
import pkgutil
import sys
import tomllib
from typing import Any, NamedTuple

from submax._limits import labels_in
from submax._plugged import check_arguments, check_made, naming_plugins
from submax.core import Constraint, InputError, Matroid, Objective, SubmaxError, registry
from submax.plugins.constraints.intersection import Intersection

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
_CONTRACTS = {"objective": Objective, "matroid": Matroid, "constraint": Constraint}
# The argument whose column gives these types their name in messages.
_NAMED_BY = {"budget": "costs", "quotas": "memberships", "partition": "groups"}
_MAX_DEPTH = 32


class ProblemFile(NamedTuple):
    objective: Objective
    constraint: Constraint | None
    options: dict[str, Any]
    labels: Any
    files: References
    #: The types of the objective and of each constraint.
    types: list[str]
    #: The kind and name of every plugin in it, parts included.
    plugins: list[tuple[str, str]]


def read_problem(source: Source, run_code: bool = False) -> ProblemFile:
    document = _document(source)
    builder = _Builder(source, run_code)
    objective = builder.make("objective", document["objective"], "objective")
    builder.n = objective.n
    constraint, types = _constraint(builder, document.get("constraint"), objective)
    labels = builder.value("objective", "labels", document.get("labels"), "labels")
    if labels is not None and not (isinstance(labels, list) and len(labels) == objective.n):
        raise source.fault(f"labels must list one label for each of the {objective.n:,} elements")
    options = document.get("options", {})
    _check_keys(source, options, _OPTIONS, "[options]")
    if options.get("effort") == "max":
        options["effort"] = math.inf
    types = [document["objective"]["type"], *types]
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


def _constraint(builder: _Builder, stated: Any, objective: Any) -> tuple[Any, list[str]]:
    """All that the file asks, and the types. An objective such as Welfare brings a matroid."""
    with naming_plugins(builder.plugins):
        own = objective.matroid() if callable(getattr(objective, "matroid", None)) else None
    if stated is None or stated == []:
        return own, []
    several, parts, types = isinstance(stated, list), [], []
    for place, table in enumerate(stated if several else [stated]):
        where = f"constraint[{place}]" if several else "constraint"
        table = {"k": table} if type(table) is int else table
        if isinstance(table, dict) and set(table) == {"k"}:
            alone = own is None or several
            table |= {"type": "uniform"} if alone else {"type": "truncation", "matroid": own}
        parts.append(builder.make("matroid", table, where))
        types.append(table["type"])
        if parts[-1].n != objective.n:
            sizes = f"the objective has {objective.n:,} elements, {where} has {parts[-1].n:,}"
            raise builder.source.fault(sizes)
    # A matroid that is given alone takes the place of the objective's own.
    if own is not None and (several or not isinstance(parts[0], Matroid)):
        parts.append(own)
    return parts[0] if len(parts) == 1 else Intersection(parts), types


class _Builder:
    def __init__(self, source: Source, run_code: bool) -> None:
        self.source, self.files, self.run_code = source, References(source), run_code
        self.n: int | None = None
        self.plugins: list[tuple[str, str]] = []

    def make(self, kind: str, table: Any, where: str, whole: bool = True) -> Any:
        """`whole` says that it is on all the elements, and is no part of a sum."""
        if not isinstance(table, dict) or not isinstance(name := table.get("type"), str):
            raise self.source.fault(f'{where} must be a table with a line type = "NAME"')
        if where.count(".") > _MAX_DEPTH:
            raise self.source.fault(f"its tables are nested more than {_MAX_DEPTH} deep")
        with self.files.blaming(where):
            kind = kind if kind == "objective" else _constraint_kind(name)
            factory = registry().factory(kind, name)
            parameters = inspect.signature(factory).parameters
            if "fn" in parameters and not self.run_code:
                raise InputError(
                    f"{name!r} takes a Python function, and a problem file runs no code: "
                    f"pass --run-code if you trust this one, or register the {kind} as a plugin"
                )
            arguments = {key: value for key, value in table.items() if key != "type"}
            if "n" in parameters and self.n is not None and whole:
                arguments.setdefault("n", self.n)
            check_arguments(factory, f"{kind} {name!r}", arguments)
            if isinstance(arguments.get("n"), int):
                check_nodes(arguments["n"], "n")
            if "fn" in parameters:
                arguments["fn"] = self._function(arguments.get("fn"))
        directed = arguments.get("directed") is True
        self.files.holds_chances = name == "influence" and "probability" not in arguments
        for key, value in list(arguments.items()):
            if isinstance(value, dict) and "file" in value and key == _NAMED_BY.get(name):
                arguments.setdefault("name", value.get("column"))
                value = value if key == "groups" else {"as": key} | value
            if isinstance(value, dict) and "file" in value and directed:
                value = {"directed": True} | value
            inner = whole and (name == "intersection" or "part" not in key)
            arguments[key] = self.value(kind, key, value, f"{where}.{key}", inner)
        listed = table.get("costs") if name == "budget" else None
        if isinstance(listed, dict) and len(names := listed.get("columns", ())) > 1:
            arguments["costs"] = dict(zip(names, arguments["costs"].T, strict=True))
        if name == "quotas":
            _match_labels(arguments)
        if isinstance(groups := arguments.get("groups"), list):
            # The keys of a TOML table are text, so the labels that they must match are too.
            arguments["groups"] = [str(each) if type(each) is int else each for each in groups]
        with self.files.blaming(where):
            made = _called(factory, f"{kind} {name!r}", arguments)
            check_made(made, _CONTRACTS[kind], name)
        self.plugins.append((kind, name))
        return made

    def value(self, kind: str, name: str, value: Any, where: str, whole: bool = True) -> Any:
        if isinstance(value, list):
            return [
                self.value(kind, name, item, f"{where}[{place}]", whole)
                if isinstance(item, list | dict)
                else item
                for place, item in enumerate(value)
            ]
        if not isinstance(value, dict):
            return value
        if isinstance(value.get("type"), str):
            return self.make(self._kind_of(value["type"], kind), value, where, whole)
        if isinstance(value.get("file"), str):
            return self.files.read(name, value, where)
        return value

    def _function(self, reference: Any) -> Any:
        """What "module:name" stands for. The module may lie beside the problem file."""
        if not isinstance(reference, str) or ":" not in reference:
            raise InputError(f'fn must be written as "module:function", not {reference!r:.80}')
        if (folder := str(self.source.path.parent.resolve())) not in sys.path:
            sys.path.insert(0, folder)
        try:
            function = pkgutil.resolve_name(reference)
        except (Exception, SystemExit) as error:
            raise InputError(f"fn {reference!r} failed to load: {error!r:.300}") from error
        self.files.derived.append(f"that the function {reference} is as it was in the solve")
        return function

    def _kind_of(self, name: str, usual: str) -> str:
        """A part is of its holder's kind, unless only another kind has its name."""
        kinds = {entry.kind for entry in registry().entries() if entry.name == name}
        return usual if usual in kinds else next((k for k in _CONTRACTS if k in kinds), usual)


def _constraint_kind(name: str) -> str:
    kinds = {e.name: e.kind for kind in ("constraint", "matroid") for e in registry().entries(kind)}
    if name not in kinds:
        trouble = "".join(f". Note: {problem}" for problem in registry().problems)
        hint = suggestion(name, sorted(kinds))
        raise InputError(f"unknown matroid or constraint {name!r}; {hint}{trouble}")
    return kinds[name]


def _match_labels(arguments: dict[str, Any]) -> None:
    """Split the cells of `quotas`, and make its labels and TOML's keys both text or both whole."""
    given = arguments["memberships"]
    rows = (
        [each if isinstance(each, list) else [each] for each in given]
        if isinstance(given, list)
        else []
    )
    if any(isinstance(label, str) for row in rows for label in row):
        arguments["memberships"] = [
            labels_in(str(each)) if not isinstance(each, list) else list(map(str, each))
            for each in given
        ]
        return
    for key in ("capacity", "minimum"):
        if isinstance(counts := arguments.get(key), dict):
            arguments[key] = {int(k) if k.isdecimal() else k: v for k, v in counts.items()}


def _called(factory: Any, what: str, arguments: dict[str, Any]) -> Any:
    try:
        return factory(**arguments)
    except (SubmaxError, MemoryError):
        raise
    except Exception as error:
        # A third party's constructor need not check its arguments.
        raise InputError(f"{what} failed on its arguments: {error!r}") from error
