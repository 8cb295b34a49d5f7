"""Ordinary input gives the clean result, and x means what the manual says."""

import decimal

import numpy as np
import pandas as pd
import pytest
from calls import CALLS
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from skipping import pa, pl
from sklearn.metrics import pairwise_distances

from energy_py import Dist, as_dist, classic, dist, edist, kgroups

WHOLE = np.random.default_rng(0).integers(100, size=(40, 3)).astype(float)
NAMES = ["a", "b", "c"]


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape)


FORMS = {
    "list": lambda x: x.tolist(),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=0)[::2],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": lambda x: x.astype(">f8"),
    "float32": lambda x: x.astype(np.float32),
    "float16": lambda x: x.astype(np.float16),
    "longdouble": lambda x: x.astype(np.longdouble),
    "uint8": lambda x: x.astype(np.uint8),
    "int64": lambda x: x.astype(np.int64),
    "object": lambda x: x.astype(object),
    "nothing masked": np.ma.array,
    "pandas": lambda x: pd.DataFrame(x, columns=NAMES, index=np.arange(len(x))[::-1]),
    "nullable": lambda x: pd.DataFrame(x, columns=NAMES).astype({"a": "Int64", "b": "Float32"}),
    "arrow": lambda x: pd.DataFrame(x).astype(
        {0: pd.ArrowDtype(pa.int32()), 1: pd.ArrowDtype(pa.float64())}
    ),
    "decimal": lambda x: pd.DataFrame(np.frompyfunc(decimal.Decimal, 1, 1)(x)),
    "arrow table": lambda x: pa.table(dict(zip(NAMES, x.T.astype(np.int8), strict=True))),
    "polars": lambda x: pl.DataFrame(x, NAMES, orient="row").cast(
        {"a": pl.UInt8, "b": pl.Decimal(6, 1)}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_function_takes_every_form_and_leaves_it_unchanged(form):
    given = FORMS[form](WHOLE.copy())
    for name, call in CALLS.items():
        assert call(given) == call(WHOLE), name
    assert_array_equal(np.array(given, dtype=float), WHOLE)


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        lambda x: pd.DataFrame(x).astype("boolean"),
        lambda x: pl.DataFrame(x, orient="row"),
    ],
    ids=["numpy", "pandas", "polars"],
)
def test_bools(form):
    x = WHOLE > 50
    for name, call in CALLS.items():
        assert call(form(x)) == call(x.astype(float)), name


@pytest.mark.parametrize(
    "form", ["list", "strided", "read-only", "unaligned", "big-endian", "float32", "uint8"]
)
def test_vectors_in_every_form(form):
    vector, start = WHOLE[:, 0], np.arange(40) % 2
    expected = kgroups(vector[:, None], 2, cluster=start, weights=vector, together=start)
    x, cluster = FORMS[form](vector), FORMS[form](start.astype(float))
    assert kgroups(x, 2, cluster=cluster, weights=x, together=cluster) == expected
    assert classic.optimal_1d(x, 3) == classic.optimal_1d(vector, 3)


@pytest.mark.parametrize(
    "form", ["list", "fortran", "strided", "unaligned", "big-endian", "float32", "int64"]
)
def test_distances_in_every_form(form):
    values = pdist(WHOLE, "cityblock")
    expected = kgroups(as_dist(values), 3, seed=1)
    for given in (values, squareform(values)):
        assert kgroups(FORMS[form](given), 3, seed=1, distance=True) == expected
        assert_array_equal(as_dist(FORMS[form](given)), values)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_matrix_that_is_symmetric_only_to_rounding(iris, dtype):
    square = pairwise_distances((iris + 10).astype(dtype))
    square[np.triu_indices(150, 1)] *= 1 + 4 * np.finfo(dtype).eps
    square[3, 3], square[4, 4] = 1e-16, -1e-16
    assert not np.array_equal(square, square.T)
    assert_array_equal(
        kgroups(square, 3, seed=1, distance=True).cluster, kgroups(iris, 3, seed=1).cluster
    )


