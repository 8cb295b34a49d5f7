"""init="multilevel" beside KMeans, and the distances that it reads (Linux).

    python benchmarks/multilevel.py FOLDER [WORD ...]

FOLDER is as for measure_all.py. Words choose the workloads whose names contain them.
"""

import contextlib
import statistics
import sys
import warnings
from unittest import mock

import numpy as np
from common import THREADS, describe_machine, duration, fashion, once, table
from embeddings import embeddings
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits
from workloads import EUCLIDEAN, Workload

from energy_py._core.clusters import Clusters, sums_in_ranges
from energy_py._core.statistics import group_sums
from energy_py._core.sweep import Sweep
from energy_py.estimator import KGroups

SECONDS_FOR_SEEDS, FEWEST_SEEDS, MOST_SEEDS = 25, 3, 9
WITH_DEFAULT = ("L1:", "L2", "L5", "L7, its first")


WORKLOADS = {
    **{name: one for name, one in EUCLIDEAN.items() if not name.startswith(("L9", "L10", "L11"))},
    "L7, its first rows": Workload(lambda _: fashion()[0][:20_000].astype(np.float32), 10),
    "L8, cosine": Workload(lambda _: embeddings(), 20, (("metric", "cosine"),)),
}


@contextlib.contextmanager
def counting():
    """Gives a list of the distances that each sweep, assignment or shared sum reads."""
    counts = []

    def counted(kind):
        return type(kind.__name__, (kind,), {"__del__": lambda self: counts.append(self.computed)})

    def in_ranges(source, rows, weights, pairs, *others):
        one, other = pairs[:, 1] - pairs[:, 0], pairs[:, 3] - pairs[:, 2]
        counts.append((one * other / (1 + (pairs[:, 0] == pairs[:, 2]))).sum())
        sums_in_ranges(source, rows, weights, pairs, *others)

    def between_groups(source, *others):
        counts.append(0 if source.closed_form else (source.distinct or source).n ** 2 / 2)
        return group_sums(source, *others)

    with (
        mock.patch("energy_py._kgroups.descent.problem.Sweep", counted(Sweep)),
        mock.patch("energy_py._kgroups.multilevel.crossing.group_sums", between_groups),
        mock.patch("energy_py._distances.euclidean_scoring.Clusters", counted(Clusters)),
        mock.patch("energy_py._kgroups.descent.ranges.sums_in_ranges", in_ranges),
    ):
        yield counts


def pairs_inside(x, labels):
    """Of distinct rows: the fewest distances that give an exact W."""
    sizes = np.bincount(labels[np.unique(x, axis=0, return_index=True)[1]]).astype(float)
    return (sizes * (sizes - 1)).sum() / 2


def measure(name, folder):
    load, k, options = WORKLOADS[name]
    x = load(folder)

    def fit(seed, init="multilevel"):
        model = KGroups(k, init=init, random_state=seed, threads=THREADS, **dict(options))
        return once(lambda: model.fit(x))

    def peer(seed, starts):
        return once(lambda: KMeans(k, n_init=starts, random_state=seed).fit(x))[0]

    times, shares = [], []
    for seed in range(MOST_SEEDS):  # in turns, as the machine's speed drifts
        with counting() as counts:
            took, model = fit(seed)
        times.append((took, peer(seed, 10), peer(seed, 1)))
        shares.append(sum(counts) / pairs_inside(x, model.labels_))
        if len(times) >= FEWEST_SEEDS and np.sum(times) > SECONDS_FOR_SEEDS:
            break
    ours, ten, one = np.median(times, axis=0)
    default = fit(0, "k-means++")[0] if name.startswith(WITH_DEFAULT) else None
    return [
        f"{name}, {len(x):,} x {x.shape[1]}, k = {k}",
        duration(ours),
        f"**{ours / ten:.2f}**",
        f"{max(took / peer_took for took, peer_took, _ in times):.2f}",
        f"{ours / one:.1f}",
        f"{default / ten:.1f}" if default else "",
        "" if options else f"{statistics.median(shares):.1f}",
    ]


def prediction():
    x, new = (fashion(part)[0].astype(np.float32) for part in ("train", "t10k"))
    model = KGroups(10, init="multilevel", random_state=0, threads=THREADS).fit(x)
    first, second = (once(lambda: model.predict(new))[0] for _ in range(2))
    print(f"\nL7's predict of {len(new):,} rows: {duration(first)}, and then {duration(second)}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", "an exact fit of")
    describe_machine()
    words = sys.argv[2:] or [""]
    header = [
        "Workload",
        "Multilevel",
        "Over 10 `KMeans` starts",
        "At the worst seed",
        "Over 1 start",
        "Default `KGroups` over 10 starts",
        "Distances over the fewest",
    ]
    with threadpool_limits(THREADS):
        names = [name for name in WORKLOADS if any(word in name for word in words)]
        table(header, (measure(name, sys.argv[1]) for name in names))
        if any(word in "predict" for word in words):
            prediction()
