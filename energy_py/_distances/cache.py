"""Keeping distances that are slow to compute, and will be read more than once.

The distances among the first rows are kept. How many rows that is changes gradually with the data,
so that no size or width is much slower than its neighbour, or takes much more memory.
"""

from __future__ import annotations

import contextlib
import math

from .._runtime.job import Job
from .._runtime.machine import cache_limit, fits_in_memory
from .source import Source

_DEFAULT_BYTES = 256 << 20
_ROWS_IN_PROCESSORS_CACHE = 1400
# Keeping a distance begins to pay if it takes the first of these, and surely pays at the second.
# Both are from normal clusters of 4,000 rows; benchmarks/switches.py checks them on other data.
_CYCLES_TO_BEGIN, _CYCLES_TO_KEEP_ALL = 9.0, 15.0
# A distance's cycles count this many times if it is read often, or from the processor's cache.
_IF_READ_OFTEN = 1.7
# And this many if few rows have all their distances read again and again in order, which is the
# quickest way to read them. Set on letter, pen digits and MAGIC.
_IF_READ_IN_ORDER, _MOST_ROWS_IN_ORDER = 3.0, 2048


def rows_to_cache(
    source: Source, read_often: bool = False, data_bytes: int = 0, in_order: bool = False
) -> int:
    """`data_bytes` is the size of the data that these rows are a sample of."""
    native = source.measured
    if native.closed_form:
        return 0
    if in_order and native.n <= _MOST_ROWS_IN_ORDER:
        factor = _IF_READ_IN_ORDER
    else:
        factor = _IF_READ_OFTEN if read_often or native.n <= _ROWS_IN_PROCESSORS_CACHE else 1
    gain = native.cycles * factor - _CYCLES_TO_BEGIN
    if gain <= 0:
        return 0
    if (budget := cache_limit()) is None:
        budget = max(_DEFAULT_BYTES, 2 * data_bytes)
    most = max(math.isqrt(budget // 4), 1)
    # A small share of the distances is not worth its memory.
    shares = min(gain / (_CYCLES_TO_KEEP_ALL - _CYCLES_TO_BEGIN), 1), min(3 - native.n / most, 1)
    count = int(min(native.n, most) * max(min(shares), 0))
    return count if fits_in_memory(8 * count**2) else 0


def cached(source: Source, job: Job, count: int | None = None) -> Source:
    """With the distances among `count` rows kept: by default, as suits reading them often."""
    if count := rows_to_cache(source, read_often=True) if count is None else count:
        (native, scale), cycles = source, count**2 / 2 * source.measured.cycles
        with job.stage_if_long("distances", cycles) as monitor, contextlib.suppress(MemoryError):
            kept = source.measured.cached(count, monitor)
            if native.distinct is not None:
                kept = native.with_copies(kept, native.places)
            return Source(kept, scale)
    return source
