"""Share fifteen tasks among three robots that earn less from each further task of a kind."""

import numpy as np

import submax as sm

rng = np.random.default_rng(0)
robots, tasks, depots = ["north", "east", "west"], rng.random((15, 2)), [(0.5, 1), (1, 0), (0, 0)]
work = rng.random((15, 4)) * (rng.random((15, 4)) < 0.5)

utilities = [
    sm.FeatureBased(work, weights=rng.uniform(1, 3, 4))
    - sm.Modular(0.5 * np.linalg.norm(tasks - depot, axis=1))
    for depot in depots
]
welfare = sm.Welfare(utilities)
result = sm.maximize(welfare, welfare.matroid())

print(result)
for robot, bundle in zip(robots, welfare.allocation(result), strict=True):
    print(f"{robot}: tasks {bundle.tolist()}")
