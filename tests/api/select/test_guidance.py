"""Each guided objective is its formula in the docs, and every bound on it is true."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

import submax as sm
from submax.sklearn import SubsetSelector

QUICK = {"solver": "greedy"}
rng = np.random.default_rng(1)
N = 9
ROWS, KNOWN = rng.random((N, 3)), rng.random((2, 3))
GROUPS, WEIGHTS, SCORES = np.arange(N) % 2, rng.random(N), rng.random(N)
SETS = [list(each) for each in itertools.combinations(range(N), 3)]


def formula(name, weights, known, within):
    """The objective on the rows and then the known ones, in plain NumPy."""
    rows = np.vstack([ROWS, KNOWN[: 2 * known]])
    had, w = list(range(N, len(rows))), WEIGHTS if weights else np.ones(N)
    groups = np.append(GROUPS, GROUPS[cdist(rows[N:], ROWS).argmin(axis=1)]) * within
    d = cdist(rows, rows) / np.median(pdist(ROWS))
    s, kernel = (each * (groups[:, None] == groups) for each in (np.exp(-d), np.exp(-(d**2) / 2)))
    columns = np.append(w, np.full(len(had), 0 if weights else 1))

    def log_det(matrix, S):
        return np.linalg.slogdet(matrix[np.ix_(S, S)])[1]

    g = {
        "facility_location": lambda S: s[S, :N].max(axis=0, initial=0) @ w,
        "graph_cut": lambda S: s[S, :N].sum(axis=0) @ w / w.mean() - s[np.ix_(S, S)].sum(),
        "saturated_coverage": lambda S: np.minimum(s[S].sum(0), 0.1 * s.sum(0)) @ columns,
        "log_det": lambda S: log_det(kernel + np.eye(len(rows)), S),
        "mutual_information": lambda S: (
            (log_det(kernel, S) + log_det(np.linalg.inv(kernel), S)) / 2
        ),
        "feature_based": lambda S: sum(
            np.sqrt(rows[S][groups[S] == j].sum(0)).sum() for j in (0, 1)
        ),
        "coverage": lambda S: sum(
            (1 - (1 - rows[S][groups[S] == j]).prod(0)).sum() for j in (0, 1)
        ),
    }[name]
    return lambda S: g(S + had) - g(had)


WEIGHED = ["facility_location", "graph_cut", "saturated_coverage"]
NAMES = [*WEIGHED, "log_det", "mutual_information", "feature_based", "coverage"]
CASES = [
    (name, *flags)
    for name in NAMES
    for flags in itertools.product([False, True], repeat=3)
    if any(flags) and (name in WEIGHED or not flags[0])
]


@pytest.mark.parametrize(("name", "weights", "known", "within"), CASES)
def test_values_and_bounds(name, weights, known, within):
    given = {"weights": WEIGHTS} if weights else {}
    given |= ({"known": KNOWN} if known else {}) | ({"within": GROUPS} if within else {})
    found = sm.select(ROWS, 3, objective=name, **given, **QUICK)
    expected = list(map(formula(name, weights, known, within), SETS))
    assert list(map(found.objective, SETS)) == pytest.approx(expected, abs=1e-9)
    assert found.upper_bound >= max(expected) - 1e-12
    assert sm.verify.check(found.objective, found.constraint, found.certificate).ok


@pytest.mark.parametrize("name", ["feature_based", "mutual_information"])
def test_an_objective_beside_known_rows_passes_the_audit(name):
    report = sm.verify.audit(sm.select(ROWS, 2, objective=name, known=KNOWN, **QUICK).objective)
    assert report.ok, report


def test_a_plugins_objective_is_guided_too():
    class Reach(sm.Objective):
        monotone = True

        def __init__(self, similarity):
            self.n, self.similarity = len(similarity), similarity

        def value(self, subset):
            return self.similarity[subset].max(axis=0, initial=0).sum()

    own, ours = (
        sm.select(ROWS, 3, objective=each, known=KNOWN, **QUICK) for each in (Reach, NAMES[0])
    )
    assert own.value == pytest.approx(ours.value)
    assert sm.select(ROWS, 1, objective=Reach, query=ROWS[4], diversity=0.1, **QUICK).selected == [
        4
    ]


@pytest.mark.parametrize("name", NAMES)
def test_diversity_runs_from_the_best_scores_to_the_plain_choice(name):
    def chosen(**given):
        return sm.select(ROWS, 3, objective=name, **given, **QUICK)

    best = chosen(scores=SCORES, diversity=0)
    assert best.selected.tolist() == np.argsort(-SCORES)[:3].tolist()
    assert best.value == pytest.approx(np.sort(SCORES)[-3:].sum())
    assert chosen(scores=SCORES - 5, diversity=0).selected.tolist() == best.selected.tolist()
    assert chosen(scores=SCORES, diversity=1).value == chosen().value
    mixed = chosen(scores=SCORES)
    assert mixed.selected.tolist() == chosen(scores=1000 * SCORES).selected.tolist()
    assert mixed.upper_bound >= max(map(mixed.objective, SETS))


def test_the_blend_is_its_formula():
    rows, query, diversity, k = rng.random((40, 3)), rng.random((2, 3)), 0.6, 3
    s, q = (np.exp(-cdist(each, rows) / np.median(pdist(rows))) for each in (rows, query))
    r = ((q - q.min(1, keepdims=True)) / np.ptp(q, axis=1, keepdims=True)).max(axis=0) ** 2
    order = np.argsort(-r, kind="stable")
    audience = order[: int(np.ceil(k / (1 - diversity) ** 2))]

    def g(S):
        u = (r[audience] - r.min()) / np.ptp(r)
        return s[np.ix_(S, audience)].max(axis=0) @ np.maximum(u, diversity**8)

    gains = [g([*order[:2], i]) - g(order[:2]) for i in order[2:]]
    c = float(f"{2 * np.ptp(r) / np.ptp(gains):.2g}")
    for neighbors in (None, 39):
        found = sm.select(rows, k, query=query, diversity=diversity, neighbors=neighbors, **QUICK)
        S = found.selected
        assert found.value == pytest.approx((1 - diversity) * r[S].sum() + diversity * c * g(S))


@pytest.mark.parametrize("name", ["facility_location", "log_det"])
def test_a_query_gets_rows_on_its_topic_and_no_copies(name):
    local = np.random.default_rng(3)
    topic = np.arange(300) % 10
    rows = local.normal(size=(10, 32))[topic] + 0.7 * local.normal(size=(300, 32))
    rows[[10, 20, 30, 40]] = rows[0]
    query = rows[topic == 0].mean(axis=0)
    found = sm.select(rows, 5, query=query, metric="cosine", objective=name, **QUICK)
    assert (topic[found.selected] == 0).all()
    assert len(np.unique(found.rows, axis=0)) == 5


def test_many_copies_of_the_best_row_do_not_crowd_out_the_rest():
    rows = np.vstack([np.tile(ROWS[0], (50, 1)), rng.random((60, 3))])
    found = sm.select(rows, 4, query=ROWS[0], **QUICK)
    assert np.count_nonzero(found.selected < 50) == 1


def test_the_few_texts_that_match_come_first_and_others_fill_up():
    texts = [f"common word{i} word{i + 1}" for i in range(300)] + ["rare bird", "a rare old coin"]
    found = sm.select(texts, 4, query="rare", **QUICK)
    assert (sorted(found.selected[:2]), len(found.selected)) == ([300, 301], 4)


def test_known_rows_are_not_chosen_again_and_keep_their_own():
    frame = pd.DataFrame({"x": [0, 1, 2, 50, 51, 52, 100, 101, 102.0], "y": 0.0})
    found = sm.select(frame, 2, known=pd.DataFrame({"y": [0], "other": ["z"], "x": [51]}))
    assert sorted(found.rows.x) == [1, 101]
    assert (found.assignment.tolist(), found.shares.sum()) == ([1] * 3 + [-1] * 3 + [7] * 3, 6)
    distances = np.abs(frame.x.to_numpy()[:, None] - frame.x.to_numpy())
    assert sorted(sm.select(distances, 2, metric="distances", known=distances[4]).selected) == [
        1,
        7,
    ]


def test_new_labels_of_known_rows_differ_from_each_other_too():
    table, known = {"a": [*"ppq"], "b": [*"xyy"]}, {"a": [*"rs"], "b": [*"xx"]}
    cells = np.transpose([table[name] + known[name] for name in table])
    kernel = (cells[:, None] == cells).mean(axis=2)
    found = sm.select(table, 1, objective="log_det", known=known, **QUICK)
    assert found.objective([0]) == pytest.approx(sm.LogDet(kernel)([0, 3, 4]) - np.log(4 - 0.25))


def test_a_known_row_counts_only_in_its_own_group():
    frame = pd.DataFrame({"x": [0, 1, 2] * 2, "kind": list("pppqqq")})
    for had, wanted in (("p", 4), ("q", 1)):
        found = sm.select(frame, 1, within="kind", known={"x": 1, "kind": had}, **QUICK)
        assert found.selected.tolist() == [wanted]


@pytest.mark.parametrize("metric", ["euclidean", "mahalanobis", "precomputed", "distances"])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_within_leaves_the_entries_of_each_group_as_they_were(metric, container):
    rows, groups = rng.random((30, 2)), np.arange(30) % 5
    s = sm.similarity(rows, "mahalanobis" if metric == "mahalanobis" else "euclidean")
    data = {"precomputed": s, "distances": 2 - s}.get(metric, rows)
    found = sm.select(container(data), per=(groups, 1), within=groups, metric=metric, **QUICK)
    served = (s * (groups[:, None] == groups))[found.selected].max(axis=0).sum()
    assert (found.value if found.cost is None else 60 - found.cost) == pytest.approx(served)
    assert (groups[found.assignment] == groups).all()


def test_large_groups_are_thinned_and_a_note_says_so(monkeypatch):
    monkeypatch.setattr("submax._modelling.matrices.DENSE_ROWS", 100)
    cluster = np.arange(1200) % 4
    rows = 50.0 * (cluster[:, None] // 2) + rng.normal(size=(1200, 2))
    found = sm.select(rows, 3, within=cluster % 2, known=rows[:1], **QUICK)
    assert sorted(cluster[found.selected]) == [1, 2, 3]
    assert "neighbours in its group" in " ".join(found.notes)


def test_the_selector_has_the_same_terms():
    frame = pd.DataFrame(ROWS, columns=list("abc")).assign(w=WEIGHTS, s=SCORES, g=GROUPS)
    terms = {"weights": "w", "scores": "s", "within": "g", "known": KNOWN, "diversity": 0.7}
    expected = sm.select(frame, 3, **terms, **QUICK)
    fitted = SubsetSelector(3, **terms, **QUICK).fit(frame)
    assert fitted.result_.value == pytest.approx(expected.value)
    assert fitted.result_.shares == pytest.approx(expected.shares)
    assert fitted.result_.baseline == pytest.approx(expected.baseline)
    by_row = {"weights": WEIGHTS, "scores": SCORES, "within": GROUPS}
    selector = SubsetSelector(3, known=KNOWN, diversity=0.7, **QUICK)
    assert (selector.fit_resample(ROWS, **by_row)[0] == ROWS[expected.selected]).all()


@pytest.mark.parametrize(
    ("data", "terms"),
    [
        (["the cat sat", "a cat", "dogs bark", "loud dogs"], {"query": "dogs"}),
        (pd.DataFrame({"n": [1, 5, 2, 8], "t": ["a b", "b c", "d", "d e"]}), {"text": "t"}),
        (pd.DataFrame({"n": SCORES, "v": list(ROWS)}), {}),
        (pd.DataFrame({"a": list("pqppq"), "b": list("xxyyy")}), {}),
        (pd.DataFrame({"a": list("pqppq"), "b": SCORES[:5]}), {"metric": "gower"}),
        (cdist(ROWS, ROWS), {"metric": "distances"}),
    ],
)
def test_the_selector_takes_the_same_data(data, terms):
    fitted = SubsetSelector(2, **terms, **QUICK).fit(data)
    assert fitted.result_.value == pytest.approx(sm.select(data, 2, **terms, **QUICK).value)
