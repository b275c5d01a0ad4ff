"""The cache of compiled code: never stale, and whatever is wrong with it costs only a compile."""

import ast
import os
import re
import shutil
import subprocess
import sys

import pytest
from shared_data import PROJECT

RANK = "import submax as sm; print(sm.__file__, sm.Partition([0, 0, 0, 1], 2).rank())"
HELPER = """
from submax.plugins.kit import jitable

@jitable
def factor():
    return 2
"""
KERNELS = """
from submax.plugins.kit import jit
from .helper import factor

@jit
def scaled(x):
    return x * factor()
"""
SCALE = "from mine.kernels import scaled; print(scaled(3), scaled(1.25))"


def start(code, folder, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    settings = inherited | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"} | settings
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    return subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True, cwd=folder)


def printed(process):
    words = process.communicate()[0].split()
    assert process.returncode == 0
    return words


def compiled_files(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nbc")}


@pytest.fixture
def install(tmp_path):
    """A copy of submax that a test may change."""
    package, leave_out = tmp_path / "site" / "submax", shutil.ignore_patterns("__pycache__")
    shutil.copytree(PROJECT / "api", package, ignore=leave_out)
    for folder in ("core", "engine", "plugins"):
        shutil.copytree(PROJECT / folder, package / folder, ignore=leave_out)
    return package


@pytest.fixture
def plugin(tmp_path):
    """Someone else's package, whose compiled function calls a helper in another file."""
    (package := tmp_path / "mine").mkdir()
    for name, source in ("__init__", ""), ("helper", HELPER), ("kernels", KERNELS):
        (package / f"{name}.py").write_text(source)
    return package


def test_a_read_only_install_caches_in_the_users_folder(install, tmp_path):
    # A file in the way stops even a user whom permissions do not.
    for marker in list(install.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()
    home = dict.fromkeys(("XDG_CACHE_HOME", "HOME"), str(cache := tmp_path / "cache"))
    assert printed(start(RANK, install.parent, **home)) == [str(install / "__init__.py"), "3"]
    first = compiled_files(cache)
    printed(start(RANK, install.parent, **home))
    assert compiled_files(cache) == first != {}


def test_an_upgrade_of_a_helper_reaches_its_callers_in_other_files(install):
    code = "import submax as sm; s = sm.Partition([0], 1).incremental(); s.add(0)\n"
    code += "print(s.members.size[0])"
    (helper,) = install.glob("plugins/constraints/base.py")
    mended = helper.read_text()
    helper.write_text(mended.replace("bag.size[0] += 1", "bag.size[0] += 7"))
    assert printed(start(code, install.parent)) == ["7"]
    helper.write_text(mended)
    assert printed(start(code, install.parent)) == ["1"]


def test_a_plugin_is_compiled_again_when_it_or_submax_changes(plugin, install):
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (plugin.parent, install.parent)))}
    assert printed(start(SCALE, plugin.parent, **paths)) == ["6", "2.5"]
    (plugin / "helper.py").write_text(HELPER.replace("2", "4"))
    assert printed(start(SCALE, plugin.parent, **paths)) == ["12", "5.0"]
    before = compiled_files(plugin)
    (install / "core" / "new.py").write_text("CHANGED = True\n")
    printed(start(SCALE, plugin.parent, **paths))
    assert not before.items() & compiled_files(plugin).items()
    assert before.keys() == compiled_files(plugin).keys()


GUARDED = """
from submax.plugins import kit
from {}helper import factor

class State(kit.NativeIncremental):
    @kit.kernel
    def gain(self, element):
        return factor() * element

    @kit.kernel
    def add(self, element):
        pass

    @kit.kernel
    def remove(self, element):
        pass

print(State().gain(3))
"""


