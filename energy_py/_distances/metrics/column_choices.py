"""Arguments that say something of each column of a table: a weight, or that it holds categories."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._base.arguments import real_number
from ..._base.types import Data, Floats

Weights: TypeAlias = tuple[float, ...] | dict[Any, float]


def checked_weights(weights: Data) -> Weights:
    """In the order of the columns, or by their names."""
    by_name = hasattr(weights, "items")
    if isinstance(weights, str | set) or not (by_name or isinstance(weights, Iterable)):
        raise TypeError(
            "weights must list a number for each column, or map names to numbers, not be "
            f"{weights!r}"
        )
    pairs = weights.items() if by_name else enumerate(weights)
    checked = {_plain(key): float(real_number(value, "each of weights")) for key, value in pairs}
    for key, weight in checked.items():
        if not 0 <= weight < math.inf:
            raise ValueError(
                f"weights must be finite and at least 0, not {weight} for column {key!r}"
            )
    return checked if by_name else tuple(checked.values())


def checked_choice(columns: Data) -> tuple[Any, ...]:
    """Names, positions, or a boolean for each column. One name or position may stand alone."""
    several = isinstance(columns, Iterable) and not isinstance(columns, str | bytes)
    return tuple(map(_plain, columns if several else [columns]))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _position(key: Any, labels: Sequence[Any], argument: str) -> int:
    """A name comes before a position, where the columns are named by numbers."""
    if key in labels:
        return labels.index(key)
    if isinstance(key, int) and -len(labels) <= key < len(labels):
        return key % len(labels)
    shown = ", ".join(map(repr, labels[:8])) + ", ..." * (len(labels) > 8)
    raise ValueError(
        f"{argument} names the column {key!r}, but the {len(labels)} columns of x are {shown}; "
        "give a column's name, or its position from 0"
    )


def positions_of(choice: tuple[Any, ...], labels: Sequence[Any], argument: str) -> set[int]:
    if not any(isinstance(key, bool) for key in choice):
        return {_position(key, labels, argument) for key in choice}
    if len(choice) != len(labels) or not all(isinstance(key, bool) for key in choice):
        raise ValueError(
            f"{argument} holds booleans, so it needs one for each of the {len(labels)} columns"
        )
    return {at for at, chosen in enumerate(choice) if chosen}


def weights_by_position(weights: Weights, labels: Sequence[Any]) -> Floats:
    """A column that a mapping leaves out weighs 1."""
    if isinstance(weights, dict):
        result = np.ones(len(labels))
        result[[_position(key, labels, "weights") for key in weights]] = list(weights.values())
    elif len(weights) == len(labels):
        result = np.array(weights)
    else:
        raise ValueError(
            f"the metric's weights has length {len(weights)}, but x has {len(labels)} columns; "
            "give one for each"
        )
    if not result.any():
        raise ValueError(
            "the metric's weights are all 0; give at least one column a positive weight"
        )
    return result
