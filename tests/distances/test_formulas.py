"""The metrics on the kernels of csrc/metrics/, against slow and obvious versions."""

import copy
import pickle
import tracemalloc

import dask.array
import matplotlib.figure
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.base import clone
from sklearn.metrics.pairwise import haversine_distances, nan_euclidean_distances

from energy_py import classic, dist, kgroups, plot, select_k
from energy_py._input.meaning import interpret
from energy_py._runtime.job import Job
from energy_py.estimator import KGroups
from energy_py.metrics import Exponential, Gaussian, Minkowski


def shared_differences(x):
    return np.ma.masked_invalid(np.abs(x[:, None] - x))


def nan_euclidean(x):
    return np.sqrt((shared_differences(x) ** 2).mean(axis=2) * x.shape[1]).data


def gower(x):
    return (shared_differences(x) / (np.nanmax(x, 0) - np.nanmin(x, 0))).mean(axis=2).data


def minkowski(p):
    return lambda x: cdist(x, x, "minkowski", p=p)


DEFINITIONS = {
    Gaussian(3): lambda x: -2 * np.expm1(-cdist(x, x, "sqeuclidean") / 18),
    Exponential(0.7): lambda x: -2 * np.expm1(-cdist(x, x) / 1.4),
    **{Minkowski(p): minkowski(p) for p in (0.5, 1, 1.7, 2, 3, 4, 6.5)},
    Minkowski(np.inf): lambda x: cdist(x, x, "chebyshev"),
    "sqeuclidean": lambda x: cdist(x, x, "sqeuclidean"),
    "haversine": haversine_distances,
    "nan_euclidean": nan_euclidean,
    "gower": gower,
}
ONE_OF_EACH = [Gaussian(3), Exponential(0.7), Minkowski(3), "haversine", "nan_euclidean", "gower"]


def rows_for(metric, n=75, d=5):
    x, _, start = reference.blobs(n, d, 3)
    if metric == "haversine":
        x = np.arctan(x[:, :2] / 3) * [1, 4]
    if metric in ("nan_euclidean", "gower"):
        x[:, 2:][np.random.default_rng(0).random((n, d - 2)) < 0.3] = np.nan
    return x, start


@pytest.mark.parametrize("metric", DEFINITIONS, ids=repr)
@pytest.mark.parametrize(("d", "alpha"), [(2, 1), (5, 0.6), (70, 2)])
def test_distances_and_weighted_fits_follow_the_definition(metric, d, alpha, simd):
    x, start = rows_for(metric, d=d)
    square, weights = DEFINITIONS[metric](x), np.random.default_rng(0).lognormal(size=len(x))
    assert_allclose(dist(x, metric).to_square(), square, rtol=2e-14)
    options = {"cluster": start, "weights": weights, "alpha": alpha}
    fit = kgroups(x, 3, 50, metric=metric, **options)
    expected = kgroups(square, 3, 50, distance=True, **options)
    assert_array_equal(fit.cluster, expected.cluster)
    assert_allclose(fit.within, expected.within, rtol=1e-11)


@pytest.mark.parametrize("metric", [*ONE_OF_EACH, Minkowski(1.7), "chebyshev"], ids=repr)
def test_a_distance_has_the_same_bits_wherever_it_is_computed(metric, simd):
    x, _ = rows_for(metric)
    everyone = np.arange(len(x), dtype=np.int64)
    order = np.random.default_rng(0).permutation(everyone)
    with Job(1) as job:
        data = interpret(x, False, metric)
        learnt, monitor = data.learnt(job), job.monitor()
        embedded = learnt.embed(data.checked())
        distances = learnt.distances(embedded, monitor)
        symmetric = distances.open(r_rounding=True).native.rows(everyone, monitor)
        assert_array_equal(symmetric, symmetric.T)
        assert not symmetric.diagonal().any()

        square = distances.open().native.rows(everyone, monitor)
        shuffled = distances.take(order).open().native.rows(everyone, monitor)
        assert_array_equal(shuffled, square[np.ix_(order, order)])
        ruler = learnt.ruler(embedded, 1.0)
        for batch in order[:1], order[:40]:
            assert_array_equal(ruler.distances(embedded[batch], monitor)[0], square[:, batch])


