"""Every path of the default method against the definition of W."""

from contextlib import nullcontext

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from energy_py import ConvergenceWarning, as_dist, dist, kgroups


def assert_follows_the_definition(fit, d, start, **options):
    labels, count, iterations = reference.kgroups(d, start, 50, **options)
    assert_array_equal(fit.cluster - 1, labels)
    assert (fit.count, fit.iterations) == (count, iterations)
    assert_allclose(fit.within, reference.within(d, labels, options.get("weights")), rtol=1e-11)
    assert fit.total == pytest.approx(reference.total(d, options.get("weights")), rel=1e-11)


# 1 is sorted and 2 unrolled. On 71 rows, 31 starts the dot-product form; the root changes after 5,
# and the cache starts at 10, 18 or 31, depending on the instruction set.
@pytest.mark.parametrize("d", [1, 2, 3, 5, 6, 9, 10, 17, 19, 30, 31, 70])
@pytest.mark.parametrize("alpha", [0.3, 0.5, 1, 1.5, 2])
def test_raw_data(d, alpha, simd):
    x, _, start = reference.blobs(71, d, 3, spread=2 / d**0.5, seed=d)
    fit = kgroups(x, 3, 50, cluster=start, alpha=alpha)
    assert_follows_the_definition(fit, reference.distances(x, alpha), start)


@pytest.mark.parametrize("n", [2, 3, 31, 32, 33, 64, 65, 130])
def test_sizes_around_a_tile(n, simd):
    x, _, start = reference.blobs(n, 3, 2, seed=n)
    for given in (x, dist(x)):
        fit = kgroups(given, 2, 50, cluster=start)
        assert_follows_the_definition(fit, reference.distances(x), start)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("square", [False, True])
@pytest.mark.parametrize("alpha", [0.25, 0.5, 0.75, 0.9, 1, 1.5, 2])
def test_stored_distances(dtype, square, alpha, simd):
    x, _, start = reference.blobs(101, 4, 3)
    values = pdist(x).astype(dtype)
    given = squareform(values) if square else values
    fit = kgroups(given, 3, 50, cluster=start, alpha=alpha, distance=True)
    assert_follows_the_definition(fit, squareform(values).astype(float) ** alpha, start)


@pytest.mark.parametrize(("d", "levels"), [(1, 5), (2, 3), (6, 2), (30, 2)])
@pytest.mark.parametrize("alpha", [1, 2])
def test_tied_data_and_duplicates(d, levels, alpha, simd):
    g = np.random.default_rng(d)
    x, start = g.integers(levels, size=(80, d)), np.arange(80) % 4
    for given in (x, dist(x)):
        fit = kgroups(given, 4, 50, cluster=start, alpha=alpha)
        assert_follows_the_definition(fit, reference.distances(x, alpha), start)


@pytest.mark.parametrize("n", [480, 520, 2500])  # one band of tiles, and several
@pytest.mark.parametrize("d", [1, 2, 7, 8, 12, 50, 70])
def test_larger_inputs_agree_on_every_path(n, d, simd, monkeypatch):
    x, _, start = reference.blobs(n, d, 6, spread=3 / d**0.5)
    square = reference.distances(x)
    fit = kgroups(x, 6, 200, cluster=start)
    members = np.eye(6)[fit.cluster - 1]
    sums, sizes = square @ members, fit.sizes
    assert_allclose(fit.within, (members * sums).sum(axis=0) / (2 * sizes), rtol=1e-12)
    scores = (sums - fit.within) / (sizes + 1 - 2 * members)  # Theorem 2.1
    assert_array_equal(scores.argmin(axis=1), fit.cluster - 1)

    monkeypatch.setenv("ENERGY_PY_CACHE_MB", "0")
    for given, distance in [(x, False), (squareform(square), True), (square, True)]:
        other = kgroups(given, 6, 200, cluster=start, distance=distance)
        assert_array_equal(other.cluster, fit.cluster)
        assert other.iterations == fit.iterations


@pytest.mark.parametrize("seed", range(10))
def test_w_never_rises_and_ends_at_a_local_minimum(seed):
    g = np.random.default_rng(seed)
    x, alpha, start = g.standard_cauchy((60, 1 + seed % 3)), g.uniform(0.1, 2), np.arange(60) % 4
    d = reference.distances(x, alpha)
    final = kgroups(x, 4, 100, cluster=start, alpha=alpha)
    history = [reference.within(d, start).sum()]
    for passes in range(1, final.iterations):
        with pytest.warns(ConvergenceWarning, match="iter_max"):
            fit = kgroups(x, 4, passes, cluster=start, alpha=alpha)
        assert not fit.converged
        history.append(fit.W)
    assert np.all(np.diff(history) < 0)
    assert reference.best_single_move(d, final.cluster - 1) < 1e-12


