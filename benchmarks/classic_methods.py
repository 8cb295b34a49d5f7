"""energy_py.classic beside R, scikit-learn, kmedoids and kmeans1d.

python benchmarks/classic_methods.py
"""

import kmeans1d
import kmedoids
import numpy as np
from common import THREADS, blobs, describe_machine, duration, in_r, seconds, table
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances
from threadpoolctl import threadpool_limits

from energy_py import classic


def row(task, call, peer, their_time, their_w):
    took = seconds(call)
    return [task, duration(took), peer, f"{their_time / took:.1f}", f"{call().W / their_w:.6f}"]


def rows():
    x = blobs(100_000, 10, 8, 2)[0]
    for algorithm in ("Hartigan-Wong", "MacQueen", "Lloyd"):
        task = f"{algorithm}, 100,000 x 10, k = 8"

        def call(algorithm=algorithm):
            return classic.kmeans(x, x[:8], 300, algorithm=algorithm, threads=THREADS)

        took, [w] = in_r(
            "", f"kmeans(x, x[1:8, ], 300, algorithm = '{algorithm}')", "fit$tot.withinss", x=x
        )
        yield row(task, call, "R", took, w)
    model = KMeans(8, init=x[:8], n_init=1, tol=0)
    yield row(task, call, "scikit-learn", seconds(lambda: model.fit(x)), model.inertia_)

    z = x[:10_000]

    def pam():
        return kmedoids.fasterpam(pairwise_distances(z), 8, random_state=0, n_cpu=THREADS)

    task = "`kmedoids`, 10,000 x 10, k = 8"
    yield row(
        task,
        lambda: classic.kmedoids(z, 8, seed=0, threads=THREADS),
        "`kmedoids`",
        seconds(pam, 3),
        pam().loss,
    )

    v = np.random.default_rng(1).lognormal(size=1_000_000)
    labels, centres = kmeans1d.cluster(v, 8)
    w, took = (
        np.square(v - np.array(centres)[labels]).sum(),
        seconds(lambda: kmeans1d.cluster(v, 8), 1),
    )
    yield row(
        "`optimal_1d`, 1,000,000 values, k = 8",
        lambda: classic.optimal_1d(v, 8),
        "`kmeans1d`",
        took,
        w,
    )


if __name__ == "__main__":
    describe_machine()
    with threadpool_limits(THREADS):
        table(["Task", "Ours", "Peer", "Peer's time / ours", "Our W / peer's"], rows())
