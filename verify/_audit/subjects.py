"""From what the caller names to the plugins to audit, and their instances."""

import base64
import inspect
import pickle
import pkgutil
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from submax.core import Constraint, Matroid, Objective, registry
from submax.core._contracts import adopt
from submax.core._errors import InputError, PluginError
from submax.core._registry import KINDS, Entry, near_names
from submax.core._strategies import Bound, Rounding, Sampler, Search, Solver

from . import candidates
from .problems import Trial, general_trials, larger_trials, trials
from .script import CRASHES, Binding, Script, Violation, described
from .specimens import ConstraintSpecimen, MatroidSpecimen, ObjectiveSpecimen, Specimen

#: Each contract, by the method that gives away which of them a class was meant for.
_REQUIRED: dict[str, type[Any]] = {"is_independent": Matroid, "solve": Solver, "round": Rounding}
_REQUIRED |= {"improve": Search, "majorant": Bound, "value": Objective, "extension": Sampler}
_CONTRACTS = {contract.__name__.lower(): contract for contract in _REQUIRED.values()}
_CONTRACTS["constraint"] = Constraint
_LETTERS = {"objective": "f", "matroid": "m", "constraint": "m"}
#: The sizes of a class's examples, the smaller first so that a counterexample is small.
_SIZES = (1, 1, 2, 2, 2, *[3] * 3, *[4] * 5, *[5] * 5, *[6] * 3, 7, 7, 8, 24)
#: `example` must manage these sizes, and may raise on others.
_REQUIRED_SIZES = range(4, 9)
_LONGEST_PICKLE = 3000


@dataclass
class Subject:
    """A registered name, a class or an instance."""

    kind: str
    name: str
    target: Any
    #: The optional methods in whose place its instances keep data.
    hidden: list[str] = field(default_factory=list)

    def instances(self, seed: int) -> Sequence[Specimen | Trial]:
        """What the checks run on. It raises `Violation` if the plugin cannot be made."""
        if self.kind not in _LETTERS:
            plugin = self._made("()")
            problems = trials(seed) + (larger_trials(seed) if self.kind == "solver" else [])
            if self.kind in ("solver", "rounding"):
                # One problem is enough to see that it declines them.
                problems += general_trials(seed)[: None if plugin.value.takes_any_constraint else 1]
            if self.kind in ("search", "bound"):
                problems = sorted(candidates.problems(self.kind, plugin, seed), key=lambda t: t.n)
            return [trial.given(self.kind, plugin) for trial in problems]
        bindings = list(self._examples(seed)) if self._is_factory else [self._made("")]
        bindings.sort(key=lambda binding: binding.value.n)
        first = seed * len(_SIZES)
        if self.kind != "objective":
            specimen_of = MatroidSpecimen if self.kind == "matroid" else ConstraintSpecimen
            return [specimen_of(each, first + k) for k, each in enumerate(bindings)]
        found = [ObjectiveSpecimen(each, first + k) for k, each in enumerate(bindings)]
        for specimen in found if self._is_factory else ():
            specimen.peers = found
        return found

    @property
    def _is_factory(self) -> bool:
        return isinstance(self.target, Entry | type)

    def _examples(self, seed: int) -> Iterator[Binding]:
        script, factory = self._factory()
        script.do(f"factory = {factory}")
        made_by, contract = script.namespace["factory"], _CONTRACTS[self.kind]
        if isinstance(made_by, type) and not issubclass(made_by, contract):
            line = f"import submax; assert issubclass(factory, submax.{contract.__name__})"
            script.fail(_must_subclass(made_by, contract), line)
        if unwritten := sorted(getattr(made_by, "__abstractmethods__", ())):
            message = f"{self.name} has no {' and no '.join(unwritten)} method: write it"
            script.fail(message, "assert not factory.__abstractmethods__")
        example = getattr(made_by, "example", None)
        if getattr(example, "__func__", example) in (None, contract.example.__func__):
            script.fail(
                f"{self.name} has no example(n, rng): write it, or audit an instance",
                "factory.example(4, np.random.default_rng(0))",
            )
        for number, size in enumerate(_SIZES, seed * len(_SIZES)):
            try:
                yield self._made(f".example({size}, np.random.default_rng({number}))")
            except Violation:
                if size in _REQUIRED_SIZES:
                    raise

    def _factory(self) -> tuple[Script, str]:
        """Code for the class, and a script that can run it."""
        if isinstance(self.target, Entry):
            return Script({}), f"registry().factory({self.kind!r}, {self.name!r})"
        name, module = self.target.__name__, self.target.__module__
        source = f"# {name} is the class that was audited."
        if getattr(sys.modules.get(module), name, None) is self.target:
            source = f"from {module} import {name}"
        return Script({name: Binding(self.target, source)}), name

    def _made(self, call: str) -> Binding:
        letter, contract = _LETTERS.get(self.kind, self.kind), _CONTRACTS[self.kind].__name__
        if self._is_factory:
            script, factory = self._factory()
            script.do(line := f"{letter} = {factory}{call}")
            source = "\n".join([*(each.source for each in script.bindings.values()), line])
        else:
            source = _pickled(letter, self.target)
            script = Script({letter: Binding(self.target, source)})
        plugin = script.namespace[letter]
        if not isinstance(plugin, _CONTRACTS[self.kind]):
            line = f"import submax; assert isinstance({letter}, submax.{contract})"
            script.fail(f"it gave {plugin!r:.80}, which does not subclass submax.{contract}", line)
        if self.kind in _LETTERS:
            size = f"getattr({letter}, 'n', None)"
            script.holds(f"isinstance({size}, int | np.integer) and {letter}.n >= 0",
                         "it must set n, the size of its ground set")  # fmt: skip
            return self._adopted(script, letter, source)
        return Binding(plugin, source)

    def _adopted(self, script: Script, letter: str, source: str) -> Binding:
        """The plugin as `maximize` takes it: its declarations checked, hidden methods restored."""
        plugin = script.namespace[letter]
        try:
            adopt(plugin)
        except PluginError as error:
            script.fail(str(error), f"maximize({letter}, 1)")
        script.do(line := f"from submax.core import adopt; {letter} = adopt({letter})")
        if script.namespace[letter] is plugin:
            return Binding(plugin, source)
        self.hidden += [
            name
            for name, _ in inspect.getmembers(_CONTRACTS[self.kind], inspect.isfunction)
            if not callable(getattr(plugin, name)) and name not in self.hidden
        ]
        return Binding(script.namespace[letter], f"{source}\n{line}")


