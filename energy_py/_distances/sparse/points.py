"""Distances between sparse rows."""

from __future__ import annotations

from ..._arrays.sparse import without_empty_columns
from ..._core.monitor import Monitor
from ..._core.sparse import sparse_source
from ..._runtime.machine import instruction_set, require_memory
from ..._runtime.warn import warn_underflow
from ..points import AnyPoints
from ..source import Source
from .plan import Plan

_BYTES_PER_ENTRY = 80  # at most, over all of the kernels' copies


class SparsePoints(AnyPoints):
    """The counterpart of `Points`."""

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        x, _ = without_empty_columns(self.x)
        source = self.with_rows(x).open_by(Plan.of(x, r_rounding), alpha)
        if source.native.underflows:
            warn_underflow(x.data)
        return source

    def open_by(self, plan: Plan, alpha: float) -> Source:
        """The kernels' memory grows with the columns, so empty ones should have been dropped."""
        require_memory(
            _BYTES_PER_ENTRY * self.x.nnz,
            "a working copy of x",
            "use kgroups with algorithm='fast'",
        )
        native = sparse_source(
            self.x, plan, self.cityblock, self.power * alpha, instruction_set(), Monitor(1)
        )
        return Source(native, self.scale_of(plan.log2_factor, alpha))
