"""algorithm="fast": its partitions, its estimates and its fitted models."""

import pickle

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from energy_py import agreement, datasets, disco, kgroups, metrics, select_k
from energy_py._kgroups.fast.labelling import label_all
from energy_py._runtime.machine import INSTRUCTION_SETS
from energy_py.estimator import KGroups

BEST = {"init": "k-means++", "nstart": 10, "search": True}


def fast(k, seed=0, **options):
    return KGroups(k, algorithm="fast", random_state=seed, **options)


def true_w(x, labels, **options):
    """An exact fit of one cluster gives that cluster's dispersion."""
    weights = options.pop("weights", None)
    clusters = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return sum(
        kgroups(x[own], 1, weights=None if weights is None else weights[own], **options).W
        for own in clusters
    )


def heavy_tails(kind, n=20_000):
    g = np.random.default_rng(3)
    centres = g.normal(size=(4, 40 if kind == "t" else 2))[g.integers(4, size=n)]
    if kind == "lognormal":
        return np.exp(g.normal(size=centres.shape) + 1.5 * centres)
    if kind == "Cauchy":
        return g.standard_cauchy(centres.shape) + 8 * centres
    return g.standard_t(3, centres.shape) + centres


@pytest.mark.parametrize("n", [150, 4000])
def test_few_rows_get_the_exact_fit(n):
    x = reference.blobs(n, 3, 4)[0]
    fit = kgroups(x, 4, algorithm="fast", seed=1, **BEST)
    assert fit == kgroups(x, 4, 100, seed=1, **BEST)
    assert (fit.estimated, fit.W_se) == (False, 0)
    assert "algorithm='fast'" in fit.call


def test_one_more_row_brings_no_jump_in_quality():
    x = reference.blobs(4001, 3, 6)[0]
    model = fast(6).fit(x)
    assert model.inertia_se_ > 0
    assert true_w(x, model.labels_) < 1.0003 * KGroups(6, random_state=0).fit(x).inertia_


@pytest.mark.parametrize("alpha", [0.5, 1])
@pytest.mark.parametrize("kind", ["Cauchy", "lognormal", "t"])
def test_heavy_tails_end_near_the_exact_fit(kind, alpha):
    x = heavy_tails(kind)
    exact = KGroups(4, init="multilevel", alpha=alpha, random_state=0).fit(x).inertia_
    found = [true_w(x, fast(4, seed, alpha=alpha).fit_predict(x), alpha=alpha) for seed in range(3)]
    assert np.median(found) < 1.0003 * exact


def test_groups_that_differ_only_in_spread():
    x, truth = datasets.cubic_mixture(20_000, 20, seed=1)
    exact = KGroups(2, init="multilevel", random_state=0).fit_predict(x)
    assert agreement(truth, fast(2).fit_predict(x)).diag > agreement(truth, exact).diag - 0.001


@pytest.mark.parametrize("seed", range(3))
def test_a_far_cluster_of_two_rows_in_ten_thousand_among_sorted_rows(seed):
    x, truth, _ = reference.blobs(300_000, 3, 4, spread=8, seed=1)
    x[:60], truth[:60] = x[:60] / 8 + 20_000, 4
    order = np.argsort(x[:, 0])
    labels = fast(5, seed).fit_predict(x[order])
    assert np.count_nonzero(labels == labels[-1]) == 60
    assert agreement(truth[order], labels).diag > 0.999


KINDS = ["euclidean", "cityblock", "chebyshev"]  # a metric for each kind of summary


@pytest.mark.parametrize("metric", KINDS)
def test_nearly_all_rows_equal(metric):
    x = np.zeros((300_000, 2))
    x[:3000] = reference.blobs(3000, 2, 5, spread=4)[0]
    weights, labels = np.append(np.ones(3000), 297_000), fast(6, metric=metric).fit_predict(x)
    exact = KGroups(6, metric=metric, random_state=0).fit(x[:3001], sample_weight=weights)
    assert len(set(labels[3000:])) == 1
    assert true_w(x[:3001], labels[:3001], weights=weights, metric=metric) < 1.0003 * exact.inertia_


