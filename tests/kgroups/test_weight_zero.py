"""A row of weight 0 changes nothing that is learnt."""

import matplotlib as mpl
import matplotlib.figure
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import kgroups, plot, select_k
from energy_py.estimator import KGroups

X, TRUTH, _ = reference.blobs(90, 2, 3, spread=9, seed=3)
PADDED, WEIGHTS = np.r_[X, [[1000, 0.5]]], np.r_[np.ones(90), 0]
LEARNING = ["euclidean", "mahalanobis", "seuclidean", "gaussian", "exponential", "gower"]


@pytest.mark.parametrize("metric", [*LEARNING, "path", "cosine", "canberra"])
def test_w_is_that_of_the_other_rows(metric):
    padded = kgroups(PADDED, 3, cluster=np.r_[TRUTH, 0], metric=metric, weights=WEIGHTS)
    plain = kgroups(X, 3, cluster=TRUTH, metric=metric)
    assert_array_equal(padded.cluster[:90], plain.cluster)
    assert_allclose([*padded.within, padded.total], [*plain.within, plain.total])


@pytest.mark.parametrize("metric", LEARNING)
def test_the_gap_and_the_silhouette_do_not_depend_on_where_it_lies(metric):
    near, far = (
        select_k(x, [1, 2, 3], gap=True, references=3, metric=metric, weights=WEIGHTS, seed=1)
        for x in (np.r_[X, X[:1] + 0.1], PADDED)
    )
    assert_allclose([far.gap, far.silhouette], [near.gap, near.silhouette])


@pytest.mark.parametrize("sample_size", [None, 40])
@pytest.mark.parametrize("metric", [*LEARNING, "path"])
def test_nor_does_a_model(metric, sample_size):
    near, far = (
        KGroups(3, metric=metric, sample_size=sample_size, random_state=0).fit(x, None, WEIGHTS)
        for x in (np.r_[X, X[:1] + 0.1], PADDED)
    )
    assert_allclose(far.transform(X), near.transform(X), rtol=1e-9)
    assert_allclose(far.cluster_centers_, near.cluster_centers_)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "gaussian"])
def test_nor_does_a_projection(metric):
    x, truth, _ = reference.blobs(91, 5, 3)
    pictures = []
    for last in (0, 30):
        x[-1] += last
        ax = plot.clusters(x, truth, mpl.figure.Figure().subplots(), metric=metric, weights=WEIGHTS)
        pictures.append(np.abs(np.vstack([points.get_offsets() for points in ax.collections])))
    assert np.isclose(*pictures).all(axis=1).sum() == 90
