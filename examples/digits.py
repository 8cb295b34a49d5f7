"""Handwritten digits, grouped by k-means and by k-groups along paths.

    python examples/digits.py [PICTURE.png]

It needs scikit-learn, which ships the images, and matplotlib. They are by E. Alpaydin and C.
Kaynak, from the UCI Machine Learning Repository.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits

from energy_py import agreement, metrics
from energy_py.estimator import KGroups

SHOWN = 14  # images of each cluster

digits, g = load_digits(), np.random.default_rng(0)
images = np.pad(digits.images, [(0, 0), (2, 2), (1, 1)])
models = {
    "k-means": KMeans(10, n_init=10, random_state=0),
    "k-groups, path distance": KGroups(10, metric=metrics.Path(spacing=0), random_state=0),
}
figure = Figure((10, 4.4), layout="constrained")
for ax, (name, model) in zip(figure.subplots(1, 2), models.items(), strict=True):
    labels = model.fit_predict(digits.data)
    title = f"{name}: {agreement(digits.target, labels).diag:.0%} right"
    print(title)

    clusters = [np.flatnonzero(labels == label) for label in range(10)]
    clusters.sort(key=lambda rows: np.bincount(digits.target[rows]).argmax())
    lines = [np.hstack(images[g.choice(rows, SHOWN, replace=False)]) for rows in clusters]
    ax.imshow(np.vstack(lines), cmap="gray_r")
    ax.set(title=title, ylabel="One cluster a line", xticks=[], yticks=[])
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "digits.png", dpi=100)
