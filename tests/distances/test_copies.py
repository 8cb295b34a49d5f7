"""Equal rows are measured once, under every metric, and that changes no result."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist

from energy_py import dist, kgroups, metrics
from energy_py._arrays.copies import Copies
from energy_py._core.monitor import Monitor


def survey(n, d=4):
    x = np.random.default_rng(0).integers(3, size=(n, d)).astype(float)
    x[:, 0] += 1
    return x


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_each_row_is_traced_to_the_first_that_equals_it(form):
    x = survey(500, 5) - 1
    firsts, places = Copies.of(form(x), Monitor(2))
    assert_array_equal(firsts[places], (x[:, None] == x).all(axis=2).argmax(axis=1))


def test_signed_zeros_are_equal_and_so_are_missing_values():
    x = np.array([[0.0, np.nan], [1, np.nan], [-0.0, -np.nan], [0, 1]])
    assert Copies.of(x, Monitor(1)).places.tolist() == [0, 1, 0, 2]


CASES = [
    *(
        (np.asarray, metric)
        for metric in ("euclidean", "cityblock", "gower", "hamming", metrics.Gaussian(1))
    ),
    (np.asarray, "chebyshev"),
    (sparse.csr_array, "euclidean"),
    (sparse.csr_array, "cityblock"),
]


@pytest.mark.parametrize(("form", "metric"), CASES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"init": "k-means++", "nstart": 3, "search": True, "alpha": 0.7},
        {"weights": np.arange(600) % 4},
        {"together": np.arange(600) // 3},
    ],
)
def test_the_result_is_that_of_all_the_distances(form, metric, options):
    x = form(survey(600))
    stored = dist(x, metric)
    fit, expected = (
        kgroups(x, 5, 99, metric=metric, seed=1, **options),
        kgroups(stored, 5, 99, seed=1, **options),
    )
    assert_array_equal(fit.cluster, expected.cluster)
    assert_allclose([*fit.within, fit.total], [*expected.within, expected.total], rtol=1e-11)


@pytest.mark.parametrize(("form", "metric"), CASES)
@pytest.mark.parametrize("init", ["random", "multilevel"])
def test_a_survey_too_large_for_all_its_distances(form, metric, init):
    x = survey(200_000, 3)
    fit = kgroups(form(x), 3, 99, metric=metric, init=init, seed=1)
    keys = x @ [4, 12, 36] + fit.cluster
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    square = dist(x[first], metric).to_square()
    assert_allclose(
        fit.within, reference.within(square, fit.cluster[first] - 1, counts), rtol=1e-10
    )


@pytest.mark.parametrize("metric", ["russellrao", "hamming"])
def test_equal_rows_need_not_be_at_distance_0(metric):
    x = survey(90) % 2
    assert_array_equal(dist(x, metric), pdist(x, metric))
