"""Every form of input under every metric, through every entry point: one answer, or one error."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from skipping import dd, pa, pl

import energy_py as ep
from energy_py import classic
from energy_py.estimator import KGroups

G = np.random.default_rng(5)
FULL = G.uniform(0.1, 1.2, (24, 2)) + 0.3 * (np.arange(24)[:, None] % 2)
WITH_ZEROS = np.where(np.arange(24)[:, None] % 9 == 0, 0, FULL)
WITH_HOLES = np.where(np.arange(48).reshape(24, 2) % 14 == 1, np.nan, FULL)


def as_objects(x, missing):
    return np.where(np.isnan(x), np.array([missing], object), x.astype(object))


def as_columns(x):
    return {name: as_objects(column, None).tolist() for name, column in zip("ab", x.T, strict=True)}


FORMS = {
    "list": lambda x: x.tolist(),
    "Fortran": np.asfortranarray,
    "None": lambda x: as_objects(x, None),
    "NA": lambda x: as_objects(x, pd.NA),
    "masked": np.ma.masked_invalid,
    "masked rows": lambda x: [np.ma.array(np.nan_to_num(row), mask=np.isnan(row)) for row in x],
    "pandas": pd.DataFrame,
    "nullable": lambda x: pd.DataFrame(x).astype("Float64"),
    "sparse columns": lambda x: pd.DataFrame(x).astype(pd.SparseDtype(float, 0)),
    "polars": lambda x: pl.DataFrame(as_columns(x)),
    "Arrow": lambda x: pa.table(as_columns(x)),
}
METRICS = [
    *["euclidean", "sqeuclidean", "cityblock", "chebyshev", "cosine", "mahalanobis", "seuclidean"],
    *["gaussian", "exponential", "haversine", "nan_euclidean", "gower", "path", "braycurtis"],
    *["canberra", "hamming", ep.metrics.Minkowski(3), lambda a, b: np.abs(a - b).sum()],
]


def model(metric, sample_size=None):
    return KGroups(2, n_init=2, metric=metric, sample_size=sample_size, random_state=0)


ENTRY_POINTS = [
    lambda x, metric: ep.dist(x, metric),
    lambda x, metric: ep.kgroups(x, 2, 99, metric=metric, seed=1).within,
    lambda x, metric: ep.kgroups(x, 2, 99, metric=metric, sample_size=12, seed=1).within,
    lambda x, metric: ep.select_k(x, [2], nstart=1, metric=metric, seed=1).silhouette,
    lambda x, metric: classic.kmedoids(x, 2, metric=metric, seed=1).within,
    lambda x, metric: model(metric).fit_transform(x),
    lambda x, metric: model(metric, 12).fit(x).predict(x),
]


def outcomes(x, metric):
    for call in ENTRY_POINTS:
        try:
            yield np.asarray(call(x, metric))
        except ValueError:
            yield None


@pytest.mark.parametrize("metric", METRICS, ids=lambda metric: str(metric)[:12])
@pytest.mark.parametrize("x", [FULL, WITH_ZEROS, WITH_HOLES], ids=["full", "zeros", "holes"])
def test_all_forms_and_entry_points_agree(x, metric):
    expected = list(outcomes(x, metric))
    refused = metric == "cosine" if x is WITH_ZEROS else x is WITH_HOLES
    refused &= metric not in ("gower", "nan_euclidean")
    assert [one is None for one in expected] == [refused] * len(ENTRY_POINTS)
    for name, form in FORMS.items():
        for found, wanted in zip(outcomes(form(x), metric), expected, strict=True):
            assert (found is None) == refused, name
            if not refused:
                assert_allclose(found, wanted, rtol=1e-12, err_msg=name)


def test_a_frame_of_sparse_columns_stays_sparse(monkeypatch):
    frame = pd.get_dummies(pd.DataFrame(G.integers(40, size=(200, 3)).astype(str)), sparse=True)
    rows = sparse.csr_array(frame.to_numpy(float))
    for method in ("__array__", "to_numpy"):
        monkeypatch.setattr(pd.DataFrame, method, lambda *_, **__: pytest.fail("made dense"))
    for metric in ("euclidean", "cosine", "cityblock"):
        fitted = model(metric).fit(frame)
        assert sparse.issparse(fitted._clusters.members)
        assert_array_equal(fitted.transform(frame), model(metric).fit_transform(rows))
        assert list(fitted.feature_names_in_) == list(frame)


def repeated_and_unsorted(block):
    rows = sparse.csr_matrix(block)
    order = np.concatenate(
        [
            np.tile(np.arange(a, b)[::-1], 2)
            for a, b in zip(rows.indptr, rows.indptr[1:], strict=False)
        ]
    )
    return sparse.csr_matrix(
        (rows.data[order] / 2, rows.indices[order], 2 * rows.indptr), rows.shape
    )


@pytest.mark.parametrize("chunks", [(6, 6), (7, 4), (24, 6)])
@pytest.mark.parametrize(
    "form", [sparse.csc_matrix, sparse.coo_matrix, sparse.csr_array, repeated_and_unsorted]
)
def test_a_dask_array_of_sparse_blocks(form, chunks):
    x = np.where(G.random((24, 6)) < 0.6, G.random((24, 6)), 0)
    lazy = da.from_array(x, chunks).map_blocks(form, meta=np.zeros((0, 0)))
    for fitted in (model("euclidean").fit(x), model("euclidean").fit(sparse.csr_array(x))):
        assert_allclose(fitted.transform(lazy), fitted.transform(x))
    assert_allclose(*(model("euclidean", 12).fit(one).within_ for one in (lazy, x)))


def test_a_categorical_dask_series_as_labels():
    labels = pd.Series(pd.Categorical(list("ba") * 12, ["b", "a"]))
    lazy = dd.from_pandas(labels, npartitions=3)
    assert ep.disco(FULL, lazy, R=0) == ep.disco(FULL, labels, R=0)
    assert ep.agreement(lazy, labels).crand == 1
