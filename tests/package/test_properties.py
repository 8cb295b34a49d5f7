"""Seeded Hypothesis tests over every public function."""

import numpy as np
import pandas as pd
import pytest
import reference
import scipy.sparse
from calls import CALLS
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from skipping import pa, pl

import energy_py as ep
from energy_py import classic, datasets, metrics, plot
from energy_py.estimator import KGroups

pytestmark = pytest.mark.filterwarnings(
    "ignore::energy_py.ConvergenceWarning", "ignore:x has only .* distinct"
)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


VALUES = st.integers(-3, 3).map(float) | st.floats(-1e6, 1e6).map(lambda v: round(v, 4))
DATA = arrays(float, st.tuples(st.integers(10, 40), st.sampled_from([1, 2, 3, 9])), elements=VALUES)
ALPHAS = st.sampled_from([0.3, 0.5, 1, 1.5, 2])
SEEDS = st.integers(0, 2**32 - 1)


@seeded(300)
@given(
    DATA, st.integers(1, 5), ALPHAS, st.sampled_from(["point", "pair", "r"]), st.booleans(), SEEDS
)
def test_kgroups_reports_the_truth_about_its_partition(x, k, alpha, method, stored, seed):
    fit = ep.kgroups(ep.dist(x) if stored else x, k, 500, 2, method=method, alpha=alpha, seed=seed)
    square = reference.distances(x, alpha)
    assert_array_equal(np.unique(fit.cluster), np.arange(1, k + 1))
    assert_allclose(fit.within, reference.within(square, fit.cluster - 1), rtol=1e-9)
    assert fit.total == pytest.approx(reference.total(square), rel=1e-9)
    if method == "point":
        assert fit.converged
        assert reference.best_single_move(square, fit.cluster - 1) < 1e-9


@seeded(150)
@given(DATA, st.integers(1, 4), ALPHAS, st.booleans(), SEEDS)
def test_weights_blocks_and_search_together(x, k, alpha, search, seed):
    g = np.random.default_rng(seed)
    weights, ids = g.integers(3, size=len(x)) / 2, g.integers(len(x), size=len(x))
    weights[:k], ids[:k] = 1, range(k)
    fit = ep.kgroups(
        x,
        k,
        500,
        alpha=alpha,
        weights=weights,
        together=ids,
        search=search,
        init="k-means++",
        seed=seed,
    )
    square, labels = reference.distances(x, alpha), fit.cluster - 1
    assert all(len(set(labels[rows])) == 1 for rows in reference.blocks(ids))
    assert_allclose(fit.within, reference.within(square, labels, weights), rtol=1e-9)
    assert reference.best_single_move(square, labels, weights, ids) < 1e-9


@pytest.mark.parametrize("name", CALLS)
@seeded(25)
@given(DATA)
def test_any_finite_data_gives_a_result_that_repeats(name, x):
    before, result = x.copy(), CALLS[name](x)
    assert result == CALLS[name](x)
    assert_array_equal(x, before)
    if hasattr(result, "cluster"):
        assert_array_equal(np.unique(result.cluster), [1, 2])
        assert np.isfinite(result.W)


@seeded(50)
@given(DATA, ALPHAS, st.integers(1, 9))
def test_the_statistics_agree_with_one_another(x, alpha, first):
    sizes = [first, len(x) - first]
    table = ep.disco(x, np.repeat([0, 1], sizes), index=alpha)
    rounding = 1e-11 * table.total
    assert table.within + table.between[0] == pytest.approx(table.total, abs=rounding)
    assert ep.edist(ep.as_dist(ep.dist(x).to_square()), sizes, alpha=alpha)[0] == pytest.approx(
        2 * table.between[0], abs=rounding
    )
    assert ep.energy_hclust(ep.dist(x), alpha)[:, 2].sum() == pytest.approx(2 * table.total)


@seeded(50)
@given(DATA, st.integers(1, 6), SEEDS)
def test_no_k_means_beats_optimal_1d(x, k, seed):
    least = classic.optimal_1d(x[:, 0], k)
    assert least.W <= classic.kmeans(x[:, 0], k, 100, seed=seed).W * (1 + 1e-9)
    assert ep.agreement(least.cluster, -least.cluster).kappa == pytest.approx(1)


