"""`energy_hclust` and `cutree`, against R and against the definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from r_scripts import RECORDED, SAME_LIBRARY, assert_as_in_r, numbers
from scipy import sparse
from scipy.cluster import hierarchy

from energy_py import RRandom, agreement, cutree, dist, energy_hclust


def assert_tree_is_rs(tree, case):
    """R numbers rows -1, -2, ... and merges 1, 2, ..."""
    merges, n = numbers(case["merge"]).reshape(-1, 2), len(tree) + 1
    assert_array_equal(tree[:, :2], np.sort(np.where(merges < 0, -merges, merges + n) - 1))
    assert_as_in_r(tree[:, 2], case["height"])
    assert_as_in_r(cutree(tree, 4), case["cut"])


@pytest.mark.parametrize(
    "case", RECORDED["trees"], ids=lambda case: "{method}-{alpha}".format(**case)
)
def test_tied_distances_merge_as_in_r(case, simd):
    if case["alpha"] not in (1, 2) and not SAME_LIBRARY:
        pytest.skip("the last bit of this C library's pow decides the ties")
    x = RRandom(case["seed"]).sample(4, 70 * 4, replace=True).reshape(70, 4) / 10
    d = dist(x, method=case["method"])
    before = np.array(d)
    for given in (d, d.to_square(), *[x] * (case["method"] == "euclidean")):
        assert_tree_is_rs(energy_hclust(given, case["alpha"]), case)
    assert_array_equal(d, before)


def test_the_petals_of_iris_are_cut_as_in_r(iris):
    case, tree = RECORDED["petals"], energy_hclust(iris[:, 2:])
    assert_tree_is_rs(tree, case)
    assert np.bincount(cutree(tree, 3)).tolist() == [0, 50, 46, 54]
    assert_as_in_r(cutree(tree, case["k"]), case["by_k"])
    assert_as_in_r(cutree(tree, h=numbers(case["h"])), case["by_h"])
    assert_array_equal(cutree(tree, 2, h=0), cutree(tree, 2))


def test_a_large_tree_is_wards_on_any_number_of_threads(simd):
    d = dist(np.random.default_rng(0).normal(size=(1300, 6)))
    tree, expected = energy_hclust(d, threads=1), hierarchy.linkage(np.sqrt(d), "ward")
    assert_array_equal(tree[:, [0, 1, 3]], expected[:, [0, 1, 3]])
    assert_allclose(tree[:, 2], expected[:, 2] ** 2, rtol=1e-12)
    assert_array_equal(energy_hclust(d, threads=3), tree)
    assert agreement(cutree(tree, 9), hierarchy.fcluster(tree, 9, "maxclust")).diag == 1


def test_equal_rows_join_the_first_in_turn():
    tree = energy_hclust(np.zeros((4, 2)))
    assert tree.tolist() == [[0, 1, 0, 2], [2, 4, 0, 3], [3, 5, 0, 4]]
    assert cutree(tree, 2).tolist() == [1, 1, 1, 2]


def test_the_shape_says_what_dst_holds_unless_distance_does():
    square = [[0, 3], [3, 0]]
    assert energy_hclust(square)[0, 2] == energy_hclust([3])[0, 2] == 3
    assert energy_hclust(square, distance=False)[0, 2] == np.sqrt(18)
    assert energy_hclust([[0], [3]])[0, 2] == energy_hclust([0, 3], distance=False)[0, 2] == 3


def test_sparse_rows_are_observations_unless_they_are_square(iris):
    assert_allclose(energy_hclust(sparse.csr_matrix(iris))[-3:], energy_hclust(iris)[-3:])
    with pytest.raises(ValueError, match="pass distance=False"):
        energy_hclust(sparse.csr_matrix(iris[:4]))


TREE = [[0, 1, 2.0, 2], [2, 3, 1.0, 3]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TREE,), "cutree needs k"),
        ((TREE, 4), "k must be from 1 to the number of rows, 3"),
        ((TREE, 1.5), "k must be a whole number"),
        ((TREE, []), "k is empty"),
        ((TREE, None, np.nan), "h is NaN"),
        ((TREE, None, 1.5), "heights of tree do not ascend"),
        ((np.eye(3), 2), r"tree has shape \(3, 3\)"),
        (([[0, 1, 1, 2], [1, 3, 2, 3]], 2), "not a linkage matrix"),
        (([[0, 3, 1, 2], [1, 2, 2, 3]], 2), "not a linkage matrix"),
    ],
)
def test_cutree_refuses(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cutree(*arguments)
