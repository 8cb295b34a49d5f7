"""Input as other libraries make it: labelled, in other containers, and rounded."""

import numpy as np
import pandas as pd
import pytest
from calls import CALLS
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform
from skipping import dd, pa, pl, skbio
from sklearn.datasets import make_blobs
from sklearn.metrics.pairwise import cosine_similarity, rbf_kernel

import energy_py as ep
from energy_py import classic
from energy_py._core.monitor import Monitor
from energy_py._distances.stored import stored_distances
from energy_py.estimator import KGroups

X, Y = make_blobs(60, 16, centers=3, random_state=0)
D = squareform(pdist(X))
IDS = [f"s{row}" for row in range(60)]
ORDER = np.random.default_rng(0).permutation(60)
BELOW = np.tri(60, k=-1, dtype=bool)

BY_ROW = {
    "cluster": lambda x, y: ep.kgroups(x, 3, cluster=y).W,
    "weights": lambda x, y: ep.kgroups(x, 3, weights=y + 1, seed=1).W,
    "together": lambda x, y: ep.kgroups(x, 3, together=y, seed=1).W,
    "select_k": lambda x, y: ep.select_k(x, [2], weights=y + 1, seed=1).W[0],
    "disco": lambda x, y: ep.disco(x, y).between[0],
    "a factor named x": lambda x, y: ep.disco(x, pd.DataFrame({"x": y})).between[0],
    "fit": lambda x, y: KGroups(3, n_init=1, random_state=0).fit(x, None, y + 1).inertia_,
    "score": lambda x, y: KGroups(3, n_init=1, random_state=0).fit(x).score(x, None, y + 1),
}


