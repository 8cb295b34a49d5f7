"""Each kind of summary, compared with its definition and with the true distances."""

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from energy_py import dist
from energy_py._core.monitor import Monitor
from energy_py._distances.summaries.base import LabelledSample
from energy_py._input.meaning import interpret
from energy_py._runtime.job import Job

K = 3


def summarised(x, labels, weights, metric="euclidean", alpha=1.0, form=-1):
    """The summary of all the rows, the rows as it takes them, and their parts."""
    data = interpret(x, False, metric)
    learnt = data.learnt(Job(1))
    rows = learnt.embed(data.checked())
    blank = learnt.summary(rows, weights, labels.max() + 1, alpha).forms()[form]
    sample = LabelledSample(rows, labels.astype(np.int32), weights, weights)
    summary, parts = blank.started(sample, np.random.default_rng(0), Monitor(1))
    return summary, summary.prepare(rows), parts


def mean_distances(summary, rows):
    return summary.scale.restore(summary.mean_distances(rows, Monitor(2)))


def true_means(d, labels, weights):
    members = (labels[:, None] == np.arange(labels.max() + 1)) * weights[:, None]
    return d @ members / members.sum(axis=0)


def by_definition(x, parts, count, weights, alpha):
    """The mean distances that cells give: the sum of p (|x - mean|^2 + spread)^(alpha / 2)."""
    means = np.zeros((len(x), parts.max() // count + 1))
    for part in np.unique(parts):
        own, cluster = parts == part, part // count
        centre = np.average(x[own], axis=0, weights=weights[own])
        squares = ((x - centre) ** 2).sum(axis=1)
        spread = np.average(squares[own], weights=weights[own])
        share = weights[own].sum() / weights[parts // count == cluster].sum()
        means[:, cluster] += share * (squares + spread) ** (alpha / 2)
    return means


def weighted_blobs(n, d, k=K, spread=1.0):
    x, labels, _ = reference.blobs(n, d, k, spread)
    return x, labels, np.random.default_rng(1).uniform(0.1, 1, n)


@pytest.mark.parametrize("form", range(6))
@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (5, 0.5), (8, 1.3), (19, 1)])
def test_cells_follow_their_definition(simd, d, alpha, form):
    x, labels, weights = weighted_blobs(700, d)
    summary, rows, parts = summarised(x + 1000, labels, weights, alpha=alpha, form=form)
    assert summary.parts == [1, 8, 16, 32, 64, 128][form]
    assert_array_equal(parts // summary.parts, labels)
    expected = by_definition(x, parts, summary.parts, weights, alpha)
    assert_allclose(mean_distances(summary, rows), expected, rtol=1e-7)


@pytest.mark.parametrize("form", [0, 1, 3])
@pytest.mark.parametrize("alpha", [0.5, 1])
def test_sparse_cells_follow_the_same_definition(alpha, form):
    x, labels, weights = weighted_blobs(500, 12)
    x[np.abs(x) < 1] = 0
    summary, rows, parts = summarised(
        sparse.csr_array(x), labels, weights, "euclidean", alpha, form
    )
    expected = by_definition(x, parts, summary.parts, weights, alpha)
    assert_allclose(mean_distances(summary, rows), expected, rtol=1e-4)


@pytest.mark.parametrize("k", [2, 9, 40])
@pytest.mark.parametrize("form", [0, 1, 4])
@pytest.mark.parametrize("alpha", [0.3, 1, 1.7])
def test_screening_never_misses_the_cheapest_cluster(simd, alpha, form, k):
    x, labels, weights = weighted_blobs(2000, 3, k)
    x += np.random.default_rng(2).standard_cauchy(x.shape) * (labels[:, None] % 2)
    summary, rows, _ = summarised(x, labels, weights, alpha=alpha, form=form)
    means = summary.mean_distances(rows, Monitor(1))
    placed = summary.place(rows, weights, None, Monitor(2))
    best = summary.costs(means, weights[:, None]).argmin(axis=1)
    assert_array_equal(placed.parts // summary.parts, best)
    assert_allclose(placed.means, means[np.arange(len(x)), best], rtol=1e-12)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_one_cell_is_exact_for_squared_distances(form):
    x, labels, weights = weighted_blobs(300, 4)
    summary, rows, parts = summarised(form(x), labels, weights, alpha=2)
    d = reference.distances(x, 2)
    assert_allclose(summary.scale.restore(summary.within), reference.within(d, labels, weights))
    placed = summary.place(rows, weights, parts, Monitor(1))
    expected = [reference.changes(d, labels, [row], weights).argmin() for row in range(len(x))]
    assert_array_equal(placed.parts, expected)


def mixed_table(x):
    letters = np.array(list("abcdefg"))[x[:, 1].astype(int) % 7]
    ranks = pd.Categorical(x[:, 2].astype(int) % 4, ordered=True)
    return pd.DataFrame({"number": x[:, 0], "letter": letters, "rank": ranks})


@pytest.mark.parametrize(
    ("metric", "form"), [("cityblock", np.array), ("hamming", np.round), ("gower", mixed_table)]
)
def test_columns_are_exact_while_every_value_is_a_knot(metric, form):
    x, labels, weights = weighted_blobs(600, 3)
    x = form(x.round(1))
    summary, rows, _ = summarised(x, labels, weights, metric)
    d = dist(x, metric).to_square()
    assert summary.kind == "columns"
    assert_allclose(mean_distances(summary, rows), true_means(d, labels, weights))
    assert_allclose(summary.scale.restore(summary.within), reference.within(d, labels, weights))


@pytest.mark.parametrize(
    ("metric", "kind", "error"),
    [("euclidean", "cells", 0.003), ("cityblock", "columns", 1e-4), ("chebyshev", "members", 0.01)],
)
def test_each_kind_is_close_to_the_true_mean_distances(metric, kind, error):
    x, labels, weights = weighted_blobs(3000, 2)
    summary, rows, _ = summarised(x, labels, weights, metric)
    truth = true_means(reference.distances(x, 1, metric), labels, weights)
    assert summary.kind == kind
    assert np.abs(mean_distances(summary, rows) / truth - 1).mean() < error


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev"])
def test_tallies_of_parts_add_up(metric):
    x, labels, weights = weighted_blobs(900, 3)
    summary, rows, parts = summarised(x, labels, weights, metric)
    first, second, whole = (
        summary.tally(rows[some], weights[some], parts[some], Monitor(1))
        for some in (slice(400), slice(400, None), slice(None))
    )
    added, expected = (summary.rebuilt(tally, Monitor(1)) for tally in (first + second, whole))
    assert_allclose(mean_distances(added, rows), mean_distances(expected, rows))
