"""The bound that an objective gives itself."""

from submax.core import Bound, Ints, Majorant, Objective, Problem, offers


class Own(Bound):
    """What the objective's method `bound` gives. Where it gives one, no form's bound is sought."""

    replaces = ("multiple", "semidefinite", "facility_lagrangian", "by_parts", "cover_lagrangian")

    def applies(self, problem: Problem, subject: Objective) -> bool:
        return offers(subject, "bound")

    def majorant(
        self, problem: Problem, subject: Objective, subset: Ints, effort: float
    ) -> Majorant | None:
        return subject.bound(problem, subset, effort)
