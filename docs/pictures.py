"""Draw the manual's pictures of generated data.

python docs/pictures.py docs/images
"""

import sys
from pathlib import Path
from unittest import mock

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from energy_py import agreement, datasets, kgroups, metrics
from energy_py._kgroups.multilevel import fit as multilevel
from energy_py.estimator import KGroups

COLOURS = np.array(["#0072b2", "#e69f00", "#009e73"])  # told apart with any colour vision
ROWS = 900


def on_circle(turn):
    return np.c_[np.cos(turn), np.sin(turn)]


def shapes():
    """Each shape's rows and true labels, by name."""
    g = np.random.default_rng(0)
    two, three = np.arange(ROWS) % 2, np.arange(ROWS) % 3
    side, corners = 1 - 2 * two[:, None], on_circle(2 * np.pi * three / 3)

    def noise(size):
        return g.normal(size=(ROWS, 2)) * size

    ring = on_circle(g.uniform(0, 2 * np.pi, ROWS))
    arc = on_circle(g.uniform(0, np.pi, ROWS))
    turn = np.sqrt(g.uniform(2**2, 11**2, ROWS))
    return {
        "Touching": (2.1 * corners + noise(1), three),
        "Heavy tails": (4 * corners + ring * np.abs(g.standard_cauchy((ROWS, 1))), three),
        "Cigars": (3.25 * side * [1, 0] + noise([1, 20**0.5]), two),
        "Rings": ((2 - side) * ring + noise(0.2), two),
        "Moons": (side * (arc - [0.5, 0.25]) + noise(0.08), two),
        "Spirals": (side * turn[:, None] * on_circle(turn) + noise(0.3), two),
    }


def gallery(data, metrics, file):
    """A row for each metric, and a column for each shape."""
    size = (1.55 * len(data) + 0.3, 1.55 * len(metrics) + 0.3)
    figure = Figure(size, layout="constrained")
    axes = figure.subplots(len(metrics), len(data))
    for row, (name, metric) in zip(axes, metrics.items(), strict=True):
        row[0].set_ylabel(name, family="monospace", size=9)
        for ax, (x, truth) in zip(row, data.values(), strict=True):
            model = KGroups(truth.max() + 1, metric=metric, random_state=0)
            labels = model.fit_predict(x)
            # Clusters are coloured in the order of their true labels, so that panels compare.
            order = np.argsort(np.bincount(labels, truth) / np.bincount(labels))
            ax.scatter(*x.T, c=COLOURS[np.argsort(order)[labels]], s=3, linewidths=0)
            reach = 1.25 * np.quantile(np.abs(x).max(axis=1), 0.93)  # leaves out the far tails
            ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[], aspect=1)
            score = round(agreement(truth, labels).crand, 2) + 0.0
            ax.text(0.98, 0.02, f"{score:.2f}", ha="right", va="bottom", transform=ax.transAxes)
            ax.spines[:].set_color("0.8")
    for ax, name in zip(axes[0], data, strict=True):
        ax.set_title(name)
    figure.savefig(file, dpi=110)


def equal_means(file):
    """Two groups with one mean, and what each method makes of them."""
    x, truth = datasets.cubic_mixture(400, 20, seed=1)
    radius, panels = np.linalg.norm(x - x.mean(axis=0), axis=1), {"Truth": truth}
    for title, alpha in {"alpha = 2 (k-means)": 2, "alpha = 1": 1}.items():
        labels = kgroups(x, 2, 100, 10, alpha=alpha, seed=1).cluster
        panels[f"{title}: {agreement(truth, labels).diag:.0%} right"] = labels
    figure = Figure((9, 3.2), layout="constrained")
    axes = figure.subplots(1, 3, sharex=True, sharey=True)
    for ax, (title, labels) in zip(axes, panels.items(), strict=True):
        inner = labels == labels[radius.argmin()]
        ax.scatter(x[inner, 0], radius[inner], 10, COLOURS[0], marker="o")
        ax.scatter(x[~inner, 0], radius[~inner], 10, COLOURS[1], marker="s")
        ax.set(title=title, xlabel="First of 20 features")
    axes[0].set_ylabel("Distance from the mean")
    figure.savefig(file, dpi=100)


def in_doubt(x, labels, k):
    """The rows for which the bound of large-fit.md leaves another cluster a chance."""
    own, bounds = np.empty(len(x)), np.empty((len(x), k))
    for cluster in range(k):
        members = x[labels == cluster]
        sums = np.concatenate(
            [cdist(part, members).sum(axis=1) for part in np.array_split(members, 20)]
        )
        size, within = len(members), sums.sum() / 2 / len(members)
        own[labels == cluster] = (sums - within) / (size - 1)
        u, z = x - members.mean(axis=0), members - members.mean(axis=0)
        radial = np.square(z).sum(axis=1)
        m = np.square(u).sum(axis=1) + radial.mean()
        v = (
            4 * ((u @ (z.T @ z)) * u).sum(axis=1) / size
            - 4 * u @ (radial @ z) / size
            + radial.var()
        )
        bounds[:, cluster] = (size * np.sqrt(m / (1 + v / m**2)) - within) / (size + 1)
    bounds[np.arange(len(x)), labels] = np.inf
    return bounds.min(axis=1) < own


def large_fit(file):
    """The fit of large-fit.md, caught as it passes from its first level to all the rows."""
    g = np.random.default_rng(0)
    x = g.normal(size=(40_000, 2)) + g.uniform(0, 12, size=(6, 2))[g.integers(6, size=40_000)]
    with mock.patch.object(multilevel, "extend", wraps=multilevel.extend) as extend:
        labels = kgroups(x, 6, init="multilevel", nstart=10, search=True, seed=1).cluster - 1
    candidate, first, *_ = extend.call_args_list[0].args
    doubtful = in_doubt(x, labels, 6)

    figure = Figure((11, 3.4), layout="constrained")
    left, middle, right = figure.subplots(1, 3, sharex=True, sharey=True)
    colours = {"cmap": "tab10", "vmin": 0, "vmax": 9, "linewidths": 0}
    left.scatter(*first.points.x.T, first.weights / 4, candidate.labels, **colours)
    left.set_title(f"A candidate, on {len(first.rows):,} cells")
    middle.scatter(*x.T, 1, labels, **colours)
    middle.set_title(f"Refined on all {len(x):,} rows")
    right.scatter(*x.T, 1, np.where(doubtful, "black", "0.8"), linewidths=0)
    right.set_title(f"The bound leaves {doubtful.mean():.0%} in doubt")
    left.set(xticks=[], yticks=[])
    figure.savefig(file, dpi=100)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder, names = (
        Path(sys.argv[1]),
        ["euclidean", "cityblock", "mahalanobis", "gaussian", "exponential"],
    )
    chosen = {f'"{name}"': name for name in names} | {"Path(spacing=0)": metrics.Path(spacing=0)}
    gallery(shapes(), chosen, folder / "gallery.png")
    equal_means(folder / "method.png")
    large_fit(folder / "large-fit.png")
