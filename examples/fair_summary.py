"""Summarise the wine data in twelve rows, with at least three and at most five of each cultivar."""

import numpy as np
from sklearn.datasets import load_wine

import submax as sm

wine = load_wine()
cultivars = wine.target_names[wine.target]

# "seuclidean" puts the thirteen measurements on one scale.
representative = sm.FacilityLocation(sm.similarity(wine.data, "seuclidean"))
fair = sm.Partition(cultivars, capacity=5, total=12, minimum=3)
result = sm.maximize(representative, fair)

print(result)
for cultivar, count in zip(*np.unique(cultivars[result.selected], return_counts=True), strict=True):
    print(f"{cultivar}: {count} rows")
