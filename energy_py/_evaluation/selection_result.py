"""What `select_k` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._base.display import html_table, text_table
from .._base.pickling import Record
from .._base.types import Floats, Indices
from .._kgroups.result import KGroupsResult


@dataclass(frozen=True, eq=False, repr=False)
class KSelection(Record):
    """A recommended number of clusters, and the evidence. Arrays follow `ks`.

    Attributes
    ----------
    k : int
        The recommendation.
    criterion : {"silhouette", "gap"}
        What it rests on.
    ks, W, silhouette : ndarray
        The mean silhouette width is NaN at k = 1.
    gap, gap_se : ndarray or None
    silhouette_rows : int or None
        The number of sampled rows on which the silhouettes were estimated; None if they are exact.
    fits : dict
        The `KGroupsResult` for each k.

    Examples
    --------
    >>> from energy_py import select_k
    >>> choice = select_k([0, 1, 2, 50, 51, 52, 90, 91], [2, 3, 4], seed=1)
    >>> choice.k, sorted(choice.fits[choice.k].sizes.tolist()), list(choice.table)
    (3, [2, 3, 3], ['k', 'W', 'silhouette'])
    """

    __module__ = "energy_py"

    k: int
    criterion: str
    ks: Indices
    W: Floats
    silhouette: Floats
    gap: Floats | None
    gap_se: Floats | None
    fits: dict[int, KGroupsResult]
    silhouette_rows: int | None = None

    @staticmethod
    def _upgraded(state: dict[str, Any], version: int) -> dict[str, Any]:
        return {"silhouette_rows": None, **state}

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """The columns by name, as a pandas or polars ``DataFrame`` takes them."""
        columns = {"k": self.ks, "W": self.W, "silhouette": self.silhouette}
        if self.gap is None or self.gap_se is None:
            return dict(columns)
        return {**columns, "gap": self.gap, "gap_se": self.gap_se}

    def _layout(self) -> tuple[str, list[str], list[list[str]]]:
        rows = [
            [str(k), f"{w:.7g}", *(f"{value:.4f}" for value in rest)]
            for k, w, *rest in zip(*self.table.values(), strict=True)
        ]
        title = f"Recommended: k = {self.k}, by the {self.criterion}"
        if self.silhouette_rows is not None:
            title += f" (silhouettes estimated from {self.silhouette_rows:,} rows)"
        return title, list(self.table), rows

    def __repr__(self) -> str:
        title, header, rows = self._layout()
        return f"{title}\n{text_table(header, rows)}"

    def _repr_html_(self) -> str:
        return html_table(*self._layout())
