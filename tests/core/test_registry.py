import asyncio
import os
import subprocess
import sys
import warnings
from importlib import metadata

import pytest
from registering import plugin

import submax as sm
from submax.core._registry import Registry


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package with an entry point on the path."""
    monkeypatch.delenv("SUBMAX_BUILTIN_ONLY")
    monkeypatch.syspath_prepend(tmp_path)
    sm_points = [p for p in metadata.entry_points(group="submax") if p.dist.name == "submax"]
    monkeypatch.setattr(
        metadata,
        "entry_points",
        lambda group: [
            *(p for d in metadata.distributions(path=[str(tmp_path)]) for p in d.entry_points),
            *sm_points,
        ],
    )
    modules = []

    def write(package, source):
        modules.append(module := f"{package}_hooks")
        (tmp_path / f"{module}.py").write_text(f"import submax as sm\n{source}\n")
        folder = tmp_path / f"{package}-1.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[submax]\nhooks = {module}\n")

    yield write
    for module in modules:
        sys.modules.pop(module, None)


def naming(name, hook="submax_objectives"):
    return f"@sm.hookimpl\ndef {hook}(): return {{{name!r}: dict}}"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import absent_module", "absent_module"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def submax_objectives(): return {}", "no function marked with @submax.hookimpl"),
        (naming("typo", "submax_objective"), "unknown hook 'submax_objective'"),
        ("@sm.hookimpl\ndef submax_solvers(extra): ...", "faulty hook"),
        ("@sm.hookimpl\ndef submax_solvers(): raise SystemExit('no')", "SystemExit"),
        ("@sm.hookimpl\nasync def submax_solvers(): 1 / 0", "ZeroDivisionError"),
        ("@sm.hookimpl\ndef submax_solvers(): return []", "must map names to factories"),
        ("@sm.hookimpl\ndef submax_solvers(): return {'x': 3}", "not a name with a factory"),
        (naming("modular"), "package submax already has that name"),
        (naming("first"), "package aaa already has that name"),
    ],
)
def test_a_faulty_plugin_is_named_and_the_others_work(install, source, message):
    install("aaa", naming("first"))
    install("faulty", source)
    install("zzz", naming("last"))
    found = Registry()
    with pytest.warns(RuntimeWarning, match="package faulty"):
        found.discover()
    (problem,) = found.problems
    assert message in problem
    assert found.factory("objective", "first") is found.factory("objective", "last") is dict
    assert found.factory("objective", "modular") is sm.Modular
    with pytest.raises(sm.InputError, match="package faulty"):
        found.factory("solver", "x")


def test_later_plugins_load_where_warnings_are_errors(install):
    install("faulty", "1 / 0")
    install("zzz", naming("last"))
    found = Registry()
    with warnings.catch_warnings(action="error"), pytest.raises(RuntimeWarning):
        found.discover()
    assert found.factory("objective", "last") is dict


def test_other_packages_can_be_left_out(install, monkeypatch):
    install("aaa", naming("first"))
    monkeypatch.setenv("SUBMAX_BUILTIN_ONLY", "1")
    found = Registry()
    found.discover()
    assert {entry.package for entry in found.entries()} == {"submax"}


def test_an_async_hook_is_awaited_in_and_out_of_a_running_loop():
    async def hook():
        await asyncio.sleep(0)
        return {"mine": dict}

    def registered():
        found = Registry()
        found.register(plugin(submax_matroids=hook))
        return found.factory("matroid", "mine")

    async def inside():
        return registered()

    assert registered() is asyncio.run(inside()) is dict


def test_an_async_hook_may_use_the_registry_that_is_being_filled(install, tmp_path):
    install(
        "aliases",
        "@sm.hookimpl\nasync def submax_objectives():\n"
        "    return {'sums': sm.registry().factory('objective', 'modular')}",
    )
    code = "import submax as sm; print(sm.registry().factory('objective', 'sums').__name__)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, timeout=120)
    assert printed.strip() == b"Modular"


def test_a_name_given_as_text_is_imported_when_used():
    found = Registry()
    names = {"good": "builtins:dict", "bad": "absent_module:Thing"}
    found.register(plugin(submax_solvers=lambda: names), "lazy")
    assert found.factory("solver", "good") is dict
    with pytest.raises(sm.PluginError, match="solver 'bad' of package lazy failed to load"):
        found.factory("solver", "bad")


def test_removing_a_plugin_keeps_the_rest_of_its_package():
    found = Registry()
    kept, removed = (plugin(submax_solvers=lambda n=name: {n: dict}) for name in "ab")
    found.register(kept, "both")
    found.register(removed, "both")
    with pytest.raises(sm.PluginError, match="package both"):
        found.register(plugin(submax_typo=lambda: None), "both")
    found.unregister(removed)
    found.unregister(removed)
    assert [entry.name for entry in found.entries()] == ["a"]


@pytest.mark.parametrize(
    ("kind", "name", "near"),
    [("solver", "gredy", "greedy"), ("objective", "FacilityLocation", "facility_location")],
)
def test_an_unknown_name_lists_the_near_ones(kind, name, near):
    with pytest.raises(sm.InputError, match=f"unknown {kind} '{name}'. Did you mean '{near}'"):
        sm.registry().factory(kind, name)


def test_a_wrong_kind_or_name_is_an_input_error():
    with pytest.raises(sm.InputError, match="kind must be one of objective"):
        sm.registry().entries("solvers")
    with pytest.raises(sm.InputError, match=r"unknown solver \[3\]"):
        sm.registry().factory("solver", [3])
