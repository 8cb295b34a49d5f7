"""A condensed vector of more than 2**31 entries gives the fit of its raw data. It needs 9 GB.

python benchmarks/huge_condensed.py
"""

import numpy as np
from common import duration, once

import energy_py as ep

N = 66_000

if __name__ == "__main__":
    g = np.random.default_rng(1)
    x = g.integers(1000, size=N) + 2000.0 * g.integers(3, size=N)  # exact in float32
    values, end = np.empty(N * (N - 1) // 2, np.float32), 0
    for row in range(N - 1):
        start, end = end, end + N - row - 1
        values[start:end] = np.abs(x[row + 1 :] - x[row])
    took, stored = once(lambda: ep.kgroups(values, 3, 50, distance=True, seed=1))
    raw = ep.kgroups(x, 3, 50, distance=False, seed=1)
    np.testing.assert_array_equal(stored.cluster, raw.cluster)
    np.testing.assert_allclose(stored.within, raw.within, rtol=1e-12)
    print(
        f"{len(values):,} entries ({len(values) / 2**31:.3f} x 2**31): same fit, {duration(took)}"
    )
