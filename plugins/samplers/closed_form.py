"""The objective's own multilinear extension."""

import numpy as np

from submax.core import Extension, InputError, Problem, Sampler


class ClosedForm(Sampler):
    """Exact values from `Objective.extension`. The default wherever there is one."""

    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        state = problem.closed_form()
        if state is None:
            raise InputError(
                f"{type(problem.objective).__name__} has no closed-form extension: "
                'leave sampler at None, or take "stratified"'
            )
        return state
