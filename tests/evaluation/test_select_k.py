"""The choice of k."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import grid_of_blobs
from sklearn.metrics import silhouette_score

from energy_py import disco, dist, select_k
from energy_py._distances.graph.network import Network


@pytest.mark.parametrize("gap", [False, True])
def test_select_k_recommends_the_true_number(gap):
    x, _ = grid_of_blobs(2, 40)
    choice = select_k(x, range(1, 8), gap=gap, seed=1)
    assert choice.k == 4
    assert list(choice.table) == ["k", "W", "silhouette", "gap", "gap_se"][: 3 + 2 * gap]
    assert np.isnan(choice.silhouette[0])
    for k, w, width in list(zip(choice.ks, choice.W, choice.silhouette, strict=True))[1:]:
        assert w == choice.fits[k].W
        assert width == pytest.approx(silhouette_score(x, choice.fits[k].cluster), rel=1e-7)


def test_the_gap_can_recommend_one_cluster():
    x = np.random.default_rng(0).normal(size=(200, 3))
    assert select_k(x, range(1, 5), gap=True, seed=1).k == 1


def test_a_weighted_silhouette_is_that_of_repeated_rows():
    x, _ = grid_of_blobs(2, 15)
    weights = np.arange(60) % 4
    choice = select_k(dist(x), [3], weights=weights, seed=1)
    repeated = np.repeat(x, weights, axis=0), np.repeat(choice.fits[3].cluster, weights)
    assert choice.silhouette[0] == pytest.approx(silhouette_score(*repeated), rel=1e-7)


def test_the_silhouette_counts_the_odd_row_of_pairs():
    x = grid_of_blobs(2, 15)[0][1:]
    choice = select_k(x, [4], method="pair", seed=1)
    assert choice.silhouette[0] == pytest.approx(
        silhouette_score(x, choice.fits[4].cluster), rel=1e-7
    )


@pytest.mark.parametrize("options", [{"init": "multilevel"}, {"sample_size": 1500}])
def test_select_k_says_when_it_samples_the_silhouette(options):
    x = reference.blobs(11_000, 3, 4, spread=9, seed=2)[0]
    quick, exact = select_k(x, [3, 4], seed=1, **options), select_k(x, [3, 4], seed=1)
    assert (quick.k, quick.silhouette_rows, exact.silhouette_rows) == (exact.k, 10_000, None)
    assert "estimated from 10,000 rows" in repr(quick)
    assert_allclose(quick.silhouette, exact.silhouette, atol=0.01)
    assert_allclose(
        [fit.total for fit in exact.fits.values()], disco(x, np.arange(11_000) % 2).total
    )


def test_one_graph_serves_every_k(monkeypatch):
    built, build = [], Network.of
    monkeypatch.setattr(Network, "of", lambda *given: built.append(1) or build(*given))
    choice = select_k(grid_of_blobs(2, 200)[0], [2, 3, 4, 5], metric="path", sample_size=90, seed=1)
    assert (choice.k, len(built)) == (4, 1)
