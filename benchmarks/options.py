"""What options cost, and the other functions beside their peers.

python benchmarks/options.py
"""

from concurrent.futures import ThreadPoolExecutor

import dcor
import numpy as np
from common import (
    THREADS,
    WORKLOADS,
    blobs,
    describe_machine,
    duration,
    in_turn,
    kernels,
    once,
    seconds,
    table,
)
from scipy.linalg.blas import dsyrk
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

import energy_py as ep
from energy_py._core.monitor import Monitor
from energy_py._distances.points import Points

OPTIONS = {
    "1 thread": {"threads": 1},
    "alpha 0.5": {"alpha": 0.5},
    "alpha 1.5": {"alpha": 1.5},
    "alpha 0.7": {"alpha": 0.7},
    "alpha 2": {"alpha": 2},
    "10 starts": {"nstart": 10, "seed": 1},
    "pairs": {"method": "pair"},
    "baseline kernels": {"simd": "baseline"},
}


def relative_times(name):
    x, _, start = blobs(*WORKLOADS[name])
    given, k = ep.dist(x) if name == "W5" else x, WORKLOADS[name][2]

    def call(simd=None, **options):
        def run():
            with kernels(simd):
                ep.kgroups(given, k, cluster=start, **{"threads": THREADS, **options})

        return run

    plain, *others = in_turn([call(), *(call(**options) for options in OPTIONS.values())], 9)
    return [name, *(f"{took / plain:.2f}" for took in others)]


def compared(task, ours, peer, theirs):
    return [task, duration(ours), peer, f"{theirs / ours:.1f}"]


def fill_new_array(size):
    """The least that any function with a result of this size must do."""
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(lambda part: part.fill(1), np.array_split(np.empty(size), THREADS)))


def threads_and_their_ceiling():
    """Separate calls never wait for each other, so they show what the cores can give."""
    x, _, start = blobs(*WORKLOADS["W2"])

    def call(threads):
        ep.kgroups(x, WORKLOADS["W2"][2], cluster=start, threads=threads)

    with ThreadPoolExecutor(THREADS) as pool:
        shared, apart = in_turn(
            [lambda: call(THREADS), lambda: list(pool.map(call, [1] * THREADS))], 15
        )
    return compared("`kgroups` on W2", shared, "A call on each core, per call", apart / THREADS)


def peers():
    yield threads_and_their_ceiling()
    for name in ("W2", "W3"):
        x = blobs(*WORKLOADS[name])[0]
        ours, theirs, floor = in_turn(
            [
                lambda x=x: ep.dist(x, threads=THREADS),
                lambda x=x: pdist(x),
                lambda x=x: fill_new_array(len(x) * (len(x) - 1) // 2),
            ],
            15,
        )
        yield compared(f"`dist` on {name}", ours, "SciPy's `pdist`", theirs)
        if name == "W2":
            yield compared(f"`dist` on {name}", ours, "Filling a new array of that size", floor)
    for name in ("W3", "W4"):
        x = blobs(*WORKLOADS[name])[0]
        with threadpool_limits(THREADS):
            ours = seconds(lambda x=x: Points(x).open().cached(Monitor(THREADS)), 15)
            theirs = seconds(lambda x=x: dsyrk(1.0, x.T, trans=1), 15)
        yield compared(f"All distances of {name}", ours, "BLAS `dsyrk`, products only", theirs)

    x = blobs(2000, 10, 2, 0.05)[0]
    ours = seconds(lambda: ep.eqdist_etest(x, [1000, 1000], 999, seed=1, threads=THREADS))
    theirs, _ = once(lambda: dcor.homogeneity.energy_test(x[:1000], x[1000:], num_resamples=999))
    yield compared("`eqdist_etest`, n = 2,000, 999 permutations", ours, "`dcor`", theirs)


if __name__ == "__main__":
    describe_machine()
    table(["Time / default's", *OPTIONS], map(relative_times, ["W1", "W2", "W3", "W5"]))
    table(["Task", "Ours", "Peer", "Peer / ours"], peers())
