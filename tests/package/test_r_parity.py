"""method="r" against results recorded from R by recorded/kgroups.R."""

import copy
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import ConvergenceWarning, RRandom, dist, kgroups

RECORDED = json.loads((Path(__file__).parents[1] / "recorded/kgroups.json").read_text())


def digits(labels):
    return "".join(map(str, labels))


def test_there_are_enough_recordings():
    assert len(RECORDED["cases"]) >= 200


@pytest.mark.parametrize("name", RECORDED["data"])
def test_recorded_results(name, simd):
    x = np.array(RECORDED["data"][name], dtype=float)
    inputs = {"raw": x, "start": x, "dist": dist(x), "manhattan": dist(x, "cityblock")}
    for case in (case for case in RECORDED["cases"] if case["data"] == name):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            arguments = [case[key] for key in ("k", "iter_max", "nstart", "start")]
            fit = kgroups(inputs[case["input"]], *arguments, method="r", seed=case["seed"])
        assert digits(fit.cluster) == case["cluster"], case
        assert list(fit.sizes) == case["sizes"]
        assert (fit.count, fit.iterations) == (case["count"], case["iterations"]), case
        # Where the true value is 0, R's running sum ends near 0 and not at it.
        assert_allclose(fit.within, case["within"], rtol=1e-10, atol=1e-12 * fit.W)
        assert [w.category for w in caught] == [ConvergenceWarning] * (case["count"] > 0)


def test_the_help_page_example_prints_as_in_r(iris):
    fit = kgroups(iris, 3, iter_max=5, nstart=2, seed=123, method="r")
    assert pytest.approx(67.5287836869003, rel=1e-13) == fit.W
    assert str(fit).splitlines() == [
        "kgroups(x, k=3, iter_max=5, nstart=2, method='r', seed=123)",
        "",
        "K-groups cluster analysis",
        "3  groups of size  50 38 62",
        "Within cluster distances:",
        " 17.07201 18.92376 31.53301",
        "Iterations:  3   Count:  0",
    ]


def test_starting_from_the_species(iris, species):
    fit = kgroups(iris, 3, cluster=species, method="r")
    assert (list(fit.sizes), fit.iterations) == ([50, 60, 40], 6)
    assert pytest.approx(67.590993104, rel=1e-10) == fit.W


def test_one_stream_serves_several_calls(iris):
    stream = RRandom(9)
    fits = [kgroups(iris, 4, nstart=2, method="r", seed=stream) for _ in range(3)]
    assert [digits(fit.cluster) for fit in fits] == RECORDED["in_a_row"]


@pytest.mark.parametrize(
    ("seed", "k", "first"),
    [
        (123, 3, [2, 2, 2, 1, 2, 1, 1, 1, 2, 0]),
        (-5, 300, [14, 246, 232, 264, 75]),
        (7, 70000, [4571, 51905, 63705]),
    ],
)
def test_first_draws(seed, k, first):
    assert list(RRandom(seed).integers(k, len(first))) == first


def test_uniforms_permutations_and_integers_in_one_stream():
    stream, draws = RRandom(42), RECORDED["draws"]
    assert_array_equal(stream.random(700), np.array(draws["uniform"], dtype=float))
    assert_array_equal(stream.permutation(300) + 1, draws["permutation"])
    assert_array_equal(stream.integers(65536, 20) + 1, draws["integers"])


@pytest.mark.parametrize("duplicate", [copy.copy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_copied_stream_goes_on_by_itself(duplicate):
    stream = RRandom(1)
    stream.random(5)
    twin = duplicate(stream)
    assert_array_equal(stream.random(9), twin.random(9))


@pytest.mark.parametrize("method", ["point", "r"])
def test_a_seed_draws_the_same_start_for_each_method(iris, method):
    start = RRandom(5).integers(3, 150)
    assert kgroups(iris, 3, seed=5, method=method) == kgroups(iris, 3, cluster=start, method=method)


def test_dist_has_the_bits_of_r(simd):
    wide = np.array(RECORDED["data"]["wide"])[:12]
    assert_array_equal(dist(wide), np.array(RECORDED["wide_dist"], dtype=float))