@pytest.mark.parametrize("heavy", [1e4, 1e20])
@pytest.mark.parametrize("metric", KINDS)
def test_a_few_rows_that_outweigh_all_the_others(metric, heavy):
    x, weights = reference.blobs(6000, 2, 5, spread=5)[0], np.ones(6000)
    weights[[7, 2500, 5999]] = heavy
    options = {"metric": metric, "weights": weights}
    for seed in range(3):
        fit = kgroups(x, 5, algorithm="fast", seed=seed, **BEST, **options)
        exact = kgroups(x, 5, 100, cluster=fit.cluster, **options)
        assert true_w(x, fit.cluster, **options) < 1.002 * exact.W


def test_candidates_with_different_members_are_compared_in_one_scale():
    """The largest value among the members lies near a power of two."""
    x = np.random.default_rng(0).normal(size=(30_000, 1)) * [1.3, 0]
    least = KGroups(5, random_state=0).fit(x[:, :1]).inertia_
    for seed in range(4):
        assert true_w(x[:, :1], fast(5, seed, metric="chebyshev").fit_predict(x)) < 1.002 * least


def test_a_cluster_that_proves_far_heavier_than_its_summary(monkeypatch):
    def misled(clusters, request, *others):
        return label_all(clusters, request._replace(mass=request.mass * [1e-20, 1, 1]), *others)

    x = reference.blobs(6000, 2, 3)[0]
    monkeypatch.setattr("energy_py._kgroups.fast.fit.label_all", misled)
    fit = kgroups(x, 3, algorithm="fast", seed=1)
    assert abs(fit.W - true_w(x, fit.cluster)) < 4 * fit.W_se < 0.004 * fit.W


@pytest.mark.parametrize("distinct", [1, 3])
@pytest.mark.parametrize("metric", KINDS)
def test_fewer_distinct_rows_than_clusters(metric, distinct):
    x = np.arange(9000)[:, None] % distinct * [1.0, 2.0]
    with pytest.warns(UserWarning, match="distinct row"):
        fit = kgroups(x, 4, metric=metric, algorithm="fast", seed=1, **BEST)
    assert fit.sizes.min() >= 1
    assert pytest.approx(0, abs=1e-6) == fit.W == true_w(x, fit.cluster, metric=metric)


X = reference.blobs(6000, 3, 4, spread=3, seed=2)[0]
HOLES = np.where(np.arange(X.size).reshape(X.shape) % 57 == 0, np.nan, X)
WEIGHTS = np.random.default_rng(0).lognormal(size=6000) * (np.arange(6000) % 7 > 0)
CASES = {
    "alpha": (X, {"alpha": 1.5}),
    "k-means": (X, {"alpha": 2}),
    "one column": (X[:, :1], {}),
    "vast": (X * 1e290, {}),
    "tiny": (X * 1e-290, {}),
    "far from 0": (X + 1e9, {}),
    "weights": (X, {"weights": WEIGHTS}),
    "tiny weights": (X, {"weights": WEIGHTS * 1e-200}),
    "cosine": (X, {"metric": "cosine"}),
    "sparse": (sparse.csr_array(X.clip(0)), {}),
    "sparse city-block": (sparse.csr_array(X.clip(0)), {"metric": "cityblock"}),
    "city-block": (X, {"metric": "cityblock", "weights": WEIGHTS}),
    "Minkowski": (X, {"metric": metrics.Minkowski(3)}),
    "Chebyshev": (X, {"metric": "chebyshev", "alpha": 0.5, "weights": WEIGHTS}),
    "missing values": (HOLES, {"metric": "nan_euclidean"}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_fit_is_good_and_describes_its_labels(case):
    x, options = CASES[case]
    fit = kgroups(x, 4, algorithm="fast", seed=1, **BEST, **options)
    truth = true_w(x, fit.cluster, **options)
    exact = kgroups(x, 4, 100, cluster=fit.cluster, **options)
    assert truth < 1.0005 * exact.W
    assert (fit.estimated, fit.converged) == (True, True)
    assert abs(fit.W - truth) <= 4 * fit.W_se < 0.004 * truth
    assert abs(fit.total - exact.total) <= 4 * fit.total_se < 0.01 * exact.total
    assert pytest.approx(fit.within.sum()) == fit.W


def table_with(missing):
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "c": np.where(X[:, 2] > 0, "up", "down")})
    return table.mask(np.isnan(HOLES)) if missing else table


