"""Gower's distance, against R's cluster::daisy as tests/recorded/gower.R recorded it."""

import datetime
import decimal
import json
import pickle
from pathlib import Path

import dask.array
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import dist, kgroups, select_k
from energy_py.estimator import KGroups
from energy_py.metrics import Gower

RECORDED = json.loads((Path(__file__).parents[1] / "recorded/gower.json").read_text())
CASES = RECORDED["cases"]


def pandas_column(kind, levels, values):
    if kind in ("ordered", "factor"):
        return pd.Categorical(values, levels, ordered=kind == "ordered")
    return pd.array(values, {"numeric": "Float64", "integer": "Int64", "logical": "boolean"}[kind])


def as_pandas(columns):
    return pd.DataFrame({name: pandas_column(**column) for name, column in columns.items()})


def as_plain_pandas(columns):
    """With the types that pandas infers, such as objects for booleans with gaps."""
    return pd.DataFrame(
        {
            name: pandas_column(**column) if column["kind"] == "ordered" else column["values"]
            for name, column in columns.items()
        }
    )


def as_arrow(columns):
    pa = pytest.importorskip("pyarrow")
    table = pa.Table.from_pandas(as_pandas(columns))
    return pa.concat_tables([table[:2], table[2:]])


def as_arrow_pandas(columns):
    return as_arrow(columns).to_pandas(types_mapper=pd.ArrowDtype)


def as_polars(columns):
    pl = pytest.importorskip("polars")
    types = {"numeric": pl.Float64, "factor": pl.Categorical}
    return pl.DataFrame(
        pl.Series(
            name,
            column["values"],
            pl.Enum(column["levels"]) if column["kind"] == "ordered" else types.get(column["kind"]),
            strict=False,
        )
        for name, column in columns.items()
    )


def as_lists(columns):
    """A list has no ordered categories, but their ranks serve as well."""

    def plain(kind, levels, values):
        return [v and levels.index(v) for v in values] if kind == "ordered" else values

    return [list(row) for row in zip(*(plain(**c) for c in columns.values()), strict=True)]


def as_objects(columns):
    return np.array(as_lists(columns), dtype=object)


FRAMES = [as_pandas, as_plain_pandas, as_arrow, as_arrow_pandas, as_polars]


