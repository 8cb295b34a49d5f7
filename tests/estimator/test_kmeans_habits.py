"""What users of KMeans expect of KGroups."""

import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from energy_py import ConvergenceWarning, kgroups
from energy_py.estimator import KGroups

X = reference.blobs(90, 3, 4)[0]
WEIGHTS = np.arange(90) % 4


def means(x, labels, weights=None):
    weights = np.ones(len(x)) if weights is None else weights
    return [np.average(x[labels == c], 0, weights[labels == c]) for c in range(labels.max() + 1)]


@pytest.mark.parametrize("factor", [1e-3, 1e-100, 1e6])
@pytest.mark.parametrize("sample_size", [None, 300])
def test_the_scale_of_weights_changes_no_prediction(factor, sample_size):
    x = np.random.default_rng(0).normal(size=(1000, 2))
    x[950:] += 8
    model = KGroups(2, n_init=2, sample_size=sample_size, random_state=0)
    plain, scaled = clone(model).fit(x, sample_weight=1), model.fit(x, sample_weight=factor)
    assert sorted(np.bincount(scaled.predict(x))) == [50, 950]
    assert_allclose(scaled.transform(x), plain.transform(x), rtol=1e-9)
    assert scaled.score(x, sample_weight=factor) / scaled.inertia_ == pytest.approx(-1, rel=0.05)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "seuclidean", "canberra", "gower"])
def test_centres_start_each_row_with_its_nearest(metric):
    centres = X[[3, 50, 7, 20]] + 0.1
    if metric == "gower":
        distances = cdist(X, centres, "cityblock", w=1 / np.ptp(X, axis=0))
    else:
        distances = cdist(X, centres, metric, **{"V": X.var(0)} if metric == "seuclidean" else {})
    expected = kgroups(X, 4, 300, cluster=distances.argmin(axis=1), metric=metric)
    for init in (centres, centres.tolist(), pd.DataFrame(centres)):
        model = clone(KGroups(4, init=init, metric=metric, search=False)).fit(X)
        assert_array_equal(model.labels_, expected.cluster - 1)
        assert model.n_iter_ == expected.iterations


def test_centres_with_every_kind_of_input():
    centres = X[[3, 50, 7, 20]]
    expected = KGroups(4, init=centres).fit_predict(X)
    for x, init in [(sp.csr_array(X), centres), (X, sp.csr_array(centres))]:
        assert_array_equal(KGroups(4, init=init).fit_predict(x), expected)
    stored = KGroups(4, init=cdist(centres, X), metric="precomputed")
    assert_array_equal(stored.fit_predict(cdist(X, X)), expected)
    sampled = KGroups(4, init=centres, sample_size=50, random_state=0)
    assert_array_equal(sampled.fit_predict(da.from_array(X, 40)), sampled.fit_predict(X))
    table = pd.DataFrame({"size": [1, 2, 8, 9], "kind": list("aabb")})
    assert list(KGroups(2, init=table.iloc[[3, 0]], metric="gower").fit_predict(table)) == [
        1,
        1,
        0,
        0,
    ]


