from typing import Any

from .._base.types import Codes, Floats, Indices
from .monitor import Monitor
from .source import NativeSource

def sparse_source(
    x: Any, given_plan: Any, cityblock: bool, power: float, simd: int, monitor: Monitor
) -> NativeSource: ...
def sparse_against(fitted: NativeSource, x: Any, exact: bool, monitor: Monitor) -> NativeSource: ...

class SparseMeans:
    def __init__(
        self, fitted: NativeSource, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> None: ...
    def row_sums(self, against: NativeSource, monitor: Monitor) -> Floats: ...

def run_lengths(values: Floats, bounds: Indices) -> Floats: ...
