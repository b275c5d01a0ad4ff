"""Budgets, crossing quotas and several labels in `select`, `cut` and problem files."""

import io
import itertools
import json
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run, saved
from shared_data import shared

QUICK = ("--solver", "greedy")
FILMS = """title,genre,studio,minutes,worth
a,Drama|War,A,120,9
b,Drama,B,95.5,6
c,War | Action,A,140,8
d,Comedy,B,88,5
e,Comedy|Drama,C,101,7
f,Action,C,110,3
"""
TABLE = pd.read_csv(io.StringIO(FILMS), index_col="title")
WORTH = ("--objective", "modular", "--columns", "worth")
EDGES = "a b\nb c\nc d\nd a\na c\n"
NODES = "team,name,pay,sex\nx,c,3,f\nx,a,5,m\ny,b,1,f\ny,d,2,m\n"


@pytest.fixture
def films(tmp_path):
    return saved(tmp_path, FILMS, "films.csv")


def genres(rows):
    return Counter(label.strip() for cell in rows.genre for label in cell.split("|"))


def once_each(counts):
    return max(counts.values(), default=0) <= 1


def best(allowed):
    sets = (TABLE.loc[list(s)] for k in range(7) for s in itertools.combinations(TABLE.index, k))
    return max(rows.worth.sum() for rows in sets if allowed(rows))


@pytest.mark.parametrize(
    ("options", "allowed"),
    [
        ("--budget minutes=310", lambda s: s.minutes.sum() <= 310),
        ("--budget minutes=310 -k 2", lambda s: s.minutes.sum() <= 310 and len(s) <= 2),
        ("--budget minutes=400 --budget worth=19",
         lambda s: s.minutes.sum() <= 400 and s.worth.sum() <= 19),
        ("--per genre=1", lambda s: once_each(genres(s))),
        ("--per genre=War:1 --per studio=1",
         lambda s: genres(s)["War"] <= 1 and s.studio.is_unique),
        ("--at-least genre=Action:2 --at-least studio=B:1 -k 3",
         lambda s: genres(s)["Action"] == 2 and "B" in set(s.studio) and len(s) == 3),
        ("--per genre=Drama|War:0,*:1", lambda s: "a" not in s.index),
    ],
)  # fmt: skip
def test_the_best_allowed_rows_are_found_and_certified(films, options, allowed):
    proof = films.with_name("proof.json")
    found = answer("select", films, *WORTH, *options.split(), "--certificate", proof)
    assert allowed(TABLE.loc[found["labels"]])
    assert found["value"] == best(allowed)
    assert "Confirmed" in run("check", proof).stdout


def test_the_summary_tells_what_was_spent_and_costs_are_no_feature(films):
    printed = run("select", films, "--budget", "minutes=1000", "--per", "genre=War:0", "--fill")
    assert "minutes, spent 394.5 of 1,000" in printed.stdout
    assert "Drama: 2, War: 0/0, Action: 1, Comedy: 2" in printed.stdout
    assert "on the standardised column worth;" in " ".join(printed.stdout.split())
    assert "No size was given" not in printed.stdout
    assert "the least cost is 88" in run("select", films, "--budget", "minutes=10").stdout


def test_a_column_that_joins_two_keeps_its_labels_whole(tmp_path):
    path = saved(tmp_path, "cell,x\nn|p,1\nn|q,2\ns|p,4\ns|q,8\n")
    assert len(answer("select", path, "--per", "cell=1", *QUICK)["labels"]) == 4
    assert sorted(answer("select", path, "--per", "cell=p:0", *QUICK)["labels"]) == ["2", "4"]


@pytest.mark.parametrize(
    ("cost", "limit", "message"),
    [
        ("-1", "9", "row 3, column 'minutes': the cost is -1"),
        ("", "9", "row 3, column 'minutes': the cost is missing"),
        ("long", "9", "row 3, column 'minutes': 'long' is not a number"),
        ("1", "-9", "at least 0"),
        ("1", "nan", "at least 0"),
        ("1", "", "COLUMN=N"),
    ],
)
def test_bad_costs_and_budgets(tmp_path, cost, limit, message):
    path = saved(tmp_path, FILMS.replace("95.5", cost))
    assert message in refusal("select", path, "--budget", f"minutes={limit}", "--missing", "mean")