@pytest.mark.parametrize("octaves", [600, -600])
def test_statistics_at_extreme_units(octaves):
    scaled = np.ldexp(WHOLE, octaves)
    for name in ("dist", "edist", "eqdist_e"):
        assert_allclose(CALLS[name](scaled), np.ldexp(CALLS[name](WHOLE), octaves), rtol=1e-13)
    heights = [np.array(CALLS["energy_hclust"](x))[:, 2] for x in (scaled, WHOLE)]
    assert_allclose(heights[0], np.ldexp(heights[1], octaves), rtol=1e-13)
    for name, field in [
        ("disco", "statistic"),
        ("eqdist_etest", "p_value"),
        ("select_k", "gap"),
        ("sampled", "cluster"),
    ]:
        assert_allclose(*(getattr(CALLS[name](x), field) for x in (scaled, WHOLE)), rtol=1e-9)
    assert CALLS["KGroups"](scaled)[:2] == CALLS["KGroups"](WHOLE)[:2]


def test_a_vector_that_could_be_distances_is_read_so_with_a_warning():
    with pytest.warns(UserWarning, match="40 points.*distance=True.*distance=False") as caught:
        assert len(kgroups(pdist(WHOLE), 2, seed=1).cluster) == 40
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (lambda x: np.r_[x, 10], {}),
        (lambda x: x - 1, {}),
        (pd.Series, {}),
        (lambda x: pl.Series(x), {}),
        (np.array, {"distance": False}),
        (np.array, {"cluster": np.arange(10) % 2}),
        (np.array, {"weights": np.ones(10)}),
        (np.array, {"together": list(range(10))}),
    ],
)
def test_vectors_that_are_univariate_data(form, options):
    x = form(np.arange(10.0))
    assert len(kgroups(x, 2, seed=1, **options).cluster) == len(x)


def test_sizes_settle_what_a_vector_is():
    assert edist(np.arange(10.0), [5, 5])[0] == pytest.approx(17)


def test_a_square_matrix_is_data_with_a_warning():
    square = squareform(pdist(WHOLE))
    with pytest.warns(UserWarning, match="distance=True"):
        assert kgroups(square, 2, seed=1) == kgroups(square, 2, seed=1, distance=False)


@pytest.mark.parametrize(
    ("start", "codes"),
    [
        (lambda: ["b", "c", "a"], [1, 2, 0]),
        (lambda: [10, -3, 7], [2, 0, 1]),
        (lambda: [0.5, 0.25, 9], [1, 0, 2]),
        (lambda: pd.Categorical(["b", "c", "a"], ["c", "unused", "b", "a"]), [1, 0, 2]),
        (lambda: pd.Series(pd.Categorical(["b", "c", "a"], ["c", "b", "a"])), [1, 0, 2]),
        (lambda: pd.Series(["b", "c", "a"], dtype=pd.ArrowDtype(pa.string())), [1, 2, 0]),
        (
            lambda: pd.Series(pa.array(["b", "c", "a"]).to_pylist(), dtype="string[pyarrow]"),
            [1, 2, 0],
        ),
        (lambda: pd.Series([5, 6, 4], dtype="Int64"), [1, 2, 0]),
        (lambda: pl.Series(["b", "c", "a"], dtype=pl.Enum(["c", "unused", "b", "a"])), [1, 0, 2]),
        (lambda: pl.Series(["b", "c", "a"], dtype=pl.Categorical), [1, 2, 0]),
    ],
)
def test_a_start_is_numbered_as_r_numbers_it(start, codes):
    assert list(kgroups([[1], [2], [3]], 3, cluster=start()).cluster - 1) == codes


def test_whole_floats_and_numpy_scalars_count_as_integers(iris):
    assert kgroups(iris, 3.0, np.int32(10), np.float64(2), seed=np.uint8(1)) == kgroups(
        iris, 3, 10, 2, seed=1
    )


def test_dist_is_a_view_of_its_vector():
    values = pdist(WHOLE)
    d = as_dist(values)
    assert (np.shares_memory(d, values), as_dist(d) is d, isinstance(d, Dist)) == (True, True, True)
    assert not np.shares_memory(np.array(d), values)
    assert d == as_dist(squareform(values)) != as_dist(2 * values)
    assert (d.n, len(d), d[5]) == (40, 780, values[5])
    assert_array_equal(dist(WHOLE).to_square(), squareform(np.asarray(dist(WHOLE))))


def test_the_result_is_frozen_and_its_groups_index_the_rows(iris):
    fit = kgroups(iris, 3, seed=1)
    assert_array_equal(fit.fitted(), fit.cluster)
    for label, rows in enumerate(fit.fitted("groups"), 1):
        assert_array_equal(rows, np.flatnonzero(fit.cluster == label))
    with pytest.raises(AttributeError):
        fit.W = 0
    assert fit != kgroups(iris, 3, seed=1, alpha=0.5)
