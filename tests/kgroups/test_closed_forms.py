"""Sizes that work in n**2 could not take in a test's time, with the right values."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import dist, kgroups
from energy_py.estimator import KGroups

N = 300_000


def dispersion(x, alpha):
    z, m = np.sort(x, axis=0), len(x)
    return z.var(axis=0).sum() * m if alpha == 2 else z[:, 0] @ np.arange(1 - m, m, 2) / m


@pytest.mark.parametrize(("d", "alpha"), [(3, 2), (1, 1)])
def test_large_blocks(d, alpha):
    x, ids, _ = reference.blobs(N, d, 4, spread=5)
    fit = kgroups(x, 2, 50, cluster=ids % 2, together=ids, alpha=alpha)
    assert_allclose(fit.within, [dispersion(x[rows], alpha) for rows in fit.fitted("groups")])
    own = np.array([fit.cluster[ids == block][0] == 1 for block in range(4)])
    for block in range(4):  # no block gains by moving
        first = (own ^ (np.arange(4) == block))[ids]
        if first.any() and not first.all():
            assert dispersion(x[first], alpha) + dispersion(x[~first], alpha) > fit.W


@pytest.mark.parametrize(("d", "alpha"), [(3, 2), (1, 1)])
def test_transform_follows_a_closed_form_fit(d, alpha):
    x = reference.blobs(N, d, 3, spread=5)[0]
    model = KGroups(3, n_init=1, search=False, alpha=alpha, random_state=0).fit(x)
    members = np.eye(3)[model.labels_]
    sums = np.linalg.norm(x[:5, None] - x, axis=2) ** alpha @ members
    expected = (sums - model.within_) / (members.sum(axis=0) + 1)
    assert_allclose(model.transform(x)[:5], expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")
def test_rs_replay_of_whole_numbers_needs_no_distances():
    x = np.random.default_rng(0).integers(20, size=(N, 1)) / 2
    fit = kgroups(x, 2, 3, 3, method="r", seed=1)
    assert_allclose(fit.within, [dispersion(x[rows], 1) for rows in fit.fitted("groups")])
    for seed in range(10):  # stored distances are replayed the long way
        short, long = (
            kgroups(given, 4, 20, 4, method="r", seed=seed) for given in (x[:300], dist(x[:300]))
        )
        assert_array_equal(short.cluster, long.cluster)
        assert short.iterations == long.iterations
