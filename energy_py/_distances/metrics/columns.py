"""The columns of a mixed table, whatever holds them, each as numbers or as coded categories."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays.convert import check_shape, keeping_masks, real_array
from ..._base.types import Data, Floats
from ..._runtime.extras import is_instance
from ..._runtime.warn import warn

Kind = Literal["numbers", "times", "booleans", "categories", "ordered categories", "no values"]

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_MONTHS_IN_PERIOD, _SECONDS_IN_MONTH = {"Y": 12, "A": 12, "Q": 3, "M": 1}, 2_629_746


class Column(NamedTuple):
    kind: Kind
    values: Floats
    """NaN where missing. Times are in seconds, and a category is its place in `categories`."""
    categories: Sequence[Any] = ()
    mixed: bool = False
    """Whether it is taken for categories only because it has numbers among other things."""
    is_text: bool = False
    """Whether it is taken for categories only because it holds words."""


def columns_of(x: Data, name: str) -> list[tuple[Any, str, Column]]:
    """Each column, after its label and the words that name it in an error."""
    named = ((label, f"column {label!r} of {name}", values) for label, values in _split(x, name))
    return [(label, subject, _column(values, subject)) for label, subject, values in named]


def as_categories(column: Column) -> Column:
    """Each different value becomes a category, with no order."""
    if column.kind == "no values" or column.categories:
        return Column(
            "categories" if column.categories else column.kind, column.values, column.categories
        )
    present, codes = ~np.isnan(column.values), column.values.copy()
    distinct, codes[present] = np.unique(column.values[present], return_inverse=True)
    return Column("categories", codes, distinct.tolist())


def warn_if_mostly_numbers(subject: str, column: Column) -> None:
    """Single digits are taken for codes."""
    words = column.categories
    if not column.is_text or all(len(word) == 1 for word in words):
        return
    numeric = np.array(list(map(_reads_as_number, words)))
    codes = column.values[~np.isnan(column.values)].astype(int)
    if numeric[codes].mean() > 0.5:
        word = words[int(numeric.argmin())]
        other = "" if numeric.all() else f", with None or NaN in place of {word!r}"
        warn(
            f"{subject} holds numbers as text, and is read as unrelated categories; convert it to "
            f"numbers{other}, or if it holds codes, list it in metrics.Gower(categorical=...)"
        )


def _reads_as_number(word: str | bytes) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


def _split(x: Data, name: str) -> list[tuple[Any, Any]]:
    if is_instance(x, "pandas", "DataFrame"):
        check_shape(x.shape, name)
        return list(x.items())
    if is_instance(x, "polars", "DataFrame"):
        check_shape(x.shape, name)
        return [(column.name, column) for column in x.get_columns()]
    if is_instance(x, "pyarrow", "Table", "RecordBatch"):
        check_shape((x.num_rows, x.num_columns), name)
        return list(zip(x.schema.names, x.columns, strict=True))
    if (
        is_instance(x, "pandas", "Series", "Index", "Categorical")
        or is_instance(x, "polars", "Series")
        or is_instance(x, "pyarrow", "Array", "ChunkedArray")
    ):
        check_shape((len(x),), name)
        return [(0, x)]

    if isinstance(x := keeping_masks(x), list | tuple):
        x = np.array(x, dtype=object)  # or else one word would turn every number into text
    array = np.asanyarray(x) if isinstance(x, np.ndarray) else real_array(x, name)
    check_shape(array.shape, name)
    if array.dtype.names and array.ndim == 1:
        return [(field, array[field]) for field in array.dtype.names]
    array = array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)
    return list(enumerate(array.reshape(len(array), -1).T))


def _column(values: Any, subject: str) -> Column:
    if is_instance(getattr(values, "dtype", None), "pandas", "ArrowDtype"):
        values = values.array.__arrow_array__()
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(values, subject)
    if is_instance(values.dtype, "pandas", "CategoricalDtype"):
        coded = getattr(values, "array", values)
        codes = np.where(coded.codes < 0, np.nan, coded.codes)
        return _coded(codes, coded.categories.tolist(), coded.ordered)
    if is_instance(values.dtype, "polars", "Enum"):
        return _coded(values.to_physical().to_numpy(), values.dtype.categories.to_list(), True)
    if isinstance(values, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(values)
        column, spread = _from_array(values.data[present], subject), np.full(len(values), np.nan)
        spread[present] = column.values
        return column._replace(values=spread)
    return _from_array(values if isinstance(values, np.ndarray) else values.to_numpy(), subject)


def _coded(codes: NDArray[Any], categories: list[Any], ordered: bool) -> Column:
    return Column(
        "ordered categories" if ordered else "categories", codes.astype(float), categories
    )


def _from_arrow(values: Any, subject: str) -> Column:
    if not is_instance(values.type, "pyarrow", "DictionaryType"):
        return _from_array(np.asarray(values), subject)
    # Each chunk has a dictionary of its own, which may hold a value twice, or a missing one.
    places: dict[Any, float] = {}
    parts = []
    for chunk in getattr(values, "chunks", [values]):
        listed = chunk.dictionary.to_pylist()
        known = [
            np.nan if _is_missing(one) else places.setdefault(one, len(places)) for one in listed
        ]
        indices = np.nan_to_num(np.asarray(chunk.indices).astype(float), nan=len(known))
        parts.append(np.append(known, np.nan)[indices.astype(int)])
    return _coded(np.concatenate(parts), list(places), values.type.ordered)


def _from_array(values: NDArray[Any], subject: str) -> Column:
    kind = values.dtype.kind
    if values.ndim != 1:
        raise _nested(subject)
    if kind in "Mm":
        elapsed = values - np.datetime64(0, "s") if kind == "M" else values
        return Column("times", elapsed / np.timedelta64(1, "s"))
    if kind in "OSTU":
        return _from_objects(values.tolist(), subject)
    with np.errstate(over="ignore"):
        floats = real_array(values, subject).astype(float)
    return Column("no values" if np.isnan(floats).all() else _kind_of(values[0]), floats)


def _from_objects(values: list[Any], subject: str) -> Column:
    try:
        distinct = [value for value in dict.fromkeys(values) if not _is_missing(value)]
    except TypeError as error:
        raise _nested(subject) from error
    # True equals 1, so the distinct values alone might show only one of the two.
    by_type = dict(zip(map(type, values), values, strict=True))
    kinds = {_kind_of(value) for value in (*distinct, *by_type.values()) if not _is_missing(value)}
    if kinds == {"booleans", "numbers"}:
        kinds = {"numbers"}
    if any(isinstance(value, complex | np.complexfloating) for value in by_type.values()):
        real_array(np.array([0j]), subject)

    mixed = len(kinds) > 1
    kind: Kind = "categories" if mixed else next(iter(kinds), "no values")
    meanings = range(len(distinct)) if kind == "categories" else map(_as_number, distinct)
    lookup = dict(zip(distinct, meanings, strict=True))
    floats = np.array([lookup.get(value, np.nan) for value in values], dtype=float)
    if kind != "categories":
        return Column(kind, floats)
    return Column(
        kind,
        floats,
        distinct,
        mixed and "numbers" in kinds,
        all(isinstance(value, str | bytes) for value in distinct),
    )


def _nested(subject: str) -> ValueError:
    return ValueError(
        f"{subject} is ragged or nested; give each row one number, boolean or word in each column"
    )


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def _kind_of(value: object) -> Kind:
    if isinstance(value, str):
        return "categories"
    if isinstance(value, bool | np.bool_):
        return "booleans"
    if isinstance(value, _TIMES) or is_instance(value, "pandas", "Period"):
        return "times"
    return "numbers" if isinstance(value, numbers.Number) else "categories"


def _as_number(value: Any) -> float:
    if isinstance(value, np.datetime64 | np.timedelta64):
        return float(_from_array(np.array([value]), "").values[0])
    if is_instance(value, "pandas", "Period"):
        # Months differ in length, but each counts as one step.
        if months := _MONTHS_IN_PERIOD.get(value.freqstr.lstrip("0123456789").partition("-")[0]):
            return float(value.ordinal * months * _SECONDS_IN_MONTH)
        value = value.start_time
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCH, value)
    if isinstance(value, datetime.datetime):
        value = (value if value.tzinfo else value.replace(tzinfo=_EPOCH.tzinfo)) - _EPOCH
    elif isinstance(value, datetime.date):
        value -= _EPOCH.date()
    try:
        return value.total_seconds() if isinstance(value, datetime.timedelta) else float(value)
    except OverflowError:
        return np.inf
