"""Starting partitions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.seeding import greedy_seeds
from ..._distances.source import Source
from .problem import Problem

if TYPE_CHECKING:
    from ..._runtime.random import Stream


def draw_starts(
    problem: Problem,
    source: Source,
    count: int,
    given: Codes | None,
    init: str,
    stream: Stream,
    monitor: Monitor,
) -> Iterator[Codes]:
    """As in R, a given start comes first and draws nothing."""
    n = problem.distances.n
    if given is not None:
        yield given if problem.blocks is None else problem.feasible(given)
    for _ in range(count - (given is not None)):
        if init == "random":
            labels = stream.integers(problem.k, size=n).astype(np.int32)
        else:
            _, labels = greedy_seeds(source, problem.weights, problem.k, stream, monitor)
        yield problem.feasible(labels)
