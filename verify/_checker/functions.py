"""An objective as the checker sees it: a sum of known terms, or else only its `value`."""

from __future__ import annotations

from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from submax.core import (
    Bools,
    Cover,
    Crossing,
    Facilities,
    Floats,
    Objective,
    Quadratic,
    adopt,
    forms_of,
    is_built_in,
    is_sparse,
)
from submax.reference._oracles import subsets, values

from .findings import Findings, Unchecked
from .intervals import Interval, entries, exact, row_sums
from .terms import Chances, Maxima, Pairs, Point

_KINDS = (Crossing, Cover, Facilities, Quadratic)
# The built-in objectives whose forms are the user's own numbers, with no arithmetic done on them.
_RAW = ("Modular", "Cut", "GraphCut", "Revenue", "FacilityLocation", "Coverage")
# Up to this many elements, `value` is asked about sets that hold nearly all of them.
_SMALL, _LARGEST_SUPPORT = 200, 20


class Function:
    """Any objective, through `value`. Its methods mean what those of the terms do.

    `among` are the elements whose gains are wanted.
    """

    def __init__(self, objective: Objective, findings: Findings) -> None:
        self.objective, self.n, self.findings = objective, objective.n, findings
        self._known: dict[tuple[int, ...], float] = {}

    @cached_property
    def summands(self) -> list[tuple[float, Function]]:
        parts = self.objective.weighted_summands()
        return [(weight, function_of(adopt(part), self.findings)) for weight, part in parts]

    def trust(self, what: str) -> None:
        self.findings.trust(
            what.format(type(getattr(self.objective, "_inner", self.objective)).__name__)
        )

    def declares(self, premise: str) -> bool:
        """Whether the objective says so, which is then taken on trust."""
        if declared := bool(getattr(self.objective, premise)):
            self.trust(f"{{}} is {premise}, as it declares")
        return declared

    def require(self, premise: str) -> None:
        if not self.declares(premise):
            raise Unchecked(f"the proof needs the objective to be {premise}, which it does not say")

    def value(self, y: Point) -> Interval:
        if (state := self._extension(y)) is not None:
            return exact(state.value())
        drawn, chances = np.flatnonzero(y % 1), exact(np.ones(1))
        if len(drawn) > _LARGEST_SUPPORT:
            raise Unchecked(f"`value` cannot be averaged over {len(drawn)} uncertain elements")
        for chance in y[drawn]:
            out, inside = chances * (exact(1) - chance), chances * chance
            chances = Interval(np.append(out.low, inside.low), np.append(out.high, inside.high))
        sure = np.flatnonzero(y == 1).tolist()
        return (chances * self._values([[*sure, *s] for s in subsets(drawn.tolist())])).sum()

    def gains(self, y: Point, among: Bools) -> Interval:
        self.require("submodular")
        elements, ends = np.flatnonzero(among & (y < 1)), np.zeros((2, self.n))
        if (state := self._extension(y)) is not None:
            ends[:, elements] = state.gains(elements)
        elif (y % 1).any():
            for element in elements:
                gain = self.value(np.where(np.arange(self.n) == element, 1.0, y)) - self.value(y)
                ends[:, element] = gain.low, gain.high
        else:
            members = np.flatnonzero(y).tolist()
            gains = exact(self._values([[*members, i] for i in elements.tolist()])) - self.value(y)
            ends[:, elements] = gains.low, gains.high
        return Interval(*ends)

    def least_losses(self, members: Bools, among: Bools, final: bool) -> Floats:
        """Lower bounds. If `final`, they need only hold for the set of all elements."""
        everyone, elements, least = np.flatnonzero(members), np.flatnonzero(among), np.zeros(self.n)
        given = self.objective.final_gains(elements) if final and len(elements) else None
        if final and len(everyone) > _SMALL and (given is not None or self.objective.monotone):
            if given is not None and np.any(given):
                self.trust("the `final_gains` of {} are right")
                least[elements] = given
        else:
            rests = self._values([everyone[everyone != i].tolist() for i in elements])
            least[elements] = (self.value(members * 1.0) - rests).low
        falls = (least[elements] <= 0).any() and final
        return np.maximum(least, 0.0) if falls and self.declares("monotone") else least

    def fall(self, y: Point, members: Bools) -> Interval:
        """The most by which adding R, a part of `members`, lowers a set's value on average."""
        self.require("monotone")
        return exact(0)

    def _values(self, sets: list[list[int]]) -> Floats:
        self.trust("`value` defines {}")
        keys = [tuple(sorted(each)) for each in sets]
        if len(self._known) > 100_000:
            self._known.clear()
        new = [key for key in keys if key not in self._known]
        self._known.update(zip(new, values(self.objective, new).tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def _extension(self, y: Point) -> Any:
        if not (y % 1).any() or (state := self.objective.extension()) is None or not state.exact:
            return None
        self.trust("the `extension` of {} is right")
        state.reserve(int(np.count_nonzero(y)))
        for element in np.flatnonzero(y).tolist():
            state.move(element, y[element])
        return state


class Formula(Function):
    """Σ_{i∈S} linear[i] plus `terms`, each of which is submodular."""

    def __init__(self, objective: Objective, findings: Findings, forms: list[Any]) -> None:
        super().__init__(objective, findings)
        self.linear = exact(np.zeros(self.n))
        self.terms: list[Pairs | Maxima | Chances] = []
        #: The size of the summands' linear parts, which may cancel in `linear`.
        self.cancelled = np.zeros(self.n)
        self._numbers: list[Any] = []
        self._nonnegative = True
        for weight, form in forms:
            self._read(weight, form)

    def _read(self, weight: float, form: Any) -> None:
        matrix = _matrix(form)
        factor: Any
        if isinstance(form, Crossing):
            loops = (exact(1) - form.redundancy) * matrix.diagonal()
            linear = row_sums(matrix, lambda i, j, a: exact(a * (i != j))) + loops
            factor, self._nonnegative = form.redundancy, self._nonnegative and form.redundancy <= 1
        else:
            linear, factor = (
                exact(form.linear),
                form.weights if isinstance(form, Cover) else form.scale,
            )
            self._nonnegative &= bool((linear.low >= 0).all())
        self.linear += linear * weight
        self.cancelled += weight * np.abs(linear.high)
        self._numbers += [weight, factor, linear.low, linear.high]
        if isinstance(form, Cover | Facilities):
            kind = Chances if isinstance(form, Cover) else Maxima
            self.terms.append(kind(matrix, exact(factor) * weight))
        elif factor and any((i != j).any() for i, j, _ in entries(matrix)):
            mirror = matrix.T.tocsr() if is_sparse(matrix) else matrix.T
            self.terms.append(Pairs(matrix, mirror, exact(factor) * weight))
            self._nonnegative &= isinstance(form, Crossing)

    def declares(self, premise: str) -> bool:
        if premise == "submodular" or (premise == "nonnegative" and self._nonnegative):
            return True
        return (premise == "integral" and self.is_whole) or super().declares(premise)

    @cached_property
    def is_whole(self) -> bool:
        cells = (values for term in self.terms for *_, values in entries(term.matrix))
        return not any(np.any(np.mod(each, 1)) for each in self._numbers) and not any(
            np.any(each % 1) for each in cells
        )

    def value(self, y: Point) -> Interval:
        return reduce(add, (term.value(y) for term in self.terms), (self.linear * y)[y > 0].sum())

    def gains(self, y: Point, among: Bools) -> Interval:
        return reduce(add, (term.gains(y) for term in self.terms), self.linear * (exact(1) - y))

    def least_losses(self, members: Bools, among: Bools, final: bool) -> Floats:
        losses = reduce(add, (term.losses(members) for term in self.terms), self.linear)
        return np.where(among, losses.low, 0.0)

    def fall(self, y: Point, members: Bools) -> Interval:
        return (exact(-self.least_losses(members, y > 0, final=True)).positive() * y).sum()


def function_of(objective: Objective, findings: Findings, preferred: type = Crossing) -> Function:
    """A `Formula` if every summand shows a sound form, of the `preferred` kind if it has one."""
    summands, forms = objective.weighted_summands() or [(1.0, objective)], []
    for weight, part in summands:
        shown = forms_of(adopt(part))
        form = next((f for kind in (preferred, *_KINDS) for f in shown if type(f) is kind), None)
        if form is None or not _is_sound(weight, form, objective.n):
            return Function(objective, findings)
        forms.append((weight, form))
    for part in [objective, *(part for _, part in summands)]:
        if not is_built_in(part) or type(part).__name__ not in (*_RAW, "Sum" * (part is objective)):
            Function(part, findings).trust("{} is the function that its forms describe")
    if any(isinstance(form, Facilities) and form.rounded for _, form in forms):
        findings.trust("each similarity times its weight is taken as float64 rounds it")
    return Formula(objective, findings, forms)


def _matrix(form: Any) -> Any:
    matrix = form.pairs if isinstance(form, Quadratic) else form[0]
    if not is_sparse(matrix):
        return np.asarray(matrix)
    from scipy import sparse

    matrix = sparse.csr_array(matrix, copy=True)
    matrix.sum_duplicates()
    return matrix


def _is_sound(weight: float, form: Any, n: int) -> bool:
    """Whether its numbers have the signs that make it submodular."""
    matrix = _matrix(form)
    cells = matrix.data if is_sparse(matrix) else matrix
    factor = form.weights if isinstance(form, Cover) else form[1 if type(form) is Crossing else 2]
    top = 1 if isinstance(form, Cover) else np.finfo(np.float64).max
    in_range = cells.min(initial=0) >= 0 and cells.max(initial=0) <= top
    return bool(matrix.shape[0] == n and weight >= 0 and np.all(factor >= 0) and in_range)
