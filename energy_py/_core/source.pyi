from .._types import Codes, Floats, Indices, StoredValues
from .monitor import Monitor

class NativeSource:
    @property
    def n(self) -> int: ...
    @property
    def magnification(self) -> int: ...
    @property
    def cycles(self) -> float: ...
    @property
    def shortcut(self) -> bool: ...
    def condensed(self, factor: float, monitor: Monitor) -> Floats: ...
    def rows(self, rows: Indices, monitor: Monitor) -> Floats: ...
    def sums_from(
        self,
        rows: Indices,
        labels: Codes,
        weights: Floats | None,
        k: int,
        first: int,
        end: int,
        monitor: Monitor,
    ) -> Floats: ...
    def nearest_pairs(self, monitor: Monitor) -> Indices: ...

def best_level() -> int: ...
def largest_distance(values: StoredValues, level: int, monitor: Monitor) -> float: ...
def points_source(
    x: Floats, order: Indices | None, cityblock: bool, exponent: float, exact: bool, level: int
) -> NativeSource: ...
def stored_source(
    values: StoredValues,
    subset: Indices | None,
    side: int,
    largest: float,
    exponent: float,
    exact: bool,
    level: int,
) -> NativeSource: ...