@pytest.mark.parametrize("metric", [*ONE_OF_EACH, Minkowski(1), "sqeuclidean"], ids=repr)
@pytest.mark.parametrize(("d", "alpha"), [(5, 1), (70, 0.5)])
def test_a_stored_model_scores_new_rows_as_their_distances_do(metric, d, alpha):
    x, _ = rows_for(metric, 90, d)
    if metric == "gower":
        x[60:] = np.clip(x[60:], np.nanmin(x[:60], 0), np.nanmax(x[:60], 0))
    square, weights = DEFINITIONS[metric](x), np.arange(60) % 3 + 1
    model = clone(KGroups(3, metric=metric, alpha=alpha, n_init=1, random_state=0))
    expected = clone(model).set_params(metric="precomputed")
    stored = pickle.dumps(model.fit(x[:60], sample_weight=weights))
    assert b"energy_py._" not in stored
    expected.fit(square[:60, :60], sample_weight=weights)
    found = pickle.loads(stored).transform(x[60:])
    assert_allclose(found, expected.transform(square[60:, :60]), rtol=1e-10)


@pytest.mark.parametrize("metric", ONE_OF_EACH, ids=repr)
def test_every_function_takes_the_metric(metric):
    x, start = rows_for(metric)
    distances = dist(x, metric)

    def silhouette(x, **options):
        axes = plot.silhouette(x, start, matplotlib.figure.Figure().subplots(), **options)
        return axes.dataLim.bounds

    for call in (
        lambda x, **options: kgroups(x, 3, 50, seed=1, method="pair", **options).within,
        lambda x, **options: kgroups(x, 3, 50, seed=1, method="r", **options).within,
        lambda x, **options: select_k(x, [2, 3], seed=1, **options).silhouette,
        lambda x, **options: classic.kmedoids(x, 3, seed=1, **options).medoids,
        silhouette,
    ):
        assert_allclose(call(x, metric=metric), call(distances), rtol=1e-10)


@pytest.mark.parametrize("metric", [*ONE_OF_EACH, "gaussian"], ids=repr)
def test_a_sampled_fit_is_near_the_exact_one_from_any_array(metric):
    x, _ = rows_for(metric, 1500)
    options = {"metric": metric, "seed": 1, "init": "k-means++", "nstart": 3, "iter_max": 50}
    sampled = kgroups(x, 3, sample_size=300, **options)
    assert pytest.approx(kgroups(x, 3, **options).W, rel=0.05) == sampled.W
    lazy = kgroups(dask.array.from_array(x, 400), 3, sample_size=300, threads=1, **options)
    assert_array_equal(lazy.cluster, sampled.cluster)
    assert lazy.W == sampled.W


@pytest.mark.parametrize("metric", ONE_OF_EACH, ids=repr)
def test_threads_change_no_bit_and_no_distances_are_stored(metric, monkeypatch):
    monkeypatch.setenv("ENERGY_PY_CACHE_MB", "0")
    x, start = rows_for(metric, 2000)
    tracemalloc.start()
    one, three = (kgroups(x, 3, 50, cluster=start, metric=metric, threads=t) for t in (1, 3))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(one.within, three.within)
    assert peak < len(x) ** 2