def _pickled(letter: str, instance: object) -> str:
    name = type(instance).__name__
    try:
        stored = pickle.dumps(instance) if getattr(instance, "n", 0) <= _LONGEST_PICKLE else b""
    except CRASHES:
        stored = b""
    if not 0 < len(stored) <= _LONGEST_PICKLE:
        return f"# Set {letter} to the {name} that was audited."
    text = base64.b64encode(stored).decode()
    return f"{letter} = pickle.loads(base64.b64decode({text!r}))  # the {name} that was audited"


def subjects(targets: tuple[object, ...]) -> list[Subject]:
    """The plugins that `targets` stand for; with none, everything registered."""
    if not targets:
        return [Subject(entry.kind, entry.name, entry) for entry in registry().entries()]
    found = [subject for target in targets for subject in _meant(target)]
    return list({id(subject.target): subject for subject in found}.values())


def _meant(target: object) -> list[Subject]:
    if isinstance(target, str):
        if _is_import_path(target):
            return _meant(_imported(target))
        return [Subject(entry.kind, entry.name, entry) for entry in _named(target)]
    made_by = target if isinstance(target, type) else type(target)
    for kind, contract in _CONTRACTS.items():
        if issubclass(made_by, contract):
            return [Subject(kind, made_by.__name__, target)]
    for method, contract in _REQUIRED.items():
        if callable(getattr(made_by, method, None)):
            raise InputError(_must_subclass(made_by, contract))
    raise InputError(
        "audit takes a registered name, or an objective, constraint, sampler, rounding scheme, "
        f"solver, search or bound or its class, not {target!r:.80}"
    )


def _must_subclass(made_by: type, contract: type) -> str:
    return f"{made_by.__name__} must subclass submax.{contract.__name__}"


def _is_import_path(name: str) -> bool:
    module, colon, _ = name.partition(":")
    registered = any(entry.name == name for entry in registry().entries())
    return bool(colon) and module not in _CONTRACTS and not registered


def _imported(path: str) -> object:
    try:
        found: object = pkgutil.resolve_name(path)
    except CRASHES as error:
        raise InputError(f"{path!r} cannot be imported: {described(error)}") from error
    if isinstance(found, str):
        raise InputError(f"{path!r} is text, not a plugin or its class")
    return found


def canonical(package: str) -> str:
    """A package's name as pip compares it."""
    return re.sub(r"[-_.]+", "-", package).lower()


def _named(name: str) -> list[Entry]:
    spellings: dict[str, list[Entry]] = {}
    for entry in registry().entries():
        for spelling in {
            entry.name,
            f"{entry.kind}:{entry.name}",
            KINDS[entry.kind],
            entry.package,
        }:
            spellings.setdefault(spelling, []).append(entry)
    if name in spellings:
        return spellings[name]
    if owned := [e for e in registry().entries() if canonical(e.package) == canonical(name)]:
        return owned
    advice = near_names(name, spellings)
    trouble = "".join(f" Note: {problem}" for problem in registry().problems)
    raise InputError(f"no plugin is named {name!r}. {advice}`submax plugins` lists them.{trouble}")
