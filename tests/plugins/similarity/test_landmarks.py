import numpy as np
import pytest
from scipy import sparse

import submax as sm
from submax.plugins.similarity.comparison import Comparison
from submax.plugins.similarity.landmarks import choose_landmarks, landmark_graph
from submax.sklearn import SubsetSelector

rng = np.random.default_rng(0)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock"])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_each_row_keeps_its_true_similarity_to_its_nearest_landmarks(metric, container):
    rows, landmarks = rng.random((40, 3)), np.arange(0, 40, 4)
    whole, expected = sm.similarity(rows, metric), np.eye(40)
    for row in range(40):
        near = landmarks[np.argsort(-whole[landmarks, row])[:3]]
        expected[near, row] = whole[near, row]
    graph = landmark_graph(Comparison.of(container(rows), metric), landmarks, 3)
    assert graph.toarray() == pytest.approx(expected)


def test_small_groups_and_forced_rows_are_landmarks():
    groups = np.append(np.zeros(9997, np.int64), [1, 1, 2])
    assert {5, 9997, 9998, 9999} <= set(choose_landmarks(10_000, 20, groups, np.array([5])))


def test_few_rows_of_many_still_cover_every_cluster(monkeypatch):
    monkeypatch.setattr("submax._modelling.matrices.DENSE_ROWS", 100)
    monkeypatch.setattr("submax._modelling.matrices._GRAPH_ENTRIES", 100)
    cluster = np.arange(3000) % 5
    rows = 50.0 * np.eye(5)[cluster] + rng.normal(size=(3000, 5)) * (1 + cluster[:, None])
    selector = SubsetSelector(5, solver="greedy").fit(rows)
    assert sorted(cluster[selector.sample_indices_]) == [0, 1, 2, 3, 4]
    assert "refer to that neighbour graph" in selector.result_.notes[0]
