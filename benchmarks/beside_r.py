"""Permutation tests, hierarchies and dist's methods beside R.

python benchmarks/beside_r.py [tests] [hierarchy] [dist]
"""

import functools
import statistics
import sys

import numpy as np
from common import WORKLOADS, blobs, duration, in_r, seconds, table

import energy_py as ep

PERMUTATIONS = 999
THREADS = 1  # as R has


def beside_r(task, call, in_r_too, setup="", calls=1, turns=1, **arrays):
    """Small tasks are called many times, and take several turns with R."""
    ours, theirs = [], []
    for _ in range(turns):
        ours.append(seconds(call, max(calls, 3)))
        theirs.append(in_r(setup, in_r_too, repeats=1, calls=calls, **arrays)[0])
    ours, theirs = statistics.median(ours), statistics.median(theirs)
    return [task, duration(ours), duration(theirs), f"{theirs / ours:.1f}"]


def tests():
    options = {"R": PERMUTATIONS, "seed": ep.RRandom(1), "threads": THREADS}
    for n, calls in [(20, 300), (200, 5), (2000, 1)]:
        x, sizes = blobs(n, 10, 2, 0.05)[0], [n // 2] * 2
        yield beside_r(
            f"`eqdist_etest`, {n:,} rows",
            functools.partial(ep.eqdist_etest, x, sizes, **options),
            f"eqdist.etest(x, c({n // 2}, {n // 2}), R = {PERMUTATIONS})",
            calls=calls,
            turns=5 if calls > 1 else 1,
            x=x,
        )
    for n in (20, 500):
        x = blobs(n, 10, 2, 0.05)[0]
        yield beside_r(
            f"`disco`, {n} rows",
            functools.partial(ep.disco, x, np.arange(n) // (n // 2), **options),
            f"disco(x, gl(2, {n // 2}), R = {PERMUTATIONS})",
            x=x,
        )


def hierarchy():
    x = blobs(*WORKLOADS["W2"])[0]
    call = functools.partial(ep.energy_hclust, ep.dist(x), threads=THREADS)
    yield beside_r("`energy_hclust`, 10,000 rows", call, "energy.hclust(d)", "d <- dist(x)", x=x)


def dist():
    x = blobs(3000, 10, 8, 2)[0]
    x[::7, 3] = np.nan
    for method in ("euclidean", "canberra", "minkowski"):
        yield beside_r(
            f'`dist`, 3,000 rows, `"{method}"`',
            functools.partial(ep.dist, x, method=method, p=3, threads=THREADS),
            f"dist(x, '{method}', p = 3)",
            x=x,
        )


if __name__ == "__main__":
    parts = {"tests": tests, "hierarchy": hierarchy, "dist": dist}
    chosen = sys.argv[1:] or parts
    table(["Task", "Ours", "R", "R / ours"], (row for name in chosen for row in parts[name]()))
