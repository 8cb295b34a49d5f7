"""R's random functions, and a whole simulation on one stream."""

import numpy as np
import pandas as pd
import pytest
from doctests import run_examples
from numpy.testing import assert_allclose, assert_array_equal
from r_scripts import RECORDED, assert_as_in_r, numbers
from scipy.special import ndtri

from energy_py import RRandom, cutree, disco, dist, energy_hclust, eqdist_etest, kgroups


def drawn(stream, case):
    arguments = {name: numbers(text) for name, text in case["arguments"].items()}
    arguments = {name: v.item() if len(v) == 1 else v for name, v in arguments.items()}
    if "replace" in arguments:
        arguments["replace"] = bool(arguments["replace"])
    return getattr(stream, case["name"])(**arguments)


@pytest.mark.parametrize("kind", ["draws", "long_draws"])
def test_draws_are_rs_and_leave_the_stream_where_r_does(kind):
    for case in RECORDED[kind]:
        stream = RRandom(42)
        values = drawn(stream, case)
        uses_library = case["name"] not in ("runif", "sample")
        assert_as_in_r(values if kind == "draws" else values[-5:], case["values"], uses_library)
        assert_as_in_r(stream.runif(1), case["after"])


def test_words_that_are_zero_give_rs_least_uniform_and_its_far_tail():
    stream = RRandom(1)
    stream._state[[1, 2, 3, -1]] = 0, 0, 0, 1
    assert_as_in_r([*stream.runif(1), *stream.rnorm(1)], RECORDED["zeros"], uses_library=True)


def test_normal_draws_are_the_quantiles_of_two_uniform_draws():
    high, low = RRandom(5).runif(200_000).reshape(-1, 2).T
    expected = ndtri((np.floor(2**27 * high) + low) / 2**27)
    assert_allclose(RRandom(5).rnorm(100_000), expected, rtol=1e-14)


def test_a_simulation_has_rs_numbers_to_its_last_round():
    r, rounds = RRandom(2017), []
    for _ in range(25):
        truth = r.sample(2, 60, replace=True, prob=[0.4, 0.6])
        means = np.array([0, 2])[truth - 1]
        x = np.column_stack(
            [r.rnorm(60, mean=means), r.rlnorm(60), r.rcauchy(60, scale=0.1), r.runif(60)]
        )
        d = dist(x, method="manhattan") ** 0.5
        fit = kgroups(d, 2, iter_max=50, nstart=3, method="r", seed=r)
        cut = cutree(energy_hclust(d), k=2)
        test = eqdist_etest(x[r.sample(60) - 1], [30, 30], R=99, seed=r)
        table = disco(x[:, 1:], truth, R=19, seed=r)
        right = [np.sum(fit.cluster == truth), np.sum(cut == truth)]
        rounds.append([fit.W, *right, test.p_value, table.p_value.item()])
    assert_allclose(np.ravel(rounds), numbers(RECORDED["simulation"]), rtol=1e-10)


@pytest.mark.parametrize("container", [list, tuple, np.array, pd.Series, pd.Categorical])
def test_sample_takes_items_by_position(container):
    items = ["c", "a", "d", "b"]
    expected = [items[at - 1] for at in RRandom(3).sample(4)]
    assert RRandom(3).sample(container(items)).tolist() == expected


def test_a_vector_of_one_number_is_one_item():
    assert RRandom(1).sample([7], 3, replace=True).tolist() == [7, 7, 7]
    assert len(RRandom(1).sample([])) == 0


def test_only_the_ratios_of_prob_matter_and_it_is_not_changed():
    weights = np.array([1.0, 3, 2, 3])
    expected = RRandom(1).sample(4, 50, True, weights)
    assert weights.tolist() == [1, 3, 2, 3]
    for factor in (2.0**1022, 2.0**-1060):
        assert_array_equal(RRandom(1).sample(4, 50, True, weights * factor), expected)


def test_limits_are_compared_only_where_they_meet():
    assert (RRandom(1).runif(6, [0, 5], [1, 6]) // 1).tolist() == [0, 5] * 3


def test_integers_takes_a_count_of_values_and_a_size():
    assert_array_equal(RRandom(1).integers(2, 5), RRandom(1).sample(2, 5, replace=True) - 1)


@pytest.mark.parametrize("name", ["rnorm", "runif", "rlnorm", "rcauchy", "sample"])
def test_the_examples_of_each_method(name):
    run_examples(getattr(RRandom, name).__doc__, name, {})


REFUSALS = {
    "sd must be finite and at least 0, not -1.0 at position 1": lambda r: r.rnorm(2, 0, [1, -1]),
    "scale must be finite": lambda r: r.rcauchy(2, scale=np.inf),
    "meanlog must be a number, not nan": lambda r: r.rlnorm(2, np.nan),
    "mean must hold real numbers": lambda r: r.rnorm(2, ["a"]),
    "mean must be a number or a vector": lambda r: r.rnorm(2, None),
    r"mean has shape \(0,\)": lambda r: r.rnorm(2, []),
    "R reads a matrix by columns": lambda r: r.rnorm(4, np.eye(2)),
    "n must be a whole number": lambda r: r.rnorm(2.5),
    "n must be at least 0": lambda r: r.runif(-1),
    "max must be min or more, not 1.0 at position 3": lambda r: r.runif(4, [0, 5], [1, 6, 7]),
    "max must be finite": lambda r: r.runif(1, 0, np.inf),
    "x has only 3 items; draw fewer, or pass replace=True": lambda r: r.sample(3, 4),
    "x has only 0 items": lambda r: r.sample([], 1, replace=True),
    "x must be at least 1": lambda r: r.sample(0),
    "x must be at most": lambda r: r.sample(5e15, 1),
    "to draw rows": lambda r: r.sample(np.eye(3)),
    "replace must be True or False": lambda r: r.sample(3, 2, [0.2, 0.3, 0.5]),
    "prob has 2 values": lambda r: r.sample(3, prob=[1, 1]),
    "prob must be finite and at least 0": lambda r: r.sample(2, prob=[1, -1]),
    "prob has 2 positive values, and this sample needs 3": lambda r: r.sample(3, prob=[1, 0, 1]),
    "prob has 0 positive": lambda r: r.sample(2, 5, True, [0, 0]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_its_cause_and_draws_nothing(message):
    stream = RRandom(1)
    with pytest.raises((ValueError, TypeError), match=message):
        REFUSALS[message](stream)
    assert stream.runif(1) == RRandom(1).runif(1)


@pytest.mark.parametrize(
    ("n", "last"), [(2**49 + 1, 298866183908659), (2**50 + 3, 108116223229802)]
)
def test_sampling_from_just_over_a_large_power_of_two(n, last):
    """R's `set.seed(1); sample.int(n, 3)`."""
    assert RRandom(1).sample(n, 3).tolist() == [104743827859585, 534349528607019, last]
