"""Sparse rows: one start beside scikit-learn's pairwise_distances alone. It needs 4 GB.

python benchmarks/sparse_rows.py
"""

import time

import numpy as np
import scipy.sparse
from common import THREADS, describe_machine, duration, once, table

import energy_py as ep

N, D, ENTRIES, K = 20_000, 50_000, 100, 20


def documents(topics):
    """Rows whose columns follow Zipf's law. Each topic ranks all but the commonest differently."""
    g = np.random.default_rng(1)
    chances = np.cumsum(1 / np.arange(1, D + 1))
    rankings = [np.r_[:20, 20 + g.permutation(D - 20)].astype(np.int32) for _ in range(topics)]
    columns = np.empty((N, ENTRIES), dtype=np.int32)
    for row in columns:
        ranks = np.searchsorted(chances, chances[-1] * g.random(4 * ENTRIES))
        firsts = np.sort(np.unique(ranks, return_index=True)[1])[:ENTRIES]
        row[:] = np.sort(rankings[g.integers(topics)][ranks[firsts]])
    starts = ENTRIES * np.arange(N + 1, dtype=np.int32)
    return scipy.sparse.csr_array((g.random(columns.size), columns.ravel(), starts), (N, D))


def one_start(x, metric):
    return ep.kgroups(x, K, metric=metric, seed=1, threads=THREADS)


def timed(function, *arguments):
    """Seconds on the clock, and of processor time."""
    begun = time.process_time()
    return once(lambda: function(*arguments))[0], time.process_time() - begun


def rows():
    from sklearn.metrics import pairwise_distances

    for topics in (1, K):
        x = documents(topics)
        peer, _ = timed(pairwise_distances, x)
        for metric in ("euclidean", "cosine"):
            took, spent = timed(one_start, x, metric)
            yield topics, metric, *map(duration, (took, spent, peer)), f"{took / peer:.2f}"


if __name__ == "__main__":
    describe_machine()
    table(
        ["Topics", "Metric", "One start", "Its CPU time", "`pairwise_distances`", "Ours / that"],
        rows(),
    )
