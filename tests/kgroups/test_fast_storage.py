"""algorithm="fast" on data that are not in memory."""

import collections
import tracemalloc

import dask.array as da
import numpy as np
import pytest
import reference
from numpy.testing import assert_array_equal

from energy_py import kgroups, select_k
from energy_py.estimator import KGroups

FAST = {"algorithm": "fast", "init": "k-means++", "seed": 1}


@pytest.fixture(scope="module")
def tall():
    return reference.blobs(150_000, 3, 4)[0]


@pytest.mark.parametrize("chunks", [(7001, 2), ((1, 99_999, 50_000), 1)])
@pytest.mark.parametrize("metric", ["euclidean", "mahalanobis", "cityblock", "chebyshev"])
def test_dask_gives_the_in_memory_result_however_it_is_chunked(tall, chunks, metric):
    options = {"metric": metric, "weights": np.arange(len(tall)) % 3, **FAST}
    assert kgroups(da.from_array(tall, chunks), 4, **options) == kgroups(tall, 4, **options)


@pytest.mark.parametrize("metric", ["euclidean", "mahalanobis"])
@pytest.mark.parametrize("from_centres", [False, True])
def test_a_fit_reads_each_block_at_most_five_times(tall, metric, from_centres):
    reads = collections.Counter()

    def counted(block, block_id=None):
        reads[block_id] += 1
        return block

    lazy = da.from_array(tall, (10_000, 3)).map_blocks(counted, meta=tall[:0])
    init = tall[:4] if from_centres else "k-means++"
    model = KGroups(4, init=init, metric=metric, algorithm="fast", random_state=0)
    centres = model.fit(lazy).cluster_centers_
    assert set(reads.values()) == {5}
    assert_array_equal(centres, model.fit(tall).cluster_centers_)


def test_a_float32_file_is_never_converted_whole(tmp_path):
    x = reference.blobs(2_000_000, 12, 2)[0].astype(np.float32)
    np.save(tmp_path / "x.npy", x)
    tracemalloc.start()
    fit = kgroups(np.load(tmp_path / "x.npy", mmap_mode="r"), 2, threads=1, **FAST)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes
    assert fit == kgroups(x, 2, **FAST)


@pytest.mark.parametrize("wrap", [np.asarray, lambda x: da.from_array(x, 9999)])
def test_a_late_nan_is_reported_with_its_row(tall, wrap):
    x = tall.copy()
    x[149_321, 2] = np.nan
    with pytest.raises(ValueError, match=r"NaN.* row 149321, column 2"):
        kgroups(wrap(x), 3, **FAST)


def test_select_k_takes_a_dask_array_unless_it_needs_the_gap(tall):
    lazy = da.from_array(tall[:20_000], 7000)
    found, expected = (select_k(x, [3, 4], **FAST) for x in (lazy, tall[:20_000]))
    assert_array_equal(found.silhouette, expected.silhouette)
    with pytest.raises(ValueError, match="cannot be a Dask array; choose k without gap"):
        select_k(lazy, [3, 4], gap=True, **FAST)


def test_a_fit_that_cannot_hold_its_labels_is_refused_at_once():
    with pytest.raises(MemoryError, match="a fast fit of 1,000,000,000,000 rows"):
        kgroups(da.zeros((10**12, 2), chunks=(10**10, 2)), 3, **FAST)
