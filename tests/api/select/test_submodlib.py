"""Each expression of docs/migrating.md has submodlib's values, which are stored beside this file.

Run this file to store them anew from submodlib 0.0.3.
"""

import functools
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import submax as sm

STORED = Path(__file__).with_name("submodlib_values.json")
PAGE = (Path(__file__).parents[3] / "docs" / "migrating.md").read_text(encoding="utf-8")
EXPRESSIONS = dict(re.findall(r"^\| `(\w+Function)` \| `(sm\..*)` \|$", PAGE, re.M))
SUBSETS = [[4], [0, 7], [1, 2, 5, 11], [0, 3, 4, 6, 8, 9, 10]]
KNOWN = {"FacilityLocation": {}, "GraphCut": {"redundancy": 0.4}, "LogDeterminant": {"ridge": 0.4}}


@functools.cache
def names():
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], found := {})
    return found


def peers(submodlib):
    v = SimpleNamespace(**names())
    covers = [set(np.flatnonzero(row > 0.5).tolist()) for row in v.C]
    asked, barred = (set(np.flatnonzero(each).tolist()) for each in (v.asked, v.barred))
    on_queries, rest = {"query_sijs": v.Q}, v.every[14:, 14:]
    arguments = {
        "FacilityLocation": (["dense", False], {"sijs": v.S}),
        "GraphCut": (["dense", v.lam, False], {"ggsijs": v.S}),
        "LogDeterminant": (["dense", v.lam, v.S], {}),
        "FeatureBased": ([v.X.tolist(), 4, False], {}),
        # It takes only features, whose cosines are S if they are the rows of a root of S.
        "Clustered": (["FacilityLocation", root(v.S), "multi", v.labels.tolist(), 3], {}),
        "FacilityLocationMutualInformation": ([2, v.S, v.Q], {"magnificationEta": v.eta}),
        "FacilityLocationVariantMutualInformation": ([2, v.Q], {"queryDiversityEta": v.eta}),
        "FacilityLocationConditionalMutualInformation": (
            [2, 3, v.S, v.Q, v.P],
            {"magnificationEta": v.eta, "privacyHardness": v.nu},
        ),
        "GraphCutMutualInformation": ([2], on_queries),
        "ConcaveOverModular": ([2, v.Q], {"queryDiversityEta": v.eta}),
        "DisparitySum": (["dense", v.S], {}),
    }
    for suffix, nu in ("", v.nu), (" at 1", 1):
        for name, given in {
            "FacilityLocation": [3, v.S, v.P],
            "GraphCut": [3, v.lam, v.S, v.P],
            "LogDeterminant": [3, v.lam, v.S, v.P, rest],
        }.items():
            arguments[f"{name}ConditionalGain{suffix}"] = given, {"privacyHardness": nu}
    for name, given in {
        "SetCover": [covers, 5],
        "ProbabilisticSetCover": [v.C.tolist(), 5],
    }.items():
        arguments[name] = given, {"concept_weights": v.w.tolist()}
        for kind, concepts in {
            "MutualInformation": [asked],
            "ConditionalGain": [barred],
            "ConditionalMutualInformation": [asked, barred],
        }.items():
            ordered = given if name == "SetCover" else given[::-1]
            arguments[name + kind] = [*ordered, *concepts, v.w.tolist()], {}
    for key, (placed, keywords) in arguments.items():
        yield key, getattr(submodlib, f"{key.split()[0]}Function")(12, *placed, **keywords)


def root(matrix):
    variances, axes = np.linalg.eigh(matrix)
    return axes * np.sqrt(variances.clip(0))


def values_of(submodlib):
    return {key: [f.evaluate(set(each)) for each in SUBSETS] for key, f in peers(submodlib)}


def assert_matches(f, key):
    # submodlib computes in float32.
    stored = json.loads(STORED.read_text())[key]
    assert list(map(f, SUBSETS)) == pytest.approx(stored, rel=1e-5, abs=2e-6)


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_each_expression(name):
    assert_matches(eval(EXPRESSIONS[name], names()), name.removesuffix("Function"))


@pytest.mark.parametrize(
    ("name", "objective"),
    list(zip(KNOWN, ["facility_location", "graph_cut", "log_det"], strict=True)),
)
def test_known_rows_give_the_conditional_gains(name, objective):
    terms = {"objective": objective, "set": KNOWN[name], "known": names()["private"]}
    found = sm.select(names()["X"], 2, metric="cosine", solver="greedy", **terms)
    assert_matches(found.objective, f"{name}ConditionalGain at 1")


def test_within_gives_the_clustered_function():
    found = sm.select(names()["X"], 2, metric="cosine", within=names()["labels"], solver="greedy")
    assert_matches(found.objective, "Clustered")


def test_the_sum_of_disparities_is_a_cut_at_a_fixed_size():
    f = eval(re.search(r"half of `(.*?)`", PAGE)[1], names())
    assert_matches(lambda s: (f(s) + len(s) * (len(s) - 1)) / 2, "DisparitySum")


def test_the_stored_values_are_submodlibs_and_the_page_has_all_its_functions():
    submodlib = pytest.importorskip("submodlib")
    for key, values in values_of(submodlib).items():
        assert values == pytest.approx(json.loads(STORED.read_text())[key], rel=1e-5), key
    offered = [name for name in dir(submodlib) if name.endswith("Function")]
    assert [name for name in offered if f"`{name}`" not in PAGE] == []


if __name__ == "__main__":
    import submodlib

    lines = (f" {json.dumps(key)}: {values}" for key, values in values_of(submodlib).items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
