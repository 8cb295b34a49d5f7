"""Any other metric of SciPy's, or a user's function. Its distances are stored."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._arrays.chunks import Chunk, Chunks
from ..._arrays.copies import Copies
from ..._base.scale import Scale
from ..._base.types import Codes, Data, Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..._runtime.machine import require_memory
from ..ruler import MatrixRuler, Ruler
from ..source import Distances
from ..stored import MOST_DISTINCT_TO_SHARE, Stored, stored_distances
from ..summaries.base import Summary
from ..summaries.columns import Columns, ColumnSum
from .base import Metric
from .references import shuffled
from .standardised import Mahalanobis, Standardised

_PAIRS_AT_ONCE = 1 << 24  # features times pairs in a call to SciPy, which Ctrl-C cannot stop
_ORDINARY_OCTAVES = 200  # from 1: the squares of such distances, and their sums, fit a float
_WITH_KERNELS = "'euclidean', 'cityblock', 'cosine' or 'mahalanobis'"
_BINARY = (
    *("dice", "hamming", "jaccard", "kulczynski1", "kulsinski", "rogerstanimoto", "russellrao"),
    *("sokalmichener", "sokalsneath", "yule"),
)
# SciPy passes a function that has one of these names a scale, which it learns from each batch.
_SCALED = {
    name: (kind, keyword)
    for kind, keyword in ((Standardised, "V"), (Mahalanobis, "VI"))
    for name in (kind.name, *kind.aliases)
}


class BySciPy(Metric):
    name = "by SciPy"  # a user's names are in lower case, so none can ask for this

    booleans = False
    """Whether the fitted rows were given as booleans."""
    has_codes = False
    """Under "hamming": whether they held other values than 0 and 1."""
    scale: dict[str, Floats] | None = None
    """For a function named in _SCALED: its keyword argument, as learnt from all the rows."""

    def __init__(self, measure: Any) -> None:
        self.measure = measure

    def __repr__(self) -> str:
        return repr(self._called)

    @property
    def _called(self) -> str:
        return str(getattr(self.measure, "__name__", self.measure))

    @property
    def centres(self) -> Literal["means", "medoids"]:
        """The mean of a column of codes is no code, though that of booleans is a share."""
        return "medoids" if self._called == "hamming" and self.has_codes else "means"

    def without_clusters(self, x: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        if self.booleans or self._called in _BINARY:
            return shuffled(x, generator)
        return super().without_clusters(x, generator)

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        _, array = super().read(x, name)
        booleans = self.booleans or array.dtype == bool or _has_only_booleans(x)
        return self._with(booleans=booleans), array

    def learn(self, chunks: Chunks, job: Job) -> BySciPy:
        if self._called == "hamming":
            return self._with(
                has_codes=any(found for _, found in chunks.map(_has_codes, job.quiet(), ""))
            )
        if self._called not in _SCALED:
            return self
        kind, keyword = _SCALED[self._called]
        if not _takes(self.measure, keyword):
            return self._with(scale={})
        learnt = kind().learn(chunks, job)
        assert isinstance(learnt, Standardised)
        return self._with(scale={keyword: learnt.scipys_scale()})

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        if self.measure != "correlation":
            return x
        # A row's scale changes no correlation, but its squares could underflow or overflow.
        return np.ldexp(x, -np.frexp(np.abs(x).max(axis=1, keepdims=True))[1])

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        copies = Copies.of(embedded, monitor)
        few = len(copies.firsts) <= MOST_DISTINCT_TO_SHARE * len(embedded)
        if few and self._equal_rows_coincide(embedded, copies):
            return self._stored(embedded[copies.firsts], monitor).take(
                copies.places.astype(np.int64)
            )
        return self._stored(embedded, monitor)

    @property
    def stores_distances(self) -> bool:
        return True

    def copies(self, embedded: Embedded, monitor: Monitor) -> Copies | None:
        copies = Copies.of(embedded, monitor)
        return copies if self._equal_rows_coincide(embedded, copies) else None

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        if self.measure != "hamming" or alpha != 1:
            return super().summary(sample, weights, k, alpha)
        every = np.ones(sample.shape[1], bool)
        return Columns(sample, weights, k, ColumnSum(every / len(every), every, ~every))

    def _equal_rows_coincide(self, x: Floats, copies: Copies) -> bool:
        """Not so under "russellrao", and a user's function need not even be symmetric."""
        repeated = copies.firsts[np.bincount(copies.places) > 1]
        return not (callable(self.measure) or any(self._ask("pdist", x[[i, i]]) for i in repeated))

    def _stored(self, embedded: Floats, monitor: Monitor) -> Stored:
        n, d = embedded.shape
        require_memory(
            4 * n * n,
            f"storing the distances of {n:,} rows",
            f"use a metric that stores none, such as {_WITH_KERNELS}, or pass algorithm='fast'",
        )
        if n * n * d <= _PAIRS_AT_ONCE:
            values = self._ask("pdist", embedded)
        else:
            values, end = np.empty(n * (n - 1) // 2), 0
            for row in range(n - 1):
                start, end = end, end + n - row - 1
                values[start:end] = self._between(embedded[[row]], embedded[row + 1 :])[0]
        return stored_distances(values, monitor, f"x under metric={self!r}")

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        metric = self
        if self._called in _SCALED and self.scale is None:  # format 1 stored none
            with Job(1) as job:
                metric = self.learn(Chunks(fitted, lambda block, _: block, 1, None), job)
        # Not from the first row to itself, which the fit never measured.
        typical = float(metric._between(fitted[:1], fitted[1:]).max(initial=0))
        return _ScaledRuler(partial(metric._between, others=fitted), alpha, typical)

    def _between(self, some: Floats, others: Floats) -> Floats:
        values = self._ask("cdist", some, others)
        if not (valid := np.isfinite(values) & (values >= 0)).all():
            raise ValueError(
                f"x under metric={self!r} has a distance of {values[~valid][0]}; distances must "
                "be finite and at least 0"
            )
        return values

    def _ask(self, function: str, *arrays: Floats) -> Floats:
        from scipy.spatial import distance

        ask = getattr(distance, function)
        if callable(self.measure):
            return _zero_between_copies(self._call(ask, arrays), arrays)
        try:
            return _zero_between_copies(np.asarray(ask(*arrays, self.measure)), arrays)
        except ValueError as error:
            raise ValueError(
                f"metric={self!r} failed in SciPy ({error}); use {_WITH_KERNELS}, another name "
                "that scipy.spatial.distance.pdist knows, or a callable"
            ) from error

    def _call(self, ask: Any, arrays: tuple[Floats, ...]) -> Floats:
        """The function gets copies, so that it cannot change the caller's rows."""
        # A partial has no name, so SciPy passes it no scale of its own.
        measure = self.measure if self.scale is None else partial(self.measure, **self.scale)
        if self.booleans and all(np.isin(array, (0, 1)).all() for array in arrays):
            # NumPy will not subtract booleans. A function that does gets them as 0 and 1.
            with contextlib.suppress(TypeError):
                return np.asarray(ask(*(array.astype(bool) for array in arrays), measure))
        return np.asarray(ask(*map(np.array, arrays), measure))


class _ScaledRuler(MatrixRuler):
    """Brings distances of extreme size near 1, so that their powers stay in range."""

    def __init__(self, between: Callable[[Floats], Floats], alpha: float, typical: float) -> None:
        log2 = math.frexp(typical)[1]
        log2 = log2 if abs(log2) > _ORDINARY_OCTAVES else 0
        super().__init__(lambda new: np.ldexp(between(new), -log2), alpha)
        self._scale = Scale.of(log2, alpha)

    def distances(self, new: Embedded, monitor: Monitor) -> tuple[Floats, Scale]:
        return super().distances(new, monitor)[0], self._scale

    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        return super().row_sums(new, labels, weights, k, monitor)[0], self._scale


def _has_codes(chunk: Chunk, _monitor: Monitor) -> bool:
    x = chunk.x if chunk.weights is None else chunk.x[chunk.weights > 0]
    return bool(((x != 0) & (x != 1)).any())


def _zero_between_copies(values: Floats, arrays: tuple[Floats, ...]) -> Floats:
    """Some formulas give 0 / 0 for equal rows, as Bray and Curtis's does for two rows of zeros."""
    if not np.isnan(values).any():
        return values
    places = Copies.of(np.vstack(arrays), Monitor(1)).places
    count = len(arrays[0])
    if len(arrays) == 2:
        equal = places[:count, None] == places[count:]
    else:
        equal = (places[:, None] == places)[np.triu(np.ones((count, count), bool), 1)]
    return np.where(equal & np.isnan(values), 0, values)


def _takes(function: Any, keyword: str) -> bool:
    """Whether a function can be called with two rows and this keyword."""
    with contextlib.suppress(TypeError, ValueError):
        inspect.signature(function).bind(None, None, **{keyword: None})
        return True
    return False


def _has_only_booleans(x: Data) -> bool:
    """For a frame, whose booleans are read as floats."""
    types = getattr(getattr(x, "schema", None), "types", None) or getattr(x, "dtypes", ())
    return hasattr(x, "columns") and all(str(kind).lower().startswith("bool") for kind in types)
