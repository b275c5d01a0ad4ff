"""The distributed solver on two worker processes, beside one machine."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from measuring import table, target, timed
from sklearn.datasets import load_digits

import submax as sm


def main() -> None:
    digits, classes = load_digits(return_X_y=True)
    rows, similarity = da.from_array(digits, chunks=(300, 64)), sm.similarity(digits)
    facilities = sm.FacilityLocation(similarity), lambda s: similarity[s].max(axis=0).sum()
    features = sm.FeatureBased(digits), lambda s: np.sqrt(digits[s].sum(axis=0)).sum()
    cases = [
        ("square-root features", "", sm.OverRows.feature_based(rows), *features),
        ("facility location", "", sm.OverRows.facility_location(rows), *facilities),
        *(
            ("facility location", size, sm.OverRows.facility_location(rows, audience=size),
             *facilities)
            for size in (900, 450)
        ),
    ]  # fmt: skip
    limits = {"10": 10, "100": 100, "10 a class": sm.Partition(classes, 10)}
    default_shares = []

    def measured(client: Client) -> Iterator[list[object]]:
        for name, audience, spread, whole, worth in cases:
            for label, limit in limits.items():
                solve = functools.partial(sm.maximize, spread, limit, solver="distributed")
                seconds, result = timed(functools.partial(solve, executor=client), 2)
                shares = [
                    worth(result.selected) / worth(sm.maximize(whole, limit, solver=one).selected)
                    for one in ("greedy", "auto")
                ]
                if not audience:
                    default_shares.append(min(shares))
                yield [name, audience or "default", label, *(f"{each:.2%}" for each in shares),
                       result.guarantee or "none", seconds]  # fmt: skip

    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0,
                     dashboard_address=None, scheduler_kwargs=private) as cluster,
        Client(cluster) as client,
    ):  # fmt: skip
        table(
            "`distributed` on the 1,797 digits; the default audience is all of so few rows",
            ["objective", "audience", "limit", "of greedy", "of auto", "guarantee", "seconds"],
            measured(client),
        )
    least = min(default_shares)
    target("distributed reaches 98% of the one-machine value", f"{least:.2%}", least >= 0.98)


if __name__ == "__main__":
    main()
