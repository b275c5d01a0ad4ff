"""The bound that an objective gives itself."""

from submax.core import Bound, Ints, Majorant, Objective, Problem, offers
from submax.plugins.kit.bounds.registered import FORM_BOUNDS


class Own(Bound):
    """What the objective's method `bound` gives, in place of the bounds of its forms."""

    replaces, takes_any_constraint = FORM_BOUNDS, True

    def applies(self, problem: Problem, subject: Objective) -> bool:
        return offers(subject, "bound") and (problem.is_matroid or subject.takes_any_constraint)

    def majorant(
        self, problem: Problem, subject: Objective, subset: Ints, effort: float
    ) -> Majorant | None:
        return subject.bound(problem, subset, effort)
