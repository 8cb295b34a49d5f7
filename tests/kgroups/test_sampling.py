"""sample_size, chunked reading and Dask."""

import os
import pickle
import threading
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import dask.array as da
import numpy as np
import pytest
import reference
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import agreement, datasets, disco, dist, kgroups
from energy_py.estimator import KGroups

BEST = {"init": "k-means++", "search": True}


@pytest.fixture(scope="module")
def tall():
    return reference.blobs(150_000, 3, 4, spread=4)[0]


@pytest.mark.parametrize("size", [150, 10**6])
def test_a_sample_of_everything_is_the_exact_fit(iris, size):
    exact = kgroups(iris, 3, seed=1)
    assert kgroups(iris, 3, seed=1, sample_size=size) == exact
    assert kgroups(da.from_array(iris, 40), 3, seed=1, sample_size=size) == exact
    assert (exact.estimated, exact.W_se) == (False, 0)


def test_the_partition_is_near_the_best_and_the_standard_error_is_honest():
    x, _ = datasets.lognormal_mixture(60_000, 2, seed=0)
    least, scores = kgroups(x, 2, seed=0, **BEST), []
    for seed in range(25):
        fit = kgroups(x, 2, sample_size=4000, seed=seed, **BEST)
        truth = disco(x, fit.cluster)
        assert truth.within < 1.005 * least.W
        assert fit.total == pytest.approx(truth.total, rel=0.08)
        scores.append((fit.W - truth.within) / fit.W_se)
    assert abs(np.mean(scores)) < 0.7
    assert 0.6 < np.std(scores) < 1.5
    assert fit.estimated
    assert "standard error" in str(fit)


@pytest.mark.parametrize("seed", range(5))
def test_a_cluster_that_a_plain_sample_would_miss(tall, seed):
    x = tall.copy()
    x[70_000:70_015] += 1e5
    fit = kgroups(x, 5, sample_size=500, seed=seed, **BEST)
    assert fit.sizes[fit.cluster[70_000] - 1] == 15


ROUTES = [{"sample_size": 4000}, {"init": "multilevel"}, {"algorithm": "fast"}]


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_a_sample_keeps_the_bulk_when_the_pilot_sees_nothing_else(route):
    x = np.zeros((2_500_000, 2))
    x[:5000] = np.random.default_rng(0).lognormal(size=(5000, 2))
    model = KGroups(8, random_state=0, **route).fit(x)
    weights = np.append(np.ones(5000), len(x) - 5000)
    assert len(set(model.labels_[5000:])) == 1
    d = reference.distances(x[:5001])
    truth = reference.within(d, model.labels_[:5001], weights).sum()
    assert abs(model.inertia_ - truth) <= 4 * model.inertia_se_ + 1e-9 * truth
    assert truth < 1.01 * KGroups(8, random_state=0).fit(x[:5001], sample_weight=weights).inertia_


@pytest.mark.parametrize("route", [{"sample_size": 1000}, *ROUTES[1:]], ids=str)
def test_a_sample_keeps_rows_that_outweigh_all_the_others(route):
    x, weights = reference.blobs(4100, 2, 5)[0], np.ones(4100)
    weights[[5, 1700, 4000]] = 1e7
    exact = KGroups(5, random_state=0).fit(x, sample_weight=weights)
    labels = KGroups(5, random_state=0, **route).fit(x, sample_weight=weights).labels_
    assert reference.within(reference.distances(x), labels, weights).sum() < 1.02 * exact.inertia_


@pytest.mark.parametrize(
    "options",
    [
        {"metric": "cosine"},
        {"metric": "mahalanobis"},
        {"metric": "chebyshev"},
        {"alpha": 0.5},
        {"method": "pair"},
        {"weights": np.arange(3000) % 3},
        {"weights": np.full(3000, 1e-200)},
        {"cluster": np.arange(3000) % 3},
    ],
    ids=lambda options: str(list(options)),
)
def test_combinations(options):
    x = reference.blobs(3000, 3, 3, spread=8, seed=3)[0]
    exact, fit = (kgroups(x, 3, sample_size=m, seed=1, **BEST, **options) for m in (None, 301))
    assert agreement(exact.cluster, fit.cluster).diag > 0.99
    assert abs(fit.W - exact.W) <= 4 * fit.W_se + 1e-3 * exact.W


@pytest.mark.parametrize(
    "x", [np.ones((500, 2)), np.arange(500)[:, None] % 2, np.r_[np.zeros(499), 1]]
)
@pytest.mark.filterwarnings("ignore:x has only .* distinct")
def test_degenerate_data(x):
    fit = kgroups(x, 4, sample_size=20, seed=1, **BEST)
    assert (fit.sizes.min() > 0, fit.W, fit.W_se) == (True, 0, 0)


