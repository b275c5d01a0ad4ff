"""Give each of fifteen jobs to one of three machines, for the most profit within their hours."""

import numpy as np

import submax as sm

rng = np.random.default_rng(0)
machines, available = ["lathe", "mill", "router"], [32, 26, 20]
# A job's profit and its hours depend on the machine that does it.
profit, hours = rng.integers(10, 30, (3, 15)), rng.integers(2, 10, (3, 15))

# An element is a pair of a machine and a job. It draws only on its own machine's budget.
machine, job = np.indices(profit.shape).reshape(2, -1)
costs = np.eye(3)[machine] * hours.reshape(-1, 1)
once = sm.Partition(job, capacity=1, minimum=1, name="job")
result = sm.maximize(sm.Modular(profit.ravel()), once & sm.Budget(costs, available, name="hours"))

print(result)
given = np.isin(np.arange(profit.size), result.selected).reshape(profit.shape)
for name, jobs, needed, most in zip(machines, given, hours, available, strict=True):
    print(f"{name}: jobs {np.flatnonzero(jobs).tolist()}, {needed[jobs].sum()} of {most} hours")
