"""Arrays that have travelled. Dask delivers them as views of its messages, at any address."""

from __future__ import annotations

from typing import Any, TypeVar, cast

import numpy as np

Value = TypeVar("Value")


def received(value: Value, writeable: bool = False) -> Value:
    """The value, with each array in its tuples and lists fit for the kernels."""
    parts: Any = value
    if isinstance(parts, np.ndarray):
        return cast(Value, np.require(parts, requirements=["C", "A", *"W" * writeable]))
    if not isinstance(parts, tuple | list):
        return value
    rebuild = getattr(parts, "_make", type(parts))
    return cast(Value, rebuild(received(part, writeable) for part in parts))
