"""How near the practical samplers come to the closed form's F(y), and at what cost."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np
from measuring import table, target, timed
from sklearn.datasets import load_digits

import submax as sm

SEEDS = range(3)


def graph_cut_extension(similarity: np.ndarray, y: np.ndarray) -> float:
    diagonal = np.diag(similarity)
    return float(y @ similarity.sum(axis=1) - y @ similarity @ y - diagonal @ (y - y * y))


def coverage_extension(incidence: np.ndarray, y: np.ndarray) -> float:
    return float((1 - np.prod(1 - incidence * y[:, None], axis=0)).sum())


def main() -> None:
    digits, classes = (each[:600] for each in load_digits(return_X_y=True))
    similarity = sm.similarity(digits)
    near = similarity > np.quantile(similarity, 0.97)
    cases = (
        ("graph cut", sm.GraphCut(similarity), functools.partial(graph_cut_extension, similarity)),
        ("coverage", sm.Coverage(near), functools.partial(coverage_extension, near)),
    )
    quotas, default_shares = sm.Partition(classes, 4), []

    def rows() -> Iterator[list[object]]:
        for name, objective, extension in cases:
            solve = functools.partial(sm.maximize, constraint=quotas, solver="accelerated")
            exact_seconds, exact = timed(functools.partial(solve, objective), 3)
            black_box = sm.Function(objective.value, objective.n, objective.monotone)
            for form, given, sampler in (
                ("incremental state", objective, "stratified"),
                ("black box", black_box, None),
                ("incremental state", objective, "adaptive"),
                ("black box", black_box, "adaptive"),
            ):
                runs = [
                    timed(functools.partial(solve, given, sampler=sampler, seed=seed))
                    for seed in SEEDS
                ]
                reached = min(extension(result.fractional) for _, result in runs)
                share = reached / extension(exact.fractional)
                if sampler != "adaptive":
                    default_shares.append(share)
                stats, seconds = runs[0][1].stats, min(seconds for seconds, _ in runs)
                yield [name, sampler or "stratified", form, f"{share:.2%}", f"{stats.gain_calls:,}",
                       f"{stats.value_calls:,}", seconds / exact_seconds]  # fmt: skip

    table(
        "Samplers on 600 digits, 4 a class, ε = 0.1: the worst of 3 seeds",
        ["objective", "sampler", "on", "of the closed form's F(y)", "gains", "value calls",
         "time / closed form"],
        rows(),
    )  # fmt: skip
    least = min(default_shares)
    target("the default sampler reaches 97% of the closed form", f"{least:.2%}", least >= 0.97)


if __name__ == "__main__":
    main()
