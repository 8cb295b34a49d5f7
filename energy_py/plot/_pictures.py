"""Clusters, silhouettes and the choice of k."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._arrays.labels import encode
from .._base.arguments import exponent
from .._base.types import Data
from .._distances.metrics import MetricLike
from .._distances.source import open_with_copies, row_sums_of
from .._evaluation.selection_result import KSelection
from .._evaluation.silhouette import silhouette_widths
from .._runtime.job import Job
from ._drawing import axes_or_new, colour
from ._fitted import read_fit
from ._projection import project
from ._rows import histograms, scatter
from ._tails import compression

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 12


def _literal(text: object) -> str:
    """Users' text is not to be read as mathematics."""
    return str(text).replace("$", r"\$")


def clusters(
    x: Data,
    fit: Data,
    ax: Axes | None = None,
    *,
    distance: bool | None = None,
    metric: MetricLike | None = None,
    weights: Data = None,
) -> Axes:
    """Draw the rows, with a colour and a marker for each cluster.

    One feature gives histograms and two a scatter plot. More are projected on their first two
    principal components, and distances, sparse rows and other metrics by classical scaling.

    Every row is drawn. Clusters that overlap are interleaved, with the small ones on top. If a few
    rows lie so far out that the rest would shrink to a dot, they do not steer the projection, and
    the axis turns logarithmic away from the middle and says "tails compressed".

    Parameters
    ----------
    x : array-like, sparse matrix or Dist
    fit : result, fitted estimator, or one label a row
    ax : matplotlib.axes.Axes, optional
    distance, metric, weights
        As for `energy_py.kgroups`. By default they are those of the fit, though one or two features
        are then still drawn as they are. Rows of weight 0 do not steer the projection.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from energy_py import datasets, kgroups, plot
    >>> x = datasets.load_iris().data
    >>> plot.clusters(x, kgroups(x, 3, seed=1)).get_xlabel()
    'Principal component 1 (92%)'
    """
    data, (codes, levels), _, weights = read_fit(x, fit, distance, metric, None, weights)
    points, titles = project(data, weights, len(levels), keep_plane=metric is None)
    ax = axes_or_new(ax)
    compressions = [compression(column) for column in points.T]
    for dimension, compressed in enumerate(compressions):
        if compressed:
            compressed.apply(ax, dimension, points[:, dimension])
            titles[dimension] += ", tails compressed"
    if points.shape[1] == 1:
        handles = histograms(ax, points[:, 0], codes, compressions[0])
    else:
        handles = scatter(ax, points, codes)
    ax.set_xlabel(_literal(titles[0]))
    ax.set_ylabel(_literal(titles[1]) if len(titles) > 1 else "Rows")
    if len(levels) <= _MOST_IN_LEGEND:
        ax.legend(
            handles,
            [f" {_literal(level)}" for level in levels],  # a leading _ would hide the entry
            title="Cluster",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
        )
    return ax


def silhouette(
    x: Data,
    fit: Data,
    ax: Axes | None = None,
    *,
    alpha: float | None = None,
    distance: bool | None = None,
    metric: MetricLike | None = None,
    weights: Data = None,
    threads: int | None = None,
) -> Axes:
    """Draw each row's silhouette width, by cluster.

    A width near 1 is a row well inside its cluster; below 0, it is nearer to another.

    Parameters
    ----------
    x, fit, ax
        As for `clusters`.
    alpha, distance, metric, weights, threads
        As for `energy_py.kgroups`. By default they are those of the fit. Rows of weight 0 are not
        drawn.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from energy_py import datasets, kgroups, plot
    >>> x = datasets.load_iris().data
    >>> plot.silhouette(x, kgroups(x, 3, seed=123)).get_title()
    'Mean silhouette width 0.55'
    """
    data, (codes, levels), alpha, weights = read_fit(x, fit, distance, metric, alpha, weights)
    with Job(threads) as job:
        learnt, distances = data.measured(job, weights, len(levels))
        if (weights := learnt.weights_in_fit(weights)) is not None and not weights.all():
            rows = np.flatnonzero(weights).astype(np.int64)
            codes, used = encode(codes[rows], "fit")
            distances, weights, levels = distances.take(rows), weights[rows], levels[used]
        if len(levels) < 2:
            raise ValueError("fit has only one cluster; a silhouette needs at least two")
        native = open_with_copies(distances, exponent(alpha), job.monitor()).native
        sums = row_sums_of(native, codes, len(levels), weights, job.monitor())
    widths = silhouette_widths(sums, codes, weights)

    ax = axes_or_new(ax)
    top, middles, gap = 0.0, [], len(codes) * min(0.015, 0.5 / len(levels))
    for cluster in range(len(levels)):
        own = np.sort(widths[codes == cluster])[::-1]
        # A least height and an outline show a cluster whose rows come to less than a pixel.
        edges = top + np.linspace(0, max(len(own), gap), len(own) + 1)
        ax.fill_betweenx(
            edges, np.append(own, own[-1]), step="post", color=colour(cluster), linewidth=1
        )
        middles.append(edges.mean())
        top = edges[-1] + gap
    mean = float(np.average(widths, weights=weights))
    ax.axvline(mean, color="black", linestyle="--", linewidth=1)
    step = -(-len(levels) // (2 * _MOST_IN_LEGEND))
    ax.set_yticks(middles[::step], [_literal(level) for level in levels[::step]])
    ax.set(xlim=(min(0, widths.min() - 0.02), 1), ylim=(top, -gap), ylabel="Cluster")
    ax.set(xlabel="Silhouette width", title=f"Mean silhouette width {mean:.2f}")
    return ax


def choice_of_k(selection: KSelection, ax: Axes | None = None) -> Axes:
    """Draw the criterion behind a recommendation of k, with W on a second axis.

    Parameters
    ----------
    selection : KSelection
        From `energy_py.select_k`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from energy_py import datasets, plot, select_k
    >>> plot.choice_of_k(select_k(datasets.load_iris().data, range(2, 7), seed=1)).get_title()
    'Recommended: k = 2'
    """
    if not isinstance(selection, KSelection):
        raise TypeError(f"selection must come from select_k, not be a {type(selection).__name__}")
    ax = axes_or_new(ax)
    by_gap = selection.gap is not None
    values = selection.silhouette if selection.gap is None else selection.gap
    name = "Gap, with its standard error" if by_gap else "Mean silhouette width"
    line = ax.errorbar(
        selection.ks, values, selection.gap_se, color=colour(0), marker="o", capsize=3
    )
    ax.axvline(selection.k, color="black", linestyle=":", linewidth=1)
    ax.set(xlabel="k", ylabel=name, title=f"Recommended: k = {selection.k}")
    ax.locator_params(axis="x", integer=True)

    right = ax.twinx()
    (falling,) = right.plot(selection.ks, selection.W, color=colour(1), marker="s", linestyle="--")
    right.set_ylabel("W")
    right.set_ylim(bottom=0)
    labels = [f"{selection.criterion.capitalize()} (left)", "W (right)"]
    right.legend(
        [line, falling],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13),
        ncols=2,
        frameon=False,
    )
    return ax