@pytest.mark.parametrize(
    ("x", "metric"),
    [
        (X, "euclidean"),
        (X.astype(np.float32), "mahalanobis"),
        (sparse.csr_array(X), "cosine"),
        (X.round(), "hamming"),
        (table_with(missing=False), "gower"),
        (table_with(missing=True), "gower"),
        (X, "gaussian"),
        (X, "path"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_stored_model_predicts_its_own_labels(x, metric):
    model = pickle.loads(pickle.dumps(fast(4, metric=metric).fit(x)))
    assert_array_equal(model.predict(x), model.labels_)
    assert_array_equal(model.transform(x).argmin(axis=1), model.labels_)
    assert_array_equal(model.labels_[model.medoid_indices_], np.arange(4))
    assert model.score(x) == pytest.approx(-model.inertia_, rel=0.02)


def test_centres_medoids_and_the_size_of_a_model():
    x, _, _ = reference.blobs(12_000, 60, 3, spread=0.5)
    weights = np.random.default_rng(0).integers(3, size=len(x))
    model = fast(3).fit(x, sample_weight=weights)
    for cluster, medoid in enumerate(model.medoid_indices_):
        own = np.flatnonzero((model.labels_ == cluster) & (weights > 0))
        centre = np.average(x[own], axis=0, weights=weights[own])
        assert_allclose(model.cluster_centers_[cluster], centre)
        sums = reference.distances(x[own]) @ weights[own]
        assert sums[own == medoid].item() < 1.001 * sums.min()
    assert len(pickle.dumps(model)) < x.nbytes / 10


@pytest.mark.parametrize(("kind", "alpha"), [("lognormal", 1), ("Cauchy", 0.5)])
def test_the_estimates_are_unbiased_and_their_standard_errors_honest(kind, alpha):
    x, scores = heavy_tails(kind, 6000), []
    for seed in range(60):
        fit = kgroups(x, 4, alpha=alpha, init="k-means++", algorithm="fast", seed=seed)
        truth = disco(x, fit.cluster, index=alpha)
        scores.append([(fit.W - truth.within) / fit.W_se, (fit.total - truth.total) / fit.total_se])
    assert np.all(np.abs(np.mean(scores, axis=0)) < 0.45)
    assert_allclose(np.std(scores, axis=0), 1, atol=0.3)


def test_a_given_start_is_followed_and_the_search_can_leave_it():
    x, truth = reference.grid_of_blobs(3, 900, step=20)
    poor = np.where(truth == 8, 7, truth)
    poor[(truth == 0) & (x[:, 0] > x[truth == 0, 0].mean())] = 8
    centres = [x[poor == label].mean(axis=0) for label in range(9)]
    for search, goal in (False, poor), (True, truth):
        fit = kgroups(x, 9, cluster=poor, search=search, algorithm="fast", seed=1)
        assert agreement(goal, fit.cluster).diag > 0.95
        assert (agreement(truth, fit.cluster).diag == 1) == search
        labels = fast(9, init=centres, search=search).fit_predict(x)
        assert (agreement(truth, labels).diag == 1) == search


@pytest.mark.parametrize("metric", KINDS)
@pytest.mark.parametrize("x", [X.round(), heavy_tails("t", 4500)[:, :11]], ids=["rounded", "t"])
def test_the_processor_and_the_threads_change_no_label(x, metric, monkeypatch):
    expected = fast(5, n_init=2, metric=metric, threads=3).fit_predict(x)
    for simd in INSTRUCTION_SETS[1:]:  # a set that the processor lacks gives the best that it has
        monkeypatch.setenv("ENERGY_PY_SIMD", simd)
        assert_array_equal(fast(5, n_init=2, metric=metric, threads=1).fit_predict(x), expected)


def test_select_k():
    x = reference.grid_of_blobs(2, 3000)[0]
    choice = select_k(x, [2, 4, 6], gap=True, references=2, algorithm="fast", seed=1)
    assert (choice.k, choice.silhouette.argmax(), choice.silhouette_rows) == (4, 1, 10_000)
    assert all(fit.estimated for fit in choice.fits.values())


def test_each_stage_reports_its_progress():
    events = []
    fast(2, progress=events.append).fit(reference.blobs(120_000, 2, 2)[0])
    stages = ["sampling", "starts", "search", "passes", "refining", "assigning"]
    assert [event.stage for event in events if event.done == 0] == stages
    assert [event.stage for event in events if event.done == event.total] == stages
