"""How near the search comes to the least W, and how well each method recovers known groups.

    python benchmarks/quality.py FOLDER

FOLDER holds sipu/NAME.data.gz and sipu/NAME.labels0.gz, from M. Gagolewski's collection of
clustering benchmarks.
"""

import statistics
import sys

import numpy as np
from common import THREADS, describe_machine, duration, once, sipu, table
from sklearn.cluster import KMeans

import energy_py as ep
from energy_py import classic, datasets

BEST = {"init": "k-means++", "search": True, "threads": THREADS}
SEEDS = range(20)


def search(folder, name):
    x, truth, k = sipu(folder, name)
    least = ep.kgroups(x, k, 1000, cluster=truth).W
    runs = [
        (
            once(lambda s=s: ep.kgroups(x, k, seed=s, **BEST)),
            once(lambda s=s: ep.kgroups(x, k, nstart=10, seed=s, threads=THREADS)),
        )
        for s in SEEDS
    ]
    (took, fits), (random_took, random_fits) = (
        zip(*side, strict=True) for side in zip(*runs, strict=True)
    )
    means = [KMeans(k, n_init=10, random_state=s).fit_predict(x) for s in SEEDS]
    return [
        f"{name}, k = {k}",
        f"{sum(least * 1.0001 >= fit.W for fit in fits)} of {len(SEEDS)}",
        duration(statistics.median(took)),
        f"+{statistics.median(fit.W for fit in random_fits) / least - 1:.0%}",
        duration(statistics.median(random_took)),
        f"{np.mean([ep.agreement(truth, fit.cluster).crand for fit in fits]):.3f}",
        f"{np.mean([ep.agreement(truth, labels).crand for labels in means]):.3f}",
    ]


def around(centres, noise):
    """600 rows: equally likely centres plus noise(generator, shape)."""

    def draw(seed):
        g = np.random.default_rng(seed)
        truth = g.integers(len(centres), size=600)
        return np.array(centres)[truth] + noise(g, (600, len(centres[0]))), truth

    return draw


def real(load, **options):
    return lambda _seed: (load(**options).data, load().target)


TRIANGLE = [[0, 0], [5, 0], [2.5, 4.3]]
DATA = {
    "Round normal": around(TRIANGLE, lambda g, shape: g.normal(size=shape)),
    "Long, parallel ellipses": around(
        [[0, 0], [0, 5]], lambda g, shape: g.normal(size=shape) * [5, 1]
    ),
    "Skewed (lognormal noise)": around(TRIANGLE, lambda g, shape: g.lognormal(size=shape)),
    "Skewed (the paper's lognormal mixture)": lambda seed: datasets.lognormal_mixture(
        600, seed=seed
    ),
    "Heavy tails (t, 2 df)": around(TRIANGLE, lambda g, shape: g.standard_t(2, shape)),
    "Very heavy tails (Cauchy)": around(TRIANGLE, lambda g, shape: g.standard_cauchy(shape)),
    "Equal means, unequal spread, d = 20": lambda seed: datasets.cubic_mixture(600, 20, seed=seed),
    "Iris": real(datasets.load_iris),
    "Dermatology, standardised": real(datasets.load_dermatology, standardise=True),
}
METHODS = {
    "k-groups": lambda x, k, s: ep.kgroups(x, k, nstart=10, seed=s, **BEST).cluster,
    "k-groups, alpha 0.5": lambda x, k, s: (
        ep.kgroups(x, k, nstart=10, alpha=0.5, seed=s, **BEST).cluster
    ),
    "`KMeans`": lambda x, k, s: KMeans(k, n_init=10, random_state=s).fit_predict(x),
    **{
        title: lambda x, k, s, method=method: method(x, k, nstart=10, seed=s).cluster
        for title, method in [
            ("k-medians", classic.kmedians),
            ("Geometric", classic.geometric_kmedians),
            ("k-medoids", classic.kmedoids),
            ("Mahalanobis", classic.mahalanobis_kmeans),
        ]
    },
}


def recovery(name):
    samples = [(seed, *DATA[name](seed)) for seed in SEEDS]
    scores = [
        round(np.mean([ep.agreement(y, method(x, len(set(y)), s)).crand for s, x, y in samples]), 2)
        + 0.0
        for method in METHODS.values()
    ]
    return [
        name,
        *(f"**{score:.2f}**" if score == max(scores) else f"{score:.2f}" for score in scores),
    ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    describe_machine()
    header = [
        "Set",
        "Search within 0.01%",
        "Time",
        "10 random starts' W",
        "Time",
        "Score, search",
        "Score, `KMeans`",
    ]
    table(header, (search(sys.argv[1], name) for name in ("s1", "s3", "a1", "a3", "d31")))
    table(["Data", *METHODS], map(recovery, DATA))
