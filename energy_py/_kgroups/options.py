"""The checked arguments of a fit."""

from __future__ import annotations

import math
import sys
from typing import Literal, NamedTuple

from .._arrays.convert import row_weights
from .._arrays.labels import encode, start_labels
from .._base.arguments import exponent, flag, one_of, whole_number
from .._base.types import Codes, Data, Floats

INITS = ("random", "k-means++", "multilevel")
_PASSES_PER_FAST_ITERATION = 10


class Options(NamedTuple):
    """The arguments of `kgroups` that do not depend on the data."""

    iter_max: int
    nstart: int
    method: str
    alpha: float
    init: str
    search: bool
    algorithm: str = "exact"

    @staticmethod
    def checked(
        iter_max: int,
        nstart: int,
        method: str,
        alpha: float,
        init: str,
        search: bool,
        algorithm: str,
    ) -> Options:
        options = Options(
            whole_number(iter_max, "iter_max"),
            whole_number(nstart, "nstart"),
            one_of(method, "method", ("point", "pair", "r")),
            exponent(alpha),
            one_of(init, "init", INITS),
            flag(search, "search"),
            one_of(algorithm, "algorithm", ("exact", "fast")),
        )
        if options.algorithm == "fast" and options.method != "point":
            raise ValueError(
                f"algorithm='fast' moves single rows by the paper's rule, so it cannot follow "
                f"method={options.method!r}; use method='point', or algorithm='exact'"
            )
        if options.search:
            options.refuse_with_r("search")
        if options.init == "multilevel":
            options.refuse_with_r("init='multilevel'")
        return options

    @property
    def rule(self) -> Literal["variation", "r"]:
        return "r" if self.method == "r" else "variation"

    @property
    def most_passes(self) -> int:
        """The passes that one descent may make. Those of a fast fit are cheap, so it gets more."""
        factor = _PASSES_PER_FAST_ITERATION if self.algorithm == "fast" else 1
        return min(factor * self.iter_max, sys.maxsize)

    def refuse_with_r(self, argument: str) -> None:
        if self.method == "r":
            raise ValueError(
                f"method='r' gives R's numbers, and R has no {argument}; drop it, or use "
                "method='point'"
            )


class Wishes(NamedTuple):
    """What a caller wants of a fit, beyond the partition."""

    total: bool = False
    row_sums: bool = False
    """Where they cost nothing more."""
    means: bool = False
    """The clusters' means, where they save a reading of the data."""
    warn_after: float = math.inf
    """The forecast, in seconds, from which the user is warned."""


class RowArguments(NamedTuple):
    """The arguments that have one entry a row."""

    start: Codes | None = None
    weights: Floats | None = None
    together: Codes | None = None

    @staticmethod
    def checked(
        n: int, k: int, options: Options, cluster: Data, weights: Data, together: Data
    ) -> RowArguments:
        if cluster is not None:
            cluster = start_labels(cluster, n, k)
        if weights is not None:
            options.refuse_with_r("weights")
            weights = row_weights(weights, n)
        if together is not None:
            options.refuse_with_r("together")
            together = encode(together, "together", n).codes
        return RowArguments(cluster, weights, together)
