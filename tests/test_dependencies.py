"""pyproject.toml declares what the source imports, and no more."""

import ast
import re
import sys
import tomllib

from shared_data import PROJECT

SETTINGS = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))
REQUIRED = SETTINGS["project"]["dependencies"]
# What only developers install is of no use to a user.
OPTIONAL = [
    requirement
    for extra, requirements in SETTINGS["project"]["optional-dependencies"].items()
    if extra not in ("bench", "dev")
    for requirement in requirements
]
MODULE_OF = {"faiss-cpu": "faiss", "scikit-learn": "sklearn"}
# Whoever calls `audit_tests` has pytest, and whoever passes in a NetworkX graph has networkx.
USERS_OWN = {"pytest": "audit_tests", "networkx": "_adjacency"}


def modules(requirements):
    names = (re.match(r"[\w.-]+", requirement)[0].lower() for requirement in requirements)
    return {MODULE_OF.get(name, name.replace("-", "_")) for name in names}


def imports(node, function=None):
    """Each top-level module that is imported under `node`, with the function that does it."""
    if isinstance(node, ast.Import):
        yield from ((alias.name.partition(".")[0], function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and not node.level:
        yield node.module.partition(".")[0], function
    elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        function = node.name
    for child in ast.iter_child_nodes(node):
        yield from imports(child, function)


def third_party_imports():
    return {
        (module, function, path.relative_to(PROJECT).as_posix())
        for folder in SETTINGS["tool"]["setuptools"]["package-dir"].values()
        for path in (PROJECT / folder).rglob("*.py")
        for module, function in imports(ast.parse(path.read_bytes()))
        if module != "submax" and module not in sys.stdlib_module_names
    }


def test_every_import_is_declared():
    declared = modules(REQUIRED + OPTIONAL)
    undeclared = {
        (module, path)
        for module, function, path in third_party_imports()
        if module not in declared and (module, function) not in USERS_OWN.items()
    }
    assert undeclared == set()


def test_every_dependency_is_imported():
    imported = {module for module, _, _ in third_party_imports()}
    assert modules(REQUIRED + OPTIONAL) - imported == set()


def test_numba_has_a_ceiling():
    """The kernels use Numba's internals, which any minor release may change."""
    (numba,) = (each for each in REQUIRED if modules([each]) == {"numba"})
    assert re.search(r"<\s*0\.\d+", numba)
