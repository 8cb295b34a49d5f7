"""The spacing rule of path distance, on generated shapes that are not in the battery.

    python benchmarks/noisy_shapes.py

The first half of the shapes serves to choose a value, and the second to judge it.
"""

import numpy as np
from common import THREADS, describe_machine, table
from sklearn.datasets import make_circles, make_moons

import energy_py as ep
from energy_py.estimator import KGroups
from energy_py.metrics import Path

ROWS, SEEDS, SPACINGS = 1200, range(5), (0, 0.125, 0.25, 0.5)


def on_circle(turn):
    return np.c_[np.cos(turn), np.sin(turn)]


def curves(k, place, *noises):
    """`place` takes rows' labels, and how far along their curves they lie, from 0 to 1."""

    def draw(noise, seed):
        g, labels = np.random.default_rng(seed), np.arange(ROWS) % k
        x = place(labels, g.random(ROWS))
        return x + g.normal(0, noise, x.shape), labels

    return draw, noises


def linked_rings(labels, along):
    x, y = on_circle(2 * np.pi * along).T
    return np.c_[x + labels, y * (1 - labels), y * labels]


def spirals(labels, along):
    turn = np.sqrt(4 + 100 * along)
    return turn[:, None] * on_circle(turn + np.pi * labels)


def unequal_blobs(noise, seed):
    g, labels = np.random.default_rng(seed), np.arange(ROWS) % 3
    spreads = noise * np.array([0.3, 1, 2])[labels, None]
    return np.array([[0, 0], [4, 0], [2, 8]])[labels] + spreads * g.normal(size=(ROWS, 2)), labels


HALVES = {
    "Moons, spirals, waves and linked rings": [
        (lambda noise, seed: make_moons(ROWS, noise=noise, random_state=seed), (0.08, 0.1, 0.12)),
        curves(2, spirals, 0.3, 0.4, 0.5),
        curves(3, lambda c, t: np.c_[9 * t, np.sin(9 * t) + 1.5 * c], 0.12, 0.17, 0.22),
        curves(2, linked_rings, 0.12, 0.16, 0.2),
    ],
    "Circles, three rings, bars and unequal blobs": [
        (
            lambda noise, seed: make_circles(ROWS, noise=noise, factor=0.5, random_state=seed),
            (0.06, 0.08, 0.1),
        ),
        curves(3, lambda c, t: (1 + c[:, None]) * on_circle(2 * np.pi * t), 0.1, 0.13, 0.16),
        curves(4, lambda c, t: np.c_[8 * t, c], 0.1, 0.14, 0.18),
        (unequal_blobs, (0.7, 0.9, 1.1)),
    ],
}


def score(x, labels, spacing):
    model = KGroups(labels.max() + 1, metric=Path(spacing=spacing), random_state=0, threads=THREADS)
    return ep.agreement(labels, model.fit_predict(x)).crand


def row(name):
    sets = [
        draw(noise, seed) for draw, noises in HALVES[name] for noise in noises for seed in SEEDS
    ]
    return [name, *(f"{np.mean([score(*one, s) for one in sets]):.3f}" for s in SPACINGS)]


if __name__ == "__main__":
    describe_machine()
    table(["Noisy shapes", *(f"`spacing={s}`" for s in SPACINGS)], map(row, HALVES))
