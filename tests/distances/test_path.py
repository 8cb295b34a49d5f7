"""Path distance: against a slow version from its definition, on awkward data, and on landmarks."""

import itertools
import pickle
import signal
import time

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist
from sklearn.base import clone
from sklearn.datasets import make_moons

import energy_py as ep
from energy_py import classic
from energy_py._core.monitor import Monitor
from energy_py._distances.graph import neighbours
from energy_py._runtime.machine import INSTRUCTION_SETS
from energy_py.estimator import KGroups
from energy_py.metrics import Path

BEST = {"metric": "path", "init": "k-means++", "search": True, "seed": 1}


def rings(n, seed=0):
    g = np.random.default_rng(seed)
    truth, turn = np.arange(n) % 2, g.uniform(0, 2 * np.pi, n)
    x = (1 + 2 * truth[:, None]) * np.c_[np.cos(turn), np.sin(turn)]
    return x + g.normal(0, 0.1, (n, 2)), truth


def islands(n, d, seed=0):
    g = np.random.default_rng(seed)
    return g.normal(size=(n, d)) + 20 * g.normal(size=(7, d))[g.integers(7, size=n)]


def coded_table(n, seed=0):
    """Six yes-or-no columns that each hint at the class, a rare flag, and a measurement."""
    g = np.random.default_rng(seed)
    truth = g.integers(2, size=n)
    hints = g.random((n, 6)) < 0.2 + 0.6 * truth[:, None]
    x = np.c_[hints, g.random(n) < 0.15, g.normal(size=n)]
    return (x - x.mean(axis=0)) / x.std(axis=0), truth


def crand(a, b):
    return ep.agreement(a, b).crand


def slow_distances(x, metric, new=None):
    """Between the distinct rows x, or from new rows to them."""
    n = len(x)
    points = x if new is None else np.r_[x, new]
    lengths = cdist(points, x)
    lengths[range(n), range(n)] = np.inf
    nearest = np.argsort(lengths, axis=1)[:, : min(metric.neighbors, n - 1)]
    near = np.zeros(lengths.shape, bool)
    np.put_along_axis(near, nearest, True, axis=1)
    linked = near.copy()
    while (parts := connected_components(linked[:n], directed=False))[0] > 1:
        apart = np.where(parts[1][:, None] != parts[1], lengths[:n], np.inf)
        linked[np.unravel_index(apart.argmin(), apart.shape)] = True

    members = nearest[:, :10]
    own = np.log(np.take_along_axis(lengths, members, axis=1).mean(axis=1))
    spacing = np.c_[own, own[members]].mean(axis=1)
    spacing = np.exp(spacing - np.median(spacing[:n]))

    def stretch(a, b):
        patch, step = points[[a, *members[a]]], points[b] - points[a]
        share = np.var(patch @ step / np.linalg.norm(step)) / patch.var(axis=0).sum()
        beyond = np.linalg.norm(step) > lengths[a, nearest[a, -1]] * (1 + 1e-12)
        return np.sqrt(3 / (1 + 2 * share) * (1.5 if beyond else 1) / spacing[a] ** metric.spacing)

    costs = np.full(lengths.shape, np.inf)
    for a, b in np.argwhere(linked):
        factor = stretch(a, b) * stretch(b, a) if metric.adaptive else 1
        costs[a, b] = (lengths[a, b] * factor) ** metric.power
    paths = np.where(np.eye(n), 0, np.minimum(costs[:n], costs[:n].T))
    for via in range(n):  # Floyd and Warshall's algorithm
        paths = np.minimum(paths, paths[:, via, None] + paths[via])
    if new is not None:
        paths = (costs[n:, :, None] + paths).min(axis=1)

    levels = np.array([len(set(column)) for column in x.T])
    discrete = np.sort(x.var(axis=0)[(levels <= 10) & (levels**2 <= n)])
    s = min(2 * discrete[:-1].sum() / x.var(axis=0).sum(), 0.9) * metric.adaptive
    return paths ** ((1 - s) / metric.power) * cdist(x if new is None else new, x) ** s


METRICS = [Path(), Path(2.5, 3), Path(1, 14), Path(adaptive=False), Path(16, 1, adaptive=False)]
METRICS += [Path(spacing=0), Path(spacing=1)]
DATA = {
    "rings": rings(150)[0],
    "line": islands(70, 1),
    "islands": islands(140, 3),
    "wide": islands(90, 45),
    "coded": coded_table(100)[0],
    "fewer rows than neighbours": islands(5, 2),
}


