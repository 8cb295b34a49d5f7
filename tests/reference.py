"""Slow, obvious NumPy versions, written from the definitions. Labels count from 0."""

import numpy as np
from scipy.spatial.distance import pdist, squareform


def distances(x, alpha=1.0, metric="euclidean"):
    x = np.asarray(x, dtype=float)
    return squareform(pdist(x.reshape(len(x), -1), metric)) ** alpha


def dispersion(d, members, weights=None):
    """(n / 2) G(A, A) of the paper, with weights as repeats."""
    w = np.zeros(len(d))
    w[members] = 1 if weights is None else weights[members]
    return w @ d @ w / (2 * w.sum())


def within(d, labels, weights=None):
    return np.array([dispersion(d, labels == c, weights) for c in range(labels.max() + 1)])


def total(d, weights=None):
    return dispersion(d, np.arange(len(d)), weights)


def blocks(ids):
    """Rows by id, in the order of first appearance."""
    return [np.flatnonzero(np.asarray(ids) == i) for i in dict.fromkeys(ids)]


def changes(d, labels, rows, weights=None):
    """The change in W from moving the rows to each cluster, by computing W's terms again."""
    own = labels[rows[0]]
    before = within(d, labels, weights)
    moving = np.zeros(len(d), dtype=bool)
    moving[rows] = True
    rest = (labels == own) & ~moving
    if not np.any(rest if weights is None else weights[rest]):
        return np.zeros(len(before))
    leaving = dispersion(d, rest, weights) - before[own]
    return np.array(
        [
            0 if c == own else leaving + dispersion(d, (labels == c) | moving, weights) - w
            for c, w in enumerate(before)
        ]
    )


def kgroups(d, start, iter_max=10, weights=None, ids=None):
    """The m-th variation: labels, count and iterations."""
    labels = np.array(start)
    units = blocks(range(len(d)) if ids is None else ids)
    for iterations in range(1, iter_max + 1):
        count, tie = 0, 1e-13 * within(d, labels, weights).sum()
        for rows in units:
            change = changes(d, labels, rows, weights)
            if change.min() < -tie:
                labels[rows] = np.argmax(change <= change.min() + tie)
                count += 1
        if count == 0 or iterations == iter_max:
            return labels, count, iterations
    raise ValueError("iter_max must be at least 1")


def best_single_move(d, labels, weights=None, ids=None):
    """The most that one move can lower W, as a share of W."""
    units = blocks(range(len(d)) if ids is None else ids)
    gain = -min(changes(d, labels, rows, weights).min() for rows in units)
    return gain / within(d, labels, weights).sum() if gain > 0 else 0


def greedy_pairs(d):
    """Block ids: the nearest two, then the nearest two of the rest, and so on."""
    ids = np.full(len(d), -1)
    rows, columns = np.triu_indices(len(d), 1)
    for at in np.argsort(d[rows, columns], kind="stable"):
        if ids[rows[at]] < 0 and ids[columns[at]] < 0:
            ids[[rows[at], columns[at]]] = rows[at]
    return ids


def blobs(n, d, k, spread=2.0, seed=0):
    """Normal clusters, their true labels, and a random start that uses every label."""
    g = np.random.default_rng(seed)
    truth = g.integers(k, size=n)
    x = g.normal(size=(n, d)) + spread * g.normal(size=(k, d))[truth]
    return x, truth, g.permutation(np.arange(n) % k)


def grid_of_blobs(side=5, each=30, seed=0, step=8):
    truth = np.random.default_rng(seed).permutation(np.arange(side * side * each) % side**2)
    noise = np.random.default_rng(seed).normal(size=(len(truth), 2))
    return np.c_[divmod(truth, side)] * step + noise, truth


def greedy_seeds(d, k, stream):
    """Greedy k-means++, on a square matrix."""
    seeds = [int(stream.random(1)[0] * len(d))]
    while len(seeds) < k:
        nearest = d[seeds].min(axis=0)
        draws = stream.random(2 + int(np.log(k)))
        candidates = np.searchsorted(np.cumsum(nearest) / nearest.sum(), draws)
        seeds.append(min(candidates, key=lambda c: np.minimum(nearest, d[c]).sum()))
    return seeds
