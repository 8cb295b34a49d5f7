"""Rows on a lattice, such as images, are measured in small integers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

from energy_py import dist, kgroups
from energy_py._core.monitor import Monitor
from energy_py._distances.points import Points
from energy_py.estimator import KGroups


def pixels(n, d, top=255):
    g = np.random.default_rng(d)
    return np.clip(g.normal(g.uniform(0, top, (3, d))[np.arange(n) % 3], top), 0, top).round()


def is_whole(x):
    off = x.copy()
    off[-1, -1] += np.pi / 1000
    return Points(x).open().native.cycles < Points(off).open().native.cycles


@pytest.mark.parametrize("d", [8, 9, 27, 28, 29, 31, 64, 65, 401, 803])
@pytest.mark.parametrize("n", [2, 39, 70])
def test_distances_have_rs_bits(n, d, simd):
    x = pixels(n, d) - 1e6
    assert is_whole(x)
    assert_array_equal(dist(x), pdist(x))


@pytest.mark.parametrize(("top", "whole"), [(4634, True), (4635, False), (65_535, False)])
def test_the_widest_range_whose_products_fit(top, whole, simd):
    x = np.random.default_rng(0).integers(2, size=(40, 100)) * float(top)
    x[:3] = np.array([0, top, top])[:, None]
    x[3] = 1
    assert is_whole(x) == whole
    assert_array_equal(dist(x), pdist(x))


@pytest.mark.parametrize(
    ("change", "whole"),
    [
        (lambda x: x / 255, True),
        (lambda x: x / 127.5 - 1, True),
        (lambda x: x * 1e-200, True),
        (lambda x: (x / 255).astype(np.float32).astype(float), False),
        (lambda x: x + 1e-9 * (np.arange(len(x)) == 77)[:, None], False),
    ],
)
def test_other_units_lose_no_digits(change, whole, simd):
    x = change(pixels(90, 150))
    assert is_whole(x / x.max()) == whole
    native, scale = Points(x).open()
    found = scale.restore(native.condensed(1, Monitor(2)))
    assert_allclose(found, pdist(x / x.max()) * x.max(), rtol=1e-13)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 1, 1.5])
def test_a_fit_is_that_of_the_distances(alpha, simd):
    x = pixels(300, 50)
    fit, stored = (kgroups(given, 4, 99, alpha=alpha, seed=1) for given in (x, dist(x)))
    assert_array_equal(fit.cluster, stored.cluster)
    assert_allclose(fit.within, stored.within, rtol=1e-13)


@pytest.mark.parametrize("n", [200, 3000])
@pytest.mark.parametrize("odd_member", [False, True])
def test_new_rows_may_be_on_the_lattice_or_off_it(n, odd_member, simd):
    x, new = pixels(n, 60), pixels(200, 60)[::-1].copy()
    x[n // 2 + 1, 0] += odd_member / 2
    new[70:72] += 0.25
    new[150] *= 300
    model = KGroups(3, n_init=1, search=False, random_state=0).fit(x)
    members = np.eye(3)[model.labels_]
    costs = (cdist(new, x) @ members - model.within_) / (members.sum(axis=0) + 1)
    assert_allclose(model.transform(new), costs, rtol=1e-11)
    assert_array_equal(model.predict(new), costs.argmin(axis=1))