@pytest.mark.parametrize("metric", METRICS, ids=repr)
@pytest.mark.parametrize("name", DATA)
def test_distances_follow_the_definition(name, metric):
    x = DATA[name]
    np.testing.assert_allclose(ep.dist(x, metric).to_square(), slow_distances(x, metric), 1e-10)


@pytest.mark.parametrize("alpha", [1, 0.5, 2])
@pytest.mark.parametrize("name", ["rings", "wide", "coded"])
def test_new_rows_follow_the_definition(name, alpha):
    x, new = DATA[name][:-20], DATA[name][-20:]
    weights = np.random.default_rng(0).uniform(1, 3, len(x))
    model = KGroups(3, metric="path", alpha=alpha, random_state=0).fit(x, sample_weight=weights)
    own, theirs = (slow_distances(x, Path(), rows) ** alpha for rows in (None, new))
    members = np.eye(3)[model.labels_] * weights[:, None]
    mass = members.sum(axis=0)
    within = np.einsum("ik,ij,jk->k", members, own, members) / 2 / mass
    rises = (np.r_[theirs, own] @ members - within) / (mass + weights.min())
    np.testing.assert_allclose(model.within_, within, 1e-10)
    np.testing.assert_allclose(model.transform(np.r_[new, x]), rises, 1e-8)


def test_with_every_link_and_no_power_it_is_euclidean():
    x = DATA["islands"]
    np.testing.assert_allclose(ep.dist(x, Path(1, 10**9, adaptive=False)), pdist(x), 1e-12)


LATTICES = np.array(
    [(a + 20 * c, b + 15 * e) for a, b, c, e in itertools.product(*map(range, (7, 6, 3, 2)))], float
)


@pytest.mark.parametrize("x", [LATTICES, islands(600, 4)], ids=["ties", "islands"])
def test_the_tree_and_the_scan_find_the_same_graph(x, monkeypatch):
    def measured(tree):
        monkeypatch.setattr(neighbours, "_tree_if_quick", tree)
        model = KGroups(1, metric="path").fit(x)
        return np.append(ep.dist(x, "path"), model.transform(x[::5] + 0.5))

    np.testing.assert_allclose(measured(neighbours.Tree), measured(lambda *_: None), 1e-12)


@pytest.mark.parametrize(("filled", "by_tree"), [(2, True), (12, False)])
def test_the_tree_is_chosen_by_the_dimensions_that_the_data_fill(filled, by_tree):
    g = np.random.default_rng(0)
    x = g.normal(size=(20_000, filled)) @ np.linalg.qr(g.normal(size=(12, 12)))[0][:filled]
    assert (neighbours._tree_if_quick(x, Monitor(2)) is not None) == by_tree


@pytest.mark.parametrize("unit", [1e-300, 0.1, 2.54, 1e300])
@pytest.mark.parametrize(
    "x", [LATTICES, np.eye(40) * np.repeat([1, 3], 20), DATA["coded"]], ids=["2", "40", "coded"]
)
def test_units_and_the_order_of_rows_change_nothing_even_among_ties(x, unit):
    order = np.random.default_rng(0).permutation(len(x))
    expected = ep.dist(x, "path").to_square()[np.ix_(order, order)]
    np.testing.assert_allclose(ep.dist(x[order] * unit, "path").to_square() / unit, expected, 1e-10)


@pytest.mark.parametrize("d", [2, 30])
def test_threads_change_no_bit(d):
    x = islands(1500, d)
    assert ep.dist(x, "path", threads=1) == ep.dist(x, "path", threads=3)
    fits = [ep.kgroups(x, 5, sample_size=300, threads=t, **BEST) for t in (1, 3)]
    assert fits[0] == fits[1]


@pytest.mark.parametrize("simd", INSTRUCTION_SETS)
def test_instruction_sets_agree(simd, monkeypatch):
    expected = ep.dist(DATA["wide"], "path")
    monkeypatch.setenv("ENERGY_PY_SIMD", simd)
    np.testing.assert_allclose(ep.dist(DATA["wide"], "path"), expected, 1e-11)


@pytest.mark.parametrize("most", [2, 6])
def test_whole_weights_are_repeats_and_rows_of_no_weight_make_no_bridge(most):
    x, truth = rings(400)
    counts = np.random.default_rng(0).integers(1, most + 1, len(x))
    bridge = np.c_[np.linspace(1, 3, 80), np.zeros(80)]
    weighted = ep.kgroups(np.r_[x, bridge], 2, weights=np.r_[counts, np.zeros(80)], **BEST)
    repeated = ep.kgroups(np.repeat(x, counts, axis=0), 2, **BEST)
    assert pytest.approx(repeated.W, 1e-10) == weighted.W
    assert crand(truth, weighted.cluster[:400]) == 1
    assert list(weighted.cluster[[400, -1]]) == list(weighted.cluster[:2])


