"""Split a graph into equal halves, with as many edges between them as possible."""

import networkx as nx

import submax as sm

graph = nx.random_regular_graph(3, 200, seed=0)
cut = sm.Cut(graph)

# `fill` asks for exactly half of the nodes, and not at most half.
result = sm.maximize(cut, len(graph) // 2, fill=True)

print(result)
half = [cut.nodes[element] for element in result.selected]
print(f"{nx.cut_size(graph, half)} of {graph.number_of_edges()} edges cross")
