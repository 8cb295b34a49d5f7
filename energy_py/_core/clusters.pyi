from typing import Any, Literal

from numpy.typing import NDArray

from .._base.types import Codes, Floats, Indices
from .monitor import Monitor
from .source import NativeSource

TILE: int

class Clusters:
    def __init__(
        self, source: NativeSource, x: NDArray[Any], labels: Codes, weights: Floats | None, k: int
    ) -> None: ...
    @property
    def computed(self) -> float: ...
    def pack(self, monitor: Monitor) -> None: ...
    def row_sums(self, x: Floats, monitor: Monitor) -> Floats: ...
    def between(self, ones: Indices, others: Indices, monitor: Monitor) -> Floats: ...
    def learn(self, monitor: Monitor, sharp: bool) -> None: ...
    def typical_distances(self) -> Floats: ...
    def bounds(self, x: Floats) -> Floats: ...
    def bounds_between(self, monitor: Monitor) -> Floats: ...
    def assign(
        self,
        x: Floats,
        within: Floats,
        weights: Floats,
        monitor: Monitor,
        in_doubt: Literal["measure", "guess", "leave"] = "measure",
    ) -> Codes: ...

def sums_in_ranges(
    source: NativeSource,
    rows: Indices,
    weights: Floats,
    jobs: Indices,
    sums: Floats,
    done: Floats,
    monitor: Monitor,
) -> None: ...
