"""Distance components: the analysis of variance, with energy distance (Rizzo and Székely, 2010)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._arrays.convert import is_dask
from .._arrays.factors import encode_factors, factor_columns
from .._base.arguments import exponent, one_of, whole_number
from .._base.display import html_table, text_table
from .._base.pickling import Record
from .._base.scale import Scale
from .._base.types import Data, Floats, Indices
from .._distances.cache import cached
from .._input.meaning import interpret
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._runtime.random import as_stream
from .block_pairs import components_on_workers
from .components import Components, components
from .permutation import fresh_permutations, p_value

if TYPE_CHECKING:
    from .._runtime.random import Seed

_HEADER = ("Source", "Df", "Sum Dist", "Mean Dist", "F-ratio", "p-value")


@dataclass(frozen=True, eq=False, repr=False)
class DiscoResult(Record):
    """The table of distance components. Arrays have one entry a factor.

    With one factor, an array's ``item()`` is its entry as a plain number.

    Attributes
    ----------
    statistic : ndarray
        The F ratio, or under ``method="discoB"`` the between-sample dispersion.
    p_value : ndarray
        NaN if R is 0.
    between, withins, f_ratio : ndarray
        Each factor's one-way decomposition.
    within, total : float
        `within` is `total` less every factor's `between`. With one factor it is the W of k-groups.
    df_trt : ndarray
    df_e, N : int
        Degrees of freedom of the factors and of the error, and the number of rows.
    factor_names : tuple of str
    sample_sizes : tuple of ndarray
    index : float
    method : str
    R : int

    Examples
    --------
    >>> from energy_py import datasets, disco
    >>> iris = datasets.load_iris()
    >>> table = disco(iris.data, iris.target)
    >>> round(table.within, 5), round(table.statistic.item(), 3)
    (70.33848, 124.597)
    """

    __module__ = "energy_py"

    statistic: Floats
    p_value: Floats
    between: Floats
    withins: Floats
    f_ratio: Floats
    within: float
    total: float
    df_trt: Indices
    df_e: int
    N: int
    factor_names: tuple[str, ...]
    sample_sizes: tuple[Indices, ...]
    index: float
    method: str
    R: int

    def _rows(self) -> list[list[object]]:
        def fixed(value: float) -> str:
            return f"{value:.5f}" if value == 0 or 1e-3 <= abs(value) < 1e12 else f"{value:.5e}"

        rows: list[list[object]] = [
            [name, df, fixed(b), fixed(b / df), f"{f:.3f}", "NA" if math.isnan(p) else f"{p:.3g}"]
            for name, df, b, f, p in zip(
                self.factor_names,
                self.df_trt,
                self.between,
                self.f_ratio,
                self.p_value,
                strict=True,
            )
        ]
        mean = fixed(self.within / self.df_e) if self.df_e > 0 else "NA"
        rows.append(["Within", self.df_e, fixed(self.within), mean, "", ""])
        return [*rows, ["Total", self.N - 1, fixed(self.total), "", "", ""]]

    def _title(self) -> str:
        return f"Distance Components: index {self.index:5.2f}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{text_table(_HEADER, self._rows())}"

    def _repr_html_(self) -> str:
        return html_table(self._title(), _HEADER, self._rows())


def disco(
    x: Data,
    factors: Data,
    index: float = 1.0,
    R: int = 0,
    *,
    distance: bool | None = None,
    method: Literal["disco", "discoB", "discoF"] = "disco",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> DiscoResult:
    """Split the total dispersion into parts between and within groups, and test the groups.

    The test is not valid for groups that were found by clustering the same data: they were chosen
    to differ.

    Parameters
    ----------
    x : array-like, Dist or Dask array
        Observations or distances. A Dask array is summed by pairs of blocks on its workers.
    factors : array-like, frame or dict
        One label a row. For several factors, pass a frame, a dict or a matrix with a column for
        each. As in R, each is then tested by itself.
    distance : bool, optional
        Whether x holds distances, as for `kgroups`.
    index : float
        The exponent on distance, in (0, 2]. With 2, this is the analysis of variance.
    R : int
        The number of permutations; 0 for no test.
    method : {"disco", "discoB", "discoF"}
        The statistic: the between-sample dispersion for ``"discoB"``, else the F ratio.
    seed, threads, progress
        As for `kgroups`. ``seed=1`` draws the permutations that R draws after ``set.seed(1)``.

    Returns
    -------
    DiscoResult

    References
    ----------
    Rizzo and Székely (2010), DISCO analysis: a nonparametric extension of analysis of variance.

    Examples
    --------
    >>> from energy_py import datasets, disco
    >>> iris = datasets.load_iris()
    >>> disco(iris.data, {"species": iris.target}, R=99, seed=1)
    Distance Components: index  1.00
    Source    Df   Sum Dist  Mean Dist  F-ratio  p-value
    species    2  119.23731   59.61865  124.597     0.01
    Within   147   70.33848    0.47849
    Total    149  189.57579
    """
    one_of(method, "method", ("disco", "discoB", "discoF"))
    index, count = exponent(index, "index"), whole_number(R, "R", least=0)
    stream, columns = as_stream(seed), factor_columns(factors)
    with Job(threads, progress) as job:
        data = interpret(x, distance, by_row=columns, lazy=True)
        groupings = encode_factors(columns, data.n)
        if is_dask(data.array):
            if count:
                raise ValueError("R must be 0 for a Dask array; for a test, call x.compute()")
            found = [components_on_workers(data, g, index, job) for g in groupings]
            parts, scale = [part for part, _ in found], found[0][1]  # the scale is the data's
            p_values = [np.nan] * len(parts)
        else:
            source = data.distances(job).open(index)
            if count or len(groupings) > 1:
                source = cached(source, job)
            parts, scale = [components(source, g, job.monitor()) for g in groupings], source.scale
            p_values = [
                p_value(source, part, "discoB", fresh_permutations(g, stream), count, job)
                for part, g in zip(parts, groupings, strict=True)
            ]
    return _table(parts, scale, p_values, tuple(columns), index, method, count)


def _table(
    parts: list[Components],
    scale: Scale,
    p_values: list[float],
    names: tuple[str, ...],
    index: float,
    method: str,
    count: int,
) -> DiscoResult:
    between = np.array([part.between for part in parts])
    withins = np.array([part.within for part in parts])
    f_ratio = np.array([part.f_ratio for part in parts])
    df = np.array([len(part.sizes) - 1 for part in parts])
    n = int(parts[0].sizes.sum())
    return DiscoResult(
        statistic=scale.restore(between) if method == "discoB" else f_ratio.copy(),
        p_value=np.array(p_values),
        between=scale.restore(between),
        withins=scale.restore(withins),
        f_ratio=f_ratio,
        within=scale.restore(float(withins[0] - between[1:].sum())),
        total=scale.restore(parts[0].total),
        df_trt=df,
        df_e=n - 1 - int(df.sum()),
        N=n,
        factor_names=names,
        sample_sizes=tuple(part.sizes.astype(np.int64) for part in parts),
        index=index,
        method=method,
        R=count,
    )
