"""The leading eigenpairs of a symmetric sparse matrix whose eigenvalues lie from -1 to 1.

SciPy solves for them. The work here is to ask for an accuracy that suits the matrix, and to catch
the copies of a repeated eigenvalue, which Lanczos's method can miss.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.sparse import SparseRows
from ..._base.types import Floats

_MOST_FOR_DENSE = 500  # rows
_FIRST_TOLERANCE = 0.05
# Errors count as a share of the eigenvalues' spread. The error allowed rises with the rows, between
# these limits, as a large network has many nearly equal eigenvalues, not worth telling apart.
_LEAST_ERROR, _MOST_ERROR, _ROWS_FOR_MOST_ERROR = 1e-10, 0.1, 20_000
_MOST_LOOKS, _MOST_RESTARTS, _HIGHEST_DEGREE = 10, 300, 2000

Operator = Callable[[Floats], Floats]


class Eigenpairs(NamedTuple):
    values: Floats
    """Descending."""
    vectors: Floats

    @staticmethod
    def of(matrix: SparseRows, vectors: Floats) -> tuple[Eigenpairs, float]:
        """And the length of their longest residual."""
        residuals = matrix @ vectors
        values = np.einsum("ij,ij->j", vectors, residuals)
        residuals -= vectors * values
        order = np.argsort(-values, kind="stable")
        longest = math.sqrt(np.einsum("ij,ij->j", residuals, residuals).max())
        return Eigenpairs(values[order], vectors[:, order]), longest

    @property
    def spread(self) -> float:
        return max(float(self.values[0] - self.values[-1]), 1e-12)


def leading_eigenpairs(
    matrix: SparseRows, count: int, k: int, on_step: Callable[[], None]
) -> Eigenpairs:
    """Up to `count` of them, of which k matter most. `on_step` is called at each product."""
    n = matrix.shape[0]
    if n <= max(_MOST_FOR_DENSE, 4 * count):
        values, vectors = np.linalg.eigh(matrix.toarray())
        return Eigenpairs(values[::-1][:count], vectors[:, ::-1][:, :count])

    wanted = max(min(n / _ROWS_FOR_MOST_ERROR, 1) ** 12 * _MOST_ERROR, _LEAST_ERROR)
    generator, found, tolerance = np.random.default_rng(0), None, _FIRST_TOLERANCE
    start, trusted, is_last = generator.uniform(-1, 1, n), count, False
    for _ in range(_MOST_LOOKS):
        operator = _amplifier(matrix, found, on_step)
        found, residual = Eigenpairs.of(matrix, _solve(operator, start, count, tolerance))
        error = residual / found.spread
        if is_last or error <= min(wanted, 1e-6):
            break
        if error <= wanted:
            trusted = k + 1  # the others are only some of the many that come next
            break
        start = found.vectors.sum(axis=1) + generator.uniform(-1, 1, n) / n
        # Once the spread is known, one more look is enough.
        is_last = error < 3 * _MOST_ERROR
        tolerance = max((wanted if is_last else _MOST_ERROR) * min(found.spread, 0.1), 1e-13)
    else:
        raise _no_convergence(n)

    assert found is not None
    for _ in range(count):
        vector = _solve(
            _without(found.vectors, operator), generator.uniform(-1, 1, n), 1, tolerance
        )
        other, _ = Eigenpairs.of(matrix, vector)
        if other.values[0] <= found.values[trusted - 1] + wanted / 20 * found.spread:
            break
        place = int(np.count_nonzero(found.values > other.values[0]))
        found = Eigenpairs(
            np.insert(found.values[:-1], place, other.values),
            np.hstack([found.vectors[:, :place], vector, found.vectors[:, place:-1]]),
        )
    return found


def _amplifier(
    matrix: SparseRows, known: Eigenpairs | None, on_step: Callable[[], None]
) -> Operator:
    """A polynomial of the matrix that keeps the order of the leading eigenvalues, and spreads them.

    Chebyshev's stays between -1 and 1 up to a cut, and rises faster than any other beyond it.
    """
    degree, cut = 1, 1.0
    if known is not None and known.values[-1] > 0:
        degree = min(max(math.ceil(known.spread**-0.5), 3), _HIGHEST_DEGREE)
        cut = known.values[-1] - degree**-2

    def stretched(vector: Floats) -> Floats:
        on_step()
        return np.asarray((2 * (matrix @ vector) + (1 - cut) * vector) / (1 + cut))

    def apply(vector: Floats) -> Floats:
        before, latest = vector, stretched(vector)
        for _ in range(degree - 1):
            before, latest = latest, 2 * stretched(latest) - before
        return latest

    return apply


def _without(vectors: Floats, operator: Operator) -> Operator:
    """The operator, with these eigenvectors' values lowered to -1."""

    def apply(vector: Floats) -> Floats:
        along = vectors @ (vector @ vectors)
        return operator(vector - along) - along

    return apply


def _solve(operator: Operator, start: Floats, count: int, tolerance: float) -> Floats:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    n = len(start)
    wrapped: Any = LinearOperator((n, n), operator, dtype=float)
    try:
        _, vectors = eigsh(
            wrapped,
            count,
            which="LA",
            v0=start,
            tol=tolerance,
            maxiter=_MOST_RESTARTS,
            ncv=min(max(2 * count + 1, 24), n),
        )
    except ArpackError as error:
        raise _no_convergence(n) from error
    return np.ascontiguousarray(vectors)


def _no_convergence(n: int) -> Exception:
    return np.linalg.LinAlgError(
        f"the eigensolver of metric='diffusion' did not converge on a part of x with {n:,} nodes, "
        "as can happen if it is very long and thin; add links, such as more neighbours for each "
        "node, or cluster its pieces one by one"
    )
