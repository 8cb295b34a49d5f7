from typing import Literal, TypedDict, type_check_only

from .._base.types import Codes, Floats, Indices
from .monitor import Monitor
from .source import NativeSource

@type_check_only
class Outcome(TypedDict):
    count: int
    iterations: int
    gave_up: bool
    r_total: float
    r_doubt: float

class Sweep:
    def __init__(
        self,
        source: NativeSource,
        labels: Codes,
        k: int,
        weights: Floats | None,
        bounds: Indices | None,
        rows: Indices | None,
        monitor: Monitor,
        sums: Literal["full", "bounded"] = "full",
        prices: tuple[float, float, float] = (0, 0, 0),
        own_sums: Floats | None = None,
    ) -> None: ...
    @property
    def sums(self) -> Literal["full", "bounded"]: ...
    @property
    def looks(self) -> float: ...
    @property
    def computed(self) -> float: ...
    def total(self, start: int) -> float | None: ...
    def relabel(self, labels: Codes, monitor: Monitor) -> None: ...
    def run(
        self, rule: Literal["variation", "r", "r-replay"], iter_max: int, monitor: Monitor
    ) -> list[Outcome]: ...
    def labels(self, start: int) -> Codes: ...
    def within(self, start: int) -> Floats: ...
    def medoids(self, start: int) -> list[int]: ...
    def row_sums(self, start: int, monitor: Monitor) -> Floats: ...
    def cluster_sums(self, monitor: Monitor) -> Floats: ...