@pytest.mark.parametrize("alpha", [0.4, 1, 2])
def test_total_is_within_plus_between(alpha):
    x, _, _ = reference.blobs(90, 3, 4)
    fit, d = kgroups(x, 4, 50, seed=1, alpha=alpha), reference.distances(x, alpha)
    groups = fit.fitted("groups")
    g = np.array([[d[np.ix_(a, b)].mean() for b in groups] for a in groups])
    energy = 2 * g - np.diag(g) - np.diag(g)[:, None]
    between = np.triu(np.outer(fit.sizes, fit.sizes) / (2 * 90) * energy).sum()
    assert fit.between == pytest.approx(between, rel=1e-11)
    assert fit.total == pytest.approx(fit.W + between, rel=1e-11)


@pytest.mark.parametrize("k", [3, 8, 9])
def test_alpha_2_gives_the_k_means_sum_of_squares(k, simd):
    x, _, _ = reference.blobs(500, 5, k)
    fit = kgroups(x, k, 100, alpha=2, seed=1)
    squares = [((x[rows] - x[rows].mean(axis=0)) ** 2).sum() for rows in fit.fitted("groups")]
    assert_allclose(fit.within, squares, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")
@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (5, 2)])
def test_the_shortcuts_take_a_size_that_quadratic_work_could_not(d, alpha):
    x, _, start = reference.blobs(400_000, d, 3, spread=5)
    fit = kgroups(x, 3, 3, cluster=start, alpha=alpha)
    for rows, within in zip(fit.fitted("groups"), fit.within, strict=True):
        z, m = np.sort(x[rows], axis=0), len(rows)
        direct = z.var(axis=0).sum() * m if alpha == 2 else z[:, 0] @ np.arange(1 - m, m, 2) / m
        assert within == pytest.approx(direct, rel=1e-10)


@pytest.mark.parametrize(("n", "d"), [(150, 1), (150, 3), (4100, 2)])
def test_restarts_give_the_first_best_of_single_runs(n, d):
    x, _, _ = reference.blobs(n, d, 7, spread=4)
    g = np.random.default_rng(3)
    singles = [kgroups(x, 7, 200, seed=g) for _ in range(19)]
    least = min(fit.W for fit in singles)
    first_best = next(fit for fit in singles if least * (1 + 1e-12) >= fit.W)
    assert kgroups(x, 7, 200, 19, seed=np.random.default_rng(3)) == first_best


@pytest.mark.parametrize("method", ["point", "r"])
@pytest.mark.parametrize("d", [1, 2, 40])
@pytest.mark.parametrize("init", ["random", "k-means++"])
def test_degenerate_problems_end_with_a_valid_partition(method, d, init):
    g = np.random.default_rng(0)
    spread, constant = g.normal(size=(12, d)), np.full((12, d), 1e300)
    few = spread[np.arange(12) % 2]
    for x, k in [(spread, 1), (spread, 12), (spread, 11), (constant, 3), (few, 5), (few[:1], 1)]:
        for given in (x, dist(x)):
            too_few = len(np.unique(x, axis=0)) < k
            with pytest.warns(UserWarning, match="distinct") if too_few else nullcontext():
                fit = kgroups(given, k, 50, 2, method=method, init=init, seed=1)
            assert fit.converged
            assert_array_equal(fit.sizes, np.bincount(fit.cluster)[1:])
            assert len(fit.sizes) == k
            assert fit.sizes.min() >= 1
            direct = reference.within(reference.distances(x), fit.cluster - 1)
            assert_allclose(fit.within, direct, rtol=1e-12)


def test_memory_mapped_distances_are_read_in_place(tmp_path):
    x, _, start = reference.blobs(200, 3, 3)
    for dtype in (np.float32, np.float64):
        np.save(tmp_path / f"{dtype.__name__}.npy", pdist(x).astype(dtype))
        mapped = np.load(tmp_path / f"{dtype.__name__}.npy", mmap_mode="r")
        assert np.shares_memory(np.asarray(as_dist(mapped)), mapped)
        fit = kgroups(mapped, 3, cluster=start, distance=True)
        assert_array_equal(fit.cluster, kgroups(x, 3, cluster=start).cluster)
