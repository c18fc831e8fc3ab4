"""What a child process needs if it is to import HiGHS."""

from __future__ import annotations

import os
import sys


def safe_start_method(start_method: str) -> str:
    """If this process has HiGHS, a copy of it would wait for HiGHS's threads, which it lacks."""
    return "spawn" if "highspy" in sys.modules else start_method


def limit_numpy_threads() -> None:
    """In the child, before the import. Each thread of NumPy's would reserve memory, and HiGHS uses none."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
