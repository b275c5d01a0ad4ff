"""Greedy on random samples."""

import math

import numpy as np

from submax.core import Ints, Problem, Solver
from submax.plugins.kit import completed

from . import ratios


class Stochastic(Solver):
    """At each step add the best of (n/r) ln(1/ε) elements drawn at random.

    Guarantee: 1 − 1/e − ε in expectation, for a monotone objective under a size limit.
    Cost: n ln(1/ε) gains, whatever the rank.
    Mirzasoleiman, Badanidiyuru, Karbasi, Vondrák and Krause (2015).
    """

    def solve(self, problem: Problem) -> Ints:
        epsilon, rng = problem.options.epsilon, problem.rng("stochastic")
        pool, left = problem.elements.copy(), len(problem.elements)
        size = math.ceil(left / problem.rank * math.log(1 / epsilon))
        state, room = problem.incremental(), problem.independent_set()
        taken, count = np.empty(problem.rank, np.int64), 0
        with problem.stage("stochastic"):
            while left and count < problem.rank:
                problem.tick(count, problem.rank)
                places = np.sort(rng.choice(left, min(size, left), replace=False))
                fits, gains = room.addable(pool[places]), np.zeros(len(places))
                gains[fits] = state.gains(pool[places[fits]])
                problem.count(fits.sum(), len(places))
                best = np.argmax(gains)
                if gains[best] > 0:
                    taken[count] = element = int(pool[places[best]])
                    state.add(element)
                    room.add(element)
                    count, gains[best] = count + 1, 0.0
                    problem.record.pending = taken[:count]
                # What does not fit or gain now never will.
                for place in places[gains <= 0][::-1].tolist():
                    left -= 1
                    pool[place] = pool[left]
            chosen = completed(problem, taken[:count])
            problem.offer(chosen)
        if ratios.is_size_limit(problem):
            ratio = ratios.GREEDY_UNDER_SIZE_LIMIT - epsilon
            ratios.claim(problem, ratio, needs_monotone=True, sure=False)
        else:
            ratios.explain(problem, "this solver has one only under a plain size limit")
        return chosen
