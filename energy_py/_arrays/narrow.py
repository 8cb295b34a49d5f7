"""Keeping rows in as few bytes as hold their values exactly."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats
from .convert import is_sparse
from .sparse import SparseRows, with_entries

Narrow: TypeAlias = Any
"""Rows, dense or sparse, in float64 or any of the types below."""

_TYPES = ("uint8", "int8", "uint16", "int16", "float16", "float32", "int32", "uint32")
_VALUES_AT_ONCE = 1 << 16  # they stay in the processor's cache, and a wrong type fails early


def narrowed(x: Floats | SparseRows) -> Narrow:
    """The same values, and x itself if no smaller type holds them."""
    sparse = is_sparse(x)
    for kind in _TYPES:
        if sparse and kind == "float16":  # SciPy has no such type
            continue
        if (values := _converted(x.data if sparse else x, kind)) is not None:  # type: ignore[arg-type]
            return with_entries(x, values) if sparse else values
    return x


def widened(x: Narrow) -> Floats | SparseRows:
    return x if x.dtype == np.float64 else x.astype(np.float64)


def _converted(values: Floats, kind: str) -> NDArray[Any] | None:
    result = np.empty(values.shape, kind)
    given, made = values.reshape(-1), result.reshape(-1)
    for at in range(0, len(given), _VALUES_AT_ONCE):
        part, copy = given[at : at + _VALUES_AT_ONCE], made[at : at + _VALUES_AT_ONCE]
        with np.errstate(all="ignore"):
            copy[:] = part
        if not (same := copy == part).all() and not np.isnan(copy[~same] + 0.0).all():
            return None
    return result
