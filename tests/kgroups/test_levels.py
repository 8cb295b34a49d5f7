"""The samples that stand in for all the rows, and the way from each to the next."""

import itertools

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from energy_py import kgroups
from energy_py._core.monitor import Monitor
from energy_py._distances.points import Points
from energy_py._kgroups.descent.engine import Engine
from energy_py._kgroups.descent.problem import TABLE, Problem
from energy_py._kgroups.multilevel.extension import extend
from energy_py._kgroups.multilevel.levels import levels_up_to, top_level
from energy_py._kgroups.priority import Priorities
from energy_py._runtime.job import Job

MONITOR = Monitor(2)


def levels_of(points, k):
    problem = Problem(points, k, iter_max=100)
    top, _ = top_level(problem, problem.open(MONITOR), MONITOR)
    return levels_up_to(top, np.random.default_rng(0), MONITOR)


def test_middle_levels_nest_and_grow_evenly_and_weigh_as_much_as_all_the_rows():
    x, truth, _ = reference.blobs(128_000, 30, 4, spread=1)
    levels = levels_of(Points(x), 4)
    assert [len(level.rows) for level in levels] == [2000, 8000, 32_000, 128_000]
    for below, level in itertools.pairwise(levels):
        assert np.isin(below.rows, level.rows).all()
        assert_array_equal(below.points.x, x[below.rows])
        shares = np.bincount(truth[below.rows], below.weights) / np.bincount(truth)
        assert_allclose(shares, 1, atol=6 / len(below.rows) ** 0.5)


def test_cells_hold_the_nearest_rows_at_their_mean():
    x = reference.blobs(6000, 2, 4)[0]
    cells, _ = levels_of(Points(x), 4)
    members = np.eye(2000)[cdist(x, x[cells.rows]).argmin(axis=1)]
    assert_array_equal(cells.weights, members.sum(axis=0))
    assert_allclose(cells.points.x, members.T @ x / cells.weights[:, None], atol=1e-12)


@pytest.mark.parametrize(("d", "metric"), [(30, "euclidean"), (30, "cityblock"), (80, "euclidean")])
def test_rows_of_a_middle_level_join_the_cheapest_cluster_below(d, metric):
    x, truth, _ = reference.blobs(32_000, d, 4, spread=2 / d**0.5)
    below, middle, _ = levels_of(Points(x, cityblock=metric == "cityblock"), 4)
    fit = Engine(below.problem, below.source, TABLE).run_one(
        truth[below.rows].astype(np.int32), MONITOR
    )
    members = np.eye(4)[fit.labels] * below.weights[:, None]
    sums, mass = cdist(x[middle.rows], x[below.rows], metric) @ members, members.sum(axis=0)
    if d == 80:  # wide rows go by the root of their mean squared distance
        sums = np.sqrt(cdist(x[middle.rows], x[below.rows], "sqeuclidean") @ members * mass)
    costs = (sums - below.source.scale.restore(fit.within)) / (mass + middle.weights[:, None])
    assert_array_equal(extend(fit, below, middle, Job(2)), costs.argmin(axis=1))


def test_priority_samples_give_unbiased_totals():
    g, rows = np.random.default_rng(0), np.arange(200)
    values = g.lognormal(size=200)
    totals = [
        Priorities.draw(rows, values**0.5, g).sample(20).weights(values).sum() for _ in range(4000)
    ]
    assert (
        abs(np.mean(totals) - values.sum()) < 4 * np.std(totals) / 4000**0.5 < 0.02 * values.sum()
    )


def test_iterations_are_the_passes_that_were_made():
    x = reference.blobs(5000, 6, 7, spread=0)[0]
    few, many = (kgroups(x, 7, n, init="multilevel", search=True, seed=1) for n in (2, 500))
    assert few.iterations == many.iterations > 2
