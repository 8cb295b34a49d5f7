"""Group labels of any type, numbered from 0."""

from __future__ import annotations

from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.types import Codes, Data
from .._core.vectors import number_small_labels
from .._runtime.extras import is_instance
from .convert import as_array, is_dask_frame, keeping_masks


class Groups(NamedTuple):
    codes: Codes
    levels: NDArray[Any]


def encode(labels: Data, name: str, n: int | None = None) -> Groups:
    """Number the labels in sorted order, or a categorical's in the order of its levels in use."""
    values, levels = _plain(labels, name)
    if hasattr(values.dtype, "na_object"):  # NumPy's strings sort a missing one among the others
        values = values.astype(object)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise ValueError(f"{name} has shape {values.shape}; give a vector with one label a row")
    if n is not None and len(values) != n:
        raise ValueError(
            f"{name} has length {len(values)}; give one label for each of the {n} rows"
        )
    if len(values) == 0:
        raise ValueError(f"{name} is empty; give one label a row")
    missing = _missing(values) if levels is None else values < 0
    if missing is not None and missing.any():
        raise ValueError(f"{name} has a missing label at row {missing.argmax()}; label every row")
    codes, used = _number(values, name)
    return Groups(codes, used if levels is None else levels[used])


def start_labels(cluster: Data, n: int, k: int) -> Codes:
    codes, levels = encode(cluster, "cluster", n)
    if len(levels) != k:
        raise ValueError(
            f"cluster has {len(levels)} distinct labels, but k={k}; a start needs k groups"
        )
    return codes


def length_of(labels: Data) -> int | None:
    if isinstance(labels, np.ndarray):
        return len(labels) if labels.ndim else None
    return len(labels) if isinstance(labels, Sized) else None


def _plain(labels: Data, name: str) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The labels as an array; or a categorical's codes, -1 where missing, and its levels."""
    if type(labels) is np.ndarray:
        return labels, None
    labels = labels.compute() if is_dask_frame(labels) else keeping_masks(labels)
    dtype = str(getattr(labels, "dtype", ""))
    if dtype == "category":
        categorical: Any = getattr(labels, "array", labels)
        return np.asarray(categorical.codes), np.asarray(categorical.categories)
    if dtype.startswith("Enum") and is_instance(labels, "polars", "Series"):
        codes = labels.to_physical().cast(int).fill_null(-1).to_numpy()
        return codes, labels.dtype.categories.to_numpy()
    if is_instance(labels, "numpy.ma", "MaskedArray"):
        return np.where(np.ma.getmaskarray(labels), np.array(None), labels.data), None
    if isinstance(labels, str | bytes | set | dict) or not isinstance(labels, Sized):
        raise TypeError(f"{name} must hold one label a row, not be a {type(labels).__name__}")
    if isinstance(labels, list | tuple):
        kinds = set(map(type, labels))
        if len(kinds) > 1 or tuple in kinds:  # NumPy would make 1 and "1" the same
            return np.fromiter(labels, dtype=object, count=len(labels)), None
    try:
        return as_array(labels), None
    except ValueError as error:
        raise ValueError(f"{name} is ragged; give a vector with one label a row") from error


def _missing(values: NDArray[Any]) -> NDArray[np.bool_] | None:
    if values.dtype.kind in "fcmM":
        return np.asarray(values != values)
    if values.dtype.kind != "O":
        return None
    return np.array(
        [v is None or type(v).__name__ == "NAType" or (v != v) is True for v in _natives(values)]
    )


def _natives(values: NDArray[Any]) -> list[Any]:
    return [v.item() if isinstance(v, np.generic) else v for v in values]


def _number(values: NDArray[Any], name: str) -> tuple[Codes, NDArray[Any]]:
    if values.dtype == np.int64 and values.flags.aligned and (found := number_small_labels(values)):
        return found
    if values.dtype.kind != "O":
        levels, codes = np.unique(values, return_inverse=True)
        return codes.astype(np.int32), levels
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError as error:
        raise TypeError(f"{name} holds lists or arrays; give one plain label a row") from error
    try:
        distinct = sorted(distinct)
    except TypeError:
        distinct.sort(key=lambda value: (type(value).__name__, repr(value)))
    numbers = {value: code for code, value in enumerate(distinct)}
    return (
        np.array([numbers[value] for value in values], dtype=np.int32),
        np.fromiter(distinct, dtype=object, count=len(distinct)),
    )


def fill_empty(labels: Codes, k: int) -> Codes:
    """Give each empty cluster one of the last rows that are not the first of their own."""
    empty = np.bincount(labels, minlength=k) == 0
    if not empty.any():
        return labels
    spare = np.delete(np.arange(len(labels)), np.unique(labels, return_index=True)[1])
    filled = labels.copy()
    filled[spare[-empty.sum() :]] = np.flatnonzero(empty)
    return filled