def test_duplicates_are_at_distance_zero():
    x = np.r_[DATA["rings"], DATA["rings"][:3], [[0.0, 0.0], [-0.0, 0.0]]]
    square = ep.dist(x, "path").to_square()
    assert square[0, 150] == square[-1, -2] == 0
    np.testing.assert_allclose(square[0], square[150], 1e-14)


@pytest.mark.filterwarnings("ignore:x has only")
@pytest.mark.parametrize("sample_size", [None, 6])
@pytest.mark.parametrize("distinct", [1, 2])
def test_fewer_distinct_rows_than_clusters(distinct, sample_size):
    x = np.tile(np.arange(12.0)[:, None] % distinct, 2)
    model = KGroups(3, metric="path", sample_size=sample_size, random_state=0).fit(x)
    assert (model.inertia_, len(set(model.labels_))) == (0, 3)
    assert np.isfinite(model.transform([[0, 0], [5, 1]])).all()


def test_one_row():
    assert ep.kgroups([[1.0, 2.0]], 1, metric="path").W == 0


@pytest.mark.parametrize("sample_size", [None, 300])
@pytest.mark.parametrize("far", [1e6, 1e150, 1.7e308])
def test_a_vast_outlier_leaves_the_other_clusters_alone(far, sample_size):
    x, truth = rings(600)
    model = KGroups(3, metric="path", sample_size=sample_size, random_state=0)
    assert crand([*truth, 2], model.fit_predict(np.r_[x, [[far, -far]]])) == 1
    assert np.isfinite(model.transform([[-far, far]])).all()


def test_stray_rows_do_not_join_the_rings():
    x, truth = rings(800)
    strays = np.random.default_rng(1).uniform(-5, 5, (30, 2))
    assert crand(truth, ep.kgroups(np.r_[x, strays], 2, **BEST).cluster[:800]) == 1


def test_discrete_columns_do_not_hide_the_clusters():
    x, truth = coded_table(500)
    plain = ep.kgroups(x, 2, nstart=5, **{**BEST, "metric": Path(adaptive=False)})
    assert crand(truth, ep.kgroups(x, 2, nstart=5, **BEST).cluster) > 0.6
    assert crand(truth, plain.cluster) < 0.3


def test_one_discrete_column_makes_stripes():
    truth = np.arange(900) % 6
    x = np.c_[np.random.default_rng(0).uniform(0, 8, 900), truth]
    assert crand(truth, ep.kgroups(x, 6, **BEST).cluster) == 1


def test_it_is_taken_wherever_a_metric_is():
    x, truth = rings(400)
    assert ep.select_k(x, range(2, 5), metric="path", seed=1).k == 2
    assert crand(truth, classic.kmedoids(x, 2, metric="path", seed=1).cluster) == 1
    assert crand(truth, ep.kgroups(x, 2, method="pair", **BEST).cluster) == 1
    fit = ep.kgroups(x, 2, **BEST)
    assert pytest.approx(fit.W) == ep.kgroups(ep.dist(x, "path"), 2, cluster=fit.cluster).W


@pytest.mark.parametrize("sample_size", [None, 200])
def test_a_model_is_cloned_and_pickled_without_its_distances(sample_size):
    x, truth = rings(1500)
    metric = Path(power=3, neighbors=8)
    model = clone(KGroups(2, metric=metric, sample_size=sample_size, random_state=0)).fit(x[:1200])
    stored = pickle.dumps(model)
    assert len(stored) < 400 * 1200
    assert b"energy_py._" not in stored
    loaded = pickle.loads(stored)
    assert loaded.metric == metric
    assert crand(truth, loaded.predict(x)) == 1
    np.testing.assert_array_equal(loaded.transform(x), model.transform(x))
    np.testing.assert_array_equal(model.transform(x[-7:]), model.transform(x)[-7:])


def test_a_few_landmarks_find_what_so_few_rows_cannot():
    g = np.random.default_rng(0)
    truth, turn = np.arange(20_000) % 2, g.uniform(3, 18, (20_000, 1))
    x = (1 - 2 * truth[:, None]) * turn * np.c_[np.cos(turn), np.sin(turn)]
    x += g.uniform(-0.5, 0.5, x.shape)
    fit = ep.kgroups(x, 2, sample_size=60, **BEST)
    assert fit.estimated
    assert crand(truth, fit.cluster) == 1
    assert crand(truth[:60], ep.kgroups(x[:60], 2, **BEST).cluster) < 0.5