def test_rows_outside_the_sample_are_assigned_by_first_variation(tall):
    model = KGroups(4, sample_size=300, random_state=0).fit(tall)
    assert_array_equal(model.labels_, model.transform(tall).argmin(axis=1))


def test_a_float32_file_is_never_converted_whole(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((1_500_000, 12), dtype=np.float32))
    x = np.load(tmp_path / "x.npy", mmap_mode="r")
    tracemalloc.start()
    kgroups(x, 2, 100, sample_size=64, seed=1, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes


@pytest.mark.parametrize("wrap", [np.asarray, lambda x: da.from_array(x, 9999)])
def test_a_late_nan_is_reported_with_its_row(tall, wrap):
    x = tall.copy()
    x[149_321, 2] = np.nan
    with pytest.raises(ValueError, match=r"NaN.* row 149321, column 2"):
        kgroups(wrap(x), 3, sample_size=100)
    with pytest.raises(ValueError, match=r"NaN.* row 149321, column 2"):
        KGroups(2).fit(tall[:50]).predict(wrap(x))


@pytest.mark.parametrize("chunks", [(7001, 2), (150_000, 3), ((1, 99_999, 50_000), 1)])
@pytest.mark.parametrize("metric", ["euclidean", "mahalanobis"])
def test_dask_gives_the_in_memory_result_however_it_is_chunked(tall, chunks, metric):
    options = {"sample_size": 400, "seed": 1, "metric": metric, **BEST}
    assert kgroups(da.from_array(tall, chunks), 4, **options) == kgroups(tall, 4, **options)


def test_dask_with_unknown_chunk_sizes(tall):
    lazy = da.from_array(tall, 40_000)
    model = KGroups(3, random_state=0).fit(tall[:200])
    assert_array_equal(model.predict(lazy[lazy[:, 0] > 0]), model.predict(tall[tall[:, 0] > 0]))


@pytest.mark.parametrize("index", [0.5, 1, 2])
def test_disco_by_block_pairs(index):
    x, truth, start = reference.blobs(701, 3, 4)
    x[:200] *= 1000  # so that blocks differ in scale
    factors = {"truth": truth, "noise": start}
    found, expected = (
        disco(da.from_array(x, 93), factors, index=index),
        disco(x, factors, index=index),
    )
    assert_allclose([*found.withins, *found.between], [*expected.withins, *expected.between], 1e-10)


@pytest.mark.parametrize("method", ["point", "r", "pair"])
def test_an_executor_changes_no_result(method):
    x = reference.blobs(301, 12, 6)[0]
    expected = kgroups(x, 6, 50, 9, method=method, seed=1)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with executor:
            assert kgroups(x, 6, 50, 9, method=method, seed=1, executor=executor) == expected


@pytest.mark.filterwarnings("default")
def test_a_real_cluster_that_loses_a_worker_mid_run(tall, tmp_path):
    marker = str(tmp_path / "killed")

    def die_once(block, block_id=None):
        """Kill the worker that first reads a late block."""
        if block_id[0] == 3 and threading.current_thread() is not threading.main_thread():
            try:
                os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
            except FileExistsError:
                return block
            os._exit(1)
        return block

    options = {"sample_size": 400, "nstart": 6, "seed": 1, **BEST}
    expected = kgroups(tall, 4, **options)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        lazy = da.from_array(tall, (30_000, 3)).map_blocks(die_once, meta=tall[:0])
        assert kgroups(lazy, 4, executor=client.get_executor(), **options) == expected
        assert os.path.exists(marker)
        os.remove(marker)
        fast = {"algorithm": "fast", "seed": 1}
        assert kgroups(lazy, 4, **fast) == kgroups(tall, 4, **fast)
        assert os.path.exists(marker)
        for metric in "cityblock", "chebyshev":  # the other kinds of summary
            found, wanted = (kgroups(x, 2, metric=metric, **fast) for x in (lazy, tall))
            assert found == wanted
        labels = expected.cluster[:3000]
        assert disco(lazy[:3000], labels).within == pytest.approx(disco(tall[:3000], labels).within)


class Courier(Executor):
    """Delivers arrays as Dask may: read-only, and at odd addresses."""

    @staticmethod
    def carried(value):
        buffers = []
        data = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
        return pickle.loads(data, buffers=[memoryview(b"x" + bytes(b))[1:] for b in buffers])

    def submit(self, task, item):
        task, item = self.carried((task, item))
        future = Future()
        future.set_result(self.carried(task(item)))
        return future


@pytest.mark.parametrize("stored", [False, True])
def test_arrays_that_arrive_unaligned_and_read_only(iris, stored):
    x = dist(iris[1:]) if stored else iris[1:]
    options = {"method": "pair", "weights": np.arange(149) % 4, "nstart": 3, "seed": 1}
    assert kgroups(x, 3, executor=Courier(), **options) == kgroups(x, 3, **options)