@pytest.mark.parametrize("container", [*FRAMES, as_lists, as_objects])
@pytest.mark.parametrize("case", CASES)
def test_it_equals_daisy(case, container, simd):
    found = dist(container(CASES[case]["columns"]), "gower")
    assert_allclose(found, CASES[case]["distances"], rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize("container", [*FRAMES, as_lists, as_objects])
@pytest.mark.parametrize("case", ["mixed", "holed"])
def test_it_equals_daisy_with_weights_and_factors(case, container, simd):
    found = dist(container(CASES[case]["columns"]), Gower(RECORDED["weights"], categorical=[1]))
    assert_allclose(found, CASES[case]["weighted"], rtol=1e-13, atol=1e-15)


@pytest.fixture(scope="module")
def table():
    return as_pandas(CASES["holed"]["columns"])


@pytest.mark.parametrize("container", FRAMES)
def test_new_rows_are_read_in_the_codes_and_ranges_of_the_fit(table, container):
    model = KGroups(3, metric="gower", random_state=0).fit(container(CASES["holed"]["columns"]))
    square = dist(table, "gower").to_square()
    expected = KGroups(3, metric="precomputed", random_state=0).fit(square).transform(square)
    last_rows = {
        name: {**column, "levels": column["levels"][::-1], "values": column["values"][-4:]}
        for name, column in CASES["holed"]["columns"].items()
    }
    reopened = pickle.loads(pickle.dumps(model))
    assert_allclose(reopened.transform(container(last_rows)), expected[-4:], rtol=1e-11)


def distances_to_fitted(fitted, new):
    """With a cluster for each row, the cost of joining it is half the distance."""
    model = KGroups(len(fitted), metric="gower", random_state=0).fit(fitted)
    return 2 * model.transform(new)[:, model.labels_]


@pytest.mark.parametrize("ordered", [False, True])
def test_an_unseen_category_differs_from_every_fitted_one(ordered):
    fitted = pd.DataFrame({"a": pd.Categorical(list("pqr"), ordered=ordered), "b": [0, 1, 4]})
    found = distances_to_fitted(fitted, pd.DataFrame({"a": ["new"], "b": [0]}))
    assert_allclose(found, [[0.5, 0.625, 1]])


def test_new_numbers_may_lie_beyond_the_range_or_differ_from_a_constant():
    found = distances_to_fitted([[0, 1e-9], [2, 1e-9]], [[6, 1e-9], [0, 2e-9]])
    assert_allclose(found, [[1.5, 1], [0.5, 1]])


def test_categories_that_are_numbers_match_plain_numbers():
    fitted = pd.DataFrame({0: pd.Categorical([10, 20, 30])})
    new = np.array([[30], [0]])
    assert_allclose(distances_to_fitted(fitted, new), [[1, 1, 0], [1, 1, 1]])
    with pytest.raises(TypeError, match="only numbers from a Dask array"):
        distances_to_fitted(fitted, dask.array.from_array(new))


def test_a_column_of_another_kind_is_refused(table):
    model = KGroups(3, metric="gower", random_state=0).fit(table)
    with pytest.raises(ValueError, match=r"'number' of X holds categories, but held numbers"):
        model.predict(table.assign(number="many"))
    with pytest.raises(ValueError, match=r"'word' of X holds numbers, but held categories"):
        model.predict(table.assign(word=1))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(table.drop(columns="word"))


def test_two_rows_that_are_false_throughout_are_equal():
    assert_array_equal(dist(np.array([[0, 0], [0, 0], [1, 0]], dtype=bool), "gower"), [0, 1, 1])


DAYS = [0, 1, 4]


@pytest.mark.parametrize(
    "column",
    [
        np.array(DAYS, dtype="datetime64[D]"),
        np.array(DAYS, dtype="timedelta64[h]"),
        pd.Series(pd.to_datetime(DAYS, unit="D", utc=True)),
        [datetime.date(2020, 1, 1 + day) for day in DAYS],
        [decimal.Decimal(day) for day in DAYS],
        np.ldexp(DAYS, -1000),
        np.ldexp([-1, -0.5, 1], 1023),
        np.array([(day,) for day in DAYS], dtype=[("day", int)]),
    ],
)
def test_whatever_has_differences_is_scaled_by_its_range(column):
    assert_allclose(dist(column, "gower"), [0.25, 1, 0.75])


def test_masked_values_are_missing():
    x = np.ma.array([["a", "p"], ["a", "q"], ["b", "q"]], mask=[[0, 1], [0, 0], [0, 0]])
    assert_array_equal(dist(x, "gower"), [0, 1, 0.5])


def test_a_row_of_weight_0_sets_no_range(table):
    longer = pd.concat([table, table[:1].assign(number=1e6)])
    start = np.arange(len(longer)) % 3
    weights = np.arange(len(longer)) < len(table)
    fit = kgroups(longer, 3, cluster=start, weights=weights, metric="gower")
    assert_allclose(fit.within, kgroups(table, 3, cluster=start[:-1], metric="gower").within)


def test_a_large_table_is_sampled_and_its_k_chosen():
    generator = np.random.default_rng(0)
    truth = generator.integers(3, size=3000)
    table = pd.DataFrame({"a": np.array(list("pqr"))[truth], "b": generator.normal(truth, 0.2)})
    table.loc[::7, "b"] = None
    fit = kgroups(table, 3, metric="gower", sample_size=200, init="k-means++", seed=1)
    assert len(set(zip(fit.cluster, truth, strict=True))) == 3
    assert select_k(table[:150], range(2, 5), metric="gower", seed=1).k == 3


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([[1.5], ["?"], [2]], TypeError, "column 0 of x mixes numbers with other values"),
        (pd.DataFrame({"a": [[1], [2]]}), ValueError, "column 'a' of x is ragged or nested"),
        ([[1, "a"], [2]], ValueError, "ragged"),
        ([["a", 1j], ["b", 2]], TypeError, "column 1 of x holds complex"),
        (pd.DataFrame({"a": [1, np.inf]}), ValueError, r"infinite value at row 1, column 0 \('a'"),
        (pd.DataFrame({"a": []}), ValueError, "no rows"),
        ("text", TypeError, "must be an array"),
        ([["a", None], ["a", 1], [None, 2]], ValueError, "rows 0 and 2 of x have no column in"),
    ],
)
def test_what_has_no_distance_is_named(x, error, message):
    with pytest.raises(error, match=message):
        dist(x, "gower")


def test_numbers_that_numpy_turned_into_text_draw_a_warning():
    with pytest.warns(UserWarning, match="column 0 of x holds numbers as text"):
        dist(np.array([[1.5, "a"], [2.5, "b"]]), "gower")
