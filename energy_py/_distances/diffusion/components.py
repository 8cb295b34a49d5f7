"""A network's components, their eigenvectors, and the embedding that they give for k groups."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays.sparse import SparseRows, row_of_each_entry, with_entries
from ..._base.types import Floats, Indices, Mask
from .eigenvectors import leading_eigenpairs

# Results on the networks of benchmarks/graphs.py are steady from 0.03 to 0.2, and from 0.08 to
# 0.35.
_REGULARISATION = 0.05  # of the mean degree
_SHARE_LEFT = 0.25  # of eigenvector k + 1, when the walk ends

_FEWEST_NODES, _LEAST_SHARE = 10, 0.1  # of a component that is no fragment
_LEAST_EIGENVALUE = 1e-6  # a smaller one is rounding
_TIED = 1e-8
_MOST_DOUBLINGS = 4  # of the eigenvectors sought, while the last ties with the k-th


class Component(NamedTuple):
    nodes: Indices
    values: Floats
    """The leading eigenvalues over the largest, and 0 for those that are not positive."""
    basis: Floats
    """A node's row of the eigenvectors is in proportion to its links times this, over `values`."""


def _main_count(sizes: Indices, k: int) -> int:
    """How many components, largest first, are too large to be fragments."""
    least = max(_LEAST_SHARE * sizes[:k].sum() / k, min(_FEWEST_NODES, sizes[0] / 3))
    return min(int(np.count_nonzero(sizes >= least)), round(k / _LEAST_SHARE))


def solve_components(
    links: SparseRows, taking_part: Mask, most_k: int, on_step: Callable[[], None]
) -> list[Component]:
    """Largest first: those that may be needed for any k up to `most_k`."""
    from scipy.sparse.csgraph import connected_components

    nodes = np.flatnonzero(taking_part)
    links = links if taking_part.all() else links[nodes][:, nodes]
    # Older SciPy takes only 32-bit indices here.
    pattern = type(links)(
        (links.data, links.indices.astype(np.int32), links.indptr.astype(np.int32)), links.shape
    )
    _, labels = connected_components(pattern, directed=False)
    sizes = np.bincount(labels)
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
    if not len(ranked):
        raise ValueError(
            "x has no link between two nodes, so metric='diffusion' has nothing to follow; pass "
            "the adjacency matrix of a network"
        )
    solved = []
    for label in ranked[: max(_main_count(sizes[ranked], most_k), most_k)]:
        own = np.flatnonzero(labels == label)
        part = pattern if len(own) == len(nodes) else pattern[own][:, own]
        solved.append(Component(nodes[own], *_solve(part, most_k, on_step)))
    return solved


def _solve(links: SparseRows, k: int, on_step: Callable[[], None]) -> tuple[Floats, Floats]:
    degrees = links @ np.ones(links.shape[0])
    factors = (degrees + _REGULARISATION * degrees.mean()) ** -0.5
    walk = with_entries(
        links, links.data * factors[row_of_each_entry(links)] * factors[links.indices]
    )
    for doublings in range(_MOST_DOUBLINGS + 1):
        values, vectors = leading_eigenpairs(walk, (2 * k + 3) << doublings, k, on_step)
        values = np.where(values > _LEAST_EIGENVALUE, values / values[0], 0)
        if len(values) == len(degrees) or not values[-1] or values[-1] < values[k - 1] - _TIED:
            break
    return values, vectors * factors[:, None]


def embedding_for(components: list[Component], n: int, k: int) -> tuple[Floats, Mask]:
    """The matrix that takes a node's links to its place, and the nodes that are in no fragment."""
    main = _main_count(np.array([len(part.nodes) for part in components]), k)
    directions = np.cumsum([np.count_nonzero(part.values) for part in components])
    while main < len(components) and directions[main - 1] < k:  # too few to tell k groups apart
        main += 1
    components = components[:main]
    values = np.sort(np.concatenate([part.values for part in components]))[::-1]
    values = np.append(values, np.zeros(2 * k + 3))

    # Weights fade to 0 at the first eigenvalue that is left out. So it does not matter which of
    # several equal ones the solver gave, or how well it told the last few apart.
    left_out = min(values[2 * k + 2], values[values < values[k - 1] - _TIED].max(initial=0))
    time = math.log(_SHARE_LEFT) / math.log(min(values[k], 1 - _TIED)) if values[k] else 0.0
    faded = left_out ** (2 * time) if left_out else 0.0
    kept = [part.values > left_out + _TIED for part in components]
    matrix, placed, column = np.zeros((n, sum(map(np.count_nonzero, kept)))), np.zeros(n, bool), 0
    for (nodes, own, basis), keep in zip(components, kept, strict=True):
        weights = np.sqrt(own[keep] ** (2 * time) - faded)
        matrix[nodes, column : column + len(weights)] = basis[:, keep] * (weights / own[keep])
        placed[nodes], column = True, column + len(weights)
    return matrix, placed
