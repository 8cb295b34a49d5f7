import numpy as np
import pytest
import reference
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import kneighbors_graph

from energy_py import dist, kgroups
from energy_py.metrics import Gaussian, kernel_dist

X, _, START = reference.blobs(150, 4, 3)


def test_common_kernels_give_their_metrics():
    assert_allclose(kernel_dist(X @ X.T), pdist(X, "sqeuclidean"), rtol=1e-10)
    assert_allclose(kernel_dist(rbf_kernel(X, gamma=1 / 8)), dist(X, Gaussian(2)), rtol=1e-10)
    assert_allclose(kernel_dist(-cdist(X, X) / 2), pdist(X), rtol=1e-15)
    assert kernel_dist([[3]]).n == 1


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_is_tolerated(dtype):
    x = np.vstack([X, X]) + 10
    noise = np.random.default_rng(0).uniform(-4, 4, (300, 300)) * np.finfo(dtype).eps
    kernel = (x @ x.T * (1 + noise)).astype(dtype)
    given = kernel.copy()
    found = kernel_dist(kernel)
    assert min(found) == 0
    assert_allclose(found, pdist(x, "sqeuclidean"), atol=3e4 * np.finfo(dtype).eps)
    assert_array_equal(kernel, given)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_matrix, scipy.sparse.csc_array])
@pytest.mark.parametrize("dtype", [bool, np.uint8, float])
def test_an_adjacency_matrix_gives_its_communities(form, dtype):
    truth = np.arange(150) % 3
    edges = np.random.default_rng(0).random((150, 150)) < np.where(
        truth[:, None] == truth, 0.5, 0.05
    )
    edges = np.triu(edges, 1) | np.triu(edges, 1).T
    distances = kernel_dist(form(edges.astype(dtype)))
    assert_array_equal(distances.to_square(), 2 * (1 - edges - np.eye(150)))
    assert len(set(zip(truth, kgroups(distances, 3, 50, 3, seed=1).cluster, strict=True))) == 3


@pytest.mark.parametrize("gamma", [0.003, 0.1, 3])
def test_emptying_the_diagonal_changes_no_label(gamma):
    kernel = rbf_kernel(X, gamma=gamma)
    full, hollow = (
        kgroups(kernel_dist(K), 3, 50, cluster=START) for K in (kernel, kernel - np.eye(150))
    )
    assert_array_equal(hollow.cluster, full.cluster)


@pytest.mark.parametrize(
    ("K", "error", "message"),
    [
        (X, ValueError, r"shape \(150, 4\).*metric='gaussian'"),
        (np.empty((0, 0)), ValueError, "shape"),
        (dist(X), TypeError, "distances already"),
        (cdist(X, X), ValueError, "looks like distances"),
        (cdist(X, X, "sqeuclidean"), ValueError, "looks like distances"),
        (cdist(X, X, "chebyshev"), ValueError, "looks like distances"),
        ([[1, 0, 0], [0, 1, 2], [0, 2, 1]], ValueError, r"not a kernel: K\[1, 1\] .* is -2"),
        (kneighbors_graph(X, 3), ValueError, r"not symmetric.*\(K \+ K.T\) / 2"),
        (np.diag([1] * 99 + [np.nan]), ValueError, r"K has a missing value .* row 99, column 99"),
        ([[1e308, -1e308], [-1e308, 1e308]], ValueError, "overflows"),
        (scipy.sparse.eye(3) * 1j, TypeError, "complex"),
    ],
)
def test_what_is_not_a_kernel_is_refused(K, error, message):
    with pytest.raises(error, match=message):
        kernel_dist(K)
