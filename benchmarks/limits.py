"""The machine's measured limits: square roots, multiply-adds and bytes read, a second."""

import ctypes
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import INSTRUCTION_SETS, THREADS, instruction_set, seconds

FLAGS = {
    "baseline": [],
    "avx2": ["-DEP_AVX2", "-mavx2", "-mfma"],
    "avx512": ["-DEP_AVX512", "-mavx512f", "-mavx512dq", "-mfma"],
}


def measure():
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "limits.so"), Path(__file__).with_suffix(".c")
        flags = [
            "-O3",
            "-shared",
            "-fPIC",
            f"-I{source.parents[1] / 'csrc'}",
            *FLAGS[INSTRUCTION_SETS[instruction_set()]],
        ]
        subprocess.run(["cc", *flags, source, "-o", library], check=True)
        c = ctypes.CDLL(str(library))
    memory = np.ones((THREADS, 25_000_000))
    with ThreadPoolExecutor(THREADS) as pool:

        def rate(task, each):
            return THREADS * each / seconds(lambda: list(pool.map(task, memory)), 15)

        return {
            "square roots": rate(lambda _: c.roots(ctypes.c_int64(10**8)), 10**8),
            "multiply-adds": rate(lambda _: c.multiply_adds(ctypes.c_int64(10**9)), 10**9),
            "bytes": rate(
                lambda row: c.read_all(row.ctypes, ctypes.c_int64(len(row))), memory[0].nbytes
            ),
        }


if __name__ == "__main__":
    for name, value in measure().items():
        print(f"{value / 1e9:.1f} billion {name} a second")