@seeded(8)
@given(DATA)
def test_any_clustering_can_be_drawn(x):
    choice, axes = ep.select_k(x, [2, 3], seed=0), Figure().subplots(4)
    assert plot.choice_of_k(choice, axes[0]).has_data()
    assert plot.silhouette(x, choice.fits[3], axes[1]).has_data()
    assert plot.clusters(x, choice.fits[3], axes[2]).has_data()
    assert plot.clusters(ep.dist(x), choice.fits[3], axes[3]).has_data()


@seeded(20)
@given(st.integers(1, 50), st.integers(1, 5), SEEDS)
def test_generators_repeat_and_have_their_shape(n, d, seed):
    gaussian = datasets.gaussian_mixture(3, d, 0.02, seed=seed)
    for draw, columns in [
        (datasets.normal_mixture, 1),
        (datasets.lognormal_mixture, 1),
        (datasets.cauchy_mixture, 1),
        (lambda n, seed: datasets.cubic_mixture(n, d, seed=seed), d),
        (gaussian.sample, d),
    ]:
        x, component = draw(n, seed=seed)
        assert (x.shape, component.shape) == ((n, columns), (n,))
        assert_array_equal(x, draw(n, seed=ep.RRandom(seed))[0])


# What must not matter. Rows are drawn from a continuous law here, so that no tie decides a label.

METRICS = [
    *("euclidean", "cityblock", "cosine", "seuclidean", "mahalanobis", "sqeuclidean", "minkowski"),
    *("chebyshev", "canberra", "gaussian", "exponential", "gower", "nan_euclidean", "path"),
]
SHAPES = st.tuples(st.integers(15, 120), st.sampled_from([2, 3, 9]))


def rows_and_weights(shape, seed):
    g = np.random.default_rng(seed)
    x = g.normal(size=shape) + 3 * g.normal(size=(3, shape[1]))[g.integers(3, size=shape[0])]
    return x, g.uniform(0.5, 3, shape[0])


def fitted(x, metric, alpha, weights=None, **options):
    model = KGroups(3, metric=metric, alpha=alpha, n_init=1, random_state=0, **options)
    return model.fit(x, sample_weight=weights)


@pytest.mark.parametrize("metric", METRICS)
@seeded(4)
@given(SHAPES, ALPHAS, st.sampled_from([1e-90, 1e-3, 7, 1e90]), st.sampled_from([None, 12]), SEEDS)
def test_the_scale_of_weights_does_not_matter(metric, shape, alpha, factor, size, seed):
    x, weights = rows_and_weights(shape, seed)
    one, other = (
        fitted(x, metric, alpha, w, sample_size=size) for w in (weights, factor * weights)
    )
    assert_array_equal(other.labels_, one.labels_)
    assert_array_equal(other.predict(x + 1), one.predict(x + 1))
    assert_allclose(other.cluster_centers_, one.cluster_centers_, atol=1e-12)
    assert other.score(x, None, factor * weights) / other.inertia_ == pytest.approx(
        one.score(x, None, weights) / one.inertia_
    )


@pytest.mark.parametrize("metric", METRICS)
@seeded(4)
@given(SHAPES, ALPHAS, st.sampled_from([2.0**-600, 1e-9, 2.54, 1e9, 2.0**600]), SEEDS)
def test_units_do_not_matter(metric, shape, alpha, unit, seed):
    x, _ = rows_and_weights(shape, seed)
    one, other = fitted(x, metric, alpha), fitted(unit * x, metric, alpha)
    assert_array_equal(other.labels_, one.labels_)
    assert_array_equal(other.medoid_indices_, one.medoid_indices_)
    assert_array_equal(other.predict(unit * (x + 1)), one.predict(x + 1))


# The default sigma is a median over a sample of rows, which the order of the columns helps to pick.
WITH_SIGMA = {"gaussian": metrics.Gaussian(3), "exponential": metrics.Exponential(3)}