def test_landmarks_catch_a_small_far_cluster():
    x, truth = rings(20_000)
    x[:4], truth[:4] = x[:4] + 5000, 2
    assert crand(truth, ep.kgroups(x, 3, sample_size=200, **BEST).cluster) == 1


def test_landmarks_come_near_the_exact_w():
    x, _ = rings(2000)
    exact = ep.kgroups(x, 2, **BEST).W
    assert pytest.approx(exact, 0.15) == ep.kgroups(x, 2, sample_size=500, **BEST).W


def test_landmarks_are_exact_if_every_distinct_row_is_one():
    x = np.tile(rings(300)[0], (4, 1))
    weights = np.random.default_rng(0).integers(3, size=len(x))
    exact, sampled = (ep.kgroups(x, 2, weights=weights, sample_size=m, **BEST) for m in (None, 300))
    assert (sampled.W, sampled.total) == pytest.approx((exact.W, exact.total), 1e-10)
    assert (crand(exact.cluster, sampled.cluster), sampled.W_se) == (1, 0)


def test_landmarks_do_not_depend_on_units_among_ties():
    fits = [ep.kgroups(LATTICES * unit, 9, sample_size=60, **BEST) for unit in (1, 0.1, 2.54)]
    assert all(np.array_equal(fit.cluster, fits[0].cluster) for fit in fits)


def test_landmarks_read_a_dask_array():
    da = pytest.importorskip("dask.array")
    x, _ = rings(1000)
    fits = [ep.kgroups(a, 2, sample_size=100, **BEST) for a in (x, da.from_array(x, chunks=300))]
    assert fits[0] == fits[1]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that sends a signal")
@pytest.mark.parametrize("shape", [(200_000, 16), (140_000, 10)], ids=["scan", "tree"])
def test_ctrl_c_stops_a_search_that_would_take_minutes(shape):
    def interrupt_soon(event):
        if event.done == event.total:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)

    x = np.random.default_rng(0).normal(size=shape)
    before, begun = signal.signal(signal.SIGVTALRM, signal.default_int_handler), time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            ep.kgroups(x, 2, metric="path", sample_size=500, progress=interrupt_soon)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert time.process_time() - begun < 10


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"power": 0.5}, ValueError, "power must be from 1 to 32"),
        ({"power": np.nan}, ValueError, "power must be from 1 to 32"),
        ({"power": "4"}, TypeError, "power must be a number"),
        ({"neighbors": 0}, ValueError, "neighbors must be at least 1"),
        ({"neighbors": 2.5}, ValueError, "neighbors must be a whole number"),
        ({"adaptive": 1}, TypeError, "adaptive must be True or False"),
    ],
)
def test_bad_parameters_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Path(**options)


def test_too_many_rows_for_an_exact_fit_point_to_sample_size(monkeypatch):
    monkeypatch.setattr("energy_py._runtime.machine._memory_limit", lambda: 40e6)
    with pytest.raises(MemoryError, match=r"path distances of 4,000 rows.*algorithm='fast'"):
        ep.kgroups(rings(4000)[0], 2, metric="path")


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-7, 1e-5])
@pytest.mark.parametrize("copies", [12, 100])
def test_near_copies_of_a_row_do_no_more_than_exact_ones(noise, copies):
    x, truth = make_moons(600, noise=0.06, random_state=0)
    x = np.r_[x, x[0] + noise * np.random.default_rng(0).normal(size=(copies, 2))]
    assert crand(truth, ep.kgroups(x, 2, **BEST).cluster[:600]) == 1


def test_spacing_is_the_exponent_on_how_sparse_the_rows_are():
    """On a line, steps among rows 16 times as sparse count 16**spacing times less."""
    x = np.r_[np.arange(300.0), 1000 + 16 * np.arange(100)][:, None]
    for spacing in (0, 0.25, 0.5, 1):
        square = ep.dist(x, Path(spacing=spacing)).to_square()
        assert square[350, 351] / square[150, 151] == pytest.approx(16 ** (1 - spacing))


@pytest.mark.parametrize("spacing", [-0.1, 1.5, np.nan, "0"])
def test_a_bad_spacing(spacing):
    with pytest.raises((TypeError, ValueError), match="spacing"):
        Path(spacing=spacing)
