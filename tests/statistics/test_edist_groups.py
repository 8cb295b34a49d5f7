"""Energy distances between labelled groups."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import cdist

from energy_py import dist, edist

G = np.random.default_rng(0)
X, LABELS = G.normal(size=(90, 3)), G.choice(list("dacb"), 90)


def by_definition(a, b, alpha, unbiased):
    def inside(x):
        return (cdist(x, x) ** alpha).sum() / len(x) / (len(x) - unbiased)

    energy = 2 * (cdist(a, b) ** alpha).mean() - inside(a) - inside(b)
    return energy * len(a) * len(b) / (len(a) + len(b))


@pytest.mark.parametrize("container", [np.array, dist, sparse.csr_array, pd.DataFrame])
@pytest.mark.parametrize("unbiased", [False, True])
@pytest.mark.parametrize("alpha", [1, 0.5, 2])
def test_it_follows_the_definition(container, unbiased, alpha):
    found = edist(container(X), groups=LABELS, unbiased=unbiased, alpha=alpha)
    pairs = itertools.combinations([X[name == LABELS] for name in "abcd"], 2)
    assert_allclose(found, [by_definition(*pair, alpha, unbiased) for pair in pairs], rtol=1e-9)
    assert found.names == pickle.loads(pickle.dumps(found)).names == list("abcd")


def test_categories_keep_their_order_and_unused_ones_are_dropped():
    found = edist(X, groups=pd.Categorical(LABELS, list("dzcba")))
    assert found.names == list("dcba")
    assert_allclose(found.to_square(), edist(X, groups=LABELS).to_square()[::-1, ::-1])


def test_sizes_can_be_unbiased_too():
    assert float(edist(X, [40, 50], unbiased=True)) == pytest.approx(
        by_definition(X[:40], X[40:], 1, True)
    )


def test_hundreds_of_groups_store_no_distances():
    x, labels = G.normal(size=(9000, 5)), G.integers(300, size=9000)
    tracemalloc.start()
    found = edist(x, groups=labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert found[0] == pytest.approx(by_definition(x[labels == 0], x[labels == 1], 1, False))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pass either groups"),
        ({"sizes": [45, 45], "groups": LABELS}, "pass either groups"),
        ({"groups": LABELS[1:]}, "groups"),
        ({"groups": np.zeros(90)}, "only one label"),
        ({"groups": ["z", *LABELS[1:]], "unbiased": True}, "sample 'z' has one"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(ValueError, match=message):
        edist(X, **options)
