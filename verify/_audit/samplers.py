"""Checks of samplers, against the multilinear extension by enumeration."""

from .objective_states import walk_extension
from .problems import Trial
from .script import Script, Skip
from .statistics import FALSE_ALARM_RATE, mean_is_zero, most_successes

#: Coarse, since a sampler that states an error pays for it with the square of 1/ε.
_EPSILON = 0.5
_DRAWS, _WATCHED = 30, 2
#: Few coordinates, far from 0 and 1, so that no outcome is too rare for a mean to show it.
_FRACTIONAL, _SHARES = 4, (0.3, 0.35, 0.45, 0.55, 0.6)


def exact(trial: Trial) -> None:
    script, elements = _posed(trial)

    def fresh(_: int) -> Script:
        started = script.fork()
        started.do("state = sampler.extension(problem, np.random.default_rng(0))")
        started.may_decline = False
        return started

    if not fresh(0).get("state.exact"):
        raise Skip("it estimates")
    walk_extension(trial.objective, fresh, elements, trial.forced, trial.rng("exact"))


def repeatable(trial: Trial) -> None:
    script, _ = _estimates(trial)
    script.same_each_time("draw(0).tolist()")


def unbiased(trial: Trial) -> None:
    script, asked = _estimates(trial)
    why = [f"{question} is biased" for question in asked]
    mean_is_zero(script, trial.seed, trial.tolerance, why)


def error(trial: Trial) -> None:
    script, asked = _estimates(trial)
    state = script.get("at_y(0)")
    if state.error is None:
        raise Skip("it states no error")
    watched = [int(question[5:-1]) for question in asked if question.startswith("gain")]
    script.do(
        "def strays(seed):\n"
        "    state = at_y(seed)\n"
        f"    slack = state.error + {trial.tolerance!r}\n"
        f"    for i in {watched}:\n"
        "        gain = F({**y, i: 1}) - F(y)\n"
        "        yield not abs(state.gain(i) - gain) <= slack\n"
        "        yield state.screen(i, gain - 2 * slack) < gain - 2 * slack\n"
        "        yield state.screen(i, gain + 2 * slack) > gain + 2 * slack"
    )
    # A check has fewer than 100 problems.
    allowed = most_successes(_DRAWS, state.failure_probability, FALSE_ALARM_RATE / 100)
    runs = f"sum(any(strays(seed)) for seed in range({trial.seed}, {trial.seed + _DRAWS}))"
    script.at_most(runs, str(allowed), 0, f"too many of {_DRAWS} runs pass the stated error")


def _posed(trial: Trial) -> tuple[Script, list[int]]:
    """A script with a `problem`, and as many of its elements as a pass may raise."""
    script = trial.script()
    script.do(f"problem = {trial.call('pose', epsilon=_EPSILON)}")
    elements = script.get("problem.elements[: 2 * problem.rank].tolist()")
    return script, elements


def _estimates(trial: Trial) -> tuple[Script, list[str]]:
    """A script whose `draw(seed)` gives the errors of some estimates, and their names."""
    script, elements = _posed(trial)
    rng = trial.rng("estimates")
    elements = rng.permutation(elements)[:_FRACTIONAL].tolist()
    # The first element moves twice, so that a move down is tried.
    moves = [(elements[0], 0.9), *((i, float(rng.choice(_SHARES))) for i in elements)]
    script.do(f"y = {dict.fromkeys(trial.forced, 1) | dict(moves)}")
    script.do(
        "def at_y(seed):\n"
        "    state = sampler.extension(problem, np.random.default_rng(seed))\n"
        f"    for element, share in {moves}:\n"
        "        state.move(element, share)\n"
        "    return state"
    )
    if script.get("at_y(0).exact"):
        raise Skip("it is exact")
    script.may_decline = False
    truths = {"value()": "F(y)"}
    for i in elements[:_WATCHED]:
        truths[f"gain({i})"] = f"F({{**y, {i}: 1}}) - F(y)"
        truths[f"slope({i})"] = f"F({{**y, {i}: 1}}) - F({{**y, {i}: 0}})"
    script.do(f"truth = np.array([{', '.join(truths.values())}])")
    script.do(
        "def draw(seed):\n"
        "    state = at_y(seed)\n"
        f"    return [{', '.join(f'state.{question}' for question in truths)}] - truth"
    )
    return script, list(truths)
