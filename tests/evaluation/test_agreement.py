"""The matching behind `agreement`, against SciPy's on the whole table."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, rand_score

from energy_py import agreement


def diag_and_kappa(truth, labels):
    table, n = np.zeros((truth.max() + 1, labels.max() + 1)), len(truth)
    np.add.at(table, (truth, labels), 1)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    by_chance = np.outer(table.sum(axis=1), table.sum(axis=0))
    matching = linear_sum_assignment(2 * n * n * table - by_chance, maximize=True)
    diag, chance = table[matching].sum() / n, by_chance[matching].sum() / n**2
    return diag, (diag - chance) / (1 - chance) if chance < 1 else 1


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("skew", [1, 3])
@pytest.mark.parametrize(("most", "trials"), [(6, 100), (40, 100), (300, 6)])
def test_the_best_matching_is_the_one_least_due_to_chance(most, trials, skew, kept):
    g = np.random.default_rng(most)
    for _ in range(trials):
        n, widths = most * g.choice([1, 3, 10, 60]), g.integers(1, most, (g.integers(1, 3), 1))
        truth, other = (g.random((2, n)) ** skew * widths).astype(int)
        labels = np.where(g.random(n) < kept, truth // g.integers(1, 3), other)
        found = agreement(truth, labels)
        assert (found.diag, found.kappa) == pytest.approx(diag_and_kappa(truth, labels), abs=1e-14)
        assert vars(agreement(-labels, truth)) == vars(found)


def test_more_groups_than_a_whole_table_could_hold():
    truth = np.arange(600_000) // 3
    labels = np.roll(truth, 1)  # Each group keeps two of its three rows.
    found = agreement(truth, labels)
    assert (found.diag, found.kappa) == pytest.approx((2 / 3, (2 / 3 - 5e-6) / (1 - 5e-6)), 1e-14)
    assert (found.rand, found.crand) == pytest.approx(
        (rand_score(truth, labels), adjusted_rand_score(truth, labels)), 1e-12
    )


def test_labels_with_their_rows_in_another_order_are_warned_of():
    truth = pd.Series([1, 1, 2, 3], index=list("abcd"))
    assert agreement(truth, truth).diag == 1
    with pytest.warns(UserWarning, match="truth and labels have the same row labels"):
        assert agreement(truth, truth[::-1]).diag == 0.5
