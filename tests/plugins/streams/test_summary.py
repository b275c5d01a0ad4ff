import numpy as np
import pytest
from scipy import sparse

from submax.plugins.streams.moments import Moments
from submax.plugins.streams.shortlist import shortlist
from submax.plugins.streams.summary import Summary


def summary_of(weights, seed=0, listed=(), size=10):
    summary = Summary(size, seed)
    while summary.seen < len(weights):
        if not summary.room:
            summary, _ = summary.reduced(np.flatnonzero(np.isin(summary.indices, listed)), size)
        summary = summary.joined(weights[summary.seen :][: summary.room])
    return summary


def test_the_sample_and_the_shortlist_stay_and_stand_for_the_whole_stream():
    summary = summary_of(np.ones(50_000), listed=[3, 20_000])
    assert len(summary.indices) <= 845
    assert {3, 20_000, 49_999} <= set(summary.indices)
    assert summary.represented().sum() == pytest.approx(50_000)


def test_early_and_late_and_light_and_heavy_rows_get_their_due():
    weights = np.r_[np.full(2000, 1.0), np.zeros(500), 1e6, np.full(2000, 3.0)]
    parts = np.repeat(range(4), [2000, 500, 1, 2000])
    summaries = [summary_of(weights, seed) for seed in range(40)]
    found = [np.bincount(parts[each.indices], each.represented()) for each in summaries]
    assert np.mean(found, axis=0) == pytest.approx([2000, 0, 1e6, 6000], rel=0.03)
    assert {each[2] for each in found} == {1e6}


def test_rows_of_no_weight_stand_for_nothing():
    assert not summary_of(np.zeros(2000)).represented().any()


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_sampled_row_is_only_as_like_the_dropped_rows_as_its_neighbour(container):
    summary = Summary(1, 0, np.arange(2), np.ones(2), np.array([9.0]), 4.0, 5, 3.0)
    assert summary.represented().tolist() == [4, 1]
    assert summary.typical(5).tolist() == [0, 0, 0, 0, 1]
    found = summary.discounted(container([[1, 0.5], [0.5, 1]]))
    assert sparse.csr_array(found).toarray().tolist() == [[0.625, 0.5], [0.5, 1]]


def test_the_shortlist_has_the_best_and_the_cheapest_of_each_needed_group():
    costs = np.array([5, 5, 5, 5, 1, 1, 5, 5, 5, 2, 5, 5.0])
    listed, size = shortlist(
        lambda rows, most: rows[: most or 2], 12, None, [(np.r_[6:12], 1)], [costs]
    )
    assert (listed.tolist(), size) == ([0, 1, 2, 3, 4, 5, 6, 7, 9], 2)


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
@pytest.mark.parametrize("unit", [1, 1e200, 1e-200])
def test_running_moments_standardise_as_all_the_rows_would(container, unit):
    rows = np.random.default_rng(0).normal(size=(30, 4)) * [1, 0, 5, 1] + [0, 0, 0, 1e6]
    rows[:10, 2] = 0
    first, second, third = (Moments.of(container(part * unit)) for part in np.split(rows, [1, 10]))
    moments = first.merged(second).merged(third)
    whole = container(rows * unit)
    found = sparse.csr_array(moments.scaling(whole)(whole)).toarray()
    centred = rows if sparse.issparse(whole) else rows - rows.mean(axis=0)
    assert found == pytest.approx(centred / np.where(rows.any(axis=0), rows.std(axis=0), 1))
