import sys
from pathlib import Path

import pytest

# `python -m pytest` puts the clone's root first, where the source folder hides the built package.
ROOT = Path(__file__).resolve().parent.parent
sys.path[:] = [entry for entry in sys.path if Path(entry or ".").resolve() != ROOT]

from energy_py import datasets  # noqa: E402
from energy_py._runtime.machine import INSTRUCTION_SETS, instruction_set  # noqa: E402

SETS = INSTRUCTION_SETS[1 : instruction_set() + 1] or ["plain"]


def pytest_collection_modifyitems(items):
    for item in items:
        if "simd" in item.fixturenames:
            item.add_marker("each_set")
            if item.callspec.params["simd"] != SETS[-1]:
                item.add_marker("lower_set")


@pytest.fixture(params=SETS)
def simd(request, monkeypatch):
    """Run a test on each set of vector kernels that this processor has."""
    monkeypatch.setenv("ENERGY_PY_SIMD", request.param)
    return request.param


@pytest.fixture(scope="session")
def iris():
    data = datasets.load_iris().data
    data.flags.writeable = False
    return data


@pytest.fixture(scope="session")
def species():
    return datasets.load_iris().target
