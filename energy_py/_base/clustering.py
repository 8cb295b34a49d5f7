"""The base of every result that is a partition."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, overload

import numpy as np

from .arguments import one_of
from .display import html_table, number
from .pickling import Record
from .types import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Record):
    """What the results of `kgroups` and of the classic methods have in common."""

    cluster: Indices
    sizes: Indices
    within: Floats
    W: float
    metric: Any = field(default="euclidean", compare=False, kw_only=True)
    alpha: float = field(default=1.0, compare=False, kw_only=True)
    weights: Floats | None = field(default=None, compare=False, kw_only=True)
    names: list[Any] | None = field(default=None, compare=False, kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        """A user's function may not pickle, or may be missing where the pickle is opened."""
        return super().__getstate__() | ({"metric": None} if callable(self.metric) else {})

    @staticmethod
    def _upgraded(state: dict[str, Any], version: int) -> dict[str, Any]:
        return {"metric": "euclidean", "alpha": 1.0, "weights": None, "names": None, **state}

    @overload
    def fitted(self, method: Literal["labels"] = ...) -> Indices: ...
    @overload
    def fitted(self, method: Literal["groups"]) -> list[Indices]: ...

    def fitted(self, method: str = "labels") -> Indices | list[Indices]:
        """The labels; or with ``"groups"``, each cluster's 0-based row positions."""
        if one_of(method, "method", ("labels", "groups")) == "labels":
            return self.cluster.copy()
        return np.split(np.argsort(self.cluster, kind="stable"), np.cumsum(self.sizes)[:-1])

    def _html(self, caption: str, note: str) -> str:
        rows = zip(range(1, len(self.sizes) + 1), self.sizes, map(number, self.within), strict=True)
        return html_table(caption, ["cluster", "size", "within"], rows, note)
