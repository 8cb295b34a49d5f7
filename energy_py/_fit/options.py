"""The checked arguments of a fit."""

from __future__ import annotations

from typing import Literal, NamedTuple

from .._input.arguments import exponent, flag, one_of, whole_number
from .._types import Codes, Floats
from .starts import INITS


class Options(NamedTuple):
    """The arguments of `kgroups` that do not depend on the data."""

    iter_max: int
    nstart: int
    method: str
    alpha: float
    init: str
    search: bool

    @staticmethod
    def checked(
        iter_max: int, nstart: int, method: str, alpha: float, init: str, search: bool
    ) -> Options:
        options = Options(
            whole_number(iter_max, "iter_max"),
            whole_number(nstart, "nstart"),
            one_of(method, "method", ("point", "pair", "r")),
            exponent(alpha),
            one_of(init, "init", INITS),
            flag(search, "search"),
        )
        if options.search:
            options.refuse_with_r("search")
        return options

    @property
    def rule(self) -> Literal["variation", "r"]:
        return "r" if self.method == "r" else "variation"

    @property
    def plain(self) -> bool:
        """The paper's own algorithm: first variation from one start."""
        paper = self.method == "point" and self.init == "random"
        return paper and self.nstart == 1 and not self.search

    def refuse_with_r(self, argument: str) -> None:
        if self.method == "r":
            raise ValueError(
                f"method='r' gives R's numbers, and R has no {argument}; drop it, or use "
                "method='point'"
            )


class RowFacts(NamedTuple):
    """The arguments that have one entry a row."""

    start: Codes | None = None
    weights: Floats | None = None
    together: Codes | None = None