def test_a_conflict_is_told_in_the_users_words(films):
    line = refusal("select", films, "--at-least", "genre=Action:2", "--budget", "minutes=200",
                   "--per", "studio=2")  # fmt: skip
    assert ("'Action' of 'genre'" in line, "'minutes'" in line) == (True, True)
    assert "studio" not in line
    assert "column 'genre'" in refusal("select", films, "--at-least", "genre=Action:3")


def test_a_conflict_with_the_default_size_says_where_that_came_from(tmp_path):
    rows = [f"{'p,n' if i % 2 else 'm,q'},{i * i}" for i in range(16)]
    path = saved(tmp_path, "\n".join(["one,two,x", "m,n,0", *rows]))
    line = refusal("select", path, "--at-least", "one=p:6", "--at-least", "two=q:6")
    assert "the limit is 10 rows; -k changes that" in line


def test_a_panel_has_exactly_k_rows_though_the_last_add_nothing(tmp_path):
    path = saved(tmp_path, "sex,age\n" + "f,old\nf,young\nm,old\nm,young\n" * 3)
    found = answer("select", path, "-k", 7, "--at-least", "sex=2", "--at-least", "age=2", *QUICK)
    assert (len(found["labels"]), found["value"]) == (7, 12)
    assert "gower metric" in found["notes"][0]


@pytest.mark.parametrize(
    "text",
    [
        "column,label,min,max\ngenre,Drama,,1\nstudio,C,2,\ngenre,Western,0,0\n",
        "genre,Drama,,1\nstudio,C,2\n",
        "Quotas for May\n\nSpalte;Wert;Von;Bis\nGenre;drama;0;1,0\nstudio;C;2;-\n",
        "min_flex,Max. seats,value,feature,min\n0,1,Drama,genre,0\n0,inf,C,studio,2\n",
        "category\tfeature\tmin\tmax\nstudio\t*\t0\t6\n\tC\t2\t2\ngenre\tDrama\t0\t1\nTotal\t\t2\t9",
    ],
)
def test_forms_of_a_quota_file(films, text):
    quotas = saved(films.parent, text, "quotas.csv")
    found = answer("select", films, *WORTH, "--quotas", quotas)
    assert sorted(found["labels"]) == list("cdef")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("genre,Dramma,1,2", "row 2: 'genre' has no group 'Dramma'; did you mean 'Drama'"),
        ("genre,,0,2", "row 2: 'genre' has no group ''"),
        ("genre,War,0,1\ngnere,War,1,2", "row 3: "),
        ("genre,War,2,1", "row 2: the minimum 2 is above the maximum 1"),
        ("genre,War,1.5,2", "row 2, column 'min': a quota is a whole number"),
        ("genre,War,10%,20%", "row 2, column 'min': a quota is a whole number"),
        ("genre,War,0,-2", "row 2, column 'max': a quota is a whole number"),
        ("genre,War,0,few", "row 2, column 'max': 'few' is not a number"),
        ("genre,War,0,1\ngenre,war,0,2", "row 3: 'war' of 'genre' has other limits in row 2"),
        ("genre,War,0,1,2", "row 2: a row is a column"),
        ("", "it lists no quotas"),
    ],
)
def test_bad_quota_files(films, rows, message):
    quotas = saved(films.parent, f"column,label,min,max\n{rows}\n", "quotas.csv")
    line = refusal("select", films, "--quotas", quotas)
    assert ("quotas.csv" in line, message in line) == (True, True)


def test_a_header_with_two_maximums_is_not_guessed_at(films):
    quotas = saved(films.parent, "column,label,max_flex,Max. seats\ngenre,War,0,1\n", "quotas.csv")
    assert "could be the max" in refusal("select", films, "--quotas", quotas)


def test_the_quota_file_is_an_input_like_the_table(films):
    quotas, proof = saved(films.parent, "studio,AA,0,1\n", "q.csv"), films.with_name("proof.json")
    outcome = run("select", films, *WORTH, "--quotas", quotas, "--certificate", proof)
    assert "q.csv, row 1: 'studio' has no group 'AA'" in outcome.stderr
    assert "overwrite" in refusal("select", films, "--quotas", quotas, "-o", quotas)
    quotas.write_text("studio,A,0,1\n")
    assert "q.csv has changed" in run("check", proof, code=1).stdout


