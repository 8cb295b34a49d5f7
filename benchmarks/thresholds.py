"""A step across each threshold in the code. None should double the time or the memory (Linux).

    python benchmarks/thresholds.py [WORD ...]

Words choose the steps whose names contain them. Memory is what the call adds to the process.
"""

import sys
import warnings

import numpy as np
from common import THREADS, describe_machine, duration, in_new_process, table
from scipy import sparse  # noqa: F401 (the steps use it)

import energy_py as ep
from energy_py.estimator import KGroups

warnings.filterwarnings("ignore", "an exact fit of")
LEAST_SECONDS, LEAST_MEGABYTES = 0.01, 20  # less is the interpreter's noise


def normal(n, d, k=8):
    """The first rows and columns of one large table, so that both sides of a step are alike."""
    return (
        np.column_stack([np.random.default_rng(f).normal(size=n) for f in range(d)])
        + (4 / d**0.5) * noise(d, k).T[np.random.default_rng(2**20).integers(k, size=n)]
    )


def noise(n, d):
    return np.random.default_rng(0).normal(size=(n, d))


def with_copies(n, distinct, d=4):
    return normal(n, d)[np.arange(n) % distinct]


def survey(n):
    return np.random.default_rng(0).integers(3, size=(n, 4)).astype(float)


def mostly_zero(n):
    return noise(n, 5) * (np.arange(n) % 10 == 0)[:, None]


def swiss_roll(n, d=9):
    turn, height = np.random.default_rng(0).uniform((5, 0), (14, 20), (n, 2)).T
    roll = np.c_[turn * np.cos(turn), turn * np.sin(turn), height]
    return roll @ np.linalg.qr(noise(d, d))[0][:3]


def best(x, k=8, **options):
    return KGroups(k, init="multilevel", random_state=0, threads=THREADS, **options).fit(x)


def fast(x, **options):
    return KGroups(8, algorithm="fast", random_state=0, threads=THREADS, **options).fit(x)


def one(x, k=8, **options):
    return ep.kgroups(x, k, seed=0, threads=THREADS, **options)


def from_seeds(x):
    return KGroups(8, n_init=1, search=False, random_state=0, threads=THREADS).fit(x)


def landmarks(x):
    return one(x, metric="path", sample_size=1000, init="k-means++")


def choice(x):
    return ep.select_k(x, [7, 8], init="multilevel", seed=0, threads=THREADS)


STEPS = {  # the call, its data, and the value of v on each side
    "the fast fit begins": ("fast(x)", "normal(v, 10)", 4000, 4001),
    "the fast fit begins, city-block": ("fast(x, metric='cityblock')", "normal(v, 10)", 4000, 4001),
    "the fast fit begins, Chebyshev": ("fast(x, metric='chebyshev')", "normal(v, 10)", 4000, 4001),
    "the fast fit takes a sample": ("fast(x)", "normal(v, 10)", 100_000, 100_001),
    "levels begin": ("best(x)", "normal(v, 10)", 4000, 4001),
    "levels begin, k = 1,000": ("best(x, 1000)", "noise(v, 2)", 60_000, 60_001),
    "levels begin, 90% zeros": ("best(x, 1000)", "mostly_zero(v)", 60_000, 60_001),
    "a middle level": ("best(x)", "normal(v, 30)", 15_999, 16_001),
    "a level above the cells": ("best(x)", "normal(v, 3)", 192_000, 192_001),
    "cells end": ("best(x)", "noise(20_000, v)", 9, 10),
    "extension by estimates": ("best(x)", "normal(20_000, v)", 64, 65),
    "total is estimated": ("one(x, init='multilevel')", "normal(v, 10)", 30_000, 30_001),
    "silhouettes are estimated": ("choice(x)", "normal(v, 10)", 10_000, 10_001),
    "bounds are considered": ("from_seeds(x)", "normal(v, 10)", 1400, 1600),
    "threads share one start": ("one(x, nstart=8)", "normal(v, 10)", 3999, 4000),
    "dot products": ("one(x)", "normal(8000, v)", 7, 8),
    "whole numbers": ("one(x)", "(20 * normal(8000, v)).round()", 7, 8),
    "no covariance": ("best(x)", "normal(4090, v)", 2048, 2049),
    "the cache begins": ("one(x)", "normal(6000, v)", 30, 34),
    "the cache is whole": ("one(x)", "normal(6000, v)", 54, 60),
    "the cache is full": ("one(x)", "normal(v, 200)", 8192, 8300),
    "the cache ends": ("one(x)", "normal(v, 70)", 24_000, 24_600),
    "the cache for crossing ends": ("best(x, v)", "noise(9000, 16)", 68, 69),
    "copies are sought": ("one(x)", "with_copies(v, 9)", 255, 256),
    "copies are merged": ("one(x)", "with_copies(10_000, v)", 8500, 8501),
    "copies share SciPy's distances": (
        "one(x, metric='canberra')",
        "with_copies(4000, v)",
        3200,
        3201,
    ),
    "survey, city-block": ("best(x, metric=v)", "survey(60_000)", "euclidean", "cityblock"),
    "survey, Gower": ("best(x, metric=v)", "survey(60_000)", "euclidean", "gower"),
    "survey, sparse": ("best(x)", "eval(v)(survey(60_000))", "np.array", "sparse.csr_array"),
    "path, a tree is tried": ("landmarks(x)", "swiss_roll(v)", 499, 500),
    "path, Swiss roll": ("landmarks(x)", "swiss_roll(v)", 65_535, 65_536),
    "path, the tree is dropped": ("landmarks(x)", "noise(30_000, v)", 7, 8),
    "predict, members are packed": (
        "x.predict(normal(50_000, 32))",
        "best(normal(v, 32))",
        65_536,
        65_537,
    ),
    "predict, members stay narrow": (
        "x.predict(normal(50_000, 32))",
        "best(normal(v, 32).astype('f'))",
        4096,
        4097,
    ),
}


def measure(name):
    call, data, *sides = STEPS[name]
    setups = (f"from thresholds import *; best(survey(9), 2); v = {v!r}; x = {data}" for v in sides)
    _, memory, seconds = np.array([in_new_process(setup, call, 3) for setup in setups]).T
    steps = np.maximum(seconds, LEAST_SECONDS), np.maximum(memory, LEAST_MEGABYTES)
    return [
        name,
        " and ".join(f"{v:,}" if isinstance(v, int) else v for v in sides),
        " and ".join(map(duration, seconds)),
        " and ".join(f"{each:.0f}" for each in memory) + " MB",
        f"**{max(each.max() / each.min() for each in steps):.1f}**",
    ]


if __name__ == "__main__":
    describe_machine()
    names = [name for name in STEPS if any(word in name for word in sys.argv[1:] or [""])]
    table(["Threshold", "Sides", "Time", "Memory", "Largest ratio"], map(measure, names))
