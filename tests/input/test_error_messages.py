"""Bad input gets an error that names the argument and the cause."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from calls import CALLS
from scipy.spatial.distance import pdist, squareform
from skipping import pl

import energy_py as ep
from energy_py import classic, datasets, kgroups, plot
from energy_py.estimator import KGroups

X = np.random.default_rng(0).normal(size=(12, 3))
SQUARE = squareform(pdist(X))
TWO = np.arange(12) % 2


def fast(x, **options):
    return kgroups(x, 2, algorithm="fast", **options)


def changed(x, index, value):
    x = np.array(x, dtype=object if value is None else None)
    x[index] = value
    return x


BAD_DATA = {
    "nan": (changed(X, (7, 2), np.nan), "NaN.*row 7, column 2"),
    "inf": (changed(X, (3, 1), -np.inf), "infinite.*row 3, column 1"),
    "none": (changed(X, (5, 0), None).tolist(), "missing.*row 5, column 0"),
    "masked": (np.ma.array(X, mask=changed(0 * X, (4, 1), 1)), "masked.*row 4, column 1"),
    "pd.NA": (
        pd.DataFrame(changed(X, (2, 1), np.nan), columns=list("abc")).convert_dtypes(),
        r"missing.*row 2, column 1 \('b'\)",
    ),
    "null": (lambda: pl.DataFrame({"a": [1, None] * 6, "b": TWO}), "missing.*row 1, column 0"),
    "text": (pd.DataFrame({"a": TWO, "town": ["1", "2"] * 6}), "'town'.*text"),
    "polars text": (lambda: pl.DataFrame({"a": TWO, "town": ["x", "y"] * 6}), "'town'.*text"),
    "text in a list": ([[1, "x"]] * 12, "column 1.*text"),
    "category": (pd.DataFrame({"a": TWO, "kind": pd.Categorical(TWO)}), "'kind'.*categories"),
    "dates": (pd.DataFrame({"a": TWO, "day": pd.date_range("2020", periods=12)}), "'day'.*dates"),
    "zoned": (pd.DataFrame({"day": pd.date_range("2020", periods=12, tz="UTC")}), "'day'.*dates"),
    "durations": (np.arange(24).reshape(12, 2).astype("m8[s]"), "dates or times"),
    "complex": (X + 1j, "(?i)complex"),
    "ragged": ([[1, 2]] * 11 + [[3]], "ragged.*row 11 has 1"),
    "three dimensions": (np.ones((12, 2, 2)), "3 dimensions|dim 3"),
    "no columns": (np.ones((12, 0)), "no columns|0 feature"),
}


@pytest.mark.parametrize("kind", BAD_DATA)
@pytest.mark.parametrize("name", CALLS)
def test_every_function_refuses_bad_data(name, kind):
    x, message = BAD_DATA[kind]
    x = x() if callable(x) else x
    with pytest.raises((ValueError, TypeError), match=message):
        CALLS[name](x)


def line(x, k=2, **options):
    options = {
        "fit": lambda rows: rows.mean(axis=0),
        "cost": lambda x, c: abs(x - c).sum(axis=1),
        **options,
    }
    return classic.dynamic_clusters(x, k, **options)


MISTAKES = {
    "x has no rows": lambda: kgroups(np.empty((0, 2)), 1),
    "x must be an array.*not dict": lambda: kgroups({"a": [1, 2]}, 2),
    "x must be an array.*not str": lambda: kgroups("data.csv", 2),
    "k must be at least 1": lambda: kgroups(X, 0),
    "k must be from 1 to the number of rows, 12": lambda: kgroups(X, 13),
    "k must be a whole number, not 2.5": lambda: kgroups(X, 2.5),
    "k must be a whole number, not bool": lambda: kgroups(X, True),
    "k must be a whole number, not nan": lambda: kgroups(X, np.nan),
    "iter_max must be at least 1": lambda: kgroups(X, 2, 0),
    "nstart must be at least 1": lambda: kgroups(X, 2, nstart=0),
    "alpha must be above 0 and at most 2, not 0": lambda: kgroups(X, 2, alpha=0),
    "alpha must be above 0 and at most 2, not 2.1": lambda: kgroups(X, 2, alpha=2.1),
    "alpha must be above 0 and at most 2, not nan": lambda: kgroups(X, 2, alpha=np.nan),
    "method must be one of": lambda: kgroups(X, 2, method="triple"),
    "init must be one of": lambda: kgroups(X, 2, init=X[:2]),
    "search must be True or False": lambda: kgroups(X, 2, search="yes"),
    "distance must be True or False": lambda: kgroups(X, 2, distance="euclidean"),
    "seed must be a whole number": lambda: kgroups(X, 2, seed="1"),
    r"seed must be below 2\*\*32": lambda: kgroups(X, 2, seed=2**40),
    "threads must be at least 1": lambda: kgroups(X, 2, threads=0),
    "progress must be": lambda: kgroups(X, 2, progress="bar"),
    "executor must be": lambda: kgroups(X, 2, executor=4),
    "cluster has length 3": lambda: kgroups(X, 2, cluster=[0, 1, 0]),
    "cluster has 2 distinct labels, but k=3": lambda: kgroups(X, 3, cluster=TWO),
    "cluster has a missing label at row 1": lambda: kgroups(X, 2, cluster=["a", None] * 6),
    "cluster has a missing label at row 0": lambda: kgroups(X, 2, cluster=[np.nan, 1] * 6),
    "cluster must hold one label a row": lambda: kgroups(X, 2, cluster=2),
    "length 4, but condensed.*3 points": lambda: kgroups([1, 2, 3, 4], 2, distance=True),
    r"shape \(12, 3\).*square": lambda: kgroups(X, 2, distance=True),
    "negative at row 1, column 2": lambda: ep.as_dist([1, 1, -1]),
    "NaN.* at row 4, column 2": lambda: ep.as_dist(changed(SQUARE, (4, 2), np.nan)),
    "negative at row 5, column 1": lambda: ep.as_dist(pd.DataFrame(changed(SQUARE, (5, 1), -1))),
    "infinite at row 0, column 41": lambda: ep.as_dist(changed(np.ones(4950, "f4"), 40, np.inf)),
    "not symmetric: rows 2 and 4": lambda: ep.as_dist(changed(SQUARE, (4, 2), 9)),
    "diagonal at row 3": lambda: kgroups(changed(SQUARE, (3, 3), 1), 2, distance=True),
    "Dist, but distance=False": lambda: kgroups(ep.dist(X), 2, distance=False),
    "distances already": lambda: kgroups(ep.dist(X), 2, metric="cosine"),
    "metric='nope' failed": lambda: kgroups(X, 2, metric="nope"),
    "metric must be a name": lambda: kgroups(X, 2, metric=2),
    "metric='<lambda>' has a distance that is negative": lambda: ep.dist(X, lambda a, b: -1),
    "only zeros in row 5": lambda: kgroups(changed(X, 5, 0), 2, metric="cosine"),
    "singular.*dependent": lambda: kgroups(np.c_[X, X.sum(axis=1)], 2, metric="mahalanobis"),
    "singular.*column 3.*constant": lambda: ep.dist(np.c_[X, 0 * TWO + 0.1], "mahalanobis"),
    "weights is negative at row 0": lambda: kgroups(X, 2, weights=TWO - 1),
    "weights is all zero": lambda: kgroups(X, 2, weights=0 * TWO),
    "weights has shape": lambda: kgroups(X, 2, weights=[1, 2]),
    "weights has a missing": lambda: kgroups(X, 2, weights=[np.nan] * 12),
    "6 rows with positive weights, fewer than k=7": lambda: kgroups(X, 7, weights=TWO),
    "together has 2 blocks, fewer than k=3": lambda: kgroups(X, 3, together=TWO),
    "makes 6 pairs, fewer than k=7": lambda: kgroups(X, 7, method="pair"),
    "cluster splits a block.*rows 0 and 1": lambda: kgroups(
        X, 2, cluster=TWO, together=np.arange(12) // 2
    ),
    "makes its own blocks": lambda: kgroups(X, 2, method="pair", together=TWO),
    "R has no weights": lambda: kgroups(X, 2, method="r", weights=TWO),
    "R has no together": lambda: kgroups(X, 2, method="r", together=TWO),
    "R has no search": lambda: kgroups(X, 2, method="r", search=True),
    "R has no sample_size": lambda: kgroups(X, 2, method="r", sample_size=5),
    "algorithm must be": lambda: kgroups(X, 2, algorithm="quick"),
    "cannot follow method='r'; use method='point'": lambda: fast(X, method="r"),
    "cannot follow method='pair'; use method='point'": lambda: fast(X, method="pair"),
    "cannot follow sample_size; drop": lambda: fast(X, sample_size=5),
    "holds distances; pass the observations": lambda: fast(ep.dist(X)),
    "algorithm='fast' would break up the blocks": lambda: fast(X, together=TWO),
    "sample_size must be at least 3": lambda: kgroups(X, 3, sample_size=2),
    "sample_size is for observations": lambda: kgroups(ep.dist(X), 2, sample_size=5),
    "sample_size would break up": lambda: kgroups(X, 2, sample_size=5, together=TWO),
    "gather the Dask array.*algorithm='fast'": lambda: kgroups(da.from_array(X), 2),
    "is a Dask array": lambda: ep.dist(da.from_array(X)),
    "sizes add up to 10, but x has 12 rows": lambda: ep.edist(X, [5, 5]),
    "at least two samples": lambda: ep.eqdist_e(X, 12),
    "each of sizes must be at least 1": lambda: ep.edist(X, [12, 0]),
    "ix must be a permutation": lambda: ep.edist(X, [6, 6], ix=np.arange(1, 13)),
    "R must be at least 0": lambda: ep.eqdist_etest(X, [6, 6], R=-1),
    "factors has only one level": lambda: ep.disco(X, 0 * TWO),
    "'b' in factors has length 2": lambda: ep.disco(X, {"a": TWO, "b": [0, 1]}),
    "index must be above 0": lambda: ep.disco(X, TWO, index=3),
    "dst has only one point": lambda: ep.energy_hclust([[0]]),
    "labels has length 2": lambda: ep.agreement(TWO, [0, 1]),
    "ks must list": lambda: ep.select_k(X, 5),
    "each of ks must be from 1": lambda: ep.select_k(X, [2, 20]),
    "gap=True.*observations": lambda: ep.select_k(ep.dist(X), [2], gap=True),
    "n_samples=12 is fewer than n_clusters=20": lambda: KGroups(20).fit(X),
    "n_init must be at least 1": lambda: KGroups(2, n_init=0).fit(X),
    "negative distance in row 0": lambda: (
        KGroups(2, metric="precomputed").fit(SQUARE).predict(-SQUARE)
    ),
    "only one cluster": lambda: plot.silhouette(X, 0 * TWO),
    "ax must be": lambda: plot.clusters(X, TWO, "axes"),
    "centers has 2 columns and x has 3": lambda: classic.kmeans(X, X[:2, :2]),
    "centers has two equal rows": lambda: classic.kmeans(X, X[[0, 0]]),
    "algorithm must be one of": lambda: classic.kmeans(X, 2, algorithm="elkan"),
    "needs observations": lambda: classic.kmedians(ep.dist(X), 2),
    "init='macqueen' takes means": lambda: classic.kmedoids(ep.dist(X), 2, init="macqueen"),
    "w must be at least 2": lambda: classic.mahalanobis_kmeans(X, 2, w=1),
    "optimal_1d takes one": lambda: classic.optimal_1d(X, 2),
    "phi must return one number": lambda: classic.k_tangent(X, 2, np.square, np.negative),
    "phi is nan at row 0": lambda: classic.k_tangent(X, 2, lambda z: np.nan, np.negative),
    "cost must return one number a row": lambda: line(X, cost=lambda x, c: 1.0),
    "cost returned nan": lambda: line(X, cost=lambda x, c: x[:, 0] * np.nan),
    "fit must be a function": lambda: line(X, fit=None),
    "min_size=7": lambda: line(X, min_size=7),
    "max_overlap must be": lambda: datasets.gaussian_mixture(3, 2, 1.5),
    "min_share must be": lambda: datasets.gaussian_mixture(30, 2, 0.1),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes(message):
    with pytest.raises((ValueError, TypeError), match=message):
        MISTAKES[message]()


@pytest.mark.parametrize("variable", ["ENERGY_PY_SIMD", "ENERGY_PY_CACHE_MB"])
def test_a_misspelt_environment_variable(variable, monkeypatch):
    monkeypatch.setenv(variable, "lots")
    with pytest.raises(ValueError, match=variable):
        kgroups(np.ones((5, 50)), 2)