@pytest.mark.parametrize(
    ("pool", "quotas", "seats"),
    [("candidates", "features", 22), ("large_200_respondents", "large_200_categories", 200)],
)
def test_the_public_panels(pool, quotas, seats):
    pool, quotas = shared(f"sortition/{pool}.csv"), shared(f"sortition/{quotas}.csv")
    found = answer("select", pool, "-k", seats, "--quotas", quotas, *QUICK)
    panel = pd.read_csv(pool).iloc[found["selected"]]
    assert len(panel) == seats
    for column, label, least, most, *_ in pd.read_csv(quotas).itertuples(index=False):
        assert least <= (panel[column] == label).sum() <= most


@pytest.mark.parametrize(
    ("nodes", "options", "chosen"),
    [
        (NODES, "--budget pay=3", ["b", "d"]),
        (NODES, "--per team=1 --at-least sex=1 --budget pay=5", ["c", "d"]),
        ("name,team,pay\na,x,5\nb,y,1\nc,x,3\nd,z,1\n", "--capacity z:0 --budget pay=3", ["c"]),
        ("a x|y\nb y|z\nc x\nd z|x|y\n", "--capacity x:0", ["b"]),
        ("a x|w\nb y|z\nc x\nd z|x|y\n", "--at-least 2=w:1 -k 1", ["a"]),
    ],
)
def test_cut_takes_its_columns_from_the_groups_file(tmp_path, nodes, options, chosen):
    files = saved(tmp_path, EDGES, "g.txt"), "--groups", saved(tmp_path, nodes, "nodes.txt")
    found = answer("cut", *files, *options.split(), "--certificate", tmp_path / "proof.json")
    assert sorted(found["labels"]) == chosen
    assert "Confirmed" in run("check", tmp_path / "proof.json").stdout


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (NODES.replace("y,d,2,m\n", ""), "node 'd' of the graph has no"),
        (NODES + "y,a,2,m\n", "row 6: node 'a' is also in row 3"),
        (NODES.replace("5", "-5"), "row 3, column 'pay': the cost is -5"),
        ("pay\n1\n2\n3\n4\n", "no column has the graph's nodes"),
    ],
)
def test_bad_tables_of_nodes(tmp_path, nodes, message):
    files = saved(tmp_path, EDGES, "g.txt"), "--groups", saved(tmp_path, nodes)
    assert message in refusal("cut", *files, "--budget", "pay=3")


def test_numbered_nodes_may_have_their_costs_in_order(tmp_path):
    graph, costs = saved(tmp_path, "3 2\n1 2 1\n2 3 4\n", "g.txt"), saved(tmp_path, "c\n2\n3\n1\n")
    assert answer("cut", graph, "--groups", costs, "--budget", "c=1")["labels"] == ["3"]


def problem(films, constraint):
    objective = '{ type = "modular", weights = { file = "films.csv", column = "worth" } }'
    return saved(films.parent, f"format = 1\nobjective = {objective}\n{constraint}", "problem.toml")


BUDGET = '{ type = "budget", costs = { file = "films.csv", column = "minutes" }, limit = 310 }'


@pytest.mark.parametrize(
    ("constraint", "allowed", "line"),
    [
        (BUDGET, lambda s: s.minutes.sum() <= 310, "minutes, spent 309 of 310"),
        ("2", lambda s: len(s) <= 2, "under uniform"),
        (f"[2, {BUDGET}]", lambda s: s.minutes.sum() <= 310 and len(s) <= 2, "uniform, budget"),
        ('{ type = "quotas", memberships = { file = "films.csv", column = "genre" }, '
         "capacity = 1 }", lambda s: once_each(genres(s)), "by genre, Drama: 1/1"),
        ('{ type = "quotas", memberships = [[1, 2], [1], [2], [], [], []], capacity = { 1 = 0 } }',
         lambda s: not {"a", "b"} & set(s.index), "1: 0/0"),
        ('{ type = "budget", costs = { file = "films.csv", columns = ["minutes", "worth"] }, '
         "limit = [400, 19] }", lambda s: s.minutes.sum() <= 400 and s.worth.sum() <= 19, "of 19"),
        ('{ type = "intersection", parts = [3, { type = "laminar", family = [[[0, 2], 1]] }] }',
         lambda s: len(s) <= 3 and not {"a", "c"} <= set(s.index), "intersection"),
    ],
)  # fmt: skip
def test_constraints_in_problem_files(films, constraint, allowed, line):
    path, proof = problem(films, f"constraint = {constraint}"), films.with_name("proof.json")
    printed = run("solve", path, "--certificate", proof).stdout
    assert line in printed
    assert json.loads(proof.read_text())["value"] == best(allowed)
    assert "Confirmed" in run("check", proof).stdout


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (FILMS.replace("95.5", "-1"), "row 3, column 'minutes': the cost is -1"),
        (FILMS.replace("a,Drama|", "b,Drama|").replace("b,Drama,", "a,Drama,"),
         "row 2, column 'title'"),
        (FILMS + "g,War,A,1,1\n", "has 6 elements, constraint[1] has 7"),
    ],
)  # fmt: skip
def test_costs_that_do_not_fit_a_problem(films, costs, message):
    saved(films.parent, costs, "costs.csv")
    path = problem(films, f"constraint = [2, {BUDGET.replace('films', 'costs')}]")
    assert message in refusal("solve", path)


