"""Diffusion distance beside other ways of finding communities.

    python benchmarks/graphs.py FOLDER [--each]

FOLDER is as for measure_all.py. `--each` also prints a row for every network.
"""

import random
import sys
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pymetis
from common import THREADS, describe_machine, duration, fashion, keel, once, table
from scipy import sparse
from sklearn.cluster import SpectralClustering
from sklearn.neighbors import kneighbors_graph
from threadpoolctl import threadpool_limits

import energy_py as ep
from energy_py.estimator import KGroups

SEEDS = range(3)


def from_pairs(ones, others, n):
    """Symmetric, with weights of 1, and with the 32-bit indices that scikit-learn needs."""
    ends = np.array([ones, others], np.int32)[:, np.not_equal(ones, others)]
    links = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (n, n))
    return (links + links.T).sign()


def real_networks(folder):
    for path in sorted(Path(folder).glob("graphs/*.edges.gz")):
        labels = np.loadtxt(path.with_name(path.name.replace("edges", "labels")), int)
        yield path.name.partition(".")[0], from_pairs(*np.loadtxt(path, int).T, len(labels)), labels


def neighbour_graphs():
    tables = {
        name: keel(name) for name in ("optdigits", "penbased", "satimage", "segment", "texture")
    }
    tables["Fashion-MNIST"] = tuple(part[:5000] for part in fashion())
    for name, (x, labels) in tables.items():
        yield name, from_pairs(*kneighbors_graph(x, 10).nonzero(), len(x)), labels


def generated_networks():
    """Lancichinetti, Fortunato and Radicchi's, whose degrees and communities are both uneven."""
    for mixing in (0.1, 0.2, 0.3, 0.4):
        graph = nx.LFR_benchmark_graph(
            2000, 2.5, 1.5, mixing, 15, max_degree=100, min_community=80, max_community=500, seed=1
        )
        labels = [min(graph.nodes[node]["community"]) for node in range(2000)]
        yield f"LFR, mixing {mixing}", from_pairs(*np.array(graph.edges).T, 2000), labels


def spectral(**options):
    return lambda links, k, seed: SpectralClustering(
        k, affinity="precomputed", random_state=seed, **options
    ).fit_predict(links)


def leiden(links, _k, seed):
    random.seed(seed)
    graph = igraph.Graph(links.shape[0], np.transpose(sparse.triu(links).nonzero()).tolist())
    return graph.community_leiden("modularity", n_iterations=-1).membership


def metis(links, k, seed):
    neighbours = np.split(links.indices, links.indptr[1:-1])
    return list(pymetis.part_graph(k, neighbours, options=pymetis.Options(seed=seed))[1])


def diffusion(links, k, seed, **options):
    return KGroups(
        k, metric="diffusion", random_state=seed, threads=THREADS, **options
    ).fit_predict(links)


def by_kernel(links, k, seed):
    model = KGroups(k, metric="precomputed", random_state=seed, threads=THREADS)
    return model.fit_predict(ep.metrics.kernel_dist(links))


METHODS = {
    "Diffusion": diffusion,
    "`kernel_dist`": by_kernel,
    "Spectral": spectral(),
    "Spectral, `cluster_qr`": spectral(assign_labels="cluster_qr"),
    "Leiden": leiden,
    "METIS": metis,
}


def scores(links, labels):
    k = len(set(labels))
    return [
        np.mean([ep.agreement(labels, method(links, k, seed)).crand for seed in SEEDS])
        for method in METHODS.values()
    ]


def row(name, values):
    values = np.round(values, 3)
    return [name, *(f"**{v:.3f}**" if v == values.max() else f"{v:.3f}" for v in values)]


def rows(kinds, each):
    for kind, networks in kinds.items():
        found = {name: scores(links, labels) for name, links, labels in networks}
        yield from (row(*item) for item in found.items() if each)
        yield row(f"{len(found)} {kind}", np.mean(list(found.values()), axis=0))


def large_network(n=200_000, edges=1_600_000, k=20, astray=0.4):
    g = np.random.default_rng(0)
    ones, others = g.integers(n, size=(2, edges))
    others = np.where(g.random(edges) < astray, others, others // k * k + ones % k)
    links, peer = from_pairs(ones, others, n), spectral(eigen_solver="lobpcg")
    for name, call in {
        "Diffusion, multilevel": lambda: diffusion(links, k, 0, init="multilevel"),
        '`SpectralClustering(eigen_solver="lobpcg")`': lambda: peer(links, k, 0),
    }.items():
        took, labels = once(call)
        yield [name, duration(took), f"{ep.agreement(np.arange(n) % k, labels).crand:.3f}"]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", module="sklearn")
    describe_machine()
    kinds = {
        "real networks": real_networks(sys.argv[1]),
        "neighbour graphs of real tables": neighbour_graphs(),
        "generated networks": generated_networks(),
    }
    with threadpool_limits(THREADS):
        table(["Networks", *METHODS], rows(kinds, "--each" in sys.argv))
        table(["200,000 nodes", "Time", "Score"], large_network())
