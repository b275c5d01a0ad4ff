"""Seat a balanced panel of 24 from 300 volunteers, who are mostly older and from the city."""

import numpy as np

import submax as sm

# Each label's share of the volunteers, then the least and the most seats for a label.
columns = {
    "gender": ({"female": 0.4, "male": 0.6}, 12, 12),
    "age": ({"18-29": 0.1, "30-44": 0.15, "45-59": 0.3, "60+": 0.45}, 5, 7),
    "home": ({"city": 0.65, "town": 0.25, "village": 0.1}, 7, 9),
}
rng = np.random.default_rng(0)
pool, quotas = {}, []
for column, (shares, least, most) in columns.items():
    pool[column] = rng.choice(list(shares), 300, p=list(shares.values()))
    quotas.append(sm.Partition(pool[column], capacity=most, minimum=least, name=column))

# Every volunteer should have someone on the panel who answered five questions much as they did.
opinions = rng.integers(1, 8, (300, 5))
representative = sm.FacilityLocation(sm.similarity(opinions))

# A whole number in the list is a size limit, and `fill` asks for exactly that many.
result = sm.maximize(representative, [*quotas, 24], fill=True)

print(result)
for column, (shares, least, most) in columns.items():
    seats = (f"{label} {np.sum(pool[column][result.selected] == label)}" for label in shares)
    print(f"Seats by {column} ({least} to {most} each): {', '.join(seats)}")
