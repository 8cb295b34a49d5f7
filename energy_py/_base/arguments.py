"""Scalar arguments."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
from typing import TypeVar

import numpy as np

Function = TypeVar("Function")
Choice = TypeVar("Choice", bound=str)

_LARGEST = 2**63 - 1
_EXPONENT_ROUNDING = 1e-10  # more than even a sum of 100,000 steps can miss 2 by


def real_number(value: object, name: str, kind: str = "a number") -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        raise TypeError(f"{name} must be {kind}, not {type(value).__name__}")
    return int(value) if isinstance(value, int | np.integer) else float(value)


def whole_number(value: object, name: str, least: int = 1) -> int:
    """3.0 is whole, as it is to R; 2.5 and True are not."""
    if type(value) is int and least <= value <= _LARGEST:
        return value
    number = real_number(value, name, "a whole number")
    if isinstance(number, float) and not (math.isfinite(number) and number.is_integer()):
        raise ValueError(f"{name} must be a whole number, not {value}")
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return min(int(number), _LARGEST)


def cluster_count(k: object, n: int, name: str = "k") -> int:
    count = whole_number(k, name)
    if count > n:
        raise ValueError(f"{name} must be from 1 to the number of rows, {n}, not {k}")
    return count


def exponent(value: object, name: str = "alpha") -> float:
    """A value that is 2 up to rounding, as the last of a grid often is, counts as 2."""
    alpha = value if type(value) is float else real_number(value, name)
    if abs(alpha - 2) <= _EXPONENT_ROUNDING:
        return 2.0
    if not 0 < alpha <= 2:
        raise ValueError(f"{name} must be above 0 and at most 2, not {value}")
    return float(alpha)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def one_of(value: Choice, name: str, choices: Collection[str]) -> Choice:
    if not isinstance(value, str) or value not in choices:
        shown = repr(value) if isinstance(value, str) else f"a {type(value).__name__}"
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {shown}")
    return value


def function(value: Function, name: str) -> Function:
    if not callable(value):
        raise TypeError(f"{name} must be a function, not {type(value).__name__}")
    return value
