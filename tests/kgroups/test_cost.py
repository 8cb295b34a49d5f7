"""The choice of a plan, which may change the time and the memory of a fit, and nothing else."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal

from energy_py import kgroups
from energy_py._kgroups.descent import cost, engine

pytestmark = pytest.mark.filterwarnings("ignore::energy_py.ConvergenceWarning")
N, SEEDED = 12_000, {"init": "k-means++"}


@pytest.fixture
def plans(monkeypatch):
    chosen = []

    def recorded(*arguments):
        chosen.append(cost.choose_plan(*arguments))
        return chosen[-1]

    monkeypatch.setattr(engine, "choose_plan", recorded)
    return chosen


@pytest.mark.parametrize(
    ("n", "spread", "k", "options", "sums"),
    [
        (500, 9, 8, SEEDED, "full"),
        (N, 9, 8, SEEDED, "bounded"),
        (N, 0, 3, SEEDED, "full"),
        (N, 5, 8, {}, "full"),
        (N, 5, 8, {"nstart": 4}, "full"),
        (N, 9, 30, {**SEEDED, "nstart": 4, "search": True}, "bounded"),
        (N, 9, 16, {**SEEDED, "weights": np.arange(N) % 5 / 2}, "bounded"),
        (N, 9, 8, {**SEEDED, "alpha": 0.5}, "bounded"),
        (N, 9, 8, {**SEEDED, "alpha": 0.7, "metric": "cosine"}, "bounded"),
        (N, 9, 16, {**SEEDED, "metric": "mahalanobis"}, "bounded"),
        (N, 9, 8, {**SEEDED, "metric": "cityblock"}, "full"),
    ],
)
def test_both_sides_of_each_switch_give_the_tables_result(
    n, spread, k, options, sums, plans, monkeypatch
):
    x = reference.blobs(n, 6, k, spread)[0]
    options = {"seed": 1, **options}
    with monkeypatch.context() as unwanted:  # T would cost bounds most of their gain
        unwanted.setattr(cost, "best_estimate", without_total(cost.best_estimate))
        fit = kgroups(x, k, **options)
    assert plans[0].sums == sums
    monkeypatch.setattr(cost, "can_bound", lambda *_: False)
    table = kgroups(x, k, **options)
    assert_array_equal(fit.cluster, table.cluster)
    assert (fit.count, fit.iterations) == (table.count, table.iterations)
    assert_allclose([*fit.within, fit.total], [*table.within, table.total], rtol=1e-11)


def without_total(estimate):
    return lambda *given: estimate(*given[:3], given[3]._replace(with_total=False))


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr("energy_py._runtime.machine._memory_limit", lambda: 40e6)


def test_a_table_that_does_not_fit_never_takes_over(plans, little_memory):
    x, truth, _ = reference.blobs(20_000, 2, 400, spread=300)
    assert kgroups(x, 400, 99, cluster=truth).converged
    assert (plans[0].sums, plans[0].prices) == ("bounded", (0, 0, 0))


@pytest.mark.parametrize("options", [{"metric": "cityblock"}, {}, {"method": "pair"}])
def test_the_memory_check_covers_the_kind_that_would_run(options, little_memory):
    x, _, mixed = reference.blobs(20_000, 2, 400)
    with pytest.raises(MemoryError, match=r"20,000 rows in 400 clusters needs 6\d MB"):
        kgroups(x, 400, cluster=mixed, init="k-means++", **options)


@pytest.mark.parametrize("megabytes", [1, 3, 6])
def test_a_cache_of_some_rows_changes_nothing(megabytes, plans, monkeypatch):
    x = reference.blobs(1300, 120, 4, spread=0.2)[0]
    whole = kgroups(x, 4, 50, seed=1)
    monkeypatch.setenv("ENERGY_PY_CACHE_MB", str(megabytes))
    part = kgroups(x, 4, 50, seed=1)
    assert 0 < plans[1].cached_rows < plans[0].cached_rows == 1300
    assert 4 * plans[1].cached_rows ** 2 <= megabytes << 20
    assert_array_equal(part.cluster, whole.cluster)
    assert_allclose(part.within, whole.within, rtol=1e-12)
