"""Row sums that skip distances: bounds must hold, and every decision must be the table's."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

from energy_py._core.clusters import Clusters
from energy_py._core.monitor import Monitor
from energy_py._core.sweep import Sweep
from energy_py._distances.points import Points
from energy_py._distances.source import open_with_copies
from energy_py._distances.stored import stored_distances
from energy_py._kgroups.descent.problem import Problem
from energy_py._kgroups.descent.shared_sums import shared_own_sums
from energy_py._runtime.job import Job
from energy_py.estimator import KGroups

MONITOR = Monitor(2)
pytestmark = pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")


def hard_case(kind, n, d, k):
    """Rows, weights, their true labels and a random start."""
    x, truth, start = reference.blobs(n, d, k, spread=5 / d**0.5, seed=d)
    g, weights = np.random.default_rng(1), None
    if kind == "outliers":
        x[::97] *= 10 ** g.uniform(1, 12, (len(x[::97]), 1))
    elif kind == "offset":
        x += 1e9
    elif kind == "far apart":
        x += 1e9 * truth[:, None]
    elif kind == "duplicates":
        x = x[g.integers(n // 6, size=n)].round(1)
    elif kind == "weights":
        weights = 10 ** g.uniform(-12, 0, n)
    elif kind == "weighted duplicates":
        x, weights = x[g.integers(n // 6, size=n)], g.lognormal(0, 2, n)
    elif kind == "cauchy":
        x = g.standard_cauchy((n, d))
    elif kind == "low rank":
        x = x[:, :2] @ g.normal(size=(min(d, 2), d)) + 1e-9 * x
    elif kind == "whole":
        x = (x * 20).round()
    elif kind == "noise":
        x = g.normal(size=(n, d))
    return x, weights, truth.astype(np.int32), start.astype(np.int32)


KINDS = [
    "blobs",
    "outliers",
    "offset",
    "far apart",
    "duplicates",
    "weights",
    "weighted duplicates",
    "cauchy",
    "noise",
    "low rank",
    "whole",
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "k"), [(1, 35), (2, 35), (13, 35), (70, 35), (33, 2), (150, 3)])
def test_no_bound_is_on_the_wrong_side_of_the_true_mean(kind, d, k, simd):
    x, weights, labels, _ = hard_case(kind, 300, d, k)
    labels[:k] = np.arange(k)
    shares = np.eye(k)[labels] * (1 if weights is None else weights[:, None])
    shares /= shares.sum(axis=0)
    for power in (0.02, 0.5, 0.9, 1, 1.5, 2, 3):
        native = Points(x).open(power).native
        true = np.ldexp(cdist(x, x), native.log2_factor) ** power @ shares
        clusters = Clusters(native, x, labels, weights, k)
        clusters.learn(MONITOR, sharp=True)
        quick, sharp, upper = clusters.bounds(x)
        assert (np.maximum(quick, sharp) <= true).all()
        assert (upper >= true).all()
        if kind == "blobs" and power >= 1:  # a bound of 0 would hold too
            assert np.median(np.maximum(quick, sharp) / true) > 0.75


def test_the_sharp_bound_follows_the_leading_axes_of_wide_clusters():
    g, labels = np.random.default_rng(0), np.arange(600, dtype=np.int32) % 2
    x = g.normal(size=(600, 200)) / np.arange(1, 201) + 0.1 * labels[:, None] * g.normal(size=200)
    native = Points(x).open().native
    clusters = Clusters(native, x, labels, None, 2)
    clusters.learn(MONITOR, sharp=True)
    true = np.ldexp(cdist(x, x), native.log2_factor) @ np.eye(2)[labels] / 300
    quick, sharp = (
        np.median((1 - bound / true)[np.arange(600), 1 - labels])
        for bound in clusters.bounds(x)[:2]
    )
    assert 0 < sharp < 0.6 * quick


def run(native, start, k, weights, sums, threads=2):
    sweep = Sweep(native, start[None], k, weights, None, None, Monitor(threads), sums=sums)
    return sweep, sweep.run("variation", 40, Monitor(threads))[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("d", "power"), [(1, 0.5), (2, 1), (3, 1.9), (12, 1), (12, 0.3), (70, 1), (4, 3)]
)
def test_bounded_sums_make_the_tables_decisions(kind, d, power, simd):
    x, weights, truth, start = hard_case(kind, 700, d, 6)
    native = open_with_copies(Points(x), power, MONITOR).native
    for labels in (start, np.where(np.arange(700) % 9, truth, start)):
        table, expected = run(Points(x).open(power).native, labels, 6, weights, "full")
        for sums in ("bounded", "full")[: 1 + (native.distinct is not None)]:
            sweep, outcome = run(native, labels, 6, weights, sums)
            assert sweep.sums == sums
            assert_array_equal(sweep.labels(0), table.labels(0))
            assert (outcome["count"], outcome["iterations"]) == (
                expected["count"],
                expected["iterations"],
            )
            assert_allclose(
                sweep.within(0), table.within(0), rtol=1e-9, atol=1e-12 * table.within(0).max()
            )


def test_a_rule_that_bounds_do_not_serve_gets_every_sum():
    x, _, truth, _ = hard_case("noise", 700, 3, 6)
    sweeps = [
        Sweep(Points(x).open().native, truth[None], 6, None, None, None, MONITOR, sums=sums)
        for sums in ("bounded", "full")
    ]
    for sweep in sweeps:
        sweep.run("r", 20, MONITOR)
    assert sweeps[0].sums == "full"
    assert_array_equal(sweeps[0].labels(0), sweeps[1].labels(0))


def test_the_table_takes_over_from_bounds_that_cost_too_much():
    x, _, _, start = hard_case("noise", 2000, 3, 6)
    native = Points(x).open().native
    sweep = Sweep(
        native, start[None], 6, None, None, None, MONITOR, sums="bounded", prices=(2, 400, 0)
    )
    sweep.run("variation", 40, MONITOR)
    assert sweep.sums == "full"
    assert_array_equal(sweep.labels(0), run(native, start, 6, None, "full")[0].labels(0))


def test_threads_change_no_bit():
    x, _, start = reference.blobs(5000, 9, 34, spread=3)
    native = Points(x).open().native
    one, many = (run(native, start.astype(np.int32), 34, None, "bounded", t)[0] for t in (1, 3))
    assert_array_equal(one.within(0), many.within(0))


def test_few_distances_beyond_those_inside_clusters_and_none_twice_for_copies():
    x, truth, _ = reference.blobs(8000, 10, 8)
    inside = (np.bincount(truth) ** 2).sum() / 2
    for times in (1, 3):
        native = open_with_copies(Points(np.repeat(x, times, axis=0)), 1, MONITOR).native
        sweep, _ = run(native, np.repeat(truth, times).astype(np.int32), 8, None, "bounded")
        assert inside <= sweep.computed < 1.2 * inside


@pytest.mark.parametrize("kind", ["blobs", "weights", "offset", "whole"])
@pytest.mark.parametrize("d", [3, 40])
def test_starts_that_share_their_first_sums_get_the_true_ones(kind, d):
    x, weights, truth, start = hard_case(kind, 2000, d, 4)
    starts = [
        truth,
        np.where(np.arange(2000) % 9, truth, start),
        np.where(x[:, 0] > np.median(x[:, 0]), truth, 3 - truth),
    ]
    source = Points(x).open()
    found = shared_own_sums(Problem(Points(x), 4, weights=weights), source, starts, Job(2))
    square = cdist(x, x) * (1 if weights is None else weights)
    for labels, sums in zip(starts, found, strict=True):
        assert_allclose(
            source.scale.restore(sums),
            (square * (labels[:, None] == labels)).sum(axis=1),
            rtol=1e-11,
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "alpha"), [(1, 1), (1, 0.5), (2, 1), (2, 2), (12, 0.4), (70, 1)])
def test_predict_and_transform_follow_the_definition(kind, d, alpha):
    x, weights, _, _ = hard_case(kind, 900, d, 5)
    weights = np.ones(600) if weights is None else weights[:600]
    model = KGroups(5, n_init=1, search=False, alpha=alpha, random_state=0)
    members = np.eye(5)[model.fit(x[:600], sample_weight=weights).labels_] * weights[:, None]
    sums, mass = cdist(x[600:], x[:600]) ** alpha @ members, members.sum(axis=0) + weights.min()
    costs = (sums - model.within_) / mass
    assert (np.abs(model.transform(x[600:]) - costs) <= 1e-10 * sums / mass).all()
    assert_array_equal(model.predict(x[600:]), costs.argmin(axis=1))


def test_a_vast_new_row_changes_nothing_for_the_others(iris):
    model = KGroups(3, random_state=0).fit(iris)
    mixed = np.vstack([iris, np.full(4, 1e250)])
    assert_array_equal(model.predict(mixed)[:-1], model.predict(iris))
    assert_allclose(
        model.transform(mixed),
        [*model.transform(iris), [2e250 * n / (n + 1) for n in np.bincount(model.labels_)]],
    )


@pytest.mark.parametrize("spikes", [0, 16, 17, 40])
def test_the_sharp_bound_is_tight_and_true_however_many_axes_stand_out(spikes, simd):
    g, labels = np.random.default_rng(spikes), np.zeros(3000, np.int32)
    turn = np.linalg.qr(g.normal(size=(100, 100)))[0]
    x = g.normal(size=(3000, 100)) * np.where(np.arange(100) < spikes, 4, 1) @ turn
    new = np.r_[turn, -turn] * np.linalg.norm(x, axis=1).mean()  # along every axis
    native = Points(x).open().native
    clusters = Clusters(native, x, labels, None, 1)
    clusters.learn(MONITOR, sharp=True)
    true = np.ldexp(cdist(new, x), native.log2_factor).mean(axis=1)
    shares = np.maximum(*clusters.bounds(new)[:2])[:, 0] / true
    assert (np.median(shares) > 0.96, shares.max() <= 1) == (True, True)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 3, 40])
def test_rows_that_means_show_to_stay_would_have_stayed(kind, d, simd):
    x, weights, _, start = hard_case(kind, 700, d, 6)
    expected, passes = run(
        stored_distances(pdist(x), MONITOR, "x").open(2.0).native, start, 6, weights, "full"
    )
    sweep, outcome = run(Points(x).open(2.0).native, start, 6, weights, "full")
    assert_array_equal(sweep.labels(0), expected.labels(0))
    assert outcome["iterations"] == passes["iterations"]
    if kind == "noise" and d <= 3:
        assert 0 < sweep.looks < 0.9 * 700 * outcome["iterations"]