@pytest.mark.parametrize("prefix", ["mine.", ""])
def test_a_kernel_run_as_a_script_is_cached_and_sees_a_changed_helper(plugin, prefix):
    (plugin / "state.py").write_text(GUARDED.format(prefix))
    code = f"import runpy; runpy.run_module('{prefix}state', run_name='__main__', alter_sys=True)"
    folder = plugin.parent if prefix else plugin
    assert printed(start(code, folder)) == ["6.0"]
    written = compiled_files(plugin)
    assert (printed(start(code, folder)), compiled_files(plugin)) == (["6.0"], written)
    assert len(written) == 3
    (plugin / "helper.py").write_text(HELPER.replace("2", "4"))
    assert printed(start(code, folder)) == ["12.0"]


def flip_a_byte(one, other):
    content = bytearray(one.read_bytes())
    content[len(content) // 2] ^= 1
    one.write_bytes(content)


def swap(one, other):
    first, second = one.read_bytes(), other.read_bytes()
    one.write_bytes(second)
    other.write_bytes(first)


def block(one, other):
    one.unlink()
    (one / "in the way").mkdir(parents=True)


def test_a_damaged_or_unwritable_file_costs_a_compile(plugin):
    printed(start(SCALE, plugin.parent))
    files = sorted(compiled_files(plugin))
    for damage in (flip_a_byte, swap, lambda one, _: one.write_bytes(b""), block):
        damage(*files)
        assert printed(start(SCALE, plugin.parent)) == ["6", "2.5"]
    assert sorted((plugin / "__pycache__").iterdir()) == files


def test_with_nowhere_to_write_or_no_file_it_still_compiles(plugin):
    (blocked := plugin / "__pycache__").touch()
    nowhere = dict.fromkeys(("XDG_CACHE_HOME", "HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    code = f"{SCALE}; from mine.kernels import jit; print(jit(lambda x: x + 1)(1))"
    assert printed(start(code, plugin.parent, **nowhere)) == ["6", "2.5", "2"]


def test_processes_that_write_at_once_keep_their_types_apart(plugin):
    calls = ("3", "1.25", "2j")
    code = "from mine.kernels import scaled; print(*map(scaled, [{}]))"
    racing = [start(code.format(call), plugin.parent) for call in calls]
    assert [printed(each) for each in racing] == [["6"], ["2.5"], ["4j"]]
    written = compiled_files(plugin)
    assert printed(start(code.format(", ".join(calls)), plugin.parent)) == ["6", "2.5", "4j"]
    assert compiled_files(plugin) == written


PLAIN_PYTHON = """
import numpy as np, released, submax as sm
rng = np.random.default_rng(0)
problems = [(f, 4) for f in released.objectives(14, rng).values()]
problems += [(sm.FacilityLocation(rng.random((14, 200), np.float32)), 4)]
for entry in sm.registry().entries("matroid"):
    problems += [(sm.Cut.example(m.n, rng), m) for m in [entry.load().example(9, rng)]]
problems += [(sm.Cut.example(9, rng), sm.Linear(rng.integers(7, size=(9, 3)), 7))]
for f, constraint in problems:
    for solver in ("greedy", "accelerated"):
        print(sm.maximize(f, constraint, solver=solver, epsilon=0.3).value)
    result = sm.maximize(f, constraint, effort=0.003)
    assert result.value <= result.upper_bound < np.inf
"""


def test_everything_runs_as_plain_python_with_the_same_answers():
    support = PROJECT / "tests" / "support"
    plain, compiled = (start(PLAIN_PYTHON, support, NUMBA_DISABLE_JIT=flag) for flag in "10")
    values = [list(map(float, printed(each))) for each in (plain, compiled)]
    assert len(values[0]) > 70
    assert values[0] == pytest.approx(values[1], rel=1e-11)


def test_no_reordered_function_shares_numbas_whole_powers_with_a_strict_one():
    # With `** 2` in one, semidefinite bounds depended on what had been compiled before.
    trees = [ast.parse(path.read_bytes()) for path in (PROJECT / "plugins").rglob("*.py")]
    reordered = [
        node
        for tree in trees
        for node in ast.walk(tree)
        if any(ast.unparse(each).endswith("simd") for each in getattr(node, "decorator_list", ()))
    ]
    assert "_mix" in [function.name for function in reordered]
    assert [f.name for f in reordered if re.search(r"\*\*=? \d+\b(?!\.)", ast.unparse(f))] == []
