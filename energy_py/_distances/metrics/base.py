"""What the rest of the package may ask of a metric."""

from __future__ import annotations

import copy
import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._arrays.chunks import Chunks, checked_block
from ..._arrays.convert import real_array
from ..._arrays.copies import Copies
from ..._arrays.narrow import Narrow, widened
from ..._base.pickling import Versioned
from ..._base.types import Data, Embedded, Floats, Indices, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..ruler import Ruler
from ..source import Distances
from ..summaries.base import RulerMaker, Summary
from ..summaries.members import Members
from .references import in_box

if TYPE_CHECKING:
    from ..graph.network import Network

Learnt = TypeVar("Learnt", bound="Metric")

BY_NAME: dict[str, type[Metric]] = {}


class RowGraph(NamedTuple):
    network: Network
    nodes: Indices
    """Of the rows that have weight."""
    metric_through: Callable[[Network], Metric]
    """Gives the metric that measures in this network, or in one made from it."""


class Metric(Versioned, ABC):
    """A way to measure rows, with what it has learnt from the data. It is never changed in place.

    Rows pass through `read`, `checked`, `learn` and `embed`, and then `distances` measures them
    against each other, or `ruler` measures new rows against them. `for_groups` comes both before
    and after `learn`.
    """

    name: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()

    rotation_invariant: ClassVar[bool] = False
    """Whether turning the data leaves the distances as they are."""
    takes_missing: ClassVar[bool] = False
    takes_sparse: ClassVar[bool] = False
    takes_text: ClassVar[bool] = False
    takes_square: ClassVar[bool] = False
    """What x may hold, and whether it has a column for each fitted row. scikit-learn is told."""
    no_reference: ClassVar[str | None] = None
    """Why the gap statistic has no valid data without clusters, if it has none."""

    row_names: list[Any] | None = None
    """If what `read` was first given had names that order its rows, as a graph's nodes do."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            BY_NAME.update(dict.fromkeys((cls.name, *vars(cls).get("aliases", ())), cls))

    def __repr__(self) -> str:
        return repr(self.name)

    @property
    def centres(self) -> Literal["means", "medoids", "none"]:
        """What can stand for a cluster among the columns of x."""
        return "means"

    @property
    def stores_distances(self) -> bool:
        """Whether `distances` measures and keeps every pair at once."""
        return False

    @property
    def learns(self) -> bool:
        """Whether `learn` may read the rows."""
        return type(self).learn is not Metric.learn

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        """The user's container as an array, and the metric that knows what its numbers mean."""
        return self, real_array(x, name)

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> Floats:
        """Some of that array's rows as float64, or an error for values that have no distance."""
        return checked_block(block, name, names, rows)

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        """The metric with whatever it needs of all the rows. Weights count as repeats."""
        return self

    def graph_of(self, chunks: Chunks, job: Job) -> RowGraph | None:
        """If distances run through all the rows, so that no sample can stand alone: their graph."""
        return None

    def for_groups(self, k: int) -> Metric:
        """The metric for a fit of k clusters. Before `learn`, k is the most that will be asked."""
        return self

    def weights_in_fit(self, weights: Floats | None) -> Floats | None:
        """The user's weights, with 0 for any row that has no place and so should take no part."""
        return weights

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        """Checked rows in the form that is measured. Each row's depends on that row alone."""
        return x

    def unembed(self, means: Floats) -> Floats | None:
        """Means of embedded rows as means of the rows themselves, or None if they are lost.

        Only models in format 1 need this, so only the metrics of that release override it.
        """
        return means

    @abstractmethod
    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        """Between all these rows. Only Euclidean `Points` get bounds; others compute every sum."""

    @abstractmethod
    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        """For measuring other embedded rows against these."""

    def ruler_for_kept(self, rows: Narrow, numbers: RowNumbers, alpha: float) -> Ruler:
        """The same, from checked rows as a fitted model keeps them."""
        return self.ruler(self.embed(widened(rows), numbers), alpha)

    def ruler_maker(self, alpha: float) -> RulerMaker:
        return functools.partial(self.ruler, alpha=alpha)

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        """A blank summary for ``algorithm="fast"``, suited to this weighted sample of the rows."""
        return Members(self.ruler_maker(alpha))

    def copies(self, embedded: Embedded, monitor: Monitor) -> Copies | None:
        """Which rows are equal; or None if equal rows need not be at distance 0."""
        return Copies.of(embedded, monitor)

    def to_averaged(self, x: Floats) -> Floats:
        """Checked rows, in coordinates whose means make sense."""
        return x

    def from_averaged(self, means: Floats) -> Floats:
        """The way back."""
        return means

    def without_clusters(self, x: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        """An endless supply of data sets like these checked rows, for the gap statistic."""
        return in_box(x, generator, turn=self.rotation_invariant)

    def to_plain(self) -> dict[str, Any]:
        """For storing: no private class, which a later release might rename."""
        return {"name": self.name, "state": dict(vars(self))}

    def _with(self: Learnt, **learnt: object) -> Learnt:
        changed = copy.copy(self)
        vars(changed).update(learnt)
        return changed


class Parameterised(Metric):
    """A metric that users make, and import from `energy_py.metrics`. It is a value, like a tuple.

    A subclass's ``__init__`` checks each argument and keeps it in an attribute of the same name.
    Each has a default, so that the metric's name alone can ask for it. What `learn` finds goes in
    other attributes, and plays no part in equality.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            cls.__module__ = "energy_py.metrics"

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._parameters().items())
        return f"{type(self).__name__}({shown})"

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._parameters() == other._parameters()

    def __hash__(self) -> int:
        return hash((self.name, *self._parameters().values()))

    def __setattr__(self, name: str, value: object) -> None:
        """A change would skip the checks, and alter every estimator that shares the metric."""
        if name in vars(self):
            raise AttributeError(f"{self!r} cannot be changed; make another with the new {name}")
        super().__setattr__(name, value)
