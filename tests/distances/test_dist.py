"""R's methods of `dist`, and arithmetic on a `Dist`."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from r_scripts import RECORDED, assert_as_in_r, numbers
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from skipping import pl

from energy_py import Dist, as_dist, dist, edist, kgroups

TABLES = {
    name: numbers(table["values"]).reshape(table["rows"], -1)
    for name, table in RECORDED["tables"].items()
}


@pytest.mark.parametrize(
    "case", RECORDED["distances"], ids=lambda case: "{table}-{method}-{p}".format(**case)
)
def test_each_method_has_rs_bits(case, simd):
    found = dist(TABLES[case["table"]], method=case["method"], p=case["p"])
    assert_as_in_r(found, case["values"], uses_library=case["method"] == "minkowski")


@pytest.mark.parametrize("n", [1, 2, 32, 33, 301])
def test_methods_beside_scipy_where_their_rules_agree(n, simd):
    x = np.random.default_rng(n).integers(-3, 4, size=(n, 40))
    assert_array_equal(dist(x, method="maximum"), pdist(x, "chebyshev"))
    assert_allclose(dist(x, method="binary"), pdist(x != 0, "jaccard"), rtol=1e-15)
    assert_allclose(dist(x, method="minkowski", p=3), pdist(x, "minkowski", p=3), rtol=1e-14)
    assert_allclose(dist(x + 0.5, method="canberra"), pdist(x + 0.5, "canberra"), rtol=1e-14)


def test_threads_change_no_bit():
    x = np.random.default_rng(0).normal(size=(700, 20))
    x[x > 1] = np.nan
    assert dist(x, method="canberra", threads=1) == dist(x, method="canberra", threads=3)


def test_metric_keeps_scipys_meaning_and_method_may_be_short():
    x = [[0, 1, 2], [0, 3, 2]]
    assert (float(dist(x, "canberra")), float(dist(x, method="can"))) == (0.5, 0.75)
    assert dist(x, method="euclidian") == dist(x)


def test_missing_values_in_any_container():
    x = TABLES["holed"]
    for given in (np.ma.masked_invalid(x), pd.DataFrame(x).astype("Float64")):
        assert dist(given, method="manhattan") == dist(x, method="manhattan")


def test_sparse_rows_are_never_made_dense():
    x = TABLES["full"]
    assert_allclose(dist(sparse.csr_matrix(x), method="manhattan"), pdist(x, "cityblock"), 1e-14)
    with pytest.raises(TypeError, match="method='binary' needs dense rows"):
        dist(sparse.csr_matrix(x), method="binary")


def test_rows_with_no_column_in_common_are_named_when_used():
    d = dist([[1, None], [1, 2], [None, 3]], method="euclidean")
    assert np.isnan(d).tolist() == [False, True, False]
    with pytest.raises(ValueError, match="row 0, column 2"):
        kgroups(d, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "m"}, "method must be one of 'euclidean', 'maximum'"),
        ({"method": "cityblock"}, "method must be one of"),
        ({"metric": "maximum"}, "write method='maximum'"),
        ({"method": "binary", "metric": "jaccard"}, "metric and method both"),
        ({"metric": "minkowski", "p": 3}, "p is the power of method='minkowski'"),
        ({"method": "minkowski", "p": 0}, "p must be above 0"),
        ({"method": "minkowski", "p": np.inf}, "method='maximum' is its limit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        dist(TABLES["full"], **options)


def test_powers_have_rs_bits():
    for case in RECORDED["powers"]:
        assert_as_in_r(dist(TABLES["full"]) ** case["p"], case["values"], uses_library=True)


STILL_DISTANCES = [
    lambda d: d**0.5,
    lambda d: d**2,
    lambda d: 3 * d,
    lambda d: d * 0.1,
    lambda d: np.float64(3) * d,
    lambda d: d / d.max(),
    lambda d: np.power(d, 1.5),
    np.sqrt,
    np.square,
]


@pytest.mark.parametrize("change", STILL_DISTANCES)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_power_or_a_positive_multiple_is_read_as_distances(change, dtype):
    values = pdist(TABLES["full"]).astype(dtype)
    changed, expected = change(as_dist(values)), change(values)
    assert (type(changed), changed.dtype) == (Dist, expected.dtype)
    assert_allclose(changed, expected, rtol=1e-15)
    fit = kgroups(changed, 2, seed=1)  # a guess that these are distances would warn
    assert_array_equal(fit.cluster, kgroups(expected, 2, seed=1, distance=True).cluster)


def test_a_long_dist_is_rescaled_to_its_end():
    d = dist(np.arange(1500.0))
    assert_array_equal(2 * d, 2 * np.asarray(d))


@pytest.mark.parametrize(
    "use",
    [
        lambda d: -1 * d,
        lambda d: d * 0,
        lambda d: d**-1,
        lambda d: 1 / d,
        lambda d: 2**d,
        lambda d: d * d,
        lambda d: d * np.arange(len(d)),
        lambda d: np.ones(len(d)) - d,
        lambda d: np.exp(-d),
        lambda d: np.sqrt(d) + 1,
        lambda d: np.sqrt(d) > 1,
        lambda d: np.sqrt(d) == 1,
        lambda d: np.sqrt(d) != 1,
        lambda d: np.sqrt(d).reshape(2, -1),
        lambda d: np.sqrt(d)[np.sqrt(d) < 2],
        lambda d: np.sqrt(d, out=np.empty(len(d))),
        lambda d: np.add.accumulate(d),
        lambda d: np.array([np.sum(d), np.max(d), np.median(d), np.sqrt(d).mean()]),
        lambda d: np.sort(d),
        lambda d: squareform(np.sqrt(d)),
    ],
)
def test_everything_else_is_as_for_the_vector(use):
    d = dist([0, 1, 3, 9])
    found = use(d)
    assert type(found) is np.ndarray
    assert_array_equal(found, use(np.array(d)))


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_a_rescaled_dist_can_be_a_column(library):
    assert library.Series(np.sqrt(dist([0, 9, 25]))).to_list() == [3, 5, 4]


def test_arithmetic_in_place_leaves_the_callers_array_alone():
    values = np.array([1.0, 2, 3])
    d = as_dist(values)
    d *= 2
    d **= 2
    assert (values.tolist(), d) == ([1, 2, 3], as_dist([4, 16, 36]))


def test_a_dist_is_compared_copied_and_pickled_whole():
    d = dist([0, 1, 3])
    assert pickle.loads(pickle.dumps(d)) == copy.deepcopy(d) == d
    assert (d != 2 * d, d != d, d == "text") == (True, False, False)
    with pytest.raises(AttributeError, match="'Dist' object has no attribute 'labels'"):
        _ = d.labels


def test_a_two_sample_edist_is_a_number(iris):
    assert float(edist(iris[:100], [50, 50])) == pytest.approx(123.55381)
    with pytest.raises(TypeError, match="has 3 values"):
        float(edist(iris, [50, 50, 50]))


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_method_overflows_where_rs_does_and_nowhere_else(container):
    x = container(np.array([[0, 0], [3, 4], [1e200, 0]]))
    assert_array_equal(dist(x, method="euclidean"), [5, np.inf, np.inf])
    assert_array_equal(dist(x, method="manhattan"), [7, 1e200, 1e200])


@pytest.mark.filterwarnings("ignore:.*underflow", "ignore:.*too close")
def test_a_metric_keeps_small_distances_beside_a_vast_one():
    assert_allclose(dist([[0, 0], [3, 4], [1e200, 0]]), [5, 1e200, 1e200])
