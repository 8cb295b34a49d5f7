"""What a fast fit refuses before it reads any rows."""

from __future__ import annotations

from ..._arrays.chunks import Chunks
from ..._input.meaning import Input
from ..._runtime.machine import require_memory
from ..options import RowArguments
from .working_sample import sample_size_for

_BYTES_PER_ROW, _BYTES_PER_SAMPLED_VALUE, _BYTES_PER_CLUSTER_AND_COLUMN = 20, 16, 512


def check_fast(data: Input, sample_size: int | None, per_row: RowArguments) -> None:
    """Refuse what ``algorithm="fast"`` cannot honour, however few the rows are."""
    if sample_size is not None:
        raise ValueError(
            "algorithm='fast' chooses its own samples, so it cannot follow sample_size; drop "
            "sample_size"
        )
    if data.is_distances:
        raise ValueError(
            f"algorithm='fast' needs observations, but {data.name} holds distances; pass the "
            "observations and a metric, or use algorithm='exact', which takes little longer than "
            "reading the distances"
        )
    if per_row.together is not None:
        raise ValueError("algorithm='fast' would break up the blocks of together; drop one of them")


def require_room(chunks: Chunks, k: int) -> None:
    """Refuse at once a fit whose labels, working sample and summaries would not fit in memory."""
    values = sample_size_for(chunks.n, k, chunks.width) * chunks.width
    require_memory(
        _BYTES_PER_ROW * chunks.n
        + _BYTES_PER_SAMPLED_VALUE * values
        + _BYTES_PER_CLUSTER_AND_COLUMN * k * chunks.width,
        f"a fast fit of {chunks.n:,} rows in {k:,} clusters",
        "lower k, or fit KGroups on a part of the rows and predict the others in turn",
    )
