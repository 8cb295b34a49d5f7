"""kgroups on the workloads W1 to W7, beside R, scikit-learn and kmedoids.

    python benchmarks/speed.py [W1 W2 ...] [--r-repeats 3]

Needs `pip install ".[benchmark]"`, a C compiler, and R (`apt-get install r-cran-energy`).
"""

import argparse
import statistics

import kmedoids
import limits
import numpy as np
from common import (
    THREADS,
    WORKLOADS,
    blobs,
    describe_machine,
    duration,
    in_r,
    kernels,
    once,
    peak_megabytes,
    seconds,
    table,
)
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances
from threadpoolctl import threadpool_limits

import energy_py as ep


def share_of_limit(name, given, k, start, took, rates):
    """The time that the binding resource needs for the distances that a plain table touches."""
    n, d, _, _ = WORKLOADS[name]
    if d == 1:
        return "none: n log n"
    passes = ep.kgroups(given, k, cluster=start).iterations
    moves = sum(ep.kgroups(given, k, p, cluster=start).count for p in range(1, passes + 1))
    pairs = n * (n - 1) / 2
    touched = pairs + moves * n
    if name == "W5":
        needs = {"bytes": 8 * (pairs + touched)}  # checked once, and then used
    elif name in ("W3", "W4"):
        needs = {"multiply-adds": pairs * d}  # computed once, and cached
    else:
        needs = {"square roots": touched, "multiply-adds": touched * d}
    binding = max(needs, key=lambda resource: needs[resource] / rates[resource])
    return f"{needs[binding] / rates[binding] / took:.0%} of {binding}"


def measure(name, r_repeats, rates):
    n, d, k, _ = WORKLOADS[name]
    x, _, start = blobs(*WORKLOADS[name])
    stored, calls = name == "W5", 1000 if name == "W7" else 1
    given = ep.dist(x) if stored else x

    times = {("point", None): [], ("r", None): [], ("point", "avx2"): []}

    def time_ours():
        for (method, simd), taken in times.items():

            def call(method=method):
                for _ in range(calls):
                    ep.kgroups(given, k, cluster=start, method=method, threads=THREADS)

            with kernels(simd):
                call()
                taken += [once(call)[0] / calls for _ in range(5)]

    r_times = []
    time_ours()
    for _ in range(r_repeats):  # in turns, as the machine's speed drifts
        setup = "x <- dist(x)" if stored else "x <- as.matrix(x)"
        took, found = in_r(
            setup,
            f"kgroups(x, {k}, cluster = start)",
            "fit$within, fit$cluster",
            1,
            calls,
            x=x,
            start=start,
        )
        r_times.append(took)
        time_ours()
    point, rule, avx2, r = map(statistics.median, (*times.values(), r_times))
    fit = ep.kgroups(given, k, cluster=start, method="r")
    paper = ep.kgroups(given, k, cluster=start)
    np.testing.assert_array_equal(fit.cluster, found[k:])
    np.testing.assert_allclose(fit.within, found[:k], rtol=1e-10)

    def pam():
        square = given.to_square() if stored else pairwise_distances(x)
        kmedoids.fasterpam(square, k, random_state=0, n_cpu=THREADS)

    with threadpool_limits(THREADS):
        means = seconds(lambda: KMeans(k, n_init=10, random_state=0).fit(x), 3)
        medoids = seconds(pam, 3)
    setup = f"x, _, start = blobs(*WORKLOADS['{name}'])" + "; x = ep.dist(x)" * stored
    _, memory = peak_megabytes(setup, f"ep.kgroups(x, {k}, cluster=start, threads=THREADS)")
    return [
        f"{name}: {n:,} x {d}" + ", condensed" * stored,
        " and ".join(str(one.iterations) + "*" * (not one.converged) for one in (paper, fit)),
        duration(point),
        duration(r),
        f"**{r / point:,.0f}**",
        f"{r / avx2:,.0f}",
        f"{r / rule:,.0f}",
        f"{means / point:.2g}" if means < 10 * point else f"{means / point:.0f}",
        f"{medoids / point:.1f}",
        f"{memory:.0f} MB",
        share_of_limit(name, given, k, start, point, rates),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS))
    parser.add_argument("--r-repeats", type=int, default=3)
    arguments = parser.parse_args()
    describe_machine()
    rates = limits.measure()
    print(
        ", ".join(f"{value / 1e9:.1f} billion {name}" for name, value in rates.items()), "a second"
    )
    header = [
        "Workload",
        "Passes",
        "Ours",
        "R",
        "R / ours",
        "R / ours on AVX2",
        'R / `method="r"`',
        "KMeans / ours",
        "FasterPAM / ours",
        "Extra memory",
        "Share of limit",
    ]
    table(header, (measure(name, arguments.r_repeats, rates) for name in arguments.workloads))
