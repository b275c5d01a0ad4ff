"""What authors are told to import exists, is typed, and is enough."""

import ast
import inspect
import re
import runpy
import subprocess
import sys

import pytest
from shared_data import PROJECT

import submax as sm
from submax.plugins import kit


def test_every_public_name_resolves_and_importing_loads_nothing_heavy():
    assert all(getattr(sm, name) is not None for name in dir(sm))
    code = "import sys, submax; print({'numba', 'scipy', 'sympy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"


@pytest.mark.parametrize("kind", ["solver", "sampler", "rounding"])
def test_every_built_in_strategy_has_a_stable_import(kind):
    classes = {made for _, made in inspect.getmembers(getattr(sm, f"{kind}s"), inspect.isclass)}
    assert classes == {entry.load() for entry in sm.registry().entries(kind)}


def test_the_kit_is_documented():
    page = (PROJECT / "docs" / "kit.md").read_text(encoding="utf-8")
    assert [name for name in kit.__all__ if not re.search(rf"`@?{name}[`(]", page)] == []


def test_mypy_knows_every_name_and_rejects_a_misspelt_one(tmp_path):
    wrong = ["sm.Partiton", "sm.verify.audti", "sm.solvers.Gredy", "core.maximise", "kit.kernal"]
    right = [f"sm.{name}" for name in [*dir(sm), "__version__"]] + ["core.maximize"]
    lines = ["import submax as sm", "from submax import core", "from submax.plugins import kit"]
    (tmp_path / "uses.py").write_text("\n".join(lines + right + wrong))
    command = [sys.executable, "-m", "mypy", "--strict", "uses.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    refused = re.findall(r'^uses.py:\d+: error: Module.* has no attribute "(\w+)"', printed, re.M)
    assert refused == [name.rpartition(".")[2] for name in wrong], printed
    assert f"Found {len(wrong)} errors" in printed


def test_the_benchmarks_outside_plugins_use_only_stable_names_and_pass_the_audit():
    path = PROJECT / "benchmarks" / "outside_plugins.py"
    stable = {"sm": sm.__all__, "kit": kit.__all__}
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("submax"):
            assert ast.unparse(node) == "from submax.plugins import kit"
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in stable:
            assert node.attr in stable[node.value.id]
    names = runpy.run_path(path)
    report = sm.verify.audit(
        *(names[each] for each in ("Roots", "RootTangents", "EdgeCut", "Quotas"))
    )
    assert report.ok, report
