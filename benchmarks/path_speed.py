"""The time and memory of path distance, and its kernels beside SciPy's.

python benchmarks/path_speed.py
"""

import warnings

import numpy as np
from common import THREADS, describe_machine, duration, in_turn, once, peak_megabytes, table
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from sklearn.cluster import SpectralClustering
from sklearn.datasets import make_moons

import energy_py as ep
from energy_py._core.monitor import Monitor
from energy_py._distances.graph.links import Links, Paths
from energy_py._distances.graph.neighbours import Neighbours
from energy_py._distances.graph.network import Network
from energy_py.estimator import KGroups

LANDMARKS = 2000


def moons(n):
    return make_moons(n, noise=0.08, random_state=0)


def ours(sample_size):
    return KGroups(
        2,
        metric=ep.metrics.Path(spacing=0),
        sample_size=sample_size,
        random_state=0,
        threads=THREADS,
    )


def fit(n, sample_size):
    x, truth = moons(n)
    took, model = once(lambda: ours(sample_size).fit(x))
    setup = f"from path_speed import *\nx = moons({n})[0]"
    return [
        f"{n:,}",
        f"{sample_size:,}" if sample_size else "None: exact",
        duration(took),
        f"{peak_megabytes(setup, f'ours({sample_size}).fit(x)')[1]:.0f} MB",
        f"{model.inertia_:.1f}",
        f"{ep.agreement(truth, model.labels_).crand:.3f}",
    ]


def beside_peers():
    x, monitor = moons(100_000)[0], Monitor(THREADS)
    spectral = SpectralClustering(2, affinity="nearest_neighbors", random_state=0, n_jobs=THREADS)
    graph = Network.of(x[:2000], 4, 10, True, 0.5, monitor).graph
    matrix = csr_array((graph.costs, graph.nodes.astype("i4"), graph.bounds.astype("i4")))
    tasks = {
        ("The fit of 100,000 rows", "`SpectralClustering`"): (
            lambda: ours(LANDMARKS).fit(x),
            lambda: spectral.fit(x),
        ),
        ("Their 10 nearest neighbours", "SciPy's `cKDTree`"): (
            lambda: Neighbours(x, monitor).of_each_other(10, monitor),
            lambda: cKDTree(x).query(x, 11, workers=THREADS),
        ),
        ("All paths between 2,000 rows", "SciPy's `dijkstra`"): (
            lambda: Paths(graph, 1).between(Links.at(np.arange(graph.n)), None, monitor),
            lambda: dijkstra(matrix),
        ),
    }
    for (task, peer), calls in tasks.items():
        mine, theirs = in_turn(calls, repeats=2)
        yield [task, duration(mine), peer, duration(theirs), f"{theirs / mine:.1f}"]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Graph is not fully connected")
    describe_machine()
    table(["Step", "Ours", "Peer", "Peer's time", "Peer's / ours"], beside_peers())
    sizes = [(10_000, None), (10_000, LANDMARKS), (100_000, LANDMARKS), (1_000_000, LANDMARKS)]
    header = ["Rows", "`sample_size`", "Time", "Extra memory", "W", "Score"]
    table(header, (fit(*size) for size in sizes))
