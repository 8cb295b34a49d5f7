"""Gower's distance for mixed tables, by the rules of R's ``cluster::daisy``."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._arrays.chunks import Chunk, Chunks
from ..._base.scale import scaled_weights
from ..._base.types import Data, Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..summaries.base import Summary
from ..summaries.columns import Columns, ColumnSum
from .base import Metric, Parameterised
from .column_choices import (
    Weights,
    checked_choice,
    checked_weights,
    positions_of,
    weights_by_position,
)
from .columns import Column, Kind, as_categories, columns_of, warn_if_mostly_numbers
from .formula import Formula
from .missing import SkipsMissing
from .references import in_box, shuffled

# Categories' codes count down from here, so that they are not mistaken for the data's own.
_FIRST_CODE = -1.0
_UNSEEN = -(2.0**60)  # the code of a new category: further from every other than any range
_FARTHEST = 2.0**200  # in ranges: a value beyond it is brought in, so that sums cannot overflow


class Gower(Parameterised, SkipsMissing):
    """Gower's distance, for tables that mix numbers, categories, dates and missing values.

    Each column gives two rows a difference from 0 to 1: for numbers a share of the column's range,
    and for categories 0 or 1. The distance is the weighted mean over the columns that both rows
    have. It equals that of R's ``cluster::daisy``. ``metric="gower"`` takes the defaults.

    Parameters
    ----------
    weights : sequence or mapping, optional
        A weight of at least 0 for each column, in order; or a mapping from columns' names, in which
        a column that is left out weighs 1.
    categorical : sequence, optional
        The columns that hold categories with no order, though they look like numbers, by name or by
        position. Text and categorical columns need not be listed.

    Examples
    --------
    >>> from energy_py import dist, metrics
    >>> ages_and_regions = [[20, 1], [30, 2], [60, 9]]
    >>> dist(ages_and_regions, metrics.Gower(weights=[4, 1], categorical=[1]))
         1    2
    2  0.4
    3    1  0.8
    """

    name = "gower"
    takes_text = True

    weights: Weights | None = None  # these defaults serve pickles that have none
    categorical: tuple[Any, ...] | None = None
    column_weights: Floats | None = None
    listed: Collection[int] = ()
    """The positions of the `categorical` columns."""
    kinds: list[Kind] | None = None
    categories: list[Sequence[Any]]
    low: Floats
    high: Floats

    def __init__(self, weights: Data = None, categorical: Data = None) -> None:
        self.weights = None if weights is None else checked_weights(weights)
        self.categorical = None if categorical is None else checked_choice(categorical)

    def __hash__(self) -> int:
        return hash((self.name, self.categorical))

    @property
    def centres(self) -> Literal["means", "none"]:
        """Categories and times are read as codes, whose means would mean nothing to the user."""
        return "none" if self._is("categories", "ordered categories", "times").any() else "means"

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        plain = type(x) in (np.ndarray, np.memmap) and x.dtype.kind in "iuf"
        if plain and set(self.kinds or ()) <= {"numbers"} and not self.categorical:
            return self, x  # it may be too large to copy
        labels, subjects, columns = map(list, zip(*columns_of(x, name), strict=True))
        # A wrong number of columns is for the caller to report.
        is_new = self.kinds is None or len(self.kinds) != len(columns)
        metric = self._for_columns(labels) if self.kinds is None else self
        columns = [
            as_categories(one) if at in metric.listed else one for at, one in enumerate(columns)
        ]
        if is_new:
            metric = metric._for(subjects, columns)
        coded = map(_coded, subjects, columns, metric.kinds or (), metric.categories)
        return metric, np.column_stack(list(coded))

    def _for_columns(self, labels: Sequence[Any]) -> Gower:
        listed = sorted(positions_of(self.categorical or (), labels, "categorical"))
        if self.weights is None:
            return self._with(listed=listed)
        weights, _ = scaled_weights(weights_by_position(self.weights, labels))
        return self._with(listed=listed, column_weights=weights)

    def _for(self, subjects: Sequence[str], columns: Sequence[Column]) -> Gower:
        for subject, column in zip(subjects, columns, strict=True):
            warn_if_mostly_numbers(subject, column)
            if column.mixed:
                raise TypeError(
                    f"{subject} mixes numbers with other values; use None or NaN for missing "
                    "numbers, or make the whole column text"
                )
        kinds = [column.kind for column in columns]
        return self._with(kinds=kinds, categories=[column.categories for column in columns])

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> Floats:
        """A Dask array's blocks have not been through `read`, so they must hold plain numbers."""
        x = super().checked(block, name, names, rows)
        if self.kinds is None:
            unread = block.dtype == bool or bool(self.categorical)
        else:
            unread = (x[:, self._is("categories", "ordered categories")] > _FIRST_CODE).any()
        if unread:
            raise TypeError(
                "metric='gower' reads only numbers from a Dask array, not booleans or categories; "
                f"call {name}.compute()"
            )
        return x

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        lows, highs = zip(*(ends for _, ends in chunks.map(_ends, job, "ranges")), strict=True)
        learnt = self._with(low=np.fmin.reduce(lows), high=np.fmax.reduce(highs))
        if self.kinds is None:
            d = len(lows[0])
            return learnt._for_columns(range(d))._with(kinds=["numbers"] * d, categories=[()] * d)
        return learnt

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        """Columns are scaled by their ranges. Categories without an order stay 1 or more apart.

        In a constant column, all that can be said of another value is that it differs. So a
        column that is always true is read as always false, and never counts, as in R.
        """
        constant = self.low == self.high
        half_range = np.where(constant | self._is("categories"), 0.5, self.high / 2 - self.low / 2)
        with np.errstate(over="ignore"):
            scaled = np.clip((x / 2 - self.low / 2) / half_range, -_FARTHEST, _FARTHEST)
        scaled[:, constant] = np.abs(np.sign(scaled[:, constant]))
        if self.column_weights is not None:
            scaled[:, self.column_weights == 0] = np.nan
        return super().embed(scaled, rows)

    def without_clusters(self, x: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        """Shuffling a column of numbers would keep its clusters."""
        numeric = self._is("numbers", "times") if self.kinds else np.ones(x.shape[1], bool)
        parts = in_box(x[:, numeric], generator), shuffled(x[:, ~numeric], generator)
        for numbers, categories in zip(*parts, strict=True):
            rows = np.empty_like(x)
            rows[:, numeric], rows[:, ~numeric] = numbers, categories
            yield rows

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        """Columns, unless missing values or booleans give each pair a divisor of its own."""
        shares = np.ones(len(self.low)) if self.column_weights is None else self.column_weights
        missing = np.isnan(sample[:, :-1])
        shares = np.where(missing.all(axis=0), 0, shares)
        if (
            alpha != 1
            or not shares.any()
            or shares[missing.any(axis=0) | self._is("booleans")].any()
        ):
            return super().summary(sample, weights, k, alpha)
        form = ColumnSum(
            shares / shares.sum(), self._is("categories"), self._is("ordered categories")
        )
        return Columns(sample, weights, k, form)

    def _formula(self, values: Floats) -> Formula:
        """A new number may be further than a range away, and still tells which rows are nearer."""
        most = np.where(self._is("numbers", "times"), np.inf, 1)
        most[self._is("booleans")] = 0
        weights = np.ones(len(most)) if self.column_weights is None else self.column_weights
        return Formula(self.name, values, np.append(most, weights), skips_missing=True)

    def _is(self, *kinds: Kind) -> NDArray[np.bool_]:
        return np.array([kind in kinds for kind in self.kinds or ()], dtype=bool)


def _ends(chunk: Chunk, _monitor: Monitor) -> tuple[Floats, Floats]:
    x = chunk.x if chunk.weights is None else chunk.x[chunk.weights > 0]
    return np.fmin.reduce(x, initial=np.nan), np.fmax.reduce(x, initial=np.nan)


def _coded(subject: str, column: Column, kind: Kind, categories: Sequence[Any]) -> Floats:
    """A column as numbers, given its kind and categories in the fit."""
    present = ~np.isnan(column.values)
    if kind == "no values" or not present.any():
        return np.full(len(present), np.nan)
    if not _can_stand_for(column, kind, categories):
        raise ValueError(
            f"{subject} holds {column.kind}, but held {kind} in the fit; pass the same columns, "
            "in the same order"
        )
    if not categories:
        return column.values
    if column.categories is categories:
        return _FIRST_CODE - column.values
    distinct, places = np.unique(column.values[present], return_inverse=True)
    labels = [column.categories[int(code)] for code in distinct] if column.categories else distinct
    codes = {category: _FIRST_CODE - at for at, category in enumerate(categories)}
    recoded = np.full(len(present), np.nan)
    recoded[present] = np.array([codes.get(label, _UNSEEN) for label in labels])[places]
    return recoded


def _can_stand_for(column: Column, kind: Kind, categories: Sequence[Any]) -> bool:
    if categories:  # if they are numbers, new rows may hold those plainly
        plain = column.kind != "times" and not all(isinstance(one, str) for one in categories)
        return plain or bool(column.categories)
    if (column.kind, kind) == ("numbers", "booleans"):
        return bool((np.isin(column.values, (0, 1)) | np.isnan(column.values)).all())
    return column.kind == kind or (column.kind, kind) == ("booleans", "numbers")
