"""Time and memory against n (Linux).

python benchmarks/scaling.py PICTURE.png
"""

import sys

from common import THREADS, blobs, describe_machine, peak_megabytes, seconds
from matplotlib.figure import Figure

import energy_py as ep
from energy_py.plot._drawing import colour, marker

ROUTES = {  # d, options, sizes
    "random start": (10, {}, [1_000, 3_000, 10_000, 30_000, 100_000]),
    "multilevel": (10, {"init": "multilevel"}, [10_000, 30_000, 100_000, 300_000]),
    "one column": (1, {"distance": False}, [1_000, 10_000, 100_000, 1_000_000]),
    "alpha = 2": (10, {"alpha": 2}, [1_000, 10_000, 100_000, 1_000_000]),
    "sample_size = 4,000": (10, {"sample_size": 4000}, [10_000, 100_000, 1_000_000]),
}


def measure(d, options, n):
    x = blobs(n, d, 8, 2)[0]
    options = {"threads": THREADS, "seed": 1, **options}
    took = seconds(lambda: ep.kgroups(x, 8, **options), 3 if n < 100_000 else 1)
    setup = f"x = blobs({n}, {d}, 8, 2)[0]; ep.kgroups(x[:5000], 8, **{options})"
    return took, max(peak_megabytes(setup, f"ep.kgroups(x, 8, **{options})")[1], 0.1)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    describe_machine()
    figure = Figure((9, 3.6), layout="constrained")
    times, memory = figure.subplots(1, 2)
    for at, (route, (d, options, sizes)) in enumerate(ROUTES.items()):
        took, extra = zip(*(measure(d, options, n) for n in sizes), strict=True)
        look = {"color": colour(at), "marker": marker(at), "label": route}
        times.loglog(sizes, took, **look)
        memory.loglog(sizes, extra, **look)
    times.set(xlabel="Rows", ylabel="Seconds")
    memory.set(xlabel="Rows", ylabel="MB beyond the data")
    figure.legend(
        *times.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    figure.savefig(sys.argv[1], dpi=100)
