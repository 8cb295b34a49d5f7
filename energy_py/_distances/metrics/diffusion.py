"""Diffusion distance. The package `diffusion` does the work."""

from __future__ import annotations

import itertools
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._arrays.chunks import Chunks
from ..._arrays.convert import is_graph
from ..._arrays.sparse import SparseRows, row_of_each_entry, with_entries
from ..._base.arguments import whole_number
from ..._base.types import Data, Embedded, Floats, Mask, RowNumbers
from ..._runtime.job import Job
from ..._runtime.machine import require_memory
from ..diffusion.adjacency import fingerprint, links_of, links_of_graph, undirected
from ..diffusion.components import Component, embedding_for, solve_components
from .base import Metric, Parameterised
from .euclidean import OnPoints

_COPIES_OF_EIGENVECTORS = 6  # at the solver's peak
_LINKS_WORTH_A_STAGE = 100_000
_USUAL_STEPS = 400  # products with the matrix, for a guess at the progress


class Diffusion(Parameterised, OnPoints):
    """Distance between the nodes of a network, for finding its communities.

    Two nodes are close if random walks from them end in the same places. x is the network: a square
    adjacency matrix, dense or sparse, with or without weights, or a NetworkX graph.
    ``metric="diffusion"`` takes the default.

    Parameters
    ----------
    groups : int, optional
        The number of communities that sets the length of the walks. By default it is the fit's k.
        Where there is no k, as in `energy_py.dist`, it must be given.

    Notes
    -----
    A link weighs the mean of its two directions, and loops are ignored. Isolated nodes and tiny
    components take no part in a fit, and are labelled afterwards. Memory is linear in the links.

    `KGroups.predict` takes a row for each new node, which holds its links to the fitted nodes; or a
    NetworkX graph, whose nodes are matched with the fitted ones by name.

    References
    ----------
    Coifman and Lafon (2006), Diffusion maps. Qin and Rohe (2013), Regularized spectral clustering
    under the degree-corrected stochastic blockmodel.

    Examples
    --------
    >>> import numpy as np
    >>> from energy_py import kgroups
    >>> links = np.kron(np.eye(2), np.ones((4, 4)))  # two groups of four friends
    >>> links[3, 4] = links[4, 3] = 1  # and one friendship between them
    >>> kgroups(links, 2, metric="diffusion", init="k-means++", seed=1).cluster
    array([1, 1, 1, 1, 2, 2, 2, 2])
    """

    name = "diffusion"
    takes_sparse = takes_square = True
    no_reference = "a network has no box to fill"

    k: int | None = None
    """That the embedding is, or is to be, for."""
    network: str | None = None
    """The fingerprint of the one that was read first."""
    components: list[Component] | None = None
    """Until one k has been chosen."""
    embedding: Floats | None = None
    placed: Mask

    def __init__(self, groups: int | None = None) -> None:
        self.groups = None if groups is None else whole_number(groups, "groups")

    @property
    def centres(self) -> Literal["none"]:
        return "none"

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        links = links_of_graph(x, name) if is_graph(x) else links_of(x, name)
        nodes = list(x) if is_graph(x) else None
        if self.network is not None:
            return self, self._to_fitted_nodes(links, nodes, name)
        if links.shape[0] != links.shape[1]:
            raise ValueError(
                f"{name} has shape {links.shape}, but metric='diffusion' needs a square adjacency "
                "matrix; for observations, pass a graph of their neighbours, as from "
                "sklearn.neighbors.kneighbors_graph"
            )
        links = undirected(links)
        return self._with(network=fingerprint(links), row_names=nodes), links

    def _to_fitted_nodes(self, links: SparseRows, nodes: list[Any] | None, name: str) -> SparseRows:
        """The fitted network itself is read as it was in the fit."""
        if nodes is None:
            whole = undirected(links) if links.shape[0] == links.shape[1] else None
            return whole if whole is not None and fingerprint(whole) == self.network else links
        fitted = {node: at for at, node in enumerate(self.row_names or range(len(self.placed)))}
        columns = np.array([fitted.get(node, -1) for node in nodes])
        if columns.max() < 0:
            raise ValueError(f"{name} has none of the fitted nodes; add those that its own link to")
        both = undirected(links).tocoo()
        known = columns[both.col] >= 0
        entries = both.data[known], (both.row[known], columns[both.col[known]])
        return type(links)(entries, (len(nodes), len(fitted)))

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> SparseRows:
        return links_of(block, name, rows)

    def for_groups(self, k: int) -> Metric:
        k = self.groups or k
        if self.components is None:
            return self if self.embedding is not None else self._with(k=k)
        embedding, placed = embedding_for(self.components, len(self.placed), k)
        return self._with(k=k, embedding=embedding, placed=placed, components=None)

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        if (k := self.groups or self.k) is None:
            raise ValueError(
                "metric='diffusion' needs a number of groups to set its scale, and this function "
                "has no k; pass metric=metrics.Diffusion(groups=...)"
            )
        if self.network is None:
            raise TypeError("metric='diffusion' needs the whole network at once; call x.compute()")
        n = chunks.n
        links: SparseRows = chunks.take(np.arange(n, dtype=np.int64))
        require_memory(
            8 * _COPIES_OF_EIGENVECTORS * n * min(2 * k + 3, n),
            f"the eigenvectors of {n:,} nodes for {k:,} groups",
            "lower k, or pass metric=metrics.Diffusion(groups=...) with fewer",
        )
        stage, steps = job if links.nnz > _LINKS_WORTH_A_STAGE else job.quiet(), itertools.count()
        stage.begin("eigenvectors")
        components = solve_components(
            links,
            np.ones(n, bool) if chunks.weights is None else chunks.weights > 0,
            k,
            lambda: stage.report(1 - _USUAL_STEPS / (_USUAL_STEPS + next(steps))),
        )
        stage.finish()
        return self._with(k=k, components=components, placed=np.zeros(n, bool))

    def weights_in_fit(self, weights: Floats | None) -> Floats | None:
        assert self.k is not None
        if self.placed.all() or self.placed.sum() < self.k:
            return weights
        return np.where(self.placed, 1.0 if weights is None else weights, 0.0)

    def embed(self, x: SparseRows, rows: RowNumbers | None = None) -> Embedded:
        """On a sphere of radius 1; or at its centre, for a node with no link to a placed one."""
        largest = x.max(axis=1).toarray().ravel()
        places = with_entries(x, x.data / largest[row_of_each_entry(x)]) @ self.embedding
        sizes = np.abs(places).max(axis=1, keepdims=True)
        np.divide(places, sizes, out=places, where=sizes > 0)
        places /= np.sqrt(np.einsum("ij,ij->i", places, places)).clip(1)[:, None]
        return places
