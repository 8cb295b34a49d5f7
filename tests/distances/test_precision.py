"""Speed must cost no digits: offsets, outliers, far clusters and extreme units."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

from energy_py import dist, kgroups
from energy_py._core.monitor import Monitor
from energy_py._distances.points import Points

PATHS = [(1, 1), (1, 0.5), (2, 1), (3, 1.3), (4, 2), (30, 1), (60, 1), (60, 0.5)]


@pytest.mark.parametrize(("d", "alpha"), PATHS)
def test_adding_1e9_changes_nothing(d, alpha, simd):
    x, _, start = reference.blobs(300, d, 4)
    x = (x + 1e9) - 1e9  # keep only the digits that survive the addition
    near, far = (kgroups(z, 4, 50, cluster=start, alpha=alpha) for z in (x, x + 1e9))
    assert_array_equal(far.cluster, near.cluster)
    assert_allclose(far.within, near.within, rtol=1e-12)


@pytest.mark.parametrize(("d", "alpha"), PATHS)
@pytest.mark.parametrize("row", [0, 77, 299])
@pytest.mark.parametrize("stored", [False, True])
def test_a_huge_outlier_leaves_no_trace(d, alpha, row, stored, simd):
    x, _, start = reference.blobs(300, d, 4)
    x[row] = 1e13
    square = reference.distances(x, alpha)
    fit = kgroups(dist(x) if stored else x, 4, 100, cluster=start, alpha=alpha)
    assert_allclose(fit.within, reference.within(square, fit.cluster - 1), rtol=1e-10)
    assert fit.sizes[fit.cluster[row] - 1] == 1
    assert reference.best_single_move(square, fit.cluster - 1) < 1e-11


def test_r_rule_reports_true_sums_after_an_outlier():
    x, _, start = reference.blobs(300, 2, 4)
    x[5] = 1e13
    fit = kgroups(x, 4, 100, cluster=start, method="r")
    assert_allclose(fit.within, reference.within(reference.distances(x), fit.cluster - 1), 1e-10)


@pytest.mark.parametrize(("d", "alpha"), PATHS)
def test_tight_clusters_far_apart(d, alpha, simd):
    x, truth, start = reference.blobs(240, d, 3, spread=1e11, seed=4)
    fit = kgroups(x, 3, 50, cluster=np.where(np.arange(240) % 3, truth, start), alpha=alpha)
    direct = reference.within(reference.distances(x, alpha), fit.cluster - 1)
    assert_allclose(fit.within, direct, rtol=1e-10)


@pytest.mark.parametrize(("d", "alpha"), PATHS)
def test_duplicates_are_at_distance_0(d, alpha, simd):
    rows = np.random.default_rng(0).normal(size=(3, d)) + 0.1
    which = np.arange(99) % 3
    fit = kgroups(rows[which], 3, cluster=np.r_[2, 0, 1, which[3:]], alpha=alpha)
    assert_array_equal(fit.within, 0)


@pytest.mark.parametrize(("d", "alpha"), [path for path in PATHS if path[1] < 1.5])
@pytest.mark.parametrize("octaves", [600, -600])
@pytest.mark.parametrize("method", ["point", "r", "pair"])
def test_extreme_units(d, alpha, octaves, method):
    x, _, start = reference.blobs(100, d, 3)
    plain = kgroups(x, 3, 50, cluster=start, alpha=alpha, method=method)
    for given in (np.ldexp(x, octaves), dist(np.ldexp(x, octaves))):
        scaled = kgroups(given, 3, 50, cluster=start, alpha=alpha, method=method)
        assert_array_equal(scaled.cluster, plain.cluster)
        assert_allclose(scaled.within, plain.within * 2.0 ** (octaves * alpha), rtol=1e-12)


@pytest.mark.parametrize("d", [2, 30])
def test_labels_are_right_where_w_is_beyond_a_float(d):
    x, _, start = reference.blobs(100, d, 3)
    for z, alpha in [(np.ldexp(x, 600), 2), (x / np.abs(x).max() * 1.7e308, 1)]:
        huge = kgroups(z, 3, cluster=start, alpha=alpha)
        assert_array_equal(huge.cluster, kgroups(x, 3, cluster=start, alpha=alpha).cluster)
        assert np.inf == huge.W


@pytest.mark.parametrize("d", [1, 2, 5, 40])
@pytest.mark.parametrize("alpha", [1e-3, 0.1, 0.5, 0.77, 1, 1.5, 1.999, 2])
@pytest.mark.parametrize("decades", [0, 8, 60])  # 60 is beyond the range of the fast root
def test_each_distance_has_full_precision(d, alpha, decades, simd):
    g = np.random.default_rng(0)
    x = g.normal(size=(100, d)) * 10 ** g.uniform(-decades, 0, size=(100, 1))
    native, unit = Points(x).open(alpha)
    found = unit.restore(native.condensed(1, Monitor(1)))
    rounding = 3e-13 if d == 40 else 4e-14 if simd == "baseline" else 2e-15
    assert_allclose(found, pdist(x) ** alpha, rtol=rounding)


@pytest.mark.parametrize("n", [1, 2, 33, 97, 700])
@pytest.mark.parametrize("d", [1, 2, 7, 100])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_dist_adds_left_to_right(n, d, metric, simd):
    x = np.random.default_rng(0).normal(size=(n, d))
    rows, columns = np.triu_indices(n, 1)
    total = np.zeros(len(rows))
    for feature in x.T:
        gap = feature[rows] - feature[columns]
        total += gap * gap if metric == "euclidean" else np.abs(gap)
    assert_array_equal(dist(x, metric), np.sqrt(total) if metric == "euclidean" else total)


@pytest.mark.parametrize("d", [63, 64, 65, 128, 129, 300])
@pytest.mark.parametrize("decades", [0, 60])
def test_features_taken_in_slices(d, decades, simd):
    x = np.random.default_rng(0).normal(size=(103, d))
    x[0, 0] *= 10.0**-decades  # rules out the fast root
    x[70] = x[3]
    native, unit = Points(x).open()
    assert_allclose(unit.restore(native.condensed(1, Monitor(1))), pdist(x), rtol=1e-14)


@pytest.mark.parametrize("octaves", [0, -449, -460, -475])
def test_roots_are_correctly_rounded_in_the_hardest_cases(octaves, simd):
    """The root of 1 + m 2^-52 is all but halfway between two floats, for small odd m."""
    halfway = np.c_[np.ones(500), np.sqrt(np.arange(1, 1000, 2) * 2.0**-52)]
    ordinary = np.random.default_rng(0).normal(size=(1000, 2))
    x = np.r_[np.ldexp(np.r_[np.zeros((8, 2)), halfway, ordinary], octaves), [[1, 1]]]
    rows, columns = np.triu_indices(len(x), 1)
    assert_array_equal(dist(x), np.sqrt(((x[rows] - x[columns]) ** 2).sum(axis=1)))


@pytest.mark.parametrize("d", [2, 30])
def test_an_outlier_beyond_what_squares_can_span_draws_a_warning(d):
    x, _, start = reference.blobs(100, d, 3)
    x[7, 0] = 1e140
    fit = kgroups(x, 3, 50, cluster=start)
    assert_allclose(fit.within, reference.within(reference.distances(x), fit.cluster - 1), 1e-10)
    x[7, 0] = -9.99e307
    with pytest.warns(UserWarning, match="9.99e"):
        kgroups(x, 3, 50, cluster=start)
