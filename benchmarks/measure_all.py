"""Measure every table and draw every picture of the manual again, and write them into it (Linux).

    python benchmarks/measure_all.py FOLDER [SCRIPT ...]

docs/performance.md says what FOLDER holds, and what must be installed. A table that a script prints
replaces the one in docs/ that has the same header. Figures in sentences are left to the writer.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs/images"
TABLE = re.compile(r"^(\|.*)\n(?:\|.*\n)+", re.MULTILINE)


def commands(folder):
    return {
        "benchmarks/best_partition.py": [folder],
        "benchmarks/multilevel.py": [folder],
        "benchmarks/speed.py": [],
        "benchmarks/scaling.py": [IMAGES / "scaling.png"],
        "benchmarks/thresholds.py": [],
        "benchmarks/sampling.py": [folder],
        "benchmarks/quality.py": [folder],
        "benchmarks/battery.py": [folder],
        "benchmarks/noisy_shapes.py": [],
        "benchmarks/path_speed.py": [],
        "benchmarks/graphs.py": [folder],
        "benchmarks/metrics.py": [],
        "benchmarks/sparse_rows.py": [],
        "benchmarks/beside_r.py": [],
        "benchmarks/classic_methods.py": [],
        "docs/pictures.py": [IMAGES],
        **{
            f"examples/{name}.py": [IMAGES / f"{name}.png"]
            for name in ("dermatology", "network", "mixed_table", "digits")
        },
    }


def write_into_manual(table):
    for page in ROOT.glob("docs/*.md"):
        text = page.read_text("utf-8")
        for old in TABLE.finditer(text):
            if old[1] == table[1]:
                page.write_text(text.replace(old[0], table[0]), "utf-8")
                return
    print(f"No page has a table with the header {table[1]}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for script, arguments in commands(Path(sys.argv[1]).resolve()).items():
        if Path(script).stem in (sys.argv[2:] or [Path(script).stem]):
            output = subprocess.check_output([sys.executable, ROOT / script, *arguments], text=True)
            print(f"\n{script}\n{output}", flush=True)
            for table in TABLE.finditer(output):
                write_into_manual(table)
