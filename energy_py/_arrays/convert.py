"""Arrays, lists and frames as NumPy arrays of real numbers."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Data, Floats
from .._core.vectors import first_not_finite
from .._runtime.extras import is_instance
from .._runtime.machine import require_memory
from .._runtime.warn import warn
from .refusals import (
    position,
    refuse_kind,
    refuse_missing,
    refuse_ragged,
    refuse_sparse,
    refuse_value,
)

_REAL_KINDS = "biuf"


def is_series(x: object) -> bool:
    return is_instance(x, "pandas", "Series", "Index") or is_instance(x, "polars", "Series")


def is_frame(x: object) -> bool:
    return (
        is_instance(x, "pandas", "DataFrame")
        or is_instance(x, "polars", "DataFrame")
        or _is_arrow_frame(x)
    )


def _is_arrow_frame(x: object) -> bool:
    return is_instance(x, "pyarrow", "Table", "RecordBatch")


def is_distance_matrix(x: object) -> bool:
    """scikit-bio's, which like a Dist is known to hold distances."""
    return is_instance(x, "skbio.stats.distance", "DistanceMatrix")


def is_graph(x: object) -> bool:
    return type(x) is not np.ndarray and is_instance(x, "networkx", "Graph")


def is_dask_frame(x: object) -> bool:
    return is_instance(x, "dask.dataframe", "DataFrame", "Series", "Index")


def is_dask(x: object) -> bool:
    return type(x) is not np.ndarray and is_instance(x, "dask.array", "Array")


def is_sparse(x: object) -> bool:
    return type(x) is not np.ndarray and is_instance(x, "scipy.sparse", "spmatrix", "sparray")


def column_names(x: Data) -> list[Any] | None:
    if type(x) is np.ndarray:
        return None
    if _is_arrow_frame(x):
        return list(x.schema.names)
    return list(x.columns) if hasattr(x, "columns") and hasattr(x, "shape") else None


def frame_columns(frame: Data) -> list[tuple[Any, Any]]:
    """Each column, after its name."""
    if _is_arrow_frame(frame):
        return list(zip(frame.schema.names, frame.columns, strict=True))
    if hasattr(frame, "iloc"):
        return list(frame.items())
    return [(column.name, column) for column in frame.get_columns()]


def gathered(x: Data, name: str) -> Data:
    """x itself, or a Dask frame as a pandas one."""
    if type(x) is np.ndarray or not is_dask_frame(x):
        return x
    warn(
        f"{name} is a Dask frame, and is gathered into memory whole; pass {name}.compute() if that "
        f"suits, or {name}.to_dask_array() with algorithm='fast' to leave the rows where they are"
    )
    return x.compute()


def real_array(x: Data, name: str = "x") -> NDArray[Any]:
    """An array of bools, integers or floats: x itself, if it is one. Missing values become NaN."""
    if type(x) is np.ndarray and x.dtype.kind in _REAL_KINDS:
        return x
    x = gathered(x, name)
    if is_frame(x):
        return _from_frame(x, name)
    if is_series(x):
        return _from_column(x, name)
    if is_distance_matrix(x):
        return np.asarray(x.data)
    x = keeping_masks(x)
    _refuse_containers(x, name)
    try:
        array = as_array(x)
    except ValueError as error:
        refuse_ragged(x, name, error)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array, a list or a data frame, not {type(x).__name__}")
    array = _as_real(array, name)
    if holds_categories(x):
        warn(
            f"{name} holds categories, which are read as the numbers that name them; convert them "
            "to numbers if that suits, or else use metric='gower' or one-hot columns"
        )
    return array


