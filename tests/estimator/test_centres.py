"""What `cluster_centers_` holds under each metric."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from energy_py.estimator import KGroups


@pytest.mark.parametrize(
    ("places", "centre"),
    [
        ([[0, 179], [0, -179]], [0, 180]),
        ([[10, 20], [30, 20]], [20, 20]),
        ([[80, 0], [70, 180]], [85, 180]),
    ],
)
def test_the_centre_of_places_lies_between_them_on_the_globe(places, centre):
    found = KGroups(1, metric="haversine").fit(np.radians(places)).cluster_centers_[0]
    assert_allclose(np.abs(np.degrees(found)), centre, atol=1e-9)


@pytest.mark.parametrize("metric", ["path", "hamming"])
def test_shapes_and_codes_have_their_medoids(metric):
    x = np.random.default_rng(0).integers(9, size=(80, 3))
    model = KGroups(3, metric=metric, random_state=0).fit(x)
    assert_array_equal(model.cluster_centers_, x[model.medoid_indices_])


@pytest.mark.parametrize(
    ("metric", "x"),
    [
        ("gower", pd.DataFrame({"size": [1, 2, 9], "pet": list("aab")})),
        ("precomputed", 1 - np.eye(3)),
        ("diffusion", 1 - np.eye(3)),
    ],
)
def test_categories_distances_and_networks_have_none(metric, x):
    model = KGroups(1, metric=metric).fit(x)
    with pytest.raises(AttributeError, match="use medoid_indices_"):
        _ = model.cluster_centers_