def test_a_centre_that_no_row_is_nearest_still_gets_a_cluster():
    assert set(KGroups(3, init=[X[0], X[0], X[0] + 1e6]).fit_predict(X)) == {0, 1, 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"init": X[:3]}, r"init has shape \(3, 3\), but needs \(2, 3\)"),
        ({"init": X[:2, :2]}, r"init has shape \(2, 2\)"),
        ({"init": X[:2] * np.nan}, "init has a missing value"),
        ({"init": len}, "init must be one of"),
        ({"n_init": "many"}, "n_init must be a whole number or 'auto'"),
    ],
)
def test_bad_starts(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        KGroups(2, **options).fit(X)


@pytest.mark.parametrize(("init", "starts"), [("k-means++", 1), ("random", 10)])
def test_n_init_auto(init, starts):
    auto, explicit = (
        KGroups(9, init=init, n_init=count, search=False, threads=-1, random_state=0).fit(X)
        for count in ("auto", starts)
    )
    assert_array_equal(auto.labels_, explicit.labels_)


@pytest.mark.parametrize("weight", [2, np.float32(2), np.int64(2), np.array(2.0), [2] * 90])
def test_weights_by_position_and_as_scalars(weight):
    model = KGroups(3, n_init=1, random_state=0)
    plain = clone(model).fit(X)
    assert_array_equal(model.fit_predict(X, None, weight), plain.labels_)
    assert model.inertia_ == pytest.approx(2 * plain.inertia_)
    assert_allclose(model.fit_transform(X, None, weight), plain.transform(X))
    assert model.score(X, None, weight) == pytest.approx(2 * plain.score(X))


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "mahalanobis", "canberra", "gower"])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_means_and_medoids(metric, weights):
    model = KGroups(4, metric=metric, alpha=0.8, n_init=1, random_state=0).fit(X, None, weights)
    assert_allclose(model.cluster_centers_, means(X, model.labels_, weights))
    # A row's cost of joining its own cluster rises with its sum of distances to it.
    costs = model.transform(X)
    costs[model.labels_[:, None] != np.arange(4)] = np.inf
    costs[(weights if weights is not None else np.ones(90)) == 0] = np.inf
    assert_array_equal(model.medoid_indices_, costs.argmin(axis=0))


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix, lambda x: da.from_array(x, 40)])
def test_means_of_all_the_rows_after_a_sampled_fit(form):
    model = KGroups(4, n_init=1, sample_size=30, random_state=0).fit(form(X), None, WEIGHTS)
    model = pickle.loads(pickle.dumps(model))
    assert_allclose(model.cluster_centers_, means(X, model.labels_, WEIGHTS))
    assert_array_equal(model.labels_[model.medoid_indices_], range(4))


def test_means_pass_over_missing_values():
    x = np.where(np.eye(90, 3) > 0, np.nan, X)
    model = KGroups(2, metric="nan_euclidean", n_init=1).fit(x)
    assert_allclose(model.cluster_centers_, [np.nanmean(x[model.labels_ == c], 0) for c in (0, 1)])


def test_distances_and_text_have_medoids_but_no_means():
    model = KGroups(2, n_init=1)
    with pytest.raises(NotFittedError):
        _ = model.cluster_centers_
    for metric, x in [("precomputed", cdist(X, X)), ("gower", [[1, "a"], [2, "a"], [9, "b"]])]:
        assert model.set_params(metric="euclidean").fit(X).cluster_centers_.shape == (2, 3)
        model.set_params(metric=metric).fit(x)
        assert_array_equal(model.labels_[model.medoid_indices_], [0, 1])
        with pytest.raises(AttributeError, match=r"no means.*medoid_indices_"):
            _ = model.cluster_centers_


def test_an_estimator_in_format_1_has_means_and_medoids(iris):
    old = pickle.loads((Path(__file__).parents[1] / "stored/format_1.pickle").read_bytes())
    model, x = old["estimator"], iris[::5]
    assert_allclose(model.cluster_centers_, means(x, model.labels_))
    square = cdist(x, x, "mahalanobis", VI=np.linalg.inv(np.cov(x.T)))
    sums = [np.where(own, square @ own, np.inf) for own in model.labels_ == np.arange(3)[:, None]]
    assert_array_equal(model.medoid_indices_, np.argmin(sums, axis=1))


def interrupt(_event):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "x", "error"),
    [
        ({}, np.full((9, 5), np.nan), ValueError),
        ({}, X[:2, :2], ValueError),
        ({}, pd.DataFrame(X, columns=["a", 1, 2]), TypeError),
        ({"metric": "mahalanobis"}, np.ones((9, 5)), ValueError),
        ({"max_iter": 1, "init": "random", "search": False}, X[:, :2], ConvergenceWarning),
        ({"progress": interrupt}, X[:, :2], KeyboardInterrupt),
    ],
)
def test_a_failed_refit_leaves_the_old_model(options, x, error):
    frame = pd.DataFrame(X, columns=list("abc"))
    model = KGroups(3, n_init=1, random_state=0).fit(frame)
    before, expected = dict(vars(model)), model.transform(frame)
    with pytest.raises(error):
        model.set_params(**options).fit(x)
    assert all(value is before[name] for name, value in vars(model).items() if name not in options)
    assert_array_equal(model.set_params(progress=None).transform(frame), expected)
