"""Both sides of each automatic choice, which is how its threshold is set.

    python benchmarks/switches.py

Figures are times over the plain table's, so the automatic choice should be near a row's least.
"""

import numpy as np
from common import THREADS, blobs, describe_machine, in_turn, kernels, table

from energy_py._core.monitor import Monitor
from energy_py._core.sweep import Sweep
from energy_py._distances.points import Points
from energy_py._distances.seeding import greedy_seeds

MONITOR = Monitor(THREADS)


def sweep(native, start, k, sums="full"):
    labels = start[None].astype(np.int32)
    made = Sweep(native, labels, k, None, None, None, MONITOR, sums=sums, iter_max=10)
    made.run("variation", 10, MONITOR)
    return made


def kinds_of_sums(n, d, k, spread, init):
    x, _, start = blobs(n, d, k, spread)
    native = Points(x).open().native
    if init == "k-means++":
        seeding = np.ones(n), k, np.random.default_rng(0)
        start = greedy_seeds(lambda rows: native.rows(rows, MONITOR), *seeding)[1]
    calls = [lambda s=s: sweep(native, start, k, s) for s in ("full", "bounded", "any")]
    full, *others = in_turn(calls, 5)
    chosen = ", ".join(sorted(sweep(native, start, k, "any").kinds_used))
    return [f"{n:,} x {d}", k, spread, init, *(f"{took / full:.2f}" for took in others), chosen]


def caching(simd, d):
    x, _, start = blobs(4000, d, 8, 3 / d**0.5)
    with kernels(simd):
        native = Points(x).open().native
    calls = [lambda: sweep(native, start, 8), lambda: sweep(native.cached(MONITOR), start, 8)]
    plain, cached = in_turn(calls, 5)
    return [simd, d, f"{cached / plain:.2f}", "yes" if native.worth_caching(False) else "no"]


if __name__ == "__main__":
    describe_machine()
    cases = [
        (n, d, k, spread, init)
        for n, d in [(3000, 10), (6000, 2), (6000, 10), (15_000, 10)]
        for k, spread in [(3, 2), (8, 2), (8, 0)]
        for init in ("random", "k-means++")
    ]
    header = ["Data", "k", "Spread", "Start", "Bounded", "Automatic", "Kinds used"]
    table(header, (kinds_of_sums(*case) for case in cases))
    widths = [(simd, d) for simd in ("baseline", "avx2", "avx512") for d in (15, 30, 60, 120)]
    table(["Kernels", "d", "Cached", "Chosen"], (caching(*case) for case in widths))
