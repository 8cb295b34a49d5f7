"""SciPy's sparse matrices and arrays, in the one form that the rest of the package reads."""

from __future__ import annotations

import copy
from typing import Any, TypeAlias

import numpy as np

from .._base.types import Data, Indices, RowNumbers
from .._core.vectors import first_not_finite
from .._runtime.extras import is_instance
from .convert import check_shape, is_sparse, real_array
from .refusals import refuse_value

_MOST_STORED = 1 / 3  # of a frame's values; with more, dense rows are smaller and quicker

SparseRows: TypeAlias = Any
"""A ``csr_array`` whose rows list their columns in ascending order, each at most once."""


def sparse_rows(x: Data, name: str) -> SparseRows:
    """The values of ``x.toarray()``, sharing the arrays of x if it has this form already."""
    from scipy.sparse import csr_array

    real_array(np.zeros(1, x.dtype), name)
    check_shape(x.shape, name)
    if hasattr(x, "check_format"):  # SciPy's conversions, like the kernels, trust the indices
        x = copy.copy(x)
        try:
            x.check_format(full_check=True)
        except ValueError as error:
            raise ValueError(
                f"{name} is a malformed sparse matrix ({error}); rebuild it"
            ) from error
    rows = csr_array(x if len(x.shape) == 2 else x.reshape((-1, 1)))
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def to_storable(rows: Any) -> Any:
    """Sparse rows as a tuple, since SciPy's own pickles may not open in another version of it."""
    return (rows.data, rows.indices, rows.indptr, rows.shape) if is_sparse(rows) else rows


def from_storable(stored: Any) -> Any:
    if not isinstance(stored, tuple):
        return stored
    from scipy.sparse import csr_array

    return csr_array(stored[:3], stored[3])


def sparse_if_frame_is(x: Data, name: str) -> Data:
    """A pandas frame that stores few of its values as sparse rows. Anything else stays as it is."""
    if type(x) is np.ndarray or not is_instance(x, "pandas", "DataFrame"):
        return x
    columns = (
        [(f"column {label!r} of {name}", column) for label, column in x.items()]
        if any(map(_fills_with_zero, x.dtypes))
        else []
    )
    stored = sum(
        column.array.npoints if _fills_with_zero(column.dtype) else len(x) for _, column in columns
    )
    if not columns or not len(x) or stored > _MOST_STORED * x.size:
        return x
    from scipy.sparse import csc_array

    values, rows = [], []
    for subject, column in columns:
        if _fills_with_zero(column.dtype):
            values.append(real_array(column.array.sp_values, subject).astype(float))
            rows.append(column.array.sp_index.indices)
        else:
            values.append(real_array(column, subject).astype(float))
            rows.append(np.arange(len(x)))
        if values[-1].ndim != 1:
            return x  # to be refused as any such frame is
    bounds = np.append(0, np.cumsum(list(map(len, rows))))
    return csc_array((np.concatenate(values), np.concatenate(rows), bounds), x.shape)


def _fills_with_zero(dtype: Any) -> bool:
    fill = dtype.fill_value if is_instance(dtype, "pandas", "SparseDtype") else None
    return isinstance(fill, int | float | np.number | np.bool_) and bool(fill == 0)


def with_entries(rows: SparseRows, values: Any, columns: Any = None, width: int = 0) -> SparseRows:
    """Rows with as many entries each, but other values, and perhaps in other columns."""
    columns = rows.indices if columns is None else columns
    return type(rows)((values, columns, rows.indptr), (rows.shape[0], width or rows.shape[1]))


def row_of_each_entry(rows: SparseRows) -> Indices:
    return np.repeat(np.arange(rows.shape[0], dtype=np.int64), np.diff(rows.indptr))


def finite_sparse(
    rows: SparseRows, name: str, names: list[Any] | None, numbers: RowNumbers | None
) -> SparseRows:
    """As float64, with no zero among the entries. `numbers` are the rows', for the error."""
    with np.errstate(over="ignore"):
        values = np.require(rows.data, np.float64, ["C", "A"]).view(np.float64)
    if len(values) and (bad := first_not_finite(values)) >= 0:
        row = int(np.searchsorted(rows.indptr, bad, side="right")) - 1
        index = [row if numbers is None else numbers[row], rows.indices[bad]]
        refuse_value(values[bad], name, index, names)
    rows = with_entries(rows, values)
    if not values.all():
        rows = rows.copy()
        rows.eliminate_zeros()
    return rows


def without_empty_columns(rows: SparseRows, spare: int = 0) -> tuple[SparseRows, Indices]:
    """The rows in the columns that have entries, then `spare` others; and which the first were."""
    if rows.shape[1] > 8 * rows.nnz:  # sorting the entries is then quicker than a pass by column
        used, columns = np.unique(rows.indices, return_inverse=True)
    else:
        is_used = np.zeros(rows.shape[1], dtype=bool)
        is_used[rows.indices] = True
        used, columns = np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - 1)[rows.indices]
    width = max(1, len(used) + spare)
    return with_entries(rows, rows.data, columns, width), used.astype(np.int64, copy=False)
