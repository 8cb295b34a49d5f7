"""Sparse rows give the results of the same rows made dense, and are never made dense."""

import decimal
import pickle

import numpy as np
import pytest
import reference
import scipy.sparse as sp
from calls import CALLS
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import energy_py as ep
from energy_py import classic
from energy_py._core.monitor import Monitor
from energy_py._core.sparse import run_lengths
from energy_py._input.meaning import interpret
from energy_py._runtime.job import Job
from energy_py.estimator import KGroups

METRICS = ["euclidean", "cityblock", "cosine"]


def text_like(n, d=400, entries=12, seed=0):
    """Three topics with Zipf's law, values of both signs, and no empty row."""
    g = np.random.default_rng(seed)
    ranks = g.zipf(1.3, (n, entries)) % d
    columns = np.where(ranks > 2, (ranks + 50 * (np.arange(n)[:, None] % 3)) % d, ranks)
    x = np.zeros((n, d))
    np.put_along_axis(x, columns, g.normal(1, 1, (n, entries)), axis=1)
    return x


X = text_like(150)
HARD = {
    "text": X,
    "counts": np.ceil(np.abs(X)),
    "long rows": text_like(70, 3000, 2000),
    "no zeros": np.random.default_rng(0).normal(size=(70, 9)),
    "one column": X[:, 1:2] + (X[:, 1:2] == 0),
    "a column of dates": np.c_[X, 1.7e9 + X[:, 1]],
    "dates and zeros": np.c_[X, 1.7e9 * (np.arange(150) % 4 > 0)],
    "tight clusters": X[np.arange(150) % 3] + 1e-4 * X,
    "duplicates": X[np.arange(150) % 7],
    "an outlier": X * np.where(np.arange(150) == 0, 1e12, 1)[:, None],
}


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("kind", HARD)
def test_every_distance_is_accurate(kind, metric, simd):
    x = HARD[kind]
    tiles = []
    for given in (x, sp.csr_array(x)):
        native, scale = interpret(given, False, metric).distances(Job(1)).open(1.0, given is x)
        tiles.append(scale.restore(native.rows(np.arange(len(x), dtype=np.int64), Monitor(1))))
    # Directions are themselves rounded, which shows in the tiniest cosine distances.
    rounding = 1e-15 * np.sqrt(tiles[0]) + 1e-30 if metric == "cosine" else 0
    assert (np.abs(tiles[1] - tiles[0]) <= 1e-12 * tiles[0] + rounding).all()


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
@pytest.mark.parametrize("kind", HARD)
def test_dist_has_the_dense_bits(kind, metric, simd):
    assert ep.dist(sp.csr_array(HARD[kind]), metric) == ep.dist(HARD[kind], metric)


@pytest.mark.parametrize(
    ("metric", "alpha"),
    [("euclidean", 1), ("euclidean", 2), ("cityblock", 1), ("cosine", 1), ("cosine", 0.5)],
)
@pytest.mark.parametrize("kind", [kind for kind in HARD if kind != "one column"])
def test_hard_data_get_the_dense_labels(kind, metric, alpha):
    x, options = HARD[kind], {"metric": metric, "alpha": alpha, "seed": 1}
    dense, sparse = (ep.kgroups(given, 4, 100, **options) for given in (x, sp.csr_array(x)))
    assert_array_equal(sparse.cluster, dense.cluster)
    assert_allclose(sparse.within, dense.within, rtol=1e-6 if metric == "cosine" else 1e-10)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    "options",
    [
        {"nstart": 3, "alpha": 0.7},
        {"method": "r", "nstart": 2},
        {"method": "r", "alpha": 2},
        {"method": "pair"},
        {"init": "k-means++", "search": True},
        {"weights": np.arange(150) % 4 / 7, "search": True},
        {"together": np.arange(150) // 3},
        {"sample_size": 60},
        {"sample_size": 60, "alpha": 2, "weights": np.arange(150) % 4},
    ],
    ids=" ".join,
)
def test_every_option_gets_the_dense_labels(metric, options):
    dense, sparse = (
        ep.kgroups(given, 3, 100, metric=metric, seed=2, **options)
        for given in (X, sp.csc_array(X))
    )
    assert_array_equal(sparse.cluster, dense.cluster)
    assert (sparse.W, sparse.total) == pytest.approx((dense.W, dense.total), rel=1e-11)


def untidy(x):
    """Each row backwards, with every entry split in two, and an explicit zero."""
    values, columns = [], []
    for row in x:
        used = np.flatnonzero(row)[::-1]
        values.append(np.r_[row[used] - 1, 0, np.ones(len(used))])
        columns.append(np.r_[used, 7, used])
    starts = np.cumsum([0, *map(len, values)])
    return sp.csr_matrix((np.concatenate(values), np.concatenate(columns), starts), x.shape)


