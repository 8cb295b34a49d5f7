"""The k-means family against R's recorded results, definitions and brute force."""

import itertools
import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import rel_entr, xlogy

from energy_py import RRandom, agreement, classic, dist

RECORDED = json.loads((Path(__file__).parents[1] / "recorded/kmeans.json").read_text())
INITS = ["forgy", "macqueen", "kaufman", "k-means++"]
stops_early = pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")


@stops_early
@pytest.mark.parametrize("name", RECORDED["data"])
def test_lloyd_and_macqueen_give_the_labels_of_r(name, simd):
    x = np.array(RECORDED["data"][name], dtype=float)
    for case in (case for case in RECORDED["cases"] if case["data"] == name):
        centers = x[np.array(case["rows"]) - 1] if case["rows"] else case["k"]
        options = {"algorithm": case["algorithm"], "seed": case["seed"]}
        fit = classic.kmeans(x, centers, case["iter_max"], case["nstart"] or 1, **options)
        assert "".join(map(str, fit.cluster)) == case["cluster"], case
        assert_allclose(fit.within, case["within"], rtol=1e-10, atol=1e-14)
        assert (fit.iterations, fit.converged) == (
            min(case["iter"], case["iter_max"]),
            case["iter"] <= case["iter_max"],
        )


@pytest.mark.parametrize("seed", range(4))
def test_after_hartigan_wong_no_single_move_helps(seed):
    x, _, _ = reference.blobs(80, 4, 6, spread=1, seed=seed)
    fit = classic.kmeans(x, 6, 100, seed=seed)
    assert reference.best_single_move(reference.distances(x, 2), fit.cluster - 1) < 1e-12
    assert_allclose(fit.centers, [x[rows].mean(axis=0) for rows in fit.fitted("groups")])


@pytest.mark.parametrize("seed", range(3))
def test_the_same_after_the_quick_transfer_stage_of_large_data(seed):
    x = np.random.default_rng(seed).normal(size=(25_000, 3))
    fit = classic.kmeans(x, 5, 300, seed=seed)
    squares = cdist(x, fit.centers, "sqeuclidean")
    scores = squares * fit.sizes / (fit.sizes + 1 - 2 * np.eye(5)[fit.cluster - 1])
    assert_array_equal(scores.argmin(axis=1), fit.cluster - 1)
    assert pytest.approx(squares.min(axis=1).sum(), rel=1e-11) == fit.W


@stops_early
@pytest.mark.parametrize("init", INITS)
def test_each_start_against_its_definition(init):
    x, _, _ = reference.blobs(70, 2, 4)
    squares, seeds = reference.distances(x, 2), list(RRandom(5).permutation(70)[:4])
    if init == "kaufman":
        seeds = [np.linalg.norm(x - x.mean(axis=0), axis=1).argmin()]
        for _ in range(3):
            seeds.append(np.minimum(squares, squares[seeds].min(axis=0)).sum(axis=1).argmin())
    elif init == "k-means++":
        seeds = reference.greedy_seeds(squares, 4, RRandom(5))
    labels = squares[seeds].argmin(axis=0)
    if init == "macqueen":
        groups = [[seed] for seed in seeds]
        for row in np.delete(np.arange(70), seeds):
            labels[row] = cdist(x[[row]], [x[group].mean(axis=0) for group in groups]).argmin()
            groups[labels[row]].append(row)
    assert_array_equal(
        classic.kmeans(x, 4, 1, algorithm="lloyd", init=init, seed=5).cluster - 1, labels
    )


