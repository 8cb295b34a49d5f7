"""A fit that will be slow says so before it starts."""

import re
import warnings

import numpy as np
import pytest
import reference

from energy_py import kgroups, select_k
from energy_py.estimator import KGroups


def test_a_fit_of_hours_says_so_before_it_starts():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning, match=r"hours.*algorithm='fast'"):
            kgroups(np.random.default_rng(0).random((3_000_000, 2)), 2, threads=2)


@pytest.mark.parametrize(
    ("n", "call", "advice"),
    [
        (300_000, lambda x: KGroups(8, threads=2).fit(x), "minutes here; pass algorithm='fast'"),
        (200_000, lambda x: kgroups(x, 8, threads=2), "or init='multilevel' if you need"),
        (200_000, lambda x: kgroups(x, 8, method="r", threads=2), "use method='point'"),
        (100_000, lambda x: select_k(x, range(2, 9), threads=2), "pass algorithm='fast'"),
    ],
)
def test_a_slow_fit_says_so_at_once(n, call, advice):
    with pytest.raises(UserWarning, match=advice):  # warnings are errors here, so it stops
        call(reference.blobs(n, 10, 8)[0])


@pytest.mark.parametrize("init", ["random", "multilevel"])
def test_who_watches_progress_is_not_warned_of_minutes(init):
    def stop(event):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):  # a warning would be an error first
        kgroups(reference.blobs(300_000, 3, 2)[0], 2, init=init, progress=stop, threads=1)


def test_the_forecast_follows_the_squared_cluster_sizes(monkeypatch):
    def seconds_and_words(x):
        with pytest.raises(UserWarning) as caught:
            KGroups(8, n_init=1, search=False, threads=1).fit(x)
        number, unit = re.search(r"about ([\d.]+) (\w)", str(caught.value)).groups()
        return float(number) * {"s": 1, "m": 60, "h": 3600}[unit], str(caught.value)

    monkeypatch.setattr("energy_py._kgroups.all_rows.time_warning._SECONDS", 5)
    noise, truth, _ = reference.blobs(500_000, 3, 8, spread=0)
    even, words = seconds_and_words(noise + 1e7 * truth[:, None])
    assert "squared cluster sizes" not in words
    noise[:70] += 1e7 * (1 + np.arange(70)[:, None] % 7)
    uneven, words = seconds_and_words(noise)
    assert ("squared cluster sizes" in words, uneven > 2 * even) == (True, True)
