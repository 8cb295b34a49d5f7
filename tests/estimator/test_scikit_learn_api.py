"""KGroups as a scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

from energy_py import agreement, dist, kgroups
from energy_py.estimator import KGroups

# KMeans is exempt from this one too: weighted and repeated rows draw different random starts.
EXEMPT = {
    f"check_sample_weight_equivalence_on_{kind}_data": "as for KMeans"
    for kind in ("dense", "sparse")
}


@pytest.mark.filterwarnings("default")
@parametrize_with_checks([KGroups()], expected_failed_checks=lambda _: EXEMPT)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("metric", "takes"),
    [
        ("euclidean", {"sparse"}),
        ("precomputed", {"pairwise"}),
        ("nan_euclidean", {"allow_nan"}),
        ("gower", {"allow_nan", "string"}),
        (None, set()),
    ],
)
def test_tags_say_what_the_metric_takes(metric, takes):
    tags = get_tags(KGroups(metric=metric)).input_tags
    assert {n for n in ("sparse", "pairwise", "allow_nan", "string") if getattr(tags, n)} == takes


def test_it_is_kgroups_with_labels_from_0(iris):
    model = KGroups(4, random_state=3).fit(iris)
    fit = kgroups(iris, 4, 300, 10, init="k-means++", search=True, seed=3)
    assert_array_equal(model.labels_, fit.cluster - 1)
    assert (model.inertia_, model.n_iter_) == (fit.W, fit.iterations)
    assert_array_equal(model.predict(iris), model.labels_)
    assert model.score(iris) == pytest.approx(-fit.W, rel=0.05)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "cosine", "mahalanobis", "chebyshev"])
@pytest.mark.parametrize(("d", "alpha"), [(2, 0.5), (3, 1), (30, 1.5), (3, 2)])
def test_transform_is_the_rise_in_w(metric, d, alpha, simd):
    x, _, _ = reference.blobs(260, d, 3, spread=3 / d**0.5)
    old, new, weights = x[:200], x[200:], np.arange(200) % 3
    model = KGroups(3, metric=metric, alpha=alpha, n_init=1, random_state=0).fit(
        old, sample_weight=weights
    )
    options = (
        {"VI": np.linalg.inv(np.cov(old.T, fweights=weights))} if metric == "mahalanobis" else {}
    )
    square, everyone = (
        cdist(x, x, metric, **options) ** alpha
        if metric != "cosine"
        else reference.distances(x, alpha, metric),
        np.r_[weights, np.ones(60)],
    )
    members = [np.flatnonzero(model.labels_ == c) for c in range(3)]
    rises = [
        [reference.dispersion(square, np.r_[rows, i], everyone) for rows in members]
        for i in range(200, 260)
    ] - model.within_
    assert_allclose(model.transform(new), rises, rtol=1e-7, atol=1e-10)
    assert_array_equal(model.predict(new), rises.argmin(axis=1))
    assert model.score(new, sample_weight=np.full(60, 2)) == pytest.approx(
        -2 * rises.min(axis=1).sum()
    )


@pytest.mark.parametrize(
    ("metric", "alpha"),
    [("euclidean", 1), ("euclidean", 1.4), ("euclidean", 2), ("cosine", 0.6), ("cosine", 1)],
)
@pytest.mark.parametrize(
    "transformation", [lambda x: x, np.exp, lambda x: x + 1e9, lambda x: np.ldexp(x, -400)]
)
def test_bounds_never_change_a_prediction(metric, alpha, transformation):
    x = transformation(reference.blobs(6000, 3, 5)[0])
    model = KGroups(5, metric=metric, alpha=alpha, n_init=1, random_state=0).fit(x[:800])
    assert_array_equal(model.predict(x), model.transform(x).argmin(axis=1))


def test_precomputed(iris):
    raw = KGroups(3, random_state=0).fit(iris[::2])
    stored = KGroups(3, metric="precomputed", random_state=0).fit(pairwise_distances(iris[::2]))
    assert_array_equal(stored.labels_, raw.labels_)
    assert_array_equal(stored.fit_predict(dist(iris[::2])), raw.labels_)
    assert_allclose(stored.transform(cdist(iris, iris[::2])), raw.transform(iris), rtol=1e-6)


def test_in_a_pipeline_and_a_grid_search(iris, species):
    pipeline = make_pipeline(StandardScaler(), KGroups(random_state=0, n_init=2))
    grid = {"kgroups__n_clusters": [2, 3, 8]}
    order = np.random.default_rng(0).permutation(150)
    search = GridSearchCV(pipeline, grid, scoring="adjusted_rand_score", cv=3)
    assert search.fit(iris[order], species[order]).best_params_ == {"kgroups__n_clusters": 3}
    stored = GridSearchCV(KGroups(metric="precomputed"), {"n_clusters": [1, 3]}, cv=2)
    assert stored.fit(pairwise_distances(iris[order])).best_params_ == {"n_clusters": 3}


def test_feature_names(iris):
    frame = pd.DataFrame(iris, columns=list("abcd"))
    model = KGroups(2).set_output(transform="pandas").fit(frame)
    assert list(model.feature_names_in_) == list("abcd")
    assert list(model.transform(frame).columns) == ["kgroups0", "kgroups1"]
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[list("dcba")])
    with pytest.raises(ValueError, match="3 features"):
        KGroups(2).fit(iris).predict(iris[:, :3])


def test_it_owns_its_rows_and_pickles(iris, species):
    x = iris.copy()
    model = KGroups(3, metric="mahalanobis", random_state=np.random.default_rng(0)).fit(x)
    before = model.transform(iris)
    x[:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(model)).transform(iris), before)
    assert (
        agreement(species, KGroups(3, sample_size=60, random_state=0).fit_predict(iris)).diag > 0.8
    )
