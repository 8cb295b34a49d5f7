"""Weights count as repeats of rows."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import dist, kgroups


@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (2, 1), (3, 2), (30, 0.5)])
@pytest.mark.parametrize("stored", [False, True])
def test_weighted_moves_follow_the_definition(d, alpha, stored, simd):
    x, _, start = reference.blobs(70, d, 3)
    weights, square = np.random.default_rng(0).lognormal(size=70), reference.distances(x, alpha)
    fit = kgroups(dist(x) if stored else x, 3, 50, cluster=start, weights=weights, alpha=alpha)
    labels, _, iterations = reference.kgroups(square, start, 50, weights)
    assert_array_equal(fit.cluster - 1, labels)
    assert fit.iterations == iterations
    assert_allclose(fit.within, reference.within(square, labels, weights), rtol=1e-11)


@pytest.mark.parametrize("metric", ["euclidean", "mahalanobis", "cosine", "seuclidean"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "pair"},
        {"search": True, "init": "k-means++"},
        {"together": np.arange(90) // 2},
    ],
)
def test_whole_weights_give_the_w_of_repeated_rows(metric, options):
    x, _, _ = reference.blobs(90, 3, 3)
    weights = np.random.default_rng(2).integers(4, size=90)
    fit = kgroups(x, 3, 50, weights=weights, metric=metric, seed=1, **options)
    square = reference.distances(np.repeat(x, weights, axis=0), metric=metric)
    assert_allclose(
        fit.within, reference.within(square, np.repeat(fit.cluster - 1, weights)), 1e-10
    )
    assert fit.total == pytest.approx(reference.total(square), rel=1e-10)
    assert_array_equal(fit.sizes, np.bincount(fit.cluster)[1:])


@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (2, 1), (2, 2)])
def test_rows_of_weight_0_change_nothing_and_join_the_nearest_cluster(d, alpha):
    x, _, start = reference.blobs(80, d, 3)
    used = np.arange(80) % 4 != 0
    fit = kgroups(x, 3, 50, cluster=start, weights=used, alpha=alpha)
    without = kgroups(x[used], 3, 50, cluster=start[used], alpha=alpha)
    assert_array_equal(fit.cluster[used], without.cluster)
    sums = reference.distances(x, alpha)[~used][:, used] @ np.eye(3)[without.cluster - 1]
    assert_array_equal(fit.cluster[~used] - 1, ((sums - without.within) / without.sizes).argmin(1))


@pytest.mark.parametrize("factor", [1e-200, 0.3, 1e200])
def test_the_unit_of_the_weights_scales_w_alone(iris, factor):
    plain, scaled = kgroups(iris, 3, seed=1), kgroups(iris, 3, seed=1, weights=np.full(150, factor))
    assert_array_equal(scaled.cluster, plain.cluster)
    assert pytest.approx(plain.W * factor, rel=1e-12, abs=0) == scaled.W


@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (2, 1), (2, 2)])
def test_weights_of_very_different_sizes(d, alpha):
    x, _, start = reference.blobs(100, d, 4)
    weights = 10 ** np.random.default_rng(0).uniform(-6, 6, size=100)
    fit = kgroups(x, 4, 100, cluster=start, weights=weights, alpha=alpha)
    direct = reference.within(reference.distances(x, alpha), fit.cluster - 1, weights)
    assert_allclose(fit.within, direct, rtol=1e-9)
