"""The errors for values that are not finite real numbers: what each is, where, and the fix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._base.types import Data

_DATES = ("dates or times", "convert them to numbers, such as days since a fixed date")
_TEXT = ("text", "drop it or encode it as numbers")
_NOT_NUMBERS = {
    "c": ("complex numbers", "pass the real and imaginary parts as separate columns"),
    "M": _DATES,
    "m": _DATES,
    "S": _TEXT,
    "T": _TEXT,
    "U": _TEXT,
    "V": ("records", "convert them with numpy.lib.recfunctions.structured_to_unstructured"),
    "category": ("categories", "drop them or encode them as numbers, such as one-hot columns"),
}
_FILL = "drop those rows or fill the values in"
_DATA_ARGUMENTS = ("x", "X", "dst")  # another metric is no fix for weights or sizes


def position(index: Sequence[int] | NDArray[Any], names: Sequence[Any] | None = None) -> str:
    """Words for a 0-based index."""
    if len(index) == 1:
        return f"row {index[0]}"
    named = f" ({names[index[1]]!r})" if names and isinstance(names[index[1]], str) else ""
    return f"row {index[0]}, column {index[1]}{named}"


def _or_metric(subject: str, metrics: str) -> str:
    """`subject` ends with an argument's name, as in "column 'town' of x"."""
    if subject.rpartition(" ")[2] not in _DATA_ARGUMENTS:
        return ""
    return f", or use {metrics} in a function that takes a metric, such as kgroups or dist"


def refuse_kind(kind: str, subject: str, where: str = "") -> NoReturn:
    """`kind` is that of a NumPy dtype, or "category"."""
    content, fix = _NOT_NUMBERS[kind]
    if kind not in "cV":
        fix += _or_metric(subject, "metric='gower'")
    raise TypeError(f"{subject}{where and f', {where},'} holds {content}, not real numbers; {fix}")


def refuse_value(
    value: float, name: str, index: Sequence[int], names: Sequence[Any] | None
) -> NoReturn:
    if np.isnan(value):
        refuse_missing("a missing value (NaN)", name, position(index, names))
    raise ValueError(f"{name} has an infinite value at {position(index, names)}; {_FILL}")


def refuse_missing(what: str, name: str, where: str) -> NoReturn:
    other_fix = _or_metric(name, "metric='nan_euclidean' or metric='gower'")
    raise ValueError(f"{name} has {what} at {where}; {_FILL}{other_fix}")


def refuse_sparse(name: str) -> NoReturn:
    raise TypeError(
        f"{name} is a sparse matrix, which only kgroups, KGroups, dist, the statistics and "
        "select_k without gap take, as observations, under metric='euclidean', 'cosine' or "
        f"'cityblock', or as a network under metric='diffusion'; for this call, make it dense with "
        f"{name}.toarray()"
    )


def refuse_sparse_distances(name: str) -> NoReturn:
    raise TypeError(
        f"{name} is a sparse matrix, but distances are needed for every pair, and {name}.toarray() "
        "would make each missing pair a distance of 0; if it is a graph of neighbours or links, "
        "pass its connections or similarities with metric='diffusion'"
    )


def refuse_ragged(rows: Data, name: str, error: Exception | None = None) -> NoReturn:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    odd = next((i for i, length in enumerate(lengths) if length != lengths[0]), None)
    detail = "" if odd is None else f": row 0 has {lengths[0]} values, row {odd} has {lengths[odd]}"
    fix = "give each row the same number of plain numbers"
    if len(lengths) > 2 and lengths[0] < 2 and set(np.diff(lengths)) == {1}:
        fix += "; if it is a lower triangle of distances, put it in a square matrix of zeros"
    raise ValueError(f"{name} is ragged or nested{detail}; {fix}") from error
