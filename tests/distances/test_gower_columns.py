"""How Gower's distance reads a column, and what the user can say of each."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skipping import pa, pl
from sklearn.base import clone

from energy_py import dist, kgroups
from energy_py.estimator import KGroups
from energy_py.metrics import Gower

TABLE = pd.DataFrame({"age": [20.0, 30, 60, 45], "region": [1, 2, 9, 2], "pet": list("abab")})
AGES = np.array([10, 40, 25, 30, 15, 15]) / 40
EXPECTED = (4 * AGES + [1, 1, 1, 1, 0, 1] + np.array([1, 0, 1, 1, 0, 1])) / 6


@pytest.mark.parametrize(
    "weights", [[4, 1, 1], {"age": 4}, pd.Series({"age": 4}), [4e300, 1e300, 1e300]]
)
@pytest.mark.parametrize("categorical", [["region"], "region", [1], [-2], [False, True, False]])
def test_columns_are_chosen_by_name_or_position(weights, categorical):
    assert_allclose(dist(TABLE, Gower(weights, categorical)), EXPECTED)


@pytest.mark.parametrize("sample_size", [None, 20])
def test_a_model_keeps_its_choices(sample_size):
    g = np.random.default_rng(0)
    x = np.c_[g.normal(size=60), g.integers(5, size=60)]
    words = pd.DataFrame({"a": x[:, 0], "b": np.array(list("vwxyz"))[x[:, 1].astype(int)]})
    options = {"sample_size": sample_size, "random_state": 0}
    coded = clone(KGroups(3, metric=Gower([3, 1], [1]), **options)).fit(x)
    named = KGroups(3, metric=Gower({"a": 3}), **options).fit(words)
    assert_allclose(pickle.loads(pickle.dumps(coded)).transform(x[:9]), named.transform(words[:9]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "length 2, but x has 3 columns"),
        ({"weights": [1, -1, 1]}, "at least 0, not -1.0 for column 1"),
        ({"weights": [1, np.nan, 1]}, "weights"),
        ({"weights": [0, 0, 0]}, "all 0"),
        ({"weights": {"sex": 2}}, "weights names the column 'sex'"),
        ({"weights": 3}, "weights must list"),
        ({"categorical": [3]}, "categorical names the column 3"),
        ({"categorical": [True]}, "one for each of the 3"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        kgroups(TABLE, 2, metric=Gower(**options))


@pytest.mark.parametrize("make", [pd.DataFrame, lambda d: pl.DataFrame(d), lambda d: pa.table(d)])
@pytest.mark.parametrize("words", [["20", "21", "80", "?"], ["1.5", "2", "2", "1e3"]])
def test_numbers_as_text_draw_a_warning_unless_they_are_listed(make, words):
    table = make({"size": [1, 2, 3, 4], "age": words})
    with pytest.warns(UserWarning, match="column 'age' of x holds numbers as text"):
        warned = dist(table, "gower")
    assert dist(table, Gower(categorical=["age"])) == warned


@pytest.mark.parametrize(
    "column",
    [
        pd.PeriodIndex(["2020-01", "2020-02", "2020-05"], freq="M"),
        pd.PeriodIndex(["2020Q1", "2020Q2", "2021Q1"], freq="Q"),
        pd.PeriodIndex(["2020-02-28", "2020-02-29", "2020-03-03"], freq="D"),
        [datetime.time(1), datetime.time(1, 30), datetime.time(3)],
    ],
)
def test_periods_and_times_of_day_are_quantities(column):
    assert_allclose(dist(pd.DataFrame({"when": column}), "gower"), [0.25, 1, 0.75])


@pytest.mark.parametrize("make", [lambda d: pl.DataFrame(d), lambda d: pa.table(d)])
def test_times_of_day_in_other_libraries(make):
    times = [datetime.time(1), datetime.time(1, 30), datetime.time(3)]
    assert_allclose(dist(make({"when": times}), "gower"), [0.25, 1, 0.75])


def test_a_value_that_an_arrow_dictionary_holds_twice_is_one_category():
    column = pa.DictionaryArray.from_arrays([0, 1, 2], ["a", "b", "a"])
    assert_array_equal(dist(pa.table({"pet": column}), "gower"), [1, 0, 1])
