"""A seed gives the release's labels, on any processor, with any threads and any memory."""

import json

import numpy as np
import pytest
from scipy import sparse
from stored import seeded

from energy_py import kgroups
from energy_py._runtime.machine import INSTRUCTION_SETS

RECORDED = json.loads(seeded.RECORD.read_text())


def assert_as_released(name):
    found = seeded.outcome(name)
    assert found["labels"] == RECORDED[name]["labels"]
    assert found["W"] == pytest.approx(RECORDED[name]["W"], rel=1e-10)


@pytest.mark.parametrize("name", seeded.CASES)
def test_on_each_instruction_set(name, simd):
    assert_as_released(name)


@pytest.mark.parametrize("name", seeded.CASES)
def test_on_one_thread_and_without_a_cache(name, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setenv("ENERGY_PY_CACHE_MB", "0")
    assert_as_released(name)


@pytest.mark.parametrize("route", [{"init": "multilevel"}, {"sample_size": 300}])
@pytest.mark.parametrize(
    ("d", "form", "metric"),
    [
        (3, np.asarray, "euclidean"),
        (9, np.asarray, "euclidean"),
        (3, np.asarray, "gaussian"),
        (4, sparse.csr_array, "euclidean"),
    ],
)
def test_rounded_data_break_their_ties_alike_on_each_instruction_set(
    d, form, metric, route, monkeypatch
):
    x, labels = form(seeded.overlapping(5000, d).round(1)), set()
    for simd in INSTRUCTION_SETS:
        monkeypatch.setenv("ENERGY_PY_SIMD", simd)
        labels.add(bytes(kgroups(x, 6, 300, 2, metric=metric, seed=1, **route).cluster))
    assert len(labels) == 1
