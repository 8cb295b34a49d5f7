from typing import TypeAlias

from .._base.types import Floats, Indices, Mask
from .monitor import Monitor
from .source import NativeSource

_Links: TypeAlias = tuple[Indices, Indices, Floats]

def detours(graph: _Links, monitor: Monitor) -> Mask: ...
def cheapest_paths(
    graph: _Links,
    starts: _Links,
    order: Indices,
    ends: _Links | None,
    exponent: float,
    simd: int,
    monitor: Monitor,
) -> Floats: ...
def nearest_landmarks(
    graph: _Links, landmarks: Indices, monitor: Monitor
) -> tuple[Indices, Floats]: ...
def patch_scatter(points: Floats, x: Floats, members: Indices, monitor: Monitor) -> Floats: ...
def scatter_along(
    points: Floats,
    x: Floats,
    members: Indices,
    origins: Indices,
    targets: Floats,
    to: Indices,
    lengths: Floats,
    monitor: Monitor,
) -> Floats: ...
def scan_neighbours(
    native: NativeSource, n: int, count: int, groups: Indices | None, monitor: Monitor
) -> tuple[Indices, Floats]: ...

class Tree:
    def __init__(self, x: Floats, monitor: Monitor) -> None: ...
    def neighbours(
        self, new: Floats | None, count: int, monitor: Monitor
    ) -> tuple[Indices, Floats]: ...
    def effort(self, probes: int, count: int) -> float: ...
    def shortest_links(self, groups: Indices, monitor: Monitor) -> tuple[Indices, Floats]: ...
