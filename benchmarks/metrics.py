"""The metrics that have formulas, beside other libraries.

python benchmarks/metrics.py
"""

import numpy as np
import pandas as pd
from common import (
    THREADS,
    blobs,
    describe_machine,
    duration,
    in_r,
    in_turn,
    table,
)
from scipy.spatial.distance import pdist
from sklearn.metrics.pairwise import haversine_distances, nan_euclidean_distances, rbf_kernel

import energy_py as ep
from energy_py.metrics import Minkowski

ROWS = 3000


def compared(label, x, metric, peer, theirs):
    """`theirs` is a call, or the time that one took."""
    calls = [lambda: ep.dist(x, metric, threads=THREADS)]
    ours, theirs = in_turn([*calls, theirs], 3) if callable(theirs) else (*in_turn(calls), theirs)
    return label, duration(ours), peer, duration(theirs), f"{theirs / ours:.0f}"


def all_distances():
    x, truth, _ = blobs(ROWS, 10, 8, 2)
    places, holed = np.arctan(x[:, :2]) * [1, 2], x.copy()
    holed[:, 1:][np.random.default_rng(1).random((ROWS, 9)) < 0.1] = np.nan
    frame = pd.DataFrame(holed[:, :8]).assign(word=truth.astype(str), flag=x[:, 8] > 0)
    in_daisy = "x <- data.frame(x, factor(word), flag > 0)", "cluster::daisy(x, 'gower')"
    daisy, _ = in_r(*in_daisy, x=holed[:, :8], word=truth, flag=x[:, 8])

    yield compared("gaussian", x, "gaussian", "`rbf_kernel`", lambda: rbf_kernel(x))
    yield compared("gower", frame, "gower", "R's `daisy`", daisy)
    yield compared(
        "haversine", places, "haversine", "scikit-learn", lambda: haversine_distances(places)
    )
    yield compared(
        "nan_euclidean",
        holed,
        "nan_euclidean",
        "scikit-learn",
        lambda: nan_euclidean_distances(holed),
    )
    yield compared("chebyshev", x, "chebyshev", "`pdist`", lambda: pdist(x, "chebyshev"))
    for p in 3, 1.7:
        yield compared(
            f"Minkowski({p})", x, Minkowski(p), "`pdist`", lambda p=p: pdist(x, "minkowski", p=p)
        )


if __name__ == "__main__":
    describe_machine()
    table(["Metric", "`dist`", "Peer", "Its time", "Times as fast"], all_distances())
