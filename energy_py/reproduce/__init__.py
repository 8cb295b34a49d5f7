"""The tables and figures of Li and Rizzo (2017) and of Nelson (2012), computed again.

Run ``python -m energy_py.reproduce`` to list them, or call `run`.
"""

from ._report import Report
from ._run import run

__all__ = ["Report", "run"]
