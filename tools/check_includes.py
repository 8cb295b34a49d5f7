"""Check that each folder of csrc/ includes only from simd/ and from the folders before it.

The order is that of the list in csrc/meson.build.
"""

import re
import sys
from pathlib import Path


def wrong_includes(root: Path) -> list[str]:
    listed = re.findall(
        r"foreach folder : \[(.*?)\]", (root / "meson.build").read_text(), re.DOTALL
    )
    first, *others = re.findall(r"'(\w+)'", listed[0])
    order = [first, "simd", *others]
    faults = []
    for path in sorted(root.glob("*/*.[ch]")):
        own = path.parent.name
        allowed = order[: order.index(own) + 1] if own in order else []
        faults += [
            f"{path.relative_to(root.parent)} may not include {header}"
            for header in re.findall(r'#\s*include "(.*?)"', path.read_text())
            if header.partition("/")[0] not in allowed or ".." in header
        ]
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(wrong_includes(Path(__file__).resolve().parents[1] / "csrc")) or None)
