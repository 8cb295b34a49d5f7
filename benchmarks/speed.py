"""One start of kgroups on the workloads W1 to W7, beside R (Linux).

python benchmarks/speed.py [W1 W2 ...]
"""

import statistics
import sys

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
    table,
)

import energy_py as ep
from energy_py._runtime.machine import INSTRUCTION_SETS, instruction_set

LOWER_SET = INSTRUCTION_SETS[instruction_set() - 1]


def measure(name):
    n, d, k, _ = WORKLOADS[name]
    x, _, start = blobs(*WORKLOADS[name])
    stored, calls = name == "W5", 200 if name == "W7" else 1
    given = ep.dist(x) if stored else x
    times = {("point", None): [], ("r", None): [], ("point", LOWER_SET): []}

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
    while (
        len(r_times) < 15 and calls * sum(r_times) < 12
    ):  # in turns, as the machine's speed drifts
        setup = "x <- dist(x)" if stored else "x <- as.matrix(x)"
        call, report = f"kgroups(x, {k}, cluster = start)", "fit$within, fit$cluster"
        took, found = in_r(setup, call, report, 1, calls, x=x, start=start)
        r_times.append(took)
        time_ours()
    point, rule, lower, r = map(statistics.median, (*times.values(), r_times))
    fit = ep.kgroups(given, k, cluster=start, method="r")
    np.testing.assert_array_equal(fit.cluster, found[k:])
    np.testing.assert_allclose(fit.within, found[:k], rtol=1e-10)

    setup = f"x, _, start = blobs(*WORKLOADS['{name}'])" + "; x = ep.dist(x)" * stored
    _, memory = peak_megabytes(setup, f"ep.kgroups(x, {k}, cluster=start, threads=THREADS)")
    return [
        f"{name}: {n:,} x {d}, k = {k}" + ", as distances" * stored,
        duration(point),
        duration(r),
        f"**{r / point:,.0f}**",
        f"{r / rule:,.0f}",
        f"{r / lower:,.0f} ({LOWER_SET})",
        f"{memory:.0f} MB",
    ]


if __name__ == "__main__":
    describe_machine()
    header = [
        "Workload",
        "Ours",
        "R",
        "Times as fast",
        'With `method="r"`',
        "With the next lower kernels",
        "Extra memory",
    ]
    table(header, map(measure, sys.argv[1:] or WORKLOADS))
