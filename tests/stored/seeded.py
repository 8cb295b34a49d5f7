"""Seeded fits of every route, whose labels no release, processor or thread count may change.

`python tests/stored/seeded.py`, run on a release, adds the cases that seeded.json lacks. Those in
it now come from release 0.2.0 with the AVX-512 kernels.
"""

import functools
import hashlib
import json
from pathlib import Path

import numpy as np
from scipy import sparse

import energy_py as ep

RECORD = Path(__file__).with_suffix(".json")


def overlapping(n, d, k=6, spread=1.6):
    """R's stream makes the rows, as NumPy does not promise to keep its own."""
    stream = ep.RRandom(d)
    centres = stream.rnorm(k * d).reshape(k, d) * spread / d**0.5
    return stream.rnorm(n * d).reshape(n, d) + centres[stream.integers(k, size=n)]


def counts(n, d):
    """Small whole numbers, most of them 0, so that rows repeat and distances tie."""
    return np.floor(np.maximum(overlapping(n, d), 0)).clip(max=2)


def multilevel(x, k=6, **options):
    options = {"iter_max": 300, "nstart": 3, "seed": 1, **options}
    return ep.kgroups(x, k, init="multilevel", **options)


def sampled(x, **options):
    return ep.kgroups(x, 6, 300, 2, sample_size=500, seed=2, **options)


def wide(d, alpha):
    return multilevel(overlapping(4300, d), alpha=alpha, nstart=2)


CASES = {
    # Both sides of each width from which a level is extended by estimates.
    **{
        f"multilevel, {d} columns, alpha {alpha}": functools.partial(wide, d, alpha)
        for alpha, widths in [(1, (24, 40, 64, 65)), (0.5, (59, 60)), (0.7, (36, 37))]
        for d in widths
    },
    "multilevel, cells": lambda: multilevel(overlapping(7000, 2, spread=3), search=True),
    "multilevel, a middle level": lambda: multilevel(overlapping(17_000, 20, 8, 4), 7, search=True),
    "multilevel, whole numbers": lambda: multilevel(np.round(4 * overlapping(7000, 3))),
    "multilevel, weights": lambda: multilevel(overlapping(6500, 5), weights=np.arange(6500) % 4),
    "multilevel, cosine": lambda: multilevel(overlapping(5000, 70), metric="cosine", search=True),
    "multilevel, Gaussian": lambda: multilevel(overlapping(4300, 4), metric="gaussian"),
    "multilevel, city-block copies": lambda: multilevel(counts(6000, 4), metric="cityblock"),
    "multilevel, Gower copies": lambda: multilevel(counts(6000, 4), metric="gower", search=True),
    "multilevel, sparse copies": lambda: multilevel(sparse.csr_array(counts(6000, 4))),
    "many clusters, copies": lambda: multilevel(counts(3000, 9), 80, search=True),
    "random start, copies": lambda: ep.kgroups(counts(6000, 5), 6, 300, seed=3),
    "random start, bounds": lambda: ep.kgroups(overlapping(9000, 6, 8, 7), 8, 300, seed=3),
    "sampled": lambda: sampled(overlapping(9000, 8)),
    "sampled, wide": lambda: sampled(overlapping(3000, 80), init="k-means++", search=True),
    "sampled, whole numbers": lambda: sampled(np.round(2 * overlapping(9000, 3))),
    "sampled, sparse": lambda: sampled(sparse.csr_array(counts(3000, 40))),
    "path": lambda: ep.kgroups(overlapping(900, 2, spread=5), 5, 300, 3, metric="path", seed=4),
    "path, wide": lambda: ep.kgroups(overlapping(600, 30), 5, 300, metric="path", seed=4),
    "path, landmarks": lambda: sampled(overlapping(6000, 3, spread=5), metric="path"),
    "sparse": lambda: ep.kgroups(sparse.csr_array(counts(1500, 60)), 5, 300, 2, seed=5),
    "sparse, cosine": lambda: ep.kgroups(
        sparse.csr_array(counts(1500, 90)), 5, 300, metric="cosine", alpha=0.5, seed=5
    ),
}


def outcome(name):
    fit = CASES[name]()
    return {"labels": hashlib.sha256(bytes(fit.cluster.tolist())).hexdigest()[:12], "W": fit.W}


if __name__ == "__main__":
    known = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    known |= {name: outcome(name) for name in CASES if name not in known}
    RECORD.write_text(json.dumps(known, indent=1) + "\n")
