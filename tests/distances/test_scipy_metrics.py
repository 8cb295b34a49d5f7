"""SciPy's metrics, by name and as functions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import distance
from scipy.spatial.distance import pdist

from energy_py import dist, kgroups
from energy_py._distances.metrics import as_metric
from energy_py._distances.metrics.by_scipy import BySciPy
from energy_py.estimator import KGroups

METRICS = ["cityblock", "cosine", "mahalanobis", "chebyshev", "seuclidean", "correlation"]


@pytest.mark.parametrize("metric", [*METRICS, lambda a, b: np.abs(a - b).sum() ** 0.5])
@pytest.mark.parametrize(("d", "alpha"), [(3, 1), (3, 0.5), (30, 1.5), (4, 2)])
def test_a_metric_equals_scipys_distances(metric, d, alpha, simd):
    x, _, start = reference.blobs(80, d, 3)
    fit = kgroups(x, 3, 50, cluster=start, metric=metric, alpha=alpha)
    expected = kgroups(pdist(x, metric), 3, 50, cluster=start, distance=True, alpha=alpha)
    assert_array_equal(fit.cluster, expected.cluster)
    assert_allclose(fit.within, expected.within, rtol=1e-10)
    assert_allclose(dist(x, metric), pdist(x, metric), rtol=1e-9, atol=1e-14)


def test_scipy_is_asked_row_by_row_for_large_input():
    x = np.random.default_rng(0).normal(size=(1000, 20))
    assert_array_equal(dist(x, "canberra"), pdist(x, "canberra"))


@pytest.mark.parametrize("metric", ["cosine", "mahalanobis"])
@pytest.mark.parametrize("octaves", [600, -600])
def test_scale_free_metrics_at_extreme_units(iris, metric, octaves):
    plain = kgroups(iris, 3, 50, metric=metric, seed=1)
    scaled = kgroups(np.ldexp(iris, octaves), 3, 50, metric=metric, seed=1)
    assert_array_equal(scaled.cluster, plain.cluster)
    assert pytest.approx(plain.W, rel=1e-11) == scaled.W


def test_a_callable_cannot_change_the_callers_rows():
    def vandal(a, b):
        a *= 1.0000001
        return 1.0

    x = np.ones((5, 2))
    dist(x, vandal)
    assert_array_equal(x, 1)


def mahalanobis(a, b, VI):
    """SciPy goes by the name, and so would pass this the scale of each batch."""
    return np.sqrt((a - b) @ VI @ (a - b))


def seuclidean(a, b, V):
    return np.sqrt(((a - b) ** 2 / V).sum())


@pytest.mark.parametrize(
    "function", [distance.seuclidean, distance.mahalanobis, seuclidean, mahalanobis]
)
def test_a_function_learns_one_scale_from_all_the_rows(iris, function):
    x, weights = iris[::4], np.arange(38) % 3
    models = (KGroups(3, metric=metric, random_state=0) for metric in (function, function.__name__))
    found, expected = (model.fit(x, sample_weight=weights) for model in models)
    found = pickle.loads(pickle.dumps(found))
    for batch in iris[1:2], iris[101:110]:
        assert_allclose(found.transform(batch), expected.transform(batch), rtol=1e-9)


def test_a_function_stored_without_its_scale_takes_it_from_the_fitted_rows(iris):
    found, _ = BySciPy(distance.seuclidean).ruler(iris[:20], 1.0).distances(iris[:1], None)
    assert_allclose(found[1:, 0], pdist(iris[:20], "seuclidean")[:19])


@pytest.mark.parametrize(
    "name",
    [
        "euclidean",
        "cityblock",
        "cosine",
        "chebyshev",
        "minkowski",
        "sqeuclidean",
        "seuclidean",
        "mahalanobis",
        "correlation",
        "hamming",
        "jaccard",
    ],
)
def test_scipys_aliases_and_functions_mean_their_names(name, iris):
    for alias in distance._METRICS[name].aka:
        assert repr(as_metric(alias.upper())) == repr(as_metric(name))
    assert dist(iris, getattr(distance, name)) == dist(iris, name)


def test_an_alias_of_euclidean_is_the_default(iris):
    assert kgroups(dist(iris), 3, metric="euclid", seed=1).W == kgroups(dist(iris), 3, seed=1).W
    assert len(kgroups(iris[:10, 0], 2, metric=distance.euclidean, seed=1).cluster) == 10


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame, np.ndarray.tolist])
@pytest.mark.parametrize(
    "function", [lambda a, b: (a ^ b).mean(), lambda a, b: np.abs(a - b).mean()]
)
def test_a_function_gets_booleans_as_booleans_unless_it_subtracts_them(container, function):
    x = np.random.default_rng(0).random((20, 8)) < 0.5
    assert dist(container(x), function) == dist(x, "hamming")
    found, expected = (
        KGroups(2, metric=m, random_state=0).fit(container(x)) for m in (function, "hamming")
    )
    for new in x[:3], x[:3] * 1:
        assert_allclose(found.transform(container(new)), expected.transform(container(new)))


@pytest.mark.parametrize(
    ("metric", "shuffled"),
    [(m, True) for m in ("jaccard", "ja", "matching", distance.dice)]
    + [(m, False) for m in ("euclidean", "canberra", "nan_euclidean", max)],
)
def test_only_metrics_on_categories_get_shuffled_references(metric, shuffled):
    g = np.random.default_rng(0)
    x = g.integers(2, size=(30, 4)).astype(float)
    assert np.isin(next(as_metric(metric).without_clusters(x, g)), [0, 1]).all() == shuffled


@pytest.mark.parametrize("n", [1, 3])
def test_predict_measures_no_fitted_row_against_itself(n):
    model = KGroups(1, metric="braycurtis").fit([[0, 0], [1, 2], [2, 1]][:n])
    assert_array_equal(model.predict([[1, 1]]), [0])
