"""The energy statistics against results recorded from R by recorded/statistics.R."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.stats import f_oneway
from skipping import pl
from sklearn import metrics

from energy_py import RRandom, agreement, disco, dist, edist, energy_hclust, eqdist_e, eqdist_etest

RECORDED = json.loads((Path(__file__).parents[1] / "recorded/statistics.json").read_text())


@pytest.fixture(params=RECORDED["cases"], ids=lambda case: f"{case['data']}-{len(case['sizes'])}")
def case(request):
    return request.param


@pytest.fixture(params=["raw", "stored"])
def x(request, case, simd):
    data = np.array(RECORDED["data"][case["data"]], dtype=float)
    return data if request.param == "raw" else dist(data)


def test_edist(case, x):
    for recorded, method in itertools.product(case["by_alpha"], ["cluster", "discoB"]):
        found = edist(x, case["sizes"], alpha=recorded["alpha"], method=method)
        assert_allclose(found, recorded[method], rtol=1e-10)
    assert_allclose(edist(x, case["sizes"], ix=np.array(RECORDED["ix"]) - 1), case["ix"], 1e-10)


def test_eqdist_has_the_statistic_and_the_p_value_of_r(case, x):
    for method, statistic in case["e"].items():
        assert eqdist_e(x, case["sizes"], method=method) == pytest.approx(statistic, rel=1e-10)
    for method, p in case["p"].items():
        assert eqdist_etest(x, case["sizes"], method=method, R=199, seed=7).p_value == p


def test_disco(case, x):
    for recorded in case["by_alpha"]:
        table = disco(x, RECORDED["factors"], index=recorded["alpha"], R=49, seed=7)
        for field, value in recorded["disco"].items():
            assert_allclose(getattr(table, field.lower().replace(".", "_")), value, rtol=1e-10)


def test_hclust(case, x):
    for recorded in case["by_alpha"]:
        tree = energy_hclust(x, recorded["alpha"])
        assert hierarchy.is_valid_linkage(tree)
        if recorded.get("heights"):
            assert_allclose(tree[:, 2], recorded["heights"], rtol=1e-10)
            assert agreement(recorded["cut"], hierarchy.fcluster(tree, 4, "maxclust")).diag == 1


def test_disco_prints_as_r_does(iris, species):
    assert [line.split() for line in str(disco(iris, species, R=99, seed=1)).splitlines()[1:]] == [
        ["Source", "Df", "Sum", "Dist", "Mean", "Dist", "F-ratio", "p-value"],
        ["factors", "2", "119.23731", "59.61865", "124.597", "0.01"],
        ["Within", "147", "70.33848", "0.47849"],
        ["Total", "149", "189.57579"],
    ]
    assert disco(iris, species, method="discoB").statistic == pytest.approx([119.23731])


def test_index_2_is_the_analysis_of_variance(iris, species):
    expected = f_oneway(*iris[:, 0].reshape(3, 50)).statistic
    assert disco(iris[:, 0], species, index=2).statistic == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("index", [np.nextafter(2, 1), np.nextafter(2, 3)])
def test_an_index_that_is_2_up_to_rounding(iris, species, index):
    assert index != 2
    assert disco(iris, species, index) == disco(iris, species, 2)


def test_one_factor_gives_plain_numbers(iris, species):
    table = disco(iris, species, R=99, seed=1)
    assert (type(table.p_value.item()), table.p_value.item()) == (float, 0.01)


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_several_factors_in_any_container(iris, species, library):
    columns = {"a": species, "b": np.arange(150) % 2}
    matrix = np.column_stack(list(columns.values()))
    for factors in (library.DataFrame(columns), matrix, matrix.tolist()):
        assert_array_equal(disco(iris, factors).between, disco(iris, columns).between)


def test_p_values_are_uniform_under_the_null():
    g = np.random.default_rng(0)
    p = [eqdist_etest(g.normal(size=(20, 2)), [8, 12], R=19, seed=g).p_value for _ in range(400)]
    assert np.mean(np.array(p) <= 0.25) == pytest.approx(0.25, abs=0.07)


def test_ties_count_against_the_observed_grouping():
    assert eqdist_etest(np.ones((10, 2)), [5, 5], R=99).p_value == 1
    p = eqdist_etest([0.1, 0.1, 0.7, 0.7], [2, 2], R=2999, seed=1).p_value
    assert p == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize(
    ("sizes", "d"),  # part of a tile, several tiles, many groups, and a closed form
    [([9, 12], 2), ([30, 1, 39], 3), ([2, 3] * 40, 2), ([700, 500, 400], 1)],
)
@pytest.mark.parametrize("method", ["original", "discoB"])
def test_a_p_value_counts_the_statistics_of_its_permutations(sizes, d, method, simd):
    x, count = np.random.default_rng(0).normal(size=(sum(sizes), d)), 43
    codes, stream = np.repeat(range(len(sizes)), sizes), np.random.default_rng(1)
    order, found = np.arange(len(x)), []
    for _ in range(count):
        if method == "original":
            stream.shuffle(order)
        else:
            order = np.argsort(stream.permutation(codes), kind="stable")
        found.append(eqdist_e(x[order], sizes, method=method))
    expected = (1 + np.sum(np.array(found) >= eqdist_e(x, sizes, method=method))) / (1 + count)
    assert 0.03 < expected < 1
    for threads in (1, 3):
        seed = np.random.default_rng(1)
        test = eqdist_etest(x, sizes, count, method=method, seed=seed, threads=threads)
        assert test.p_value == expected


def test_shuffles_carry_on_from_batch_to_batch(monkeypatch):
    x = np.random.default_rng(0).normal(size=(20, 2))
    streams = RRandom(1), RRandom(1)
    whole = eqdist_etest(x, [8, 12], 500, seed=streams[0])
    monkeypatch.setattr("energy_py._statistics.permutation._MOST_LABELS_IN_BATCH", 20 * 7)
    assert eqdist_etest(x, [8, 12], 500, seed=streams[1]) == whole
    assert streams[0].runif(1) == streams[1].runif(1)


@pytest.mark.parametrize("n", [32, 33, 64, 1100])  # one tile, two, and several bands of them
@pytest.mark.parametrize("d", [1, 3, 70])
def test_disco_counts_each_pair_once(n, d, simd):
    x, _, groups = reference.blobs(n, d, 3)
    square = reference.distances(x)
    for given in (x, dist(x)):
        found = disco(given, groups)
        assert found.within == pytest.approx(reference.within(square, groups).sum(), rel=1e-12)
        assert found.total == pytest.approx(reference.total(square), rel=1e-12)


def test_equal_samples_are_no_distance_apart(iris):
    assert 0 <= edist(np.vstack([iris, iris[::-1]]), [150, 150])[0] < 1e-11


@pytest.mark.parametrize("seed", range(8))
def test_agreement_against_brute_force(seed):
    g = np.random.default_rng(seed)
    truth, labels = g.integers(3, size=25), g.integers(2 + seed % 3, size=25)
    found = agreement(truth, labels)
    matchings = (np.array(order)[labels] for order in itertools.permutations(range(4)))
    best = max((np.mean(m == truth), metrics.cohen_kappa_score(truth, m)) for m in matchings)
    assert (found.diag, found.kappa) == pytest.approx(best)
    assert found.rand == pytest.approx(metrics.rand_score(truth, labels))
    assert found.crand == pytest.approx(metrics.adjusted_rand_score(truth, labels))


@pytest.mark.parametrize(
    "labels",
    [
        ["x", "x", "y"],
        [1, 1, "1"],
        [(1, 2), (1, 2), (3,)],
        [True, True, False],
        [-0.5, -0.5, 2**70],
    ],
)
def test_agreement_takes_labels_of_any_type(labels):
    assert vars(agreement([7, 7, 8], labels)) == {"diag": 1, "kappa": 1, "rand": 1, "crand": 1}


@pytest.mark.parametrize("labels", [[0], [0, 0, 0], [0, 1, 2]])
def test_trivial_partitions_agree_with_themselves(labels):
    assert set(vars(agreement(labels, labels)).values()) == {1}
