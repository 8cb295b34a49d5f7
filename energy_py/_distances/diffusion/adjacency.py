"""Networks, as users give them, in one form: sparse rows of weights that are at least 0."""

from __future__ import annotations

import hashlib
import sys
from typing import Any

import numpy as np

from ..._arrays.convert import check_shape, is_sparse, keeping_masks, real_array
from ..._arrays.sparse import (
    SparseRows,
    row_of_each_entry,
    sparse_if_frame_is,
    sparse_rows,
    with_entries,
)
from ..._base.types import Data, RowNumbers


def links_of(x: Data, name: str, rows: RowNumbers | None = None) -> SparseRows:
    """A dense or sparse matrix as float64, with no entry of 0. `rows` are for the error."""
    from scipy.sparse import csr_array

    if not is_sparse(x := sparse_if_frame_is(x, name)):
        x = keeping_masks(x)
        x = real_array(np.ma.filled(x.astype(float), np.nan) if np.ma.isMaskedArray(x) else x, name)
        check_shape(x.shape, name)
        x = csr_array(x.reshape(len(x), -1).astype(np.promote_types(x.dtype, "f"), copy=False))
    links = sparse_rows(x, name)
    with np.errstate(over="ignore"):
        links = with_entries(links, links.data.astype(float))
    if not (valid := (links.data >= 0) & (links.data < np.inf)).all():
        at = valid.argmin()
        weight, row = links.data[at], int(row_of_each_entry(links)[at])
        what = "missing (NaN)" if np.isnan(weight) else "negative" if weight < 0 else "infinite"
        raise ValueError(
            f"{name} has a weight that is {what} at row {row if rows is None else rows[row]}, "
            f"column {links.indices[at]}; metric='diffusion' needs finite weights of at least 0, "
            "with 0 where there is no link"
        )
    return links if links.data.all() else _kept(links, links.data > 0)


def links_of_graph(graph: Any, name: str) -> SparseRows:
    """For a NetworkX graph, in the order of its nodes. Parallel links add up."""
    if not len(graph):
        raise ValueError(f"{name} is a graph with no nodes; pass at least two that are linked")
    try:
        matrix = sys.modules["networkx"].to_scipy_sparse_array(graph, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"{name} has a link whose 'weight' is not a number; give each a number, or none"
        ) from error
    return links_of(matrix, name)


def _kept(links: SparseRows, keep: Any) -> SparseRows:
    bounds = np.append(0, np.cumsum(keep))[links.indptr]
    return type(links)((links.data[keep], links.indices[keep], bounds), links.shape)


def undirected(links: SparseRows) -> SparseRows:
    """Without loops, and with the mean of both directions, in a unit that keeps sums in range."""
    links = _kept(links, links.indices != row_of_each_entry(links))
    log2 = np.frexp(links.data.max(initial=0))[1]
    halves = with_entries(links, np.ldexp(links.data, -1 - log2))
    both = (halves + halves.T).tocsr()
    both.sort_indices()
    return both


def fingerprint(links: SparseRows) -> str:
    parts = links.indptr.astype(np.int64), links.indices.astype(np.int64), links.data
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