def with_long_indices(x):
    x = sp.csr_array(x)
    x.indices, x.indptr = x.indices.astype(np.int64), x.indptr.astype(np.int64)
    return x


FORMS = {
    **{
        f"{layout}_{kind}": getattr(sp, f"{layout}_{kind}")
        for layout in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
        for kind in ("matrix", "array")
    },
    **{
        dtype: lambda x, dtype=dtype: sp.csr_array(x.astype(dtype))
        for dtype in ("bool", "uint8", "int64", "float32", "longdouble")
    },
    "untidy": untidy,
    "untidy coo": lambda x: untidy(x).tocoo(),
    "untidy csc": lambda x: untidy(x.T).T,
    "long indices": with_long_indices,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_is_read_and_left_unchanged(form):
    given = FORMS[form](HARD["counts"][:40, :60])
    dense, before = given.toarray().astype(float), pickle.dumps(given)
    for name in ("kgroups", "r", "sampled"):
        assert_array_equal(CALLS[name](given).cluster, CALLS[name](dense).cluster)
    assert ep.dist(given) == ep.dist(dense)
    assert CALLS["KGroups"](given)[:2] == CALLS["KGroups"](dense)[:2]
    assert pickle.dumps(given) == before


@pytest.mark.parametrize("metric", METRICS)
def test_select_k(metric):
    dense, sparse = (ep.select_k(x, [2, 3], metric=metric, seed=1) for x in (X, sp.coo_array(X)))
    assert_allclose([sparse.W, sparse.silhouette], [dense.W, dense.silhouette], rtol=1e-10)


@pytest.mark.parametrize("alpha", [0.5, 1, 2])
def test_the_statistics(alpha):
    def statistics(x):
        table = ep.disco(x, np.arange(150) % 2, index=alpha, R=49, seed=1)
        test = ep.eqdist_etest(x, [70, 80], R=49, seed=1)
        energies = ep.edist(x, [50, 50, 50], alpha=alpha)
        return [*table.statistic, *table.p_value, test.statistic, test.p_value, *energies]

    assert_allclose(statistics(sp.csr_array(X)), statistics(X), rtol=1e-10)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("kind", ["text", "counts", "a column of dates", "tight clusters"])
def test_new_rows_of_either_kind_against_a_model_of_either_kind(kind, metric, alpha):
    old, new = HARD[kind][:100], HARD[kind][100:]
    assert (new.any(axis=0) & ~old.any(axis=0)).any()
    dense, sparse = (
        KGroups(3, metric=metric, alpha=alpha, n_init=2, random_state=0).fit(x)
        for x in (old, sp.csr_array(old))
    )
    expected = dense.transform(new)
    assert_array_equal(dense.transform(sp.coo_array(new)), expected)
    for model in (sparse, pickle.loads(pickle.dumps(sparse))):
        for x in (new, sp.csr_array(new)):
            assert_allclose(model.transform(x), expected, rtol=1e-5 if metric == "cosine" else 1e-9)
            assert_array_equal(model.predict(x), dense.predict(new))


@pytest.mark.parametrize("alpha", [1, 2])
def test_new_rows_far_beyond_the_fitted_ones(alpha):
    dense, sparse = (
        KGroups(3, alpha=alpha, n_init=1, random_state=0).fit(x) for x in (X, sp.csr_array(X))
    )
    new = 1e140 * text_like(5, seed=1)
    assert_allclose(sparse.transform(sp.csr_array(new)), dense.transform(new), rtol=1e-12)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("method", ["point", "r"])
def test_units_and_constant_columns_do_not_matter(metric, method):
    def labels(x):
        return ep.kgroups(sp.csr_array(x), 3, 100, metric=metric, method=method, seed=1).cluster

    for octaves in (-600, 600):
        assert_array_equal(labels(np.ldexp(X, octaves)), labels(X))
    if metric != "cosine":
        assert_array_equal(labels(np.c_[X, np.full(150, 1e300)]), labels(X))


@pytest.mark.parametrize("metric", METRICS)
def test_columns_that_no_memory_could_hold(metric):
    narrow = sp.csr_array(X)
    wide = sp.csr_array(
        (narrow.data, narrow.indices.astype(np.int64) * 10**10, narrow.indptr), (150, 4 * 10**12)
    )
    assert ep.dist(wide, metric) == ep.dist(narrow, metric)
    for size in (None, 60):
        model = KGroups(3, metric=metric, n_init=1, sample_size=size, random_state=0)
        assert_array_equal(model.fit(wide).transform(wide), model.fit(narrow).transform(narrow))


@pytest.mark.parametrize(
    "options",
    [
        {"nstart": 3},
        {"metric": "cityblock", "together": np.arange(1100) // 2, "nstart": 2},
        {"metric": "cosine", "alpha": 0.5, "weights": np.arange(1100) % 3, "search": True},
        {"metric": "cosine"},
    ],
    ids=" ".join,
)
def test_many_rows_with_no_distance_kept_and_on_any_threads(options, monkeypatch):
    x = text_like(1100, 200)
    dense = ep.kgroups(x, 4, 100, seed=1, **options)
    monkeypatch.setenv("ENERGY_PY_CACHE_MB", "0")
    one, three = (ep.kgroups(sp.csr_array(x), 4, 100, seed=1, threads=t, **options) for t in (1, 3))
    assert one == three
    assert_array_equal(one.cluster, dense.cluster)
    assert_allclose(one.within, dense.within, rtol=1e-11)


def test_empty_rows_are_alike_and_unlike_all_others_under_cosine():
    x = X[:30].copy()
    x[[3, 29]] = 0
    square = np.nan_to_num(cdist(x, x, "cosine"), nan=1)
    square[np.ix_([3, 29], [3, 29])] = 0
    assert_allclose(ep.dist(untidy(x), "cosine").to_square(), square, atol=1e-15)
    fit = ep.kgroups(sp.csr_array(x), 3, 100, metric="cosine", seed=1)
    assert_allclose(fit.within, reference.within(square, fit.cluster - 1))


@pytest.mark.filterwarnings("ignore:.*distinct")
@pytest.mark.parametrize("metric", METRICS)
def test_no_entries_at_all(metric):
    model = KGroups(2, metric=metric, random_state=0).fit(sp.csr_array((9, 4)))
    assert model.inertia_ == 0
    assert np.isfinite(model.transform(sp.csr_array(np.eye(4)))).all()


@pytest.mark.parametrize("metric", METRICS)
def test_text_in_a_pipeline(metric):
    texts = ["cat dog pet", "dog pet", "cat pet", "bond stock fund", "fund stock", "bond fund"] * 5
    pipeline = make_pipeline(TfidfVectorizer(), KGroups(2, metric=metric, random_state=0))
    labels = pipeline.fit_predict([*texts, ""])
    assert ep.agreement(np.arange(30) % 6 // 3, labels[:30]).diag == 1
    assert list(pipeline.predict(["a stock", "my cat", "unknown"])) == list(labels[[3, 0, 30]])


def test_categories_in_a_pipeline():
    rows = [["red", "small"], ["red", "tiny"], ["blue", "large"], ["blue", "huge"]] * 6
    encoder = OneHotEncoder(handle_unknown="ignore")
    pipeline = make_pipeline(encoder, KGroups(2, random_state=0)).fit(rows)
    assert list(pipeline.predict([["blue", "new"], ["new", "tiny"]])) == list(
        pipeline[-1].labels_[[2, 0]]
    )


def spoilt(part, value):
    x = sp.csr_array(np.eye(6)[::-1])
    getattr(x, part)[4] = value
    return x


SPARSE = sp.csr_array(X)
MISTAKES = {
    "NaN.* at row 4, column 1": lambda: ep.kgroups(spoilt("data", np.nan), 2),
    "infinite value at row 4, column 1": lambda: ep.kgroups(
        spoilt("data", np.inf), 2, sample_size=3
    ),
    "malformed": lambda: ep.dist(spoilt("indices", 99)),
    "complex": lambda: ep.kgroups(SPARSE * 1j, 2),
    "no rows": lambda: ep.kgroups(sp.csr_array((0, 3)), 1),
    "under metric='euclidean', 'cosine' or": lambda: ep.kgroups(SPARSE, 2, metric="mahalanobis"),
    "each missing pair a distance of 0.*diffusion": lambda: ep.kgroups(
        sp.csr_array(np.eye(4)), 2, distance=True
    ),
    "X is a sparse matrix": lambda: KGroups(2, metric="precomputed").fit(sp.csr_array(np.eye(4))),
    "without gap": lambda: ep.select_k(SPARSE, [2], gap=True),
    r"x.toarray\(\)": lambda: classic.kmeans(SPARSE, 2),
    "make it dense": lambda: classic.kmedoids(SPARSE, 2),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes(message):
    with pytest.raises((ValueError, TypeError), match=message):
        MISTAKES[message]()


@pytest.mark.parametrize("log2", [0, -1000, -420, 420, 1000])
def test_the_length_of_unseen_entries_is_right_at_any_scale(log2):
    g = np.random.default_rng(0)
    pairs = np.ldexp(np.r_[g.normal(size=(2000, 2)), g.integers(9, size=(200, 2)) ** 0.5], log2)
    found = run_lengths(pairs.ravel(), np.arange(0, pairs.size + 1, 2, dtype=np.int64))
    exact = [float(sum(decimal.Decimal(v) ** 2 for v in pair).sqrt()) for pair in pairs.tolist()]
    assert_allclose(found, exact, rtol=2.0**-52)
    assert (found == exact).mean() > 0.98
