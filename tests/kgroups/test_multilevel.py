"""init="multilevel" is exact, and as good as many starts; and what goes with it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from energy_py import agreement, datasets, disco, dist, kgroups
from energy_py.estimator import KGroups

BEST = {"init": "multilevel", "nstart": 4, "search": True, "seed": 1}
N = 4200  # just enough rows to have levels


def assert_exact(fit, x, weights=None, metric="euclidean", alpha=1):
    """The dispersions are true, and by Theorem 2.1 no row gains by moving."""
    weights = np.ones(len(x)) if weights is None else weights
    own = np.eye(fit.k)[fit.cluster - 1]
    members, mass = own * weights[:, None], weights @ own
    sums = cdist(x, x, metric) ** alpha @ members
    assert_allclose(fit.within, (members * sums).sum(axis=0) / (2 * mass), rtol=1e-10)
    assert fit.total == pytest.approx(weights @ sums.sum(axis=1) / (2 * mass.sum()), rel=1e-10)
    costs = (sums - fit.within) / (mass + (1 - 2 * own) * weights[:, None])
    assert ((costs * own).sum(axis=1) <= costs.min(axis=1) * (1 + 1e-9)).all()
    assert (fit.count, fit.estimated, fit.total_se) == (0, False, 0)


@pytest.mark.parametrize(
    ("d", "metric", "alpha"),
    [
        (1, "euclidean", 1),
        (2, "euclidean", 0.5),
        (3, "euclidean", 2),
        (30, "euclidean", 1),
        (4, "cosine", 0.5),
        (3, "cityblock", 1),
    ],
)
def test_the_result_is_exact(d, metric, alpha):
    x = reference.blobs(N, d, 5, spread=3 / d**0.5)[0]
    assert_exact(kgroups(x, 5, metric=metric, alpha=alpha, **BEST), x, None, metric, alpha)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_copies_and_weights(metric):
    x, g = reference.blobs(N, 3, 5)[0], np.random.default_rng(0)
    x = np.vstack([x, x[:900], x[:300]])
    weights = g.lognormal(size=len(x)) * (g.random(len(x)) > 0.02)
    assert_exact(kgroups(x, 5, weights=weights, metric=metric, **BEST), x, weights, metric)


def test_few_distinct_rows_need_no_levels():
    x = np.random.default_rng(0).integers(6, size=(N, 2)).astype(float)
    assert_exact(kgroups(x, 5, **BEST), x)
    model = KGroups(5, init="multilevel", random_state=0).fit(x)
    assert_array_equal(model.labels_[model.medoid_indices_], np.arange(5))


def test_distances_and_sparse_rows():
    x = reference.blobs(N, 3, 4, spread=4)[0]
    dense = kgroups(x, 4, **BEST)
    for given in (dist(x), sparse.csr_array(x)):
        assert pytest.approx(dense.W, rel=1e-9) == kgroups(given, 4, **BEST).W


def test_blocks_and_a_given_start():
    x, truth, _ = reference.blobs(N, 2, 4, spread=6)
    ids = truth * N + np.arange(N) // 40
    fit = kgroups(x, 4, together=ids, **BEST)
    assert agreement(truth, fit.cluster).crand == 1
    assert pytest.approx(disco(x, fit.cluster).within, rel=1e-11) == fit.W
    from_truth = kgroups(x, 4, 100, cluster=truth)
    assert kgroups(x, 4, 100, cluster=truth, init="multilevel") == from_truth
    assert kgroups(x, 4, 100, 2, cluster=truth, init="multilevel", seed=3).W <= from_truth.W * (
        1 + 1e-12
    )


def test_on_small_data_it_is_k_means_plus_plus(iris):
    assert kgroups(iris, 3, **BEST) == kgroups(iris, 3, **{**BEST, "init": "k-means++"})


@pytest.mark.parametrize("seed", range(3))
def test_many_clusters_and_a_tiny_far_one_are_found(seed):
    g = np.random.default_rng(seed)
    truth = g.integers(36, size=25_000)
    x = np.c_[truth // 6, truth % 6] * 7 + g.normal(size=(25_000, 2))
    x[:5], truth[:5] = x[:5] + 3000, 36  # 0.02% of the rows
    fit = KGroups(37, init="multilevel", n_init=4, random_state=seed).fit(x)
    assert fit.inertia_ <= kgroups(x, 37, 100, cluster=truth).W * 1.0005


def test_groups_that_differ_only_in_spread_are_found():
    x, truth = datasets.cubic_mixture(9000, 20, seed=1)
    assert agreement(truth, kgroups(x, 2, **BEST).cluster).crand > 0.98


def test_threads_executors_and_listeners_change_no_bit():
    x, events = reference.blobs(12_000, 4, 9, spread=1.5)[0], []
    alone = kgroups(x, 9, threads=1, **BEST)
    with ThreadPoolExecutor(2) as pool:
        assert kgroups(x, 9, threads=3, executor=pool, progress=events.append, **BEST) == alone
    assert [e.stage for e in events if e.done == e.total] == ["starts", "search", "refining"]


def test_the_total_of_large_data_is_an_estimate_that_says_so():
    x = reference.blobs(32_000, 2, 6, spread=8)[0]
    fit = kgroups(x, 6, **BEST)
    true = disco(x, fit.cluster)
    assert pytest.approx(true.within, rel=1e-11) == fit.W
    assert abs(fit.total - true.total) < 4 * fit.total_se < 0.01 * true.total


def test_r_has_no_levels(iris):
    with pytest.raises(ValueError, match="R has no init='multilevel'"):
        kgroups(iris, 3, method="r", init="multilevel")
