"""Running code in a new interpreter."""

import subprocess
import sys
import textwrap


def python(code, tmp_path):
    """Run code in a new interpreter, and give what it prints."""
    prelude = "import numpy as np, energy_py as ep\ng = np.random.default_rng(0)\n"
    done = subprocess.run(
        [sys.executable, "-c", prelude + textwrap.dedent(code)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
