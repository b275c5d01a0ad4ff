"""Programs written for release 0.1.0 keep working, and what it stored still opens.

The files in 0.1.0/ were written by that release. They never change.
"""

import functools
import inspect
import json
import pickle
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import released

import submax as sm
import submax.core

STORED = Path(__file__).parent / "0.1.0"
surface, runs = functools.cache(released.surface), functools.cache(released.runs)


def stored(name):
    return json.loads((STORED / name).read_text())


def assert_takes_the_same_calls(old, new):
    """Parameters keep their names, places and defaults. New ones are optional, and come last."""
    if old is None:
        return
    keywords = [each for each in old if each[1] in ("KEYWORD_ONLY", "VAR_KEYWORD")]
    placed = [each for each in old if each not in keywords]
    assert new[: len(placed)] == placed
    assert [each for each in keywords if each not in new] == []
    assert [each for each in new if each not in old and each[2] is None] == []


@pytest.mark.parametrize(("name", "old"), stored("names.json").items(), ids=stored("names.json"))
def test_public_names_keep_their_signatures(name, old):
    new = surface()["names"][name]
    assert_takes_the_same_calls(old["call"], new["call"])
    for member, call in old.get("members", {}).items():
        assert_takes_the_same_calls(call, new["members"][member])
    if name.endswith(":Problem"):
        # Its methods are declared in core and written in the engine.
        posed = sm.verify.pose(sm.Modular([1, 2]), 1)
        assert sm.Problem(posed.objective, posed.matroid, posed.options).value([1]) == 2
    else:
        assert new.get("required") == old.get("required")


def test_core_and_the_front_door_give_the_same_objects():
    names = [name.partition(":")[2] for name in stored("names.json") if "core:" in name]
    assert len(names) == 27
    assert all(getattr(sm, name) is getattr(submax.core, name) for name in {*names} - {"Halt"})


@pytest.mark.parametrize("name", stored("plugins.json"))
def test_registered_names_and_the_paths_that_pickles_hold_stay(name):
    old, factory = stored("plugins.json")[name], sm.registry().factory(*name.split(":"))
    assert_takes_the_same_calls(old["call"], released.parameters(factory))
    assert pkgutil.resolve_name(old["path"]) is factory
    assert inspect.isclass(factory)


@pytest.mark.parametrize("command", stored("commands.json"))
def test_flags_stay(command):
    flags = surface()["commands"][command]
    for flag, (*meaning, choices) in stored("commands.json")[command].items():
        assert flags[flag][:-1] == meaning, flag
        assert set(choices) <= set(flags[flag][-1]), flag


def assert_has_the_fields(old, new, path=""):
    """Every field is still there, and of its type."""
    assert type(new) is type(old), path
    if isinstance(old, dict):
        for key in old:
            assert_has_the_fields(old[key], new[key], f"{path}.{key}")


def test_result_json_keeps_its_fields_and_their_meaning():
    old, new = stored("result.json"), released.continuous_result().to_dict()
    assert_has_the_fields(old, new)
    for key in old.keys() - {"stats"}:
        assert new[key] == pytest.approx(old[key]), key


@pytest.mark.parametrize(
    ("name", "report", "rows"),
    [
        ("audit.json", lambda: sm.verify.audit("uniform", "modular"), "checks"),
        ("proof.json", lambda: sm.verify.prove(), "claims"),
    ],
)
def test_reports_keep_their_fields_and_their_rows(name, report, rows):
    old, new = stored(name), report().to_dict()
    assert_has_the_fields(old, new)
    assert new["format_version"] == old["format_version"]
    by_name = {(row.get("plugin"), row["name"]): row for row in new[rows]}
    for row in old[rows]:
        assert_has_the_fields(row, by_name[row.get("plugin"), row["name"]])


def test_a_journal_resumes_with_only_its_spot_checks(tmp_path):
    resumed = released.small_result(journal=shutil.copy(STORED / "journal.jsonl", tmp_path))
    fresh = released.small_result()
    assert released.answer(resumed)["selected"] == released.answer(fresh)["selected"]
    assert resumed.value == pytest.approx(fresh.value)
    assert resumed.stats.value_calls <= 3 < fresh.stats.value_calls


def test_a_pickled_result_opens_whole():
    result = pickle.loads((STORED / "result.pickle").read_bytes())
    old, new = stored("result.json"), result.to_dict()
    assert {key: new[key] for key in old if key != "stats"} == {
        key: value for key, value in old.items() if key != "stats"
    }
    assert len(result.steps) == 10
    assert result.stats.stages == tuple(old["stats"]["stages"])
    assert "upper bound" in repr(pickle.loads(pickle.dumps(result)))


def test_fitted_selectors_open_and_fit_again():
    fitted = pickle.loads((STORED / "selectors.pickle").read_bytes())
    for old, new in zip(fitted, released.selectors(), strict=True):
        assert (old.objective, type(old.solver)) == (new.objective, type(new.solver))
        chosen, value = old.get_support(indices=True).tolist(), old.result_.value
        assert chosen == sorted(old.result_.selected.tolist())
        assert old.fit(released.ROWS).result_.value == pytest.approx(value)


def test_pickles_open_in_a_process_that_has_imported_nothing():
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    printed = subprocess.check_output([sys.executable, "-c", code, STORED / "selectors.pickle"])
    assert int(printed) == len(released.selectors())


@pytest.mark.parametrize("name", stored("answers.json"))
def test_seeded_problems_get_the_same_sets_and_bounds(name):
    old, new = stored("answers.json")[name], released.answer(runs()[name]())
    assert (new["selected"], new["status"]) == (old["selected"], old["status"])
    assert (new["value"], new["guarantee"]) == pytest.approx((old["value"], old["guarantee"]))
    # Some bounds are proposed in float32, whose last digits differ between processors.
    assert new["upper_bound"] == pytest.approx(old["upper_bound"], rel=1e-4)