@pytest.mark.parametrize("name", BY_ROW)
def test_labels_in_another_order_warn_and_are_read_by_position(name):
    frame, call = pd.DataFrame(X, IDS), BY_ROW[name]
    with pytest.warns(UserWarning, match="same row labels in different orders"):
        found = call(frame, pd.Series(Y, IDS).iloc[ORDER])
    assert found == call(X, Y[ORDER])
    assert call(frame, pd.Series(Y, IDS)) == call(frame, pd.Series(Y)) == call(X, Y)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(60),
        pd.Index(np.arange(60) // 2),
        pd.Index([np.nan, *range(59)]),
        pd.Index([*IDS[:30], *range(30)]),
        pd.CategoricalIndex(IDS),
        pd.date_range("2020", periods=60),
        pd.MultiIndex.from_product([range(6), list("abcdefghij")]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_any_kind_of_index_and_any_two_arguments(index):
    labels = pd.Series(Y, index)
    with pytest.warns(UserWarning, match="cluster and weights have the same") as caught:
        ep.kgroups(X, 3, cluster=labels, weights=labels.iloc[ORDER] + 1)
    assert caught[0].filename == __file__
    assert ep.kgroups(X, 3, cluster=labels, weights=pd.Series(Y + 1, [*IDS[1:], "new"])).converged


@pytest.mark.parametrize(
    "form", [lambda: pd.DataFrame(D, IDS, IDS), lambda: skbio.DistanceMatrix(D, IDS)]
)
def test_labelled_distances_against_a_grouping(form):
    distances = form()
    with pytest.warns(UserWarning, match="different orders"):
        ep.disco(distances, pd.Series(Y, IDS).sort_index(), distance=True)


@pytest.mark.parametrize(
    "call", [lambda d: ep.kgroups(d, 3, distance=True), KGroups(3, metric="precomputed").fit]
)
def test_rows_and_columns_of_distances_in_two_orders(call):
    with (
        pytest.warns(UserWarning, match="rows and columns"),
        pytest.raises(ValueError, match="diag"),
    ):
        call(pd.DataFrame(D, IDS, IDS).iloc[ORDER])


FRAMES = {
    "pandas": pd.DataFrame,
    "polars": lambda columns: pl.DataFrame(columns),
    "table": lambda columns: pa.table(columns),
    "batch": lambda columns: pa.RecordBatch.from_pydict(columns),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_feature_names_of_any_frame(kind):
    frame, columns = FRAMES[kind], dict(zip("abcd", X.T[:4].copy(), strict=True))
    model = KGroups(3, n_init=1, random_state=0).fit(frame(columns))
    assert list(model.feature_names_in_) == list("abcd")
    assert_array_equal(model.predict(pd.DataFrame(columns)), model.labels_)
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame(dict(reversed(columns.items()))))
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        model.predict(X[:, :4])
    with pytest.raises(TypeError, match=r"'e'.*text.*metric='gower'"):
        ep.dist(frame({**columns, "e": IDS}))
    with pytest.raises(ValueError, match=r"row 0, column 4 \('e'\).*metric='nan_euclidean'"):
        ep.dist(frame({**columns, "e": [None, *range(59)]}))
    assert ep.disco(X, frame({"kind": Y})) == ep.disco(X, {"kind": Y})


def test_columns_named_by_numbers_in_another_order():
    model = KGroups(3, n_init=1).fit(pd.DataFrame(X))
    with pytest.warns(UserWarning, match="another order"):
        model.predict(pd.DataFrame(X).iloc[:, ::-1])


def test_no_metric_is_offered_for_weights():
    with pytest.raises(ValueError, match=r"fill the values in$"):
        ep.kgroups(X, 3, weights=np.full(60, np.nan))


@pytest.mark.skipif(not hasattr(getattr(np, "dtypes", None), "StringDType"), reason="NumPy 1")
@pytest.mark.parametrize("missing", [np.nan, None, pd.NA])
def test_a_missing_label_among_numpys_strings(missing):
    labels = np.array(["b", "a"] * 30, dtype=np.dtypes.StringDType(na_object=missing))
    assert ep.kgroups(X, 2, cluster=labels) == ep.kgroups(X, 2, cluster=[2, 1] * 30)
    labels[7] = missing
    for call in (lambda: ep.disco(X, labels), lambda: ep.agreement(Y, labels)):
        with pytest.raises(ValueError, match="missing label at row 7"):
            call()


@pytest.mark.parametrize(
    "form",
    [
        lambda v: pl.Series(v),
        lambda v: pl.Series(v, dtype=pl.Categorical),
        lambda v: pa.array(v),
        lambda v: pa.array(v).dictionary_encode(),
        lambda v: pa.chunked_array([v]).dictionary_encode(),
        lambda v: pd.array(v, dtype="string"),
    ],
)
def test_a_missing_label_in_other_containers(form):
    with pytest.raises(ValueError, match="missing label at row 2"):
        ep.disco(X, form(["a", "b", None] * 20))


def from_dot_products(x):
    squares = (x * x).sum(axis=1)
    return np.sqrt(np.maximum(squares[:, None] - 2 * x @ x.T + squares, 0))


def with_diagonal(square, value):
    return np.where(np.eye(len(square), dtype=bool), value, square)


def below_zero():
    """The first two rows are at the same place, and rounding puts them nearer still."""
    square = squareform(pdist(X[[0, 0, *range(2, 60)]]))
    rounded = square.copy()
    rounded[0, 1] = rounded[1, 0] = -4e-16
    return rounded, square


MATRICES = {
    "1 - cosine": (1 - cosine_similarity(X), squareform(pdist(X, "cosine"))),
    "1 - cosine, float32": (1 - cosine_similarity(X.astype("f4")), squareform(pdist(X, "cosine"))),
    "dot products": (from_dot_products(X.astype("f4")), D),
    "dot products, widened": (from_dot_products(X.astype("f4")).astype(float), D),
    "below zero": below_zero(),
    "empty diagonal": (with_diagonal(D, np.nan), D),
    "upper": (np.triu(D), D),
    "lower": (np.tril(D), D),
    "upper, NaN": (np.where(BELOW, np.nan, D), D),
    "lower, NaN": (np.where(BELOW, D, np.nan), D),
    "lower, below zero": (np.tril(below_zero()[0]), below_zero()[1]),
}


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, pd.DataFrame])
@pytest.mark.parametrize("kind", MATRICES)
def test_distance_matrices_as_libraries_make_them(kind, layout):
    matrix, true = MATRICES[kind]
    given = layout(matrix.copy())
    assert_allclose(ep.as_dist(given), squareform(true), rtol=1e-4, atol=1e-6)
    assert np.min(np.asarray(ep.as_dist(given))) >= 0
    for call in (
        lambda d: ep.kgroups(d, 3, alpha=0.5, distance=True, seed=1).W,
        lambda d: ep.disco(d, Y, distance=True).between,
        lambda d: ep.energy_hclust(d)[-1, 2],
        lambda d: classic.kmedoids(d, 3, distance=True, seed=1).W,
        lambda d: KGroups(3, metric="precomputed", n_init=1, random_state=0).fit_transform(d),
    ):
        assert_allclose(call(given), call(true), rtol=1e-3)
    assert_array_equal(given, matrix)


@pytest.mark.parametrize("kind", ["1 - cosine", "dot products", "lower"])
def test_distances_given_as_observations_warn(kind):
    with pytest.warns(UserWarning, match="metric='precomputed'"):
        KGroups(3, n_init=1).fit(MATRICES[kind][0])
    with pytest.warns(UserWarning, match="distance=True"):
        ep.kgroups(MATRICES[kind][0], 3, 100)


def test_a_vector_and_new_rows_may_be_just_below_zero():
    rounded, true = below_zero()
    assert ep.as_dist(rounded[BELOW.T]) == ep.as_dist(true)
    with pytest.warns(UserWarning, match="univariate data only because"):
        assert len(ep.kgroups(rounded[BELOW.T], 2, 100).cluster) == 1770
    model = KGroups(3, metric="precomputed", alpha=0.5, n_init=1).fit(true)
    assert_array_equal(model.transform(rounded[:5]), model.transform(true[:5]))
    assert rounded[0, 1] < 0
    with pytest.raises(ValueError, match="negative distance in row 1, column 1"):
        model.predict(np.r_[true[:1], true[1:2] - 0.01 * np.eye(60)[1]])