@pytest.mark.parametrize(
    "metric",
    [
        *("gaussian", "exponential", "gower", "nan_euclidean", "minkowski", "sqeuclidean"),
        *("chebyshev", "correlation", "braycurtis", "canberra", Minkowski(3), Minkowski(40)),
        pytest.param(lambda a, b: sum(abs(a - b)), id="function"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("alpha", [1, 2])
def test_units_change_no_label(iris, metric, alpha):
    model = KGroups(3, metric=metric, alpha=alpha, n_init=1, search=False, random_state=0)
    labels = model.fit(iris[::2]).labels_, model.predict(iris[1::2])
    for octaves in -600, 600:
        x = np.ldexp(iris, octaves)
        assert_array_equal((model.fit(x[::2]).labels_, model.predict(x[1::2])), labels)


@pytest.mark.parametrize("metric", ["chebyshev", "nan_euclidean", Minkowski(3)], ids=repr)
def test_vast_constants_new_rows_and_outliers(metric):
    x = np.array([[0, 1e300], [1, 1e300], [4, 1e300]])
    assert_allclose(dist(x, metric), [1, 4, 3], rtol=1e-14)
    model = KGroups(3, metric=metric, random_state=0).fit(x)
    assert_allclose(model.transform([[1e250, 1e300]]), [[0.5e250] * 3], rtol=1e-14)
    with pytest.warns(UserWarning, match=r"size 1e\+300"):
        dist([[1, 1], [1, 2], [2, 1], [1e300, 1]], metric)


# ---- Gaussian and Exponential ----


@pytest.mark.parametrize(("kind", "power"), [(Gaussian, 2), (Exponential, 1)])
def test_tiny_and_vast_distances_keep_their_digits(kind, power, simd):
    gaps = np.append(np.geomspace(1e-140, 1, 100), np.linspace(1, 200, 200))
    found = dist(np.append(0, gaps), kind(1))[: len(gaps)]
    assert_allclose(found, -2 * np.expm1(-(gaps**power) / 2), rtol=1e-15)
    assert_array_equal(dist([0, 1e300, 2e300, 1e300], kind(1e-300)), [2, 2, 2, 2, 0, 2])


def test_close_pairs_keep_their_digits_in_many_dimensions(simd):
    x = np.random.default_rng(0).normal(size=(200, 64))
    x[1] = x[0] + 1e-9
    model = KGroups(200, metric=Exponential(5), n_init=1, search=False, random_state=0).fit(x)
    found = 2 * model.transform(np.vstack([x[0], np.full(64, 1e308)]))[:, model.labels_]
    assert_allclose(found, [-2 * np.expm1(-cdist(x[:1], x)[0] / 10), [2] * 200], rtol=1e-12)


def default_sigma(x, weights=None):
    with Job(1) as job:
        return interpret(x, False, "gaussian").learnt(job, weights).learnt_sigma


@pytest.mark.parametrize("n", [40, 3000, 1_100_000])
def test_the_default_sigma_is_half_the_median_distance_whatever_the_outliers(n):
    x = np.random.default_rng(0).normal(size=(n, 2))
    x[0] = 1e12
    assert default_sigma(x) == pytest.approx(np.median(pdist(x[:1000])) / 2, rel=0.07)


@pytest.mark.parametrize("n", [7, 512])
def test_the_default_sigma_respects_weights_units_and_order(n):
    generator = np.random.default_rng(1)
    x, weights = generator.integers(9, size=(n, 3)) * 1.0, generator.integers(4, size=n) * 1.0
    sigma = default_sigma(x, weights)
    repeated = generator.permutation(np.repeat(x, weights.astype(int), axis=0))
    assert default_sigma(repeated) == sigma
    assert default_sigma(x, weights * 1e-3) == sigma
    assert default_sigma(x * 2.54 + 100, weights) == pytest.approx(2.54 * sigma, rel=1e-12)
    assert dist(repeated, "exponential") == dist(repeated, Exponential(sigma))


def test_the_default_sigma_of_rows_that_are_all_or_nearly_all_equal():
    x = np.zeros((5000, 2))
    assert not np.any(dist(x[:5], "gaussian"))
    x[77] = 6, 8
    assert default_sigma(x) == 5


# ---- Minkowski ----


def test_a_large_p_neither_overflows_nor_underflows():
    x = np.array([[0, 0], [1e-9, 1e-9], [1e9, 0]])
    assert_allclose(dist(x, Minkowski(500)), [1e-9 * 2 ** (1 / 500), 1e9, 1e9], rtol=1e-14)
    with pytest.raises(ValueError, match=r"raise p above 0\.01"):
        dist(x, Minkowski(1e-4))


@pytest.mark.parametrize("name", ["chebyshev", "minkowski", "sqeuclidean"])
def test_scipys_names_keep_scipys_bits(name, simd):
    x = np.random.default_rng(0).integers(50, size=(60, 7)) / 4
    assert_array_equal(dist(x, name), pdist(x, name))
    options = {"method": "r", "alpha": 1.3, "seed": 1}
    assert kgroups(x, 3, 50, metric=name, **options).W == kgroups(dist(x, name), 3, 50, **options).W


# ---- Haversine and missing values ----


def test_haversine_from_millimetres_to_the_antipodes(simd):
    steps = np.geomspace(1e-10, 1, 30)[:, None] * [0.6, 1]
    edges = [[np.pi / 2, 0], [-np.pi / 2, 1], [0.1, np.pi], [0.1, 1e-7 - np.pi], [0, 2 * np.pi]]
    x = np.vstack([steps + np.array([0.85, 0.04]), edges])
    assert_allclose(dist(x, "haversine").to_square(), haversine_distances(x), 1e-13, 1e-22)
    assert_allclose(dist([[0.3, 1], [-0.3, 1 - np.pi]], "haversine"), np.pi, rtol=1e-15)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([[0, 0], [48.9, 2.4]], r"latitude of 48\.9 in row 1.*look like degrees, so convert"),
        ([[1.3, 103.8], [0, 0]], r"longitude of 103\.8 in row 0.*look like degrees"),
        ([[139.7, 35.7], [0, 0]], "degrees with longitude first"),
        ([[2.4, 0.6], [0, 0]], "if longitude comes first, swap"),
        ([[5e5, 4e6], [0, 0]], "flat map"),
        ([[0, 0, 0], [1, 1, 1]], "needs 2 columns.*x has 3"),
    ],
)
def test_coordinates_that_are_not_radians_are_named(x, message):
    with pytest.raises(ValueError, match=message):
        kgroups(x, 2, metric="haversine")


def test_nan_euclidean_equals_scikit_learns_and_reads_masks():
    x, _ = rows_for("nan_euclidean")
    expected = squareform(nan_euclidean_distances(x), checks=False)
    assert_allclose(dist(x, "nan_euclidean"), expected, rtol=1e-10)
    masked = np.ma.array(np.nan_to_num(x, nan=99), mask=np.isnan(x))
    assert dist(masked, "nan_euclidean") == dist(x, "nan_euclidean")


@pytest.mark.parametrize("metric", ["nan_euclidean", "gower"])
@pytest.mark.parametrize("d", [2, 150])
def test_rows_with_no_column_in_common_are_named(metric, d):
    x = np.random.default_rng(0).normal(size=(400, d))
    x[123, 1:] = x[345, :-1] = np.nan
    for options in {}, {"sample_size": 399}:
        with pytest.raises(ValueError, match="rows 123 and 345 of x have no column in common"):
            kgroups(x, 2, metric=metric, seed=1, **options)
    model = KGroups(2, metric=metric, n_init=1, random_state=0).fit(x[:200])
    with pytest.raises(ValueError, match="row 145 and fitted row 123 have no column in common"):
        model.predict(x[200:])
    x[0] = np.nan
    with pytest.raises(ValueError, match="rows 0 and 1 of x"):
        dist(x, metric)


# ---- The objects ----


@pytest.mark.parametrize(
    ("metric", "shown"),
    [
        (Gaussian(), "Gaussian(sigma=None)"),
        (Exponential(np.float32(2)), "Exponential(sigma=2.0)"),
        (Minkowski(3), "Minkowski(p=3.0)"),
    ],
)
def test_a_metric_is_a_value(metric, shown, iris):
    stored = pickle.dumps(metric)
    assert b"energy_py.metrics" in stored
    dist(iris, metric)
    assert pickle.dumps(metric) == stored
    assert repr(metric) == shown
    assert {metric, pickle.loads(stored), copy.deepcopy(metric), eval(shown)} == {metric}
    assert metric not in (Gaussian(2), Exponential(), Minkowski(2), metric.name)
    with pytest.raises(AttributeError, match="cannot be changed"):
        setattr(metric, *next(iter(vars(metric).items())))


@pytest.mark.parametrize(("kind", "name"), [(Gaussian, "sigma"), (Minkowski, "p")])
def test_bad_parameters_are_refused_at_once(kind, name):
    for value in 0, -1, np.nan:
        with pytest.raises(ValueError, match=f"{name} must be .*above 0"):
            kind(value)
    for value in "1", True, [1]:
        with pytest.raises(TypeError, match=f"{name} must be a number"):
            kind(value)
    with pytest.raises(TypeError, match=rf"metric={kind.__name__}\(\)"):
        dist([[0], [1]], kind)


@pytest.mark.parametrize("metric", ["gaussian", "exponential"])
@pytest.mark.parametrize("noise", [1e-12, 1e-7, 1e-4])
def test_near_copies_do_not_shrink_the_default_sigma(metric, noise):
    g = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], [400, 50, 50])
    x = np.array([[0, 0], [12, 0], [0, 12]])[truth]
    x = x + g.normal(size=x.shape) * np.where(truth, 1, noise)[:, None]
    model = KGroups(3, metric=metric, random_state=0).fit(x)
    assert len(set(zip(truth, model.labels_, strict=True))) == 3
