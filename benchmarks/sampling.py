"""sample_size: how near the exact fit it comes, and what it costs (Linux).

    python benchmarks/sampling.py FOLDER

FOLDER is as for quality.py.
"""

import sys
import tempfile

import dask.array as da
import numpy as np
from common import THREADS, blobs, describe_machine, duration, once, peak_megabytes, sipu, table
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

import energy_py as ep
from energy_py.estimator import KGroups

BEST = {"init": "k-means++", "search": True, "threads": THREADS}
M = 4000


def with_far_cluster(share):
    x = blobs(50_000, 5, 4, 3)[0]
    x[: int(share * len(x))] += 0.2 / share
    return x


def accuracy(name, x, k, seeds):
    """Plain sampling is the estimator, fitted on a uniform sample and asked for the rest."""
    least = ep.kgroups(x, k, seed=0, **BEST).W
    weighted, plain, errors = [], [], []
    for seed in range(seeds):
        fit = ep.kgroups(x, k, nstart=3, sample_size=M, seed=seed, **BEST)
        weighted.append(ep.disco(x, fit.cluster).within)
        errors.append((fit.W - weighted[-1]) / fit.W_se)
        sample = np.random.default_rng(seed).choice(x, M, replace=False)
        plain.append(
            ep.disco(x, KGroups(k, n_init=3, random_state=seed).fit(sample).predict(x)).within
        )
    excess = [
        f"{np.mean(ws) / least - 1:.2%} ({max(ws) / least - 1:.2%})" for ws in (weighted, plain)
    ]
    return [name, seeds, *excess, f"{np.sqrt(np.mean(np.square(errors))):.1f}"]


def costs(folder):
    path = f"{folder}/x.npy"
    x = blobs(10_000_000, 10, 8, 2)[0]
    np.save(path, x.astype(np.float32))
    with threadpool_limits(THREADS):
        peer, _ = once(lambda: KMeans(8, n_init=10, random_state=0).fit(x))
    routes = {
        "1,000,000 rows in memory": f"np.load('{path}')[:1_000_000].astype(float)",
        "10,000,000 rows in memory": f"np.load('{path}').astype(float)",
        "The same, float32": f"np.load('{path}')",
        "The same, float32, memory-mapped": f"np.load('{path}', mmap_mode='r')",
        "The same, as a Dask array": f"da.from_array(np.load('{path}'), (500_000, 10), name=False)",
    }
    options = {"sample_size": M, "seed": 1, **BEST}
    for route, load in routes.items():
        given = eval(load, {"np": np, "da": da})
        took = np.median([once(lambda g=given: ep.kgroups(g, 8, **options))[0] for _ in range(3)])
        setup = f"import dask.array as da; x = {load}; float(x.max())"  # mapped pages are data
        _, extra = peak_megabytes(setup, f"ep.kgroups(x, 8, **{options})")
        yield [
            route,
            duration(took),
            f"{extra:.0f} MB",
            f"{peer / took:.0f}" * (len(given) == len(x)),
        ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    describe_machine()
    cases = [
        ("birch1, k = 100", sipu(sys.argv[1], "birch1")[0], 100, 3),
        ("Lognormal, d = 1, k = 2", ep.datasets.lognormal_mixture(1_000_000, seed=1)[0], 2, 10),
        ("Lognormal, d = 3, k = 4", np.exp(blobs(50_000, 3, 4, 1.5)[0]), 4, 10),
        ("A far cluster of 0.1% of the rows", with_far_cluster(0.001), 5, 10),
        ("A far cluster of 0.02% of the rows", with_far_cluster(0.0002), 5, 10),
    ]
    header = ["Data", "Seeds", "Importance sampling", "Plain sampling", "Error of W / `W_se`"]
    table(header, (accuracy(*case) for case in cases))
    with tempfile.TemporaryDirectory() as scratch:
        table(
            ["Route, d = 10, k = 8", "Time", "Extra memory", "`KMeans(n_init=10)` / ours"],
            costs(scratch),
        )
