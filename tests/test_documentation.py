"""Every example in a docstring, the README and the docs runs."""

import ast
import asyncio
import doctest
import importlib
import inspect
import re
import runpy

import pytest
from shared_data import PROJECT

import submax

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
PACKAGES = [
    "submax",
    "submax.core",
    "submax.engine",
    "submax.plugins",
    "submax.reference",
    "submax.verify",
]


def modules_with_examples():
    folders = {"submax": "api"} | {name: name.removeprefix("submax.") for name in PACKAGES[1:]}
    for package, folder in folders.items():
        for path in sorted((PROJECT / folder).rglob("*.py")):
            if ">>>" in path.read_text(encoding="utf-8"):
                parts = path.relative_to(PROJECT / folder).with_suffix("").parts
                yield ".".join((package, *parts)).removesuffix(".__init__")


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted > 0
    assert outcome.failed == 0


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for block in blocks(page):
        code = compile(block, page.name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        outcome = eval(code, names)
        if inspect.iscoroutine(outcome):
            asyncio.run(outcome)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!\w+://|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize(
    "kind", ["objective", "matroid", "sampler", "rounding", "solver", "search", "bound"]
)
def test_every_plugin_is_in_the_docs(kind):
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    for entry in submax.registry().entries(kind):
        assert re.search(rf"`\"?({entry.name}|(sm\.)?{entry.load().__name__})\b", text), entry.name


def test_the_main_job(capsys):
    results = runpy.run_path(PROJECT / "examples" / "summarise_digits.py")["results"]
    assert len(results["auto"].selected) == 50
    assert results["auto"].value >= results["greedy"].value
    assert "0.2665" in capsys.readouterr().out
