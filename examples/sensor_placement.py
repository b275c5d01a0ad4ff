"""Place two sensors in each of four rooms, to learn the most about the unobserved sites."""

import numpy as np

import submax as sm

sites = np.array([(x, y) for x in range(10) for y in range(8)])
rooms = 2 * (sites[:, 0] // 5) + sites[:, 1] // 4

# Temperature varies smoothly over a few metres, and each reading has a little noise.
covariance = sm.similarity(sites, "rbf", bandwidth=2.5) + 0.05 * np.eye(len(sites))
result = sm.maximize(sm.MutualInformation(covariance), sm.Partition(rooms, capacity=2))

print(result)
plan = np.full((8, 10), ".")
plan[sites[result.selected, 1], sites[result.selected, 0]] = "#"
print("\n".join(" ".join(row) for row in plan))
