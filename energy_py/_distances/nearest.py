"""Which of some chosen rows is nearest to each row, with the same answer on every processor.

Kernels round differently, so in rounded data they would break ties differently. Rows for which the
two nearest are that close are measured again, by the plain kernels.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._base.scale import Scale
from .._base.tolerances import DISTANCE_TIE
from .._base.types import Codes, Embedded, Floats, Indices
from .._core.monitor import Monitor
from .._runtime.machine import plain_kernels
from .ruler import Ruler
from .source import Distances, Source


def nearest_among(
    chosen: Indices, distances: Distances, source: Source, alpha: float, monitor: Monitor
) -> tuple[Codes, Floats]:
    """For each row of the source: a position in `chosen`, and the distance."""
    _, unlike = np.unique(source.places_of(chosen), return_index=True)
    unlike.sort()  # a later copy of a chosen row never wins
    which, least, in_doubt = source.measured.nearest(source.places_of(chosen[unlike]), monitor)
    if len(tied := np.flatnonzero(in_doubt)):
        rows = tied
        if source.native.distinct is not None:
            rows = np.unique(source.native.places, return_index=True)[1][tied]
        with plain_kernels():
            again = distances.take(np.append(chosen[unlike], rows)).open(alpha).native
        first = np.arange(len(unlike), dtype=np.int64)
        which[tied] = again.nearest(first, monitor)[0][len(unlike) :]
    return source.by_row(unlike.astype(np.int32)[which]), source.by_row(least)


def nearest_by_ruler(
    make_ruler: Callable[[], Ruler], new: Embedded, monitor: Monitor
) -> tuple[Indices, Floats, Scale]:
    """The same for new rows, among a ruler's fitted ones."""
    to_all, scale = make_ruler().distances(new, monitor)
    which, least = to_all.argmin(axis=0), to_all.min(axis=0)
    to_all[which, np.arange(len(which))] = np.inf
    second = to_all.min(axis=0)
    if len(tied := np.flatnonzero((second <= least * (1 + DISTANCE_TIE)) & (second > 0))):
        with plain_kernels():
            which[tied] = make_ruler().distances(new[tied], monitor)[0].argmin(axis=0)
    return which, least, scale