def test_labels_in_another_order_are_refused_or_warned_of(films):
    header, *rows = FILMS.splitlines()
    saved(films.parent, "\n".join([header, *rows[::-1]]), "labels.csv")
    limit = (
        'constraint = {type = "%s", capacity = 1, %s = {file = "labels.csv", column = "studio"}}'
    )
    assert "it has 'f' where" in refusal("solve", problem(films, limit % ("quotas", "memberships")))
    assert "go by position" in run("solve", problem(films, limit % ("partition", "groups"))).stderr


def test_the_budgets_of_several_columns_go_by_name(films):
    costs = '{file = "films.csv", columns = ["minutes", "worth"]}'
    text = f'constraint = {{type = "budget", costs = {costs}, limit = {{worth = 5, minutes = 99}}}}'
    assert "minutes, spent 88 of 99" in run("solve", problem(films, text)).stdout


def test_welfare_keeps_each_item_to_one_agent_under_budgets(tmp_path):
    agents = '{ type = "modular", weights = [5, 4] }, { type = "modular", weights = [6, 1] }'
    text = f"""format = 1
        objective = {{ type = "welfare", utilities = [{agents}] }}
        [[constraint]]
        type = "budget"
        costs = [[1, 0], [1, 0], [0, 1], [0, 1]]
        limit = [1, 1]"""
    assert answer("solve", saved(tmp_path, text, "problem.toml"))["value"] == 10


def test_a_rule_is_imported_only_when_the_user_allows_it(films, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    code = "def apart(s):\n    print('asked')\n    return not (s[1:] - s[:-1] == 1).any()\n"
    saved(films.parent, code, "film_rules.py")
    path = problem(films, '[[constraint]]\ntype = "rule"\nfn = "film_rules:apart"\n')
    assert "--run-code" in refusal("solve", path)
    assert "film_rules" not in sys.modules
    proof = films.with_name("proof.json")
    found = answer("solve", path, "--run-code", "--certificate", proof)
    assert found["value"] == best(lambda s: (np.diff(list(map(ord, s.index))) > 1).all())
    assert "Confirmed" in run("check", proof, "--run-code").stdout
    forged = json.loads(proof.read_text())
    forged["posed_by"]["command"].insert(1, "--run-code")
    proof.write_text(json.dumps(forged))
    assert "runs no code" in refusal("check", proof)
    del sys.modules["film_rules"]
    assert "failed to load" in refusal(
        "solve", problem(films, 'constraint = { type = "rule", fn = "os:nothing" }'), "--run-code"
    )


@pytest.mark.skipif(os.name == "nt", reason="it calls the C library of Unix")
def test_what_c_code_prints_does_not_reach_the_json(films):
    code = "import ctypes\ndef few(s):\n    ctypes.CDLL(None).puts(b'stray')\n    return len(s) < 2"
    saved(films.parent, code, "loud.py")
    path = problem(films, 'constraint = { type = "rule", fn = "loud:few" }')
    command = [sys.executable, "-m", "submax", "solve", path, "--run-code", "--json", *QUICK]
    plain = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=plain)
    assert json.loads(done.stdout)["labels"] == ["a"]
    assert "stray" in done.stderr
