"""A fitted model keeps its rows in no more bytes than they came in, and loses nothing by it."""

import gc
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from energy_py.estimator import KGroups

QUICK = {"n_init": 1, "search": False, "random_state": 0}


def rows_of(kind, n=1500, d=400):
    g = np.random.default_rng(0)
    x = g.normal(size=(n, d)) + g.normal(size=(3, d))[np.arange(n) % 3]
    if np.dtype(kind).kind == "f":
        return x.astype(kind)
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    return (low + (x - x.min()) / np.ptp(x) * (high - low)).astype(kind)


@pytest.mark.parametrize(
    "kind", ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float16", "float32"]
)
def test_every_narrow_type_scores_as_float64_does(kind):
    x = rows_of(kind)
    model = pickle.loads(pickle.dumps(KGroups(3, **QUICK).fit(x)))
    assert len(pickle.dumps(model)) < 1.07 * x.nbytes
    members, new = np.eye(3)[model.labels_], x[:40] * 0.75
    costs = (cdist(new, x) @ members - model.within_) / (members.sum(axis=0) + 1)
    assert_allclose(model.transform(new), costs, rtol=1e-10)
    assert_array_equal(model.predict(new), costs.argmin(axis=1))


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock", "seuclidean", "gower"])
@pytest.mark.parametrize("kind", ["uint8", "float32"])
def test_memory_after_predict(metric, kind):
    x = rows_of(kind, 4000, 300)
    KGroups(3, metric=metric, **QUICK).fit(x[:9]).predict(x[:2])  # its imports do not count
    tracemalloc.start()
    model = KGroups(3, metric=metric, **QUICK).fit(x)
    predicted = model.predict(x[:50])
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert max(held, len(pickle.dumps(model))) < x.nbytes + 400_000
    assert_array_equal(predicted, model.labels_[:50])


def test_sparse_rows_stay_narrow():
    x = sparse.csr_array(rows_of("float32").clip(0))
    model = KGroups(3, **QUICK).fit(x)
    assert len(pickle.dumps(model)) < 1.05 * (x.data.nbytes + x.indices.nbytes)
    assert_array_equal(model.predict(x[:50]), model.labels_[:50])
