"""Checks of what any constraint says about itself beside its test, a matroid too."""

from submax.core import Matroid

from . import matroids
from .script import Binding, Script, Skip
from .specimens import ConstraintSpecimen, MatroidSpecimen, on_sets

# `fsum` rounds the exact sum once, which keeps its sign.
_ROWS = """import scipy.sparse
from submax.core import Inequalities, Matroid, adopt, parts_of
def rows_of(c):
    forms = [form for form in c.structural_forms() if isinstance(form, Inequalities)]
    return [(scipy.sparse.csr_array(A, dtype=float), low, high) for A, low, high in forms]
def past(A, limits, S):
    rows = np.split(A.data * np.isin(A.indices, S), A.indptr[1:-1])
    return np.array([math.fsum([*row[row != 0], -float(b)]) for row, b in zip(rows, limits)])
def counted(b, S):
    return not b or bool((np.bincount(b[0][S], minlength=len(b[1])) >= b[1]).all())
parts = [adopt(part) for part in parts_of(m)]
lower = [rows for part in parts if not isinstance(part, Matroid) for rows in rows_of(part)]
def is_answer(S):
    met = all(counted(part.minimums(), S) for part in parts)
    return independent(S) and met and all((past(A, low, S) >= 0).all() for A, low, _ in lower)"""


def inequalities(specimen: ConstraintSpecimen) -> None:
    script = specimen.script()
    script.do(_ROWS)
    script.do("forms = rows_of(m)")
    if not script.namespace["forms"]:
        raise Skip("not offered")
    script.holds(
        "all(A.shape == (len(low), m.n) == (len(high), m.n) for A, low, high in forms)",
        "the rows need a column for each element, and each row a lower and an upper limit",
    )
    hold = "bool((past(A, low, S) >= 0).all() and (past(A, high, S) <= 0).all())"
    on_sets(
        script,
        specimen.telling_sets,
        lambda script: script.equal(f"{{{hold} for A, low, high in forms}}", "{is_answer(S)}"),
    )


def size_limit(specimen: ConstraintSpecimen) -> None:
    script = specimen.script()
    limit = specimen.offered(script, "limit", "stated_size_limit()")
    script.holds("isinstance(limit, int | np.integer)", "the size limit is no whole number")
    why = f"a set of more than the stated limit of {limit} is allowed"
    on_sets(
        script,
        specimen.telling_sets,
        lambda script: script.holds("len(S) <= limit or not independent(S)", why),
    )


def simplified(specimen: ConstraintSpecimen) -> None:
    script = specimen.script()
    script.do(_ROWS)
    script.do("simple = m.simplified()")
    simple, given = script.namespace["simple"], specimen.plugin
    if simple is given or simple is getattr(given, "_inner", given):
        raise Skip("it stays as it is")
    if not isinstance(simple, Matroid):
        script.holds("parts == [adopt(simple)]", "it gave neither itself nor a matroid")
        raise Skip("it stays as it is")
    script.do("simple = adopt(simple)")
    source = "from submax.core import adopt; m = adopt(m.simplified())"
    made = Binding(script.namespace["simple"], f"{specimen.bindings['m'].source}\n{source}")
    matroid = MatroidSpecimen(made, specimen.seed)
    test = matroid.awaited("simple.is_independent(np.array(S, np.int64))")

    def check(script: Script) -> None:
        script.equal(f"bool({test}) and counted(simple.minimums(), S)", "is_answer(S)")

    on_sets(script, specimen.telling_sets + ([] if matroid.small else matroid.telling_sets), check)
    matroids.hereditary(matroid)
    matroids.exchange(matroid)
