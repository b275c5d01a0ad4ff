"""Start a rumour in Zachary's karate club, with at most two seeds in each faction."""

import networkx as nx

import submax as sm

club = nx.karate_club_graph()
reach = sm.Influence(club, probability=0.15, scenarios=300)
factions = [club.nodes[member]["club"] for member in reach.nodes]
result = sm.maximize(reach, sm.Partition(factions, capacity=2))

print(result)
unseen = sm.Influence(club, probability=0.15, scenarios=300, seed=1)
print(f"Reach in fresh scenarios: {unseen(result.selected):.1f} of {len(club)} members")
