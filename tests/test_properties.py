"""Seeded Hypothesis tests over every public function."""

import numpy as np
import pytest
import reference
from calls import CALLS
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import energy_py as ep
from energy_py import classic, datasets, plot

pytestmark = pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")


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
