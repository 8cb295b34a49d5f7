"""Six skin diseases, which k-groups tells apart better than k-means does.

    python examples/dermatology.py [PICTURE.png]

It needs matplotlib.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from energy_py import agreement, classic, datasets, kgroups, plot

cases = datasets.load_dermatology(standardise=True)
found = {
    "k-groups": kgroups(cases.data, 6, nstart=10, init="k-means++", search=True, seed=1),
    "k-means": classic.kmeans(cases.data, 6, iter_max=100, nstart=100, seed=1),
}
panels = {"Diagnosis": cases.target}
for name, fit in found.items():
    title = f"{name}: {agreement(cases.target, fit.cluster).diag:.0%} right"
    # Clusters are numbered by their typical diagnosis, so that colours match across the panels.
    typical = [cases.target[rows].mean().round() for rows in fit.fitted("groups")]
    panels[title] = np.argsort(np.argsort(typical, kind="stable"))[fit.cluster - 1]
    print(title)

figure = Figure((11, 3.6), layout="constrained")
for ax, (title, labels) in zip(figure.subplots(1, 3, sharey=True), panels.items(), strict=True):
    plot.clusters(cases.data, labels, ax).get_legend().remove()
    ax.set_title(title)
    ax.label_outer()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "dermatology.png", dpi=100)