def keeping_masks(x: Data) -> Data:
    """A list of masked rows or values becomes a masked array. NumPy would drop the masks."""
    if not isinstance(x, list | tuple) or "numpy.ma" not in sys.modules:
        return x

    def has_mask(part: Any) -> bool:
        if isinstance(part, list | tuple):
            return any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, part)))
        return isinstance(part, np.ma.MaskedArray)

    if not any(map(has_mask, x)):
        return x

    def as_row(part: Any) -> Any:
        if not isinstance(part, list | tuple):
            return np.ma.asarray(part)
        mask = [value is np.ma.masked for value in part]
        return np.ma.array(
            [0 if lost else value for value, lost in zip(part, mask, strict=True)],
            object,
            mask=mask,
        )

    rows = list(map(as_row, x))
    return (
        np.ma.stack(rows) if len({row.shape for row in rows}) == 1 else [row.data for row in rows]
    )


def as_array(x: Data) -> NDArray[Any]:
    """As np.asarray, which would give a missing one of Arrow's categories some other's value."""
    if is_instance(x, "pyarrow", "ChunkedArray") and holds_categories(x):
        x = x.cast(x.type.value_type)
    return np.asarray(x)


def holds_categories(column: Data) -> bool:
    if isinstance(column, np.ndarray | list | tuple):
        return False
    kind = column.dtype if hasattr(column, "dtype") else getattr(column, "type", "")
    return str(kind).lower().startswith(("categor", "enum", "dictionary"))


def _refuse_containers(x: Data, name: str) -> None:
    """Those that np.asarray would misread, or load without being asked."""
    if is_instance(x, "numpy.ma", "MaskedArray") and np.ma.is_masked(x):
        refuse_missing("a masked value", name, position(np.argwhere(np.ma.getmaskarray(x))[0]))
    if is_sparse(x):
        refuse_sparse(name)
    if is_graph(x):
        raise TypeError(
            f"{name} is a NetworkX graph; use metric='diffusion' in a function that takes a "
            "metric, such as kgroups or dist"
        )
    if is_dask(x):
        other = ", or if you want to cluster it, use kgroups with algorithm='fast'"
        raise TypeError(
            f"{name} is a Dask array, which would have to be gathered; call {name}.compute()"
            + (other if name in ("x", "X") else "")
        )


def _as_real(array: NDArray[Any], subject: str) -> NDArray[Any]:
    if array.dtype.kind in _REAL_KINDS:
        return array
    if array.dtype.kind != "O":
        refuse_kind(array.dtype.kind, subject, _text_column(array))
    if array.ndim == 1 and any(map(_is_vector, array)):
        return _from_vectors(list(array), subject)
    values = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        values[index] = _from_object(value, subject, index, array)
    return values


def _is_vector(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _is_missing(value: object) -> bool:
    return value is None or type(value).__name__ == "NAType"


def _from_vectors(rows: list[Any], subject: str) -> NDArray[Any]:
    """A column that holds a vector in each row, as embeddings come, is a matrix."""
    for at, row in enumerate(rows):
        if _is_missing(row) or (isinstance(row, float) and math.isnan(row)):
            raise ValueError(f"{subject} is missing the vector of row {at}; drop that row")
    return real_array(rows, subject)


def _text_column(array: NDArray[Any]) -> str:
    """One word in a nested list turns all of it into text. Say which column has the word."""
    if array.ndim == 2 and array.dtype.kind == "U":
        for column in range(array.shape[1]):
            try:
                array[:, column].astype(float)
            except ValueError:
                return f"in column {column}"
    return ""


def _from_object(value: Any, subject: str, index: tuple[int, ...], array: NDArray[Any]) -> float:
    if _is_missing(value):
        return np.nan
    if _is_vector(value):
        refuse_ragged(array, subject)
    if kind := _kind_if_not_real(value):
        refuse_kind(kind, subject, f"at {position(index)}")
    if not isinstance(value, numbers.Number | np.bool_):
        raise TypeError(
            f"{subject} holds a {type(value).__name__} at {position(index)}; pass real numbers"
        )
    try:
        return float(value)  # type: ignore[arg-type]
    except OverflowError:
        return np.inf


def _kind_if_not_real(value: object) -> str | None:
    if isinstance(value, str | bytes):
        return "U"
    if isinstance(value, np.datetime64 | np.timedelta64) or any(
        hasattr(value, method) for method in ("isoformat", "total_seconds")
    ):
        return "M"
    return "c" if isinstance(value, complex | np.complexfloating) else None


def _from_column(column: Data, subject: str) -> NDArray[Any]:
    """A vector, or a matrix if the column holds vectors."""
    if not hasattr(column, "dtype"):  # it is one of Arrow's
        return real_array(column, subject)
    if holds_categories(column):
        refuse_kind("category", subject)
    dtype = column.dtype
    if not isinstance(dtype, np.dtype) and getattr(dtype, "kind", "O") in _REAL_KINDS:
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))  # nullable or Arrow
    return _as_real(np.asarray(column.to_numpy()), subject)