@pytest.mark.parametrize("metric", [WITH_SIGMA.get(name, name) for name in METRICS], ids=str)
@seeded(4)
@given(SHAPES, ALPHAS, SEEDS)
def test_the_order_of_columns_does_not_matter(metric, shape, alpha, seed):
    x, weights = rows_and_weights(shape, seed)
    turned = x[:, np.random.default_rng(seed).permutation(shape[1])]
    one, other = fitted(x, metric, alpha, weights), fitted(turned, metric, alpha, weights)
    assert_array_equal(other.labels_, one.labels_)
    assert_allclose(other.transform(turned + 1), one.transform(x + 1), rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("metric", METRICS)
@seeded(4)
@given(SHAPES, ALPHAS, SEEDS)
def test_a_local_minimum_is_one_in_any_order_of_rows(metric, shape, alpha, seed):
    """The order steers the moves, so it is a finished fit that must not depend on it."""
    x, weights = rows_and_weights(shape, seed)
    order, options = np.random.default_rng(seed).permutation(len(x)), {"metric": metric}
    one = ep.kgroups(x, 3, 500, alpha=alpha, weights=weights, seed=0, **options)
    start = one.cluster[order]
    other = ep.kgroups(x[order], 3, 1, 1, start, alpha=alpha, weights=weights[order], **options)
    assert_array_equal(other.cluster, start)
    assert_allclose([*other.within, other.total], [*one.within, one.total], rtol=1e-9)


@seeded(20)
@given(SHAPES, ALPHAS, SEEDS)
def test_the_statistics_do_not_depend_on_order(shape, alpha, seed):
    x, _ = rows_and_weights(shape, seed)
    g, groups = np.random.default_rng(seed), np.arange(len(x)) % 3
    rows, columns = g.permutation(len(x)), g.permutation(shape[1])
    moved = x[rows][:, columns]
    assert ep.disco(moved, groups[rows], index=alpha).statistic == pytest.approx(
        ep.disco(x, groups, index=alpha).statistic
    )
    assert_allclose(ep.energy_hclust(moved, alpha)[:, 2], ep.energy_hclust(x, alpha)[:, 2])


@pytest.mark.parametrize(
    ("metric", "form"),
    [(m, np.array) for m in METRICS] + [(m, scipy.sparse.csr_array) for m in METRICS[:3]],
)
@seeded(3)
@given(SHAPES, ALPHAS, st.sampled_from([1, 7, 33]), SEEDS)
def test_a_row_is_scored_alike_in_any_batch(metric, form, shape, alpha, size, seed):
    x, weights = rows_and_weights(shape, seed)
    model, new = fitted(form(x), metric, alpha, weights), np.r_[x[:14] + 0.5, 1e6 * x[:1]]
    batches = [form(new[at : at + size]) for at in range(0, len(new), size)]
    assert_array_equal(np.concatenate([model.predict(b) for b in batches]), model.predict(new))
    assert_allclose(
        np.concatenate([model.transform(b) for b in batches]), model.transform(new), rtol=1e-9
    )


def by_name(x):
    return {f"c{at}": column.copy() for at, column in enumerate(x.T)}


CONTAINERS = {
    "list": np.ndarray.tolist,
    "pandas": lambda x: pd.DataFrame(by_name(x)).convert_dtypes(),
    "vectors": lambda x: pd.Series(list(x)),
    "polars": lambda x: pl.DataFrame(by_name(x)),
    "arrow": lambda x: pa.table(by_name(x)),
    "sparse": scipy.sparse.coo_array,
}


@pytest.mark.parametrize("container", CONTAINERS)
@seeded(10)
@given(
    DATA, st.sampled_from(["euclidean", "cityblock"]), ALPHAS, st.sampled_from(["point", "pair"])
)
def test_the_container_does_not_matter(container, x, metric, alpha, method):
    """These rows have ties and duplicates, which must be broken alike."""
    held = CONTAINERS[container](x)
    assert ep.dist(held, metric) == ep.dist(x, metric)
    one, other = fitted(x, metric, alpha, method=method), fitted(held, metric, alpha, method=method)
    assert_array_equal(other.labels_, one.labels_)
    assert_array_equal(other.predict(held), one.predict(x))
    assert other.inertia_ == pytest.approx(one.inertia_, rel=1e-9)
    assert_allclose(other.cluster_centers_, one.cluster_centers_, atol=1e-8)
