"""Each row's nearest among some chosen ones."""

import numpy as np
import pytest
import reference
from scipy.spatial.distance import cdist

from energy_py._core.monitor import Monitor
from energy_py._distances.nearest import nearest_among
from energy_py._distances.points import Points
from energy_py._runtime.machine import plain_kernels

MONITOR = Monitor(2)
CHOSEN = np.arange(5, 700, 7, dtype=np.int64)


def nearest(points, alpha=1.0, chosen=CHOSEN):
    source = points.open(alpha)
    which, least = nearest_among(chosen, points, source, alpha, MONITOR)
    return which, source.scale.restore(least)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 1, 1.5, 2])
@pytest.mark.parametrize("cityblock", [False, True])
@pytest.mark.parametrize("d", [1, 2, 5, 20, 150])
def test_the_nearest_and_its_distance(d, cityblock, alpha, simd):
    x = reference.blobs(1001, d, 4)[0] + 1000
    to_chosen = cdist(x, x[CHOSEN], "cityblock" if cityblock else "euclidean") ** alpha
    which, least = nearest(Points(x, cityblock), alpha)
    assert which.tolist() == to_chosen.argmin(axis=1).tolist()
    np.testing.assert_allclose(least, to_chosen.min(axis=1), rtol=1e-10)


@pytest.mark.parametrize("d", [2, 9, 40])
def test_among_whole_numbers_a_tie_goes_to_the_first(d, simd):
    x = np.random.default_rng(0).integers(4, size=(1001, d)).astype(float)
    squares = cdist(x, x[CHOSEN], "sqeuclidean")
    assert (np.sum(squares == squares.min(axis=1, keepdims=True), axis=1) > 1).sum() > 50
    which, least = nearest(Points(x))
    assert which.tolist() == squares.argmin(axis=1).tolist()
    np.testing.assert_allclose(least, squares.min(axis=1) ** 0.5, rtol=1e-15)


@pytest.mark.parametrize("alpha", [0.1, 1])
@pytest.mark.parametrize("d", [3, 9, 40])
def test_ties_that_rounding_breaks_are_broken_alike_by_all_kernels(d, alpha, simd):
    points = Points(np.random.default_rng(0).integers(12, size=(1001, d)) * 0.1 + 0.7)
    with plain_kernels():
        expected = nearest(points, alpha)[0]
    assert nearest(points, alpha)[0].tolist() == expected.tolist()


def test_one_chosen_row_is_nearest_to_all(simd):
    x = reference.blobs(70, 3, 2)[0]
    which, least = nearest(Points(x), chosen=CHOSEN[:1])
    assert not which.any()
    np.testing.assert_allclose(least, np.linalg.norm(x - x[CHOSEN[0]], axis=1))
