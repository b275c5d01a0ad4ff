"""What a release is held to: its surface, its stored files and its answers.

`python tests/support/released.py FOLDER` records them from the installed version. Do that once
for each release, and never for a folder that exists.
"""

import functools
import importlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import click
import numpy as np
from scipy import sparse

import submax as sm
from submax._cli import main
from submax.sklearn import SubsetSelector

MODULES = ("submax", "submax.core", "submax.reference", "submax.verify", "submax.sklearn")
ROWS = np.random.default_rng(0).random((30, 3))
SOLVERS = "auto greedy accelerated measured continuous threshold aided twin stochastic distributed"


def parameters(function):
    """Each parameter's name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def _described(thing):
    if not inspect.isclass(thing):
        return {"call": parameters(thing) if callable(thing) else None}
    ours = [each for each in thing.__mro__ if each.__module__.startswith("submax")]
    names = {name for each in ours for name in vars(each) if not name.startswith("_")}
    members = {name: getattr(thing, name) for name in sorted(names)}
    return {
        "call": parameters(thing),
        "required": sorted(getattr(thing, "__abstractmethods__", ())),
        "members": {k: parameters(v) if inspect.isroutine(v) else None for k, v in members.items()},
    }


def surface():
    """Public names with their signatures, registered names with their modules, and the flags."""
    modules = map(importlib.import_module, MODULES)
    return {
        "names": {
            f"{module.__name__}:{name}": _described(getattr(module, name))
            for module in modules
            for name in module.__all__
        },
        "plugins": {
            f"{entry.kind}:{entry.name}": {
                "path": f"{entry.load().__module__}:{entry.load().__name__}",
                "call": parameters(entry.load()),
            }
            for entry in sm.registry().entries()
        },
        "commands": {
            name: {flag: _option(each) for each in command.params for flag in _flags(each)}
            for name, command in main.commands.items()
        },
    }


def _flags(parameter):
    return [*parameter.opts, *parameter.secondary_opts]


def _option(parameter):
    default = parameter.default if isinstance(parameter.default, str | int | float) else None
    choices = list(parameter.type.choices) if isinstance(parameter.type, click.Choice) else []
    flag = getattr(parameter, "is_flag", False)
    return [flag, parameter.multiple, parameter.required, None if flag else default, choices]


def objectives(n, rng):
    """An objective of each family, on n elements."""
    similar = sm.similarity(rng.random((n, 3)))
    arcs = rng.random((n, n)) * (rng.random((n, n)) < 6 / n)
    covers = rng.random((n, 2 * n)) < 4 / n
    features, costs = rng.random((n, 8)) ** 4, sm.Modular(rng.random(n))
    location, cut = sm.FacilityLocation(similar), sm.Cut(sparse.csr_array(arcs + arcs.T))
    chances = sm.Coverage(covers * rng.random(covers.shape))
    half = slice(n // 2)
    return {
        "facility": location,
        "sparse facility": sm.FacilityLocation(sm.similarity(features, neighbors=5)),
        "cut": cut,
        "graph cut": sm.GraphCut(similar, 0.9),
        "coverage": sm.Coverage(covers, rng.random(2 * n)),
        "chances": chances,
        "features": sm.FeatureBased(features),
        "saturated": sm.SaturatedCoverage(similar, 0.1),
        "revenue": sm.Revenue(arcs),
        "linear revenue": sm.Revenue(arcs, 1.0),
        "log-det": sm.LogDet(similar),
        "information": sm.MutualInformation(similar + 0.1 * np.eye(n)),
        "influence": sm.Influence(arcs / 3, scenarios=10),
        "modular": costs,
        "multiple": 2.5 * location,
        "opening costs": location - 3 * costs,
        "two locations": location + sm.FacilityLocation(arcs),
        "two cuts": cut + sm.GraphCut(similar / n) - costs,
        "mixed": chances + sm.FeatureBased(features) + cut,
        "chances less costs": chances - costs,
        "welfare": sm.Welfare([sm.FacilityLocation(each[half]) for each in (similar, arcs)]),
        "cut welfare": sm.Welfare([sm.GraphCut(each[half, half]) for each in (similar, arcs)]),
        "black box": sm.Function(cut.value, n),
    }


def limits(n, rng):
    """Constraints and options, of the kinds that take different paths."""
    groups, k = np.arange(n) % 4, n // 6
    return {
        "size": (k, {}),
        "quotas": (sm.Partition(groups, k // 2, k, minimum=1), {"include": [1], "exclude": [2]}),
        "forest": (sm.Graphic(rng.integers(k, size=(n, 2))), {"fill": True}),
    }


def runs(n=60, seed=0):
    """Named solves: `auto` under every kind of limit, and the other solvers in turn."""
    rng, solvers = np.random.default_rng(seed), SOLVERS.split()[1:]
    kinds, found = list(limits(n, rng).items()), {}
    for number, (family, f) in enumerate(objectives(n, rng).items()):
        for turn, (kind, (constraint, options)) in enumerate(kinds, number):
            for solver in ("auto", solvers[(turn + 2 * number) % len(solvers)]):
                found[f"{family}, {kind}, {solver}"] = functools.partial(
                    sm.maximize, f, constraint, solver=solver, seed=seed, **options
                )
    return found


def answer(result):
    fields = ("selected", "value", "upper_bound", "guarantee", "status")
    return {name: result.to_dict()[name] for name in fields}


def small_result(**options):
    f = sm.Function(sm.GraphCut(sm.similarity(ROWS)).value, len(ROWS))
    return sm.maximize(f, 2, solver="greedy", **options)


def continuous_result():
    return sm.maximize(sm.GraphCut(sm.similarity(ROWS)), 4, solver="accelerated")


def selectors():
    """Selectors that hold each objective class and each solver."""
    made = sm.registry().factory
    names = "facility_location graph_cut cut coverage feature_based log_det mutual_information"
    found = [SubsetSelector(3, objective=made("objective", name)) for name in names.split()]
    found.append(SubsetSelector(3, objective=sm.SaturatedCoverage))
    found[-1].set_params(objective_params={"fraction": 0.2})
    return found + [SubsetSelector(3, solver=made("solver", name)()) for name in SOLVERS.split()]


def _record(folder):
    def write(name, content):
        (folder / name).write_text(json.dumps(content, indent=1) + "\n")

    def write_lines(name, content):
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")

    for part, content in surface().items():
        write_lines(f"{part}.json", content)
    write_lines("answers.json", {name: answer(run()) for name, run in runs().items()})
    small_result(journal=folder / "journal.jsonl")
    write("result.json", continuous_result().to_dict())
    write("audit.json", sm.verify.audit("uniform", "modular").to_dict())
    write("proof.json", sm.verify.prove().to_dict())
    (folder / "result.pickle").write_bytes(pickle.dumps(continuous_result()))
    fitted = [selector.fit(ROWS) for selector in selectors()]
    (folder / "selectors.pickle").write_bytes(pickle.dumps(fitted))


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    _record(Path(sys.argv[1]))