def test_new_rows_that_happen_to_be_square_are_left_alone():
    model = KGroups(2, metric="precomputed", n_init=1).fit(D[:2, :2])
    new = cdist(X[[2, 0]], X[:2])
    assert_array_equal(model.transform(new), [model.transform([row])[0] for row in new])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (rbf_kernel(X), "diagonal"),
        (np.abs(np.corrcoef(X)), "diagonal"),
        (np.tril(rbf_kernel(X)), "diagonal"),
        (with_diagonal(D, np.inf), "diagonal"),
        (D + np.diag([np.nan] + [0] * 59), "nan on its diagonal at row 0"),
        (D + np.eye(60), "diagonal"),
        (cosine_similarity(X), "(?i)negative"),
        (np.where(D.min(where=D > 0, initial=9) == D, -0.01, D), "(?i)negative"),
        (np.where(BELOW & (D < 30), D, np.nan), "NaN"),
        (np.where(BELOW & (D < 30), 0, D), "not symmetric.*maximum"),
    ],
)
def test_what_rounding_does_not_explain_is_refused(matrix, message):
    for call in (ep.as_dist, KGroups(3, metric="precomputed").fit):
        with pytest.raises(ValueError, match=message):
            call(matrix)


def test_an_upper_triangle_is_read_in_place():
    for matrix in (np.triu(D), with_diagonal(D, np.nan), with_diagonal(D, -1e-15)):
        assert np.shares_memory(stored_distances(matrix, Monitor(1)).values, matrix)


def test_a_ragged_triangle_is_told_what_to_do():
    with pytest.raises(ValueError, match=r"lower triangle.*square"):
        ep.as_dist([[1], [2, 3], [4, 5, 6]])


def test_scikit_bios_distance_matrix():
    matrix, d = skbio.DistanceMatrix(D, IDS), ep.as_dist(D)
    assert ep.as_dist(matrix) == d
    assert ep.kgroups(matrix, 3, seed=1) == ep.kgroups(d, 3, seed=1)
    assert ep.edist(matrix, [30, 30]) == ep.edist(d, [30, 30])
    assert_array_equal(ep.energy_hclust(matrix), ep.energy_hclust(d))
    model = KGroups(3, metric="precomputed", random_state=0)
    assert_array_equal(model.fit_transform(matrix), model.fit_transform(D))
    with pytest.raises(ValueError, match="DistanceMatrix; pass metric='precomputed'"):
        KGroups(3).fit(matrix)
    with pytest.raises(TypeError, match="holds distances"):
        classic.kmeans(matrix, 3)


VECTORS = {
    "arrays": lambda x: pd.Series(list(x)),
    "lists": lambda x: pd.Series(x.tolist()),
    "objects": lambda x: pd.Series(list(x)).to_numpy(),
    "arrow in pandas": lambda x: pd.Series(x.tolist(), dtype=pd.ArrowDtype(pa.list_(pa.float64()))),
    "arrow": lambda x: pa.chunked_array([x.tolist()]),
    "polars list": lambda x: pl.Series(x.tolist()),
    "polars array": lambda x: pl.Series(x),
}


@pytest.mark.parametrize("form", VECTORS)
def test_a_column_of_vectors_is_a_matrix(form):
    x = X[:20, :3]
    for name, call in CALLS.items():
        assert call(VECTORS[form](x)) == call(x), name


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (pd.Series([[1, 2], [3, 4], [5]]), "ragged.*row 2 has 1"),
        (pd.Series([None, [1, 2], [3, 4]]), "missing the vector of row 0"),
        (pd.Series([[1, 2], [3, None]]), "row 1, column 1"),
        (pd.DataFrame({"v": [[1, 2], [3, 4]]}), r"pass x\['v'\] alone"),
    ],
)
def test_bad_columns_of_vectors(x, message):
    with pytest.raises(ValueError, match=message):
        ep.dist(x)


@pytest.mark.parametrize("name", CALLS)
def test_a_dask_frame_is_gathered_with_a_warning(name):
    frame = pd.DataFrame(X[:20, :3], columns=list("abc"))
    with pytest.warns(UserWarning, match=r"Dask frame.*gathered"):
        assert CALLS[name](dd.from_pandas(frame, npartitions=2)) == CALLS[name](frame)


@pytest.mark.parametrize("form", [pd.Categorical, lambda v: pa.array(v).dictionary_encode()])
def test_categories_are_read_as_numbers_only_with_a_warning(form):
    with pytest.warns(UserWarning, match=r"holds categories.*gower"):
        assert ep.dist(form([10, 30, 20, 10])) == ep.dist([10, 30, 20, 10])


def test_arrows_categories_have_no_means():
    table = pa.table({"size": [1, 2, 9], "kind": pa.array([10, 10, 30]).dictionary_encode()})
    assert not hasattr(KGroups(2, metric="gower").fit(table), "cluster_centers_")
