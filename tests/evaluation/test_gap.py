"""The gap statistic."""

import numpy as np
import pandas as pd
import pytest
import reference

from energy_py import select_k
from energy_py._evaluation.gap import first_within_error

QUICK = {"gap": True, "nstart": 1, "search": False, "seed": 1}


def test_tibshiranis_rule_takes_the_first_k_that_the_next_does_not_clearly_beat():
    errors = np.full(4, 0.1)
    assert first_within_error(np.array([0.2, 0.25, 0.9, 1.0]), errors) == 0
    assert first_within_error(np.array([0.2, 0.5, 0.55, 1.0]), errors) == 1
    assert first_within_error(np.array([0.2, 0.5, 0.8, 1.0]), errors) == 3


def test_uniform_rows_are_one_cluster():
    """A rule of one standard error is wrong about one time in eight."""
    draws = (np.random.default_rng(seed).random((200, 2)) for seed in range(30))
    assert sum(select_k(x, range(1, 7), **QUICK).k == 1 for x in draws) >= 25


@pytest.mark.parametrize("metric", ["jaccard", "hamming"])
def test_binary_rows_are_compared_with_shuffled_columns(metric):
    g = np.random.default_rng(0)
    chances = np.where(np.arange(150)[:, None] % 3 == np.arange(30) % 3, 0.85, 0.1)
    choice = select_k(g.random((150, 30)) < chances, range(1, 6), metric=metric, **QUICK)
    assert (choice.k, np.isfinite(choice.gap).all()) == (3, True)
    noise = (
        select_k(g.random((80, 30)) < 0.4, [1, 2, 3], metric=metric, **QUICK) for _ in range(12)
    )
    assert sum(choice.k == 1 for choice in noise) >= 8


@pytest.mark.parametrize("metric", ["gower", "nan_euclidean"])
def test_missing_values_stay_in_place(metric):
    x = reference.blobs(120, 4, 1)[0] + 9 * (np.arange(120)[:, None] % 2)
    x[::7, 0] = np.nan
    assert select_k(pd.DataFrame(x), range(1, 5), metric=metric, **QUICK).k == 2


@pytest.mark.parametrize("second", [None, "u", "follows"])
def test_gower_fills_the_range_of_numbers_and_shuffles_only_categories(second):
    truth = np.arange(150) % 3
    table = pd.DataFrame({"a": 20 * truth + np.random.default_rng(0).normal(size=150)})
    if second:
        table["b"] = np.array(list("uvw"))[truth] if second == "follows" else second
    assert select_k(table, range(1, 6), metric="gower", **QUICK).k == 3


@pytest.mark.parametrize("k", [1, 3])
def test_places_across_the_date_line(k):
    middles = np.array([[10, 179], [30, 170], [12, 200]])[np.arange(150) % k]
    places = middles + np.random.default_rng(0).normal(size=(150, 2))
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    assert select_k(np.radians(places), range(1, 6), metric="haversine", **QUICK).k == k


@pytest.mark.parametrize("metric", ["path", "diffusion"])
def test_a_metric_with_no_valid_reference_refuses_it(metric):
    x = np.random.default_rng(0).random((20, 20))
    with pytest.raises(ValueError, match=f"metric='{metric}' there are none.*silhouette"):
        select_k(x, [1, 2], metric=metric, **QUICK)
