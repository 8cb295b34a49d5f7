"""Moving several points at once: together= and method="pair"."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import RRandom, dist, kgroups


@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (2, 0.5), (3, 1), (3, 2), (40, 1.3)])
@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("blocks", [6, 30])
def test_blocks_of_any_size_follow_theorem_2_3(d, alpha, stored, blocks, simd):
    x, _, _ = reference.blobs(150, d, 3)
    ids = np.random.default_rng(1).permutation(np.r_[np.arange(150 - 70) % blocks, [0] * 70])
    square, start = reference.distances(x, alpha), ids % 3
    fit = kgroups(dist(x) if stored else x, 3, 50, cluster=start, together=ids, alpha=alpha)
    labels, count, iterations = reference.kgroups(square, start, 50, ids=ids)
    assert_array_equal(fit.cluster - 1, labels)
    assert (fit.count, fit.iterations) == (count, iterations)
    assert_allclose(fit.within, reference.within(square, labels), rtol=1e-11)


def test_blocks_of_one_are_the_first_variation(iris):
    assert kgroups(iris, 3, seed=4, together=np.arange(150)) == kgroups(iris, 3, seed=4)


@pytest.mark.parametrize("options", [{}, {"init": "k-means++"}, {"search": True}, {"nstart": 5}])
def test_must_links_hold(iris, options):
    ids = [f"plant {i % 50}" if i % 50 < 5 else str(i) for i in range(150)]
    fit = kgroups(iris, 3, 50, together=ids, seed=1, **options)
    assert all(len(set(fit.cluster[rows])) == 1 for rows in reference.blocks(ids))
    assert reference.best_single_move(reference.distances(iris), fit.cluster - 1, ids=ids) < 1e-12


@pytest.mark.parametrize("kind", ["normal", "univariate", "tied", "constant", "wide", "hub"])
@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.filterwarnings("ignore:x has only .* distinct")
def test_pairs_are_the_greedy_nearest(kind, stored, simd):
    g = np.random.default_rng(0)
    x = {
        "normal": g.normal(size=(140, 3)),
        "univariate": g.normal(size=(140, 1)),
        "tied": g.integers(3, size=(140, 2)),
        "constant": np.zeros((140, 2)),
        "wide": g.normal(size=(140, 50)),
        "hub": g.normal(size=(140, 50)) * np.linspace(0.01, 1, 140)[:, None],
    }[kind]
    ids, given = reference.greedy_pairs(np.asarray(dist(x).to_square())), dist(x) if stored else x
    for seed in range(3):
        paired = kgroups(given, 20, 50, method="pair", seed=seed)
        assert paired == kgroups(given, 20, 50, together=ids, seed=seed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("stored", [False, True])
def test_an_odd_row_is_left_out_and_placed_by_first_variation(seed, stored):
    x, _, start = reference.blobs(61, 2, 3)
    square, odd = reference.distances(x), RRandom(seed).integers(61, 1)[0]
    fit = kgroups(dist(x) if stored else x, 3, 50, cluster=start, method="pair", seed=seed)
    labels = fit.cluster - 1
    rest = kgroups(np.delete(x, odd, 0), 3, 50, cluster=np.delete(start, odd), method="pair")
    assert_array_equal(np.delete(fit.cluster, odd), rest.cluster)
    assert reference.changes(square, labels, [odd]).min() == 0
    assert_allclose(fit.within, reference.within(square, labels), rtol=1e-12)
    assert fit.total == pytest.approx(reference.total(square), rel=1e-12)
