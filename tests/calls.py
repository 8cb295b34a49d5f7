"""Every public function that takes data, as a function of the data alone."""

import numpy as np

import energy_py as ep
from energy_py import classic
from energy_py.estimator import KGroups


def halves(x):
    return [len(x) // 2, len(x) - len(x) // 2]


def fitted(x):
    model = KGroups(2, n_init=2, random_state=0).fit(x)
    return model.labels_.tolist(), model.predict(x).tolist(), model.inertia_


CALLS = {
    "kgroups": lambda x: ep.kgroups(x, 2, 100, seed=1),
    "r": lambda x: ep.kgroups(x, 2, 100, 2, method="r", seed=1),
    "pair": lambda x: ep.kgroups(x, 2, 100, method="pair", seed=1),
    "search": lambda x: ep.kgroups(x, 2, init="k-means++", search=True, seed=1),
    "sampled": lambda x: ep.kgroups(x, 2, 100, sample_size=5, seed=1),
    "dist": lambda x: np.asarray(ep.dist(x)).tolist(),
    "edist": lambda x: list(ep.edist(x, halves(x))),
    "eqdist_e": lambda x: ep.eqdist_e(x, halves(x)),
    "eqdist_etest": lambda x: ep.eqdist_etest(x, halves(x), R=9, seed=1),
    "disco": lambda x: ep.disco(x, np.arange(len(x)) % 2, R=9, seed=1),
    "energy_hclust": lambda x: ep.energy_hclust(x).tolist(),
    "select_k": lambda x: ep.select_k(x, [2, 3], gap=True, references=2, seed=1),
    "KGroups": fitted,
    "kmeans": lambda x: classic.kmeans(x, 2, 100, seed=1),
    "kmedians": lambda x: classic.kmedians(x, 2, seed=1),
    "geometric_kmedians": lambda x: classic.geometric_kmedians(x, 2, seed=1),
    "kmedoids": lambda x: classic.kmedoids(x, 2, seed=1),
    "mahalanobis_kmeans": lambda x: classic.mahalanobis_kmeans(x, 2, seed=1),
    "k_tangent": lambda x: classic.k_tangent(x, 2, lambda z: z @ z, lambda z: 2 * z, seed=1),
    "dynamic_clusters": lambda x: classic.dynamic_clusters(
        x, 2, lambda rows: rows.mean(axis=0), lambda x, c: ((x - c) ** 2).sum(axis=1), seed=1
    ),
}
