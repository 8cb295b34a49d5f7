from .._base.types import Codes, Floats
from .monitor import Monitor

MOST_CELLS: int
FARTHEST: float

class NativeCells:
    def __init__(
        self,
        means: Floats,
        moments: Floats,
        origin: Floats,
        scale: float,
        power: float,
        simd: int,
        monitor: Monitor,
    ) -> None: ...
    @property
    def mass(self) -> Floats: ...
    @property
    def within(self) -> Floats: ...
    def place(
        self, x: Floats, weights: Floats, parts: Codes | None, monitor: Monitor
    ) -> tuple[Codes, Floats, Floats]: ...
    def mean_distances(self, x: Floats, monitor: Monitor) -> Floats: ...
    def tally(self, x: Floats, weights: Floats, parts: Codes, monitor: Monitor) -> Floats: ...