@stops_early
@pytest.mark.parametrize(
    ("method", "metric"),
    [(classic.kmedians, "cityblock"), (classic.geometric_kmedians, "euclidean")],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_medians_objective_never_rises(method, metric, seed, simd):
    x = np.random.default_rng(seed).standard_cauchy((120, 3))
    history = [method(x, 5, passes, seed=seed).W for passes in range(1, 12)]
    assert np.all(np.diff(history) <= 1e-9)
    fit = method(x, 5, seed=seed)
    costs = cdist(x, fit.centers, metric)
    assert_array_equal(fit.cluster - 1, costs.argmin(axis=1))
    assert pytest.approx(costs.min(axis=1).sum()) == fit.W
    if metric == "cityblock":
        assert_array_equal(
            fit.centers, [np.median(x[rows], axis=0) for rows in fit.fitted("groups")]
        )


@pytest.mark.parametrize(
    ("x", "median"),
    [
        ([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]], [0, 0]),  # starts on the median
        ([[0, 0], [1, 0], [1, 0], [1, 0], [-3, 0]], [1, 0]),  # starts on another data point
        ([[0, 0], [10, 1], [-10, 1]], [0, 0]),  # an angle above 120 degrees
        ([[0, 0], [1, 0], [0, 1]], [0.5 - 3**0.5 / 6] * 2),  # Fermat's point
        ([[0, 0], [1, 1], [2, 2], [3, 3], [1e13, 1e13]], [2, 2]),
    ],
)
def test_weiszfeld_at_and_near_data_points(x, median):
    assert_allclose(classic.geometric_kmedians(x, 1).centers, [median], atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_weiszfeld_against_a_general_optimiser(seed):
    x = np.random.default_rng(seed).standard_cauchy((5 + seed, 2)) * [1, 10.0 ** (seed - 3)]
    fit = classic.geometric_kmedians(x, 1)
    other = minimize(lambda c: cdist(x, [c]).sum(), fit.centers[0], method="Nelder-Mead", tol=1e-13)
    assert other.fun * (1 + 1e-9) >= fit.W


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize(("n", "k"), [(20, 1), (45, 3), (100, 7)])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_no_swap_of_medoids_helps(init, n, k, metric, simd):
    x = reference.blobs(n, 2, k)[0].round(1)
    square, fit = (
        reference.distances(x, metric=metric),
        classic.kmedoids(x, k, metric=metric, init=init, seed=1),
    )
    assert pytest.approx(square[fit.medoids].min(axis=0).sum()) == fit.W
    assert_allclose(
        square[fit.medoids[fit.cluster - 1], np.arange(n)], square[fit.medoids].min(axis=0)
    )
    assert_array_equal(fit.centers, x[fit.medoids])
    for out, into in itertools.product(range(k), range(n)):
        assert square[[*np.delete(fit.medoids, out), into]].min(axis=0).sum() >= fit.W * (1 - 1e-11)


def test_medoids_of_distances(iris):
    stored, raw = (classic.kmedoids(x, 3, init="kaufman") for x in (dist(iris), iris))
    assert_array_equal(stored.medoids, raw.medoids)
    assert pytest.approx(98.13115488) == raw.W


@pytest.mark.parametrize("stretch", [False, True])
def test_mahalanobis_ends_with_each_row_at_its_nearest_ellipsoid(iris, stretch):
    fit = classic.mahalanobis_kmeans(iris, 3, nstart=10, stretch=stretch, seed=1)
    groups = [iris[rows] for rows in fit.fitted("groups")]
    assert_allclose(fit.covariances, [np.cov(group.T) for group in groups])
    reach = [
        cdist(iris, [g.mean(axis=0)], "mahalanobis", VI=np.linalg.inv(np.cov(g.T))) for g in groups
    ]
    assert_array_equal(np.argmin(reach, axis=0)[:, 0], fit.cluster - 1)
    assert_allclose(fit.within, [len(group) * group.var(axis=0).sum() for group in groups])


@pytest.mark.parametrize("stretch", [False, True])
def test_dependent_and_constant_columns_change_no_ellipsoid(stretch):
    x = reference.blobs(200, 3, 3, spread=1.5)[0]
    plain, singular = (
        classic.mahalanobis_kmeans(z, 3, nstart=3, stretch=stretch, seed=1)
        for z in (x, np.c_[x, -x, np.ones(200)])
    )
    assert_array_equal(singular.cluster, plain.cluster)


def exact_squares(values):
    values = [Fraction(v) for v in values]
    mean = sum(values) / len(values)
    return sum((v - mean) ** 2 for v in values)


@pytest.mark.filterwarnings("ignore:x has only")
@pytest.mark.parametrize("kind", ["normal", "tied", "offset", "far", "outliers"])
@pytest.mark.parametrize("k", [1, 2, 4, 5, 11])
def test_optimal_1d_equals_brute_force(kind, k):
    g = np.random.default_rng(k)
    z = g.normal(size=11)
    x = {
        "normal": z,
        "tied": z.round(),
        "offset": z + 1e9,
        "far": z + 1e11 * (np.arange(11) % 3),
        "outliers": np.r_[z[:9], 1e13, -1e13],
    }[kind]
    cuts = itertools.combinations(range(1, 11), k - 1)
    least = min(sum(map(exact_squares, np.split(np.sort(x), at))) for at in cuts)
    fit = classic.optimal_1d(x, k)
    assert sum(exact_squares(x[rows]) for rows in fit.fitted("groups")) == pytest.approx(
        least, rel=1e-12
    )
    assert pytest.approx(float(least), rel=1e-12) == fit.W
    if len(set(x)) >= k:
        assert_array_equal(np.searchsorted(fit.boundaries, x) + 1, fit.cluster)


def test_optimal_1d_against_the_quadratic_programme():
    x = np.sort(np.random.default_rng(0).lognormal(size=150))
    cost = np.array(
        [[(j - i) * x[i:j].var() if j > i else np.inf for j in range(151)] for i in range(151)]
    )
    best = cost[0]
    for k in range(2, 9):
        best = (best[:, None] + cost).min(axis=0)
        assert pytest.approx(best[-1], rel=1e-12) == classic.optimal_1d(x, k).W


@pytest.mark.parametrize("offset", [0, 1e4, 1.7e9, [1.7e9, 0, -1e6]])
@pytest.mark.parametrize("seed", range(3))
def test_the_squared_norm_gives_lloyd(seed, offset):
    x = reference.blobs(150, 3, 5, spread=1)[0] + offset
    fit = classic.k_tangent(x, 5, lambda z: z @ z, lambda z: 2 * z, seed=seed)
    lloyd = classic.kmeans(x, 5, 100, algorithm="lloyd", seed=seed)
    assert_array_equal(fit.cluster, lloyd.cluster)
    assert_allclose(fit.within, lloyd.within)
    assert fit.iterations == lloyd.iterations


@pytest.mark.parametrize("mean", [1e3, 1e6, 1e10, 1e14])
def test_a_divergence_between_large_counts_keeps_its_digits(mean):
    x = np.random.default_rng(0).normal(mean, mean**0.5, (80, 1)).round()
    fit = classic.k_tangent(x, 3, lambda z: z @ np.log(z) - z.sum(), np.log, seed=1)
    pairs = zip(map(Decimal, x[:, 0]), map(Decimal, fit.centers[fit.cluster - 1, 0]), strict=True)
    assert pytest.approx(float(sum(a * (a / b).ln() - a + b for a, b in pairs)), rel=1e-5) == fit.W


@stops_early
def test_a_concave_phi_is_warned_of(iris):
    with pytest.warns(UserWarning, match="convex"):
        classic.k_tangent(iris, 2, lambda z: -z @ z, lambda z: -2 * z, seed=1)


def test_negative_entropy_gives_kullback_leibler_clusters():
    g, truth = np.random.default_rng(0), np.arange(90) % 3
    topics = np.array([[0.7, 0.2, 0.1, 0], [0.1, 0.1, 0.4, 0.4], [0.05, 0.8, 0.05, 0.1]])
    x = np.array([g.multinomial(60, topics[t]) for t in truth]) / 60
    fit = classic.k_tangent(
        x, 3, lambda z: xlogy(z, z).sum(), lambda z: np.log(z) + 1, nstart=5, seed=1
    )
    assert agreement(truth, fit.cluster).diag == 1
    assert pytest.approx(rel_entr(x, fit.centers[fit.cluster - 1]).sum()) == fit.W


def test_clusterwise_regression():
    g, truth = np.random.default_rng(0), np.arange(200) % 2
    t = g.uniform(-3, 3, 200)
    x = np.c_[t, np.where(truth, 2 * t + 1, -t) + 0.05 * g.normal(size=200)]
    fit = classic.dynamic_clusters(
        x,
        2,
        lambda rows: np.polyfit(*rows.T, 1),
        lambda x, line: (x[:, 1] - np.polyval(line, x[:, 0])) ** 2,
        nstart=5,
        min_size=2,
        seed=1,
    )
    assert_allclose(sorted(map(tuple, fit.centers)), [(-1, 0), (2, 1)], atol=0.02)


def test_principal_component_clustering():
    def axis(rows):
        return rows.mean(axis=0), np.linalg.svd(rows - rows.mean(axis=0))[2][0]

    def off_axis(x, line):
        return ((x - line[0]) ** 2).sum(axis=1) - ((x - line[0]) @ line[1]) ** 2

    g, truth = np.random.default_rng(0), np.arange(180) % 3
    x = np.eye(3)[truth] * g.uniform(-5, 5, (180, 1)) + 0.02 * g.normal(size=(180, 3))
    fit = classic.dynamic_clusters(x, 3, axis, off_axis, nstart=10, min_size=2, seed=1)
    assert agreement(truth, fit.cluster).diag > 0.97


def test_maximum_likelihood_classes():
    def poisson_cost(x, rates):
        return (rates - xlogy(x, rates)).sum(axis=1)

    truth = np.arange(200) % 2
    x = np.random.default_rng(0).poisson(np.array([[1, 9, 0], [8, 2, 3]])[truth])
    fit = classic.dynamic_clusters(
        x, 2, lambda rows: rows.mean(axis=0), poisson_cost, nstart=3, seed=1
    )
    assert agreement(truth, fit.cluster).diag > 0.98


def mean_and_squares(x, k, **options):
    return classic.dynamic_clusters(
        x, k, lambda rows: rows.mean(axis=0), lambda x, c: ((x - c) ** 2).sum(axis=1), **options
    )


def variant(method, **fixed):
    return lambda x, k, **options: method(x, k, **fixed, **options)


METHODS = {
    **{
        name: variant(classic.kmeans, iter_max=100, algorithm=name)
        for name in ("hartigan-wong", "lloyd", "macqueen")
    },
    "medians": classic.kmedians,
    "geometric": classic.geometric_kmedians,
    "medoids": classic.kmedoids,
    "mk1": variant(classic.mahalanobis_kmeans, stretch=False),
    "mk2": classic.mahalanobis_kmeans,
    "tangent": variant(classic.k_tangent, phi=lambda z: z @ z, gradient=lambda z: 2 * z),
    "dynamic": mean_and_squares,
}


@stops_early
@pytest.mark.filterwarnings("ignore:x has only")
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("init", INITS)
def test_degenerate_problems_give_k_clusters(name, init):
    spread = np.random.default_rng(0).normal(size=(12, 2))
    few = spread[np.arange(12) % 2]
    for x, k in [
        (spread, 1),
        (spread, 12),
        (spread, 7),
        (np.ones((12, 2)), 3),
        (few, 5),
        (few[:1], 1),
    ]:
        fit = METHODS[name](x, k, init=init, nstart=2, seed=1)
        assert_array_equal(np.bincount(fit.cluster), [0, *fit.sizes])
        assert (len(fit.sizes), len(fit.centers), fit.sizes.min() > 0) == (k, k, True)
        assert np.isfinite(fit.W)
        assert fit.converged or name.startswith("mk")


@pytest.mark.parametrize("name", [*METHODS, "strata", "medoids of distances"])
@pytest.mark.parametrize("init", INITS)
def test_fewer_distinct_rows_than_clusters_warn_and_converge(name, init):
    method = {
        **METHODS,
        "strata": lambda x, k, **_: classic.optimal_1d(x[:, 0], k),
        "medoids of distances": lambda x, k, init, seed: classic.kmedoids(dist(x), k, seed=seed),
    }[name]
    g = np.random.default_rng(0)
    for count, k, n in [(1, 2, 7), (2, 5, 40), (3, 4, 300), (4, 9, 9), (4, 7, 300)]:
        which = np.arange(n) * count // n  # so that the leading rows are all alike
        x = (g.normal(size=(count, 2)) + g.choice([0, 1e6]))[which]
        with pytest.warns(UserWarning, match=f"only {count} distinct .* the {k} clusters") as seen:
            fit = method(x, k, init=init, seed=1)
        assert (len(seen), seen[0].filename, fit.converged) == (1, __file__, True)
        assert [len(set(which[rows])) for rows in fit.fitted("groups")] == [1] * k
        assert 0 <= fit.W < 1e-12
        assert method(x, count, init=init, seed=1).converged  # and with no warning


def test_a_start_with_its_rows_in_another_order_is_warned_of(iris, species):
    with pytest.warns(UserWarning, match="x and cluster have the same row labels"):
        mean_and_squares(pd.DataFrame(iris), 3, cluster=pd.Series(species)[::-1])


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("tangent", "dynamic")])
@pytest.mark.parametrize("octaves", [600, -600])
def test_extreme_units(iris, name, octaves):
    plain, scaled = (METHODS[name](x, 3, seed=1) for x in (iris, np.ldexp(iris, octaves)))
    assert_array_equal(scaled.cluster, plain.cluster)
    assert_allclose(scaled.centers, np.ldexp(plain.centers, octaves))


def test_a_vast_outlier():
    assert list(classic.optimal_1d([0, 1, 2, 10, 11, 1e200], 3).cluster) == [1, 1, 1, 2, 2, 3]
    with pytest.warns(UserWarning, match="cannot be told apart"):
        classic.optimal_1d([0, 1, 2, 10, 11, 1e308], 3)
