"""k-means++ starts, and the merge-and-split search."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import grid_of_blobs

from energy_py import RRandom, dist, kgroups
from energy_py._core.monitor import Monitor
from energy_py._distances.points import Points
from energy_py._distances.seeding import greedy_seeds
from energy_py._distances.source import open_with_copies
from energy_py._kgroups.descent.problem import Problem


@pytest.mark.parametrize("distinct", [400, 50])
def test_greedy_seeds_follow_their_definition(distinct):
    x = reference.blobs(distinct, 2, 4)[0][np.arange(400) ** 2 % distinct]
    source, square = open_with_copies(Points(x), 1, Monitor(1)), reference.distances(x)
    seeds, labels = greedy_seeds(source, None, 12, RRandom(3), Monitor(1))
    assert_array_equal(x[seeds], x[reference.greedy_seeds(square, 12, RRandom(3))])
    assert_array_equal(labels, square[seeds].argmin(axis=0))


@pytest.mark.parametrize("search", [False, True])
def test_data_and_distances_agree(search):
    x, _ = grid_of_blobs(3)
    raw, stored = (kgroups(z, 9, 50, init="k-means++", search=search, seed=2) for z in (x, dist(x)))
    assert_array_equal(raw.cluster, stored.cluster)


@pytest.mark.parametrize("init", ["random", "k-means++"])
@pytest.mark.parametrize("alpha", [0.5, 1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_search_finds_many_clusters(init, alpha, seed):
    x, truth = grid_of_blobs(seed=seed)
    fit = kgroups(x, 25, init=init, search=True, alpha=alpha, seed=seed)
    assert fit.W <= kgroups(x, 25, 100, cluster=truth, alpha=alpha).W * (1 + 1e-9)
    assert_allclose(fit.within, reference.within(reference.distances(x, alpha), fit.cluster - 1))


@pytest.mark.parametrize("k", [1, 2, 3, 7, 39, 40])
@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("nstart", [1, 3])
def test_search_never_ends_higher_and_ends_at_a_local_minimum(k, d, nstart):
    x = np.random.default_rng(k).standard_cauchy((40, d))
    fit = kgroups(x, k, 100, nstart, search=True, seed=1)
    assert fit.W <= kgroups(x, k, 100, nstart, seed=1).W
    assert fit.converged
    assert reference.best_single_move(reference.distances(x), fit.cluster - 1) < 1e-12


@pytest.mark.parametrize(("side", "step"), [(4, 6), (5, 5), (6, 4)])
def test_search_reaches_the_w_of_the_true_groups_where_they_overlap(side, step):
    (x, truth), k = grid_of_blobs(side, 90, step=step), side**2
    least = kgroups(x, k, 300, cluster=truth).W
    for seed in range(3):
        assert least * 1.0001 >= kgroups(x, k, init="k-means++", search=True, seed=seed).W


@pytest.mark.parametrize("changed", [2, 8], ids=["two clusters", "most clusters"])
@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (3, 1), (3, 2)])
def test_relabelling_gives_the_sums_of_the_new_labels(changed, d, alpha):
    x, _, labels = reference.blobs(500, d, 9)
    weights, monitor = np.random.default_rng(0).random(500), Monitor(2)
    problem = Problem(Points(x), 9, alpha, weights=weights)
    source = problem.open(monitor)
    sweep = problem.sweep(source, labels.astype(np.int32)[None], monitor)
    sweep.run("variation", 1, monitor)
    labels = sweep.labels(0)
    labels[labels < changed] = np.random.default_rng(1).permutation(labels[labels < changed])
    sweep.relabel(labels, monitor)
    square = reference.distances(x) ** alpha
    sums = square @ (np.eye(9)[labels] * weights[:, None])
    within = [reference.dispersion(square, labels == cluster, weights) for cluster in range(9)]
    assert_allclose(source.scale.restore(sweep.row_sums(0, monitor)), sums, rtol=1e-10)
    assert_allclose(source.scale.restore(sweep.within(0)), within, rtol=1e-10)