def _from_frame(frame: Data, name: str) -> NDArray[Any]:
    is_pandas = hasattr(frame, "iloc")
    if is_pandas and all(isinstance(t, np.dtype) and t.kind in "iuf" for t in frame.dtypes):
        return np.asarray(frame.to_numpy()) if frame.shape[1] else np.empty(frame.shape)
    columns = frame_columns(frame)
    values = np.empty((len(frame), len(columns)))
    for at, (label, column) in enumerate(columns):
        subject = f"column {label!r} of {name}"
        if (vector := _from_column(column, subject)).ndim != 1:
            raise ValueError(
                f"{subject} is nested: it holds vectors; pass {name}[{label!r}] alone, which is "
                "read as a matrix"
            )
        values[:, at] = vector
    return values


def check_shape(shape: tuple[int, ...], name: str = "x") -> None:
    if len(shape) not in (1, 2):
        raise ValueError(
            f"{name} has {len(shape)} dimensions; reshape it to 2, with one observation a row"
        )
    if shape[0] == 0:
        raise ValueError(f"{name} has no rows; pass at least one observation")
    if shape[-1] == 0:
        raise ValueError(f"{name} has no columns; pass at least one feature")


def finite_floats(
    array: NDArray[Any],
    name: str = "x",
    names: Sequence[Any] | None = None,
    rows: Sequence[int] | NDArray[Any] | None = None,
) -> Floats:
    """Contiguous float64, copied only if need be. `rows` are the rows' numbers, for the error."""
    values = array
    if array.dtype != np.float64 or not (array.flags.c_contiguous and array.flags.aligned):
        require_memory(
            8 * array.size, f"a float64 copy of {name}", "use kgroups with algorithm='fast'"
        )
        with np.errstate(over="ignore"):
            values = np.array(array, dtype=np.float64, order="C")
    if values.dtype.char != "d":  # a longdouble of 8 bytes equals float64, but not to Cython
        values = values.view(np.float64)
    if (bad := first_not_finite(values.ravel())) >= 0:
        index = [int(i) for i in np.unravel_index(bad, values.shape)]
        index[0] = index[0] if rows is None else rows[index[0]]
        refuse_value(values.flat[bad], name, index, names)
    return values


def observations(x: Data, name: str = "x") -> Floats:
    """Finite float64 data, one observation a row. A vector becomes a column."""
    if is_distance_matrix(x):
        raise TypeError(f"{name} holds distances, but observations are needed here, one a row")
    array = real_array(x, name)
    check_shape(array.shape, name)
    return finite_floats(array.reshape(len(array), -1), name, column_names(x))


def row_weights(weights: Data, n: int, name: str = "weights") -> Floats:
    values = real_array(weights, name)
    if values.shape != (n,):
        raise ValueError(f"{name} has shape {values.shape}; give one for each of the {n} rows")
    values = finite_floats(values, name)
    if values.min() < 0:
        row = values.argmin()
        raise ValueError(f"{name} is negative at row {row} ({values[row]}); use 0 to ignore a row")
    if not values.any():
        raise ValueError(f"{name} is all zero; at least one row must have a positive weight")
    return values
