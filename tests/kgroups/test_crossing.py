"""Crossing two partitions keeps what is good in each."""

import itertools

import numpy as np
import pytest
import reference

from energy_py import agreement
from energy_py._core.monitor import Monitor
from energy_py._core.statistics import group_sums, merge_groups
from energy_py._distances.points import Points
from energy_py._kgroups.descent.engine import Engine
from energy_py._kgroups.descent.problem import TABLE, Problem
from energy_py._kgroups.multilevel import crossing
from energy_py._runtime.job import Job

MONITOR = Monitor(1)


def engine_for(x, k, weights=None):
    return Engine(Problem(Points(x), k, iter_max=100, weights=weights), Points(x).open(), TABLE)


def stuck(engine, x, truth, joined, split):
    """A local minimum that has two true groups as one, and another in two."""
    labels = np.where(truth == joined + 1, joined, truth)
    labels[(truth == split) & (x[:, 0] > x[truth == split, 0].mean())] = joined + 1
    return engine.run_one(labels.astype(np.int32), MONITOR)


def test_two_partitions_that_are_wrong_in_different_places_give_the_right_one():
    x, truth = reference.grid_of_blobs(3)
    engine = engine_for(x, 9)
    parents = crossing.ranked([stuck(engine, x, truth, 0, 8), stuck(engine, x, truth, 6, 2)])
    assert [agreement(truth, fit.labels).crand < 0.95 for fit in parents] == [True, True]
    best, *others = crossing.cross(engine, parents, Job(2))
    assert agreement(truth, best.labels).crand == 1
    assert all(best.beats(other) for other in others)


@pytest.mark.parametrize("weighted", [False, True])
def test_pieces_are_merged_by_the_least_rise_in_w(weighted):
    x, _, pieces = reference.blobs(90, 2, 12)
    weights = np.random.default_rng(0).random(90) if weighted else None
    square, groups = reference.distances(x), [pieces == piece for piece in range(12)]

    def rise(pair):
        one, other = (groups[at] for at in pair)
        each = (reference.dispersion(square, rows, weights) for rows in (one, other))
        return reference.dispersion(square, one | other, weights) - sum(each)

    while len(groups) > 3:
        kept, gone = min(itertools.combinations(range(len(groups)), 2), key=rise)
        groups[kept] = groups[kept] | groups.pop(gone)
    problem, source, _ = engine_for(x, 3, weights)
    merged = crossing._merged(problem, source, pieces.astype(np.int32), MONITOR)
    assert merged.tolist() == np.argmax(groups, axis=0).tolist()


@pytest.mark.parametrize("count", [2, 5, 60])
@pytest.mark.parametrize("rounding", [0, 1e-14])
def test_of_merges_that_tie_the_first_is_made(count, rounding):
    """The groups are equally spaced on a line, so most steps have a tie."""
    means, masses, owners = np.arange(float(count)), np.ones(count), np.arange(count)

    def costs():
        rises = np.subtract.outer(means, means) ** 2 / np.add.outer(1 / masses, 1 / masses)
        return np.where(np.isnan(rises) | np.eye(count, dtype=bool), np.inf, rises)

    noise = rounding * np.random.default_rng(0).random((count, count))
    first = costs() * (1 + (noise + noise.T))
    for k in range(count, 0, -1):
        assert merge_groups(first.copy(), np.ones(count), k).tolist() == owners.tolist()
        kept, gone = divmod(np.argmax(costs() <= costs().min() * (1 + 1e-11)), count)
        means[kept] = np.average(means[[kept, gone]], weights=masses[[kept, gone]])
        masses[kept] += masses[gone]
        means[gone], owners[owners == gone] = np.nan, kept


@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("d", [1, 3])
@pytest.mark.parametrize("copies", [False, True])
def test_weighted_sums_between_pieces(alpha, d, copies, simd):
    x, _, pieces = reference.blobs(777, d, 40)
    x, weights = x.round() if copies else x, np.random.default_rng(0).random(777)
    source = Problem(Points(x), 3, alpha).open(MONITOR)
    sums = group_sums(source.native, pieces.astype(np.int32), weights, 40, MONITOR)
    members = np.eye(40)[pieces] * weights[:, None]
    expected = members.T @ reference.distances(x) ** alpha @ members
    np.testing.assert_allclose(source.scale.restore(sums), expected, rtol=1e-11)


def test_ranking_drops_ties_and_variety_drops_near_copies():
    x, truth = reference.grid_of_blobs(3)
    engine = engine_for(x, 9)
    right, wrong = engine.run_one(truth.astype(np.int32), MONITOR), stuck(engine, x, truth, 0, 8)
    renamed = right._replace(labels=8 - right.labels)
    near = right._replace(labels=np.append(right.labels[:-1], right.labels[0]), W=right.W * 1.001)
    ranked = crossing.ranked([wrong, right, near, renamed])
    assert list(map(id, ranked)) == list(map(id, [right, near, wrong]))
    assert list(map(id, crossing.varied(engine.problem, ranked))) == [id(right), id(wrong)]
