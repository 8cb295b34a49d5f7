"""Threads, processes, interruption, memory limits and leaks."""

import multiprocessing
import os
import platform
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import reference
from processes import python

from energy_py import classic, dist, eqdist_etest, kgroups

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals, limits or /proc")
real_malloc = pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer holds memory")


THREADED = {
    "point": lambda x, t: kgroups(x, 5, 200, seed=1, threads=t),
    "restarts": lambda x, t: kgroups(x, 5, 200, 7, seed=1, threads=t),
    "r": lambda x, t: kgroups(x[:1200].round(), 5, 200, 5, method="r", seed=1, threads=t),
    "pair": lambda x, t: kgroups(x, 5, 200, method="pair", alpha=0.7, seed=1, threads=t),
    "stored": lambda x, t: kgroups(dist(x, threads=t), 5, 200, seed=1, threads=t),
    "search": lambda x, t: kgroups(x, 9, init="k-means++", search=True, seed=1, threads=t),
    "test": lambda x, t: eqdist_etest(x[:600], [200, 400], R=499, seed=1, threads=t),
    "lloyd": lambda x, t: classic.kmeans(x, 40, 200, algorithm="lloyd", seed=1, threads=t),
    "medoids": lambda x, t: classic.kmedoids(x, 5, init="kaufman", threads=t),
}


@pytest.mark.parametrize("name", THREADED)
@pytest.mark.parametrize(("n", "d"), [(4200, 2), (1500, 40)])
def test_results_are_bit_for_bit_the_same_on_any_number_of_threads(name, n, d, simd):
    x = reference.blobs(n, d, 5, spread=3 / d**0.5)[0]
    one, two, many = (THREADED[name](x, threads) for threads in (1, 2, 5))
    assert one == two == many


def job(seed):
    return kgroups(reference.blobs(2000, 3, 4, seed=seed)[0], 4, 100, seed=seed, threads=2)


def test_calls_from_several_python_threads():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(12))) == list(map(job, range(12)))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning", "ignore:.*fork:RuntimeWarning")
@pytest.mark.parametrize(
    "start", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]
)
def test_workers_after_the_parent_has_used_threads(start):
    serial = list(map(job, range(3)))
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(job, range(3)).get(timeout=120) == serial


@linux
@pytest.mark.parametrize(
    "call",
    [
        "ep.kgroups(x, 5)",
        "ep.kgroups(x[:, :1], 5, nstart=10**6)",
        "ep.kgroups(x, 5, method='pair')",
        "ep.kgroups(np.tile(x, 8), 2, init='multilevel')",
        "ep.kgroups(x.round(), 5, nstart=4, method='r')",
        "ep.kgroups(x, 5, sample_size=250_000)",
        "ep.kgroups(x, 600, nstart=1000, algorithm='fast')",
        "ep.kgroups(x, 50, metric='canberra', algorithm='fast')",
        "ep.eqdist_etest(x[:3000], [1500, 1500], R=10**8)",
        "[ep.energy_hclust(x[:7000]) for _ in range(999)]",
        "ep.agreement(*g.integers(30_000, size=(2, 1_500_000)))",
        "ep.classic.kmedoids(x, 5)",
        "ep.classic.kmeans(x, 5, init='kaufman')",
    ],
)
def test_ctrl_c_stops_work_that_would_take_minutes(call, tmp_path):
    code = f"""
        import os, signal, threading, time
        import scipy.spatial.distance  # if its import is interrupted, Python exits with an error
        signal.signal(signal.SIGINT, signal.default_int_handler)
        x = g.normal(size=(300_000, 4))
        before, tasks = ep.kgroups(x[:900], 3, 99, seed=1), len(os.listdir("/proc/self/task"))
        timer = threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT))
        timer.start()
        try:
            {call}
        except KeyboardInterrupt:
            time.sleep(0.1)
            print(ep.kgroups(x[:900], 3, 99, seed=1) == before)
            print(len(os.listdir("/proc/self/task")) - tasks)
    """
    assert python(code, tmp_path).split() == ["True", "0"]


@linux
@real_malloc
def test_work_that_cannot_fit_is_refused_with_its_size_and_an_alternative(tmp_path):
    code = """
        import resource
        from energy_py._core.monitor import Monitor
        from energy_py._core.sweep import Sweep
        from energy_py._distances.points import Points
        import scipy.cluster.hierarchy, scipy.spatial.distance
        x = g.normal(size=(100_000, 2))
        mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + 400_000_000, -1))
        start = np.arange(100_000, dtype=np.int32)[None]
        for call in (
            lambda: ep.dist(x[:20_000]),
            lambda: ep.kgroups(x, 1000),
            lambda: ep.kgroups(x, 2, metric="canberra"),
            lambda: ep.energy_hclust(x),
            lambda: Sweep(Points(x).open().native, start, 100_000, None, None, None, Monitor(1)),
        ):
            try:
                call()
            except MemoryError as error:
                print(error)
        print(ep.kgroups(g.normal(size=(8000, 40)), 2, 1, seed=1).k)  # without room for its cache
    """
    stored, table, metric, tree, in_c, k = python(code, tmp_path).splitlines()
    assert ("1.6 GB" in stored, "kgroups" in stored, "algorithm='fast'" in table) == (
        True,
        True,
        True,
    )
    assert ("40.0 GB" in metric, "40.0 GB" in tree, "row sums" in in_c, k) == (
        True,
        True,
        True,
        "2",
    )


@linux
@real_malloc
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="asks glibc what is allocated")
def test_small_calls_leak_nothing(tmp_path, monkeypatch):
    """Counting bytes, where pages would be too coarse, shows one smallest block lost per call.

    Two caches fill slowly and by chance, and would pass for a leak: the freed blocks that glibc
    keeps for each thread, and the names of attributes that Python has looked up. The first is
    turned off, and the second is emptied. A table may grow once, but a leak shows in every round.
    """
    monkeypatch.setenv("PYTHONMALLOC", "malloc")
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0")
    code = """
        import ctypes, gc, sys
        libc = ctypes.CDLL(None)
        class Usage(ctypes.Structure):
            _fields_ = [("counts", ctypes.c_int * 10)]
        libc.mallinfo.restype = Usage
        clear_caches = getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache

        def allocated_after(call, times):
            for _ in range(times):
                call()
            gc.collect()
            clear_caches()
            counts = libc.mallinfo().counts
            return counts[4] + counts[7]  # in mapped blocks, and in the heap

        x, d = g.normal(size=(12, 2)), ep.dist(g.normal(size=(12, 2)))
        for call in (
            lambda: libc.malloc(1),
            lambda: ep.kgroups(x, 2, 99),
            lambda: ep.kgroups(d, 2, 99),
            lambda: ep.kgroups(x.round(), 3, 99, method="r"),
            lambda: ep.kgroups(x[:, :1], 2, 99, method="pair"),
            lambda: ep.classic.kmeans(x, 2, 99),
            lambda: ep.agreement([1, 1, 2, 3], [1, 2, 2, 2]),
        ):
            rounds = [allocated_after(call, 500) for _ in range(8)]
            print(np.median(np.diff(rounds)) / 500)
    """
    on_purpose, *bytes_per_call = map(float, python(code, tmp_path).split())
    assert max(bytes_per_call) < 2
    assert on_purpose > 10
