"""The plain build is several times slower than the compiled one, so it tries only the first of a test's cases."""

import os

from picatpy.terms.limits import COMPILED

_ONE_IN = 1 if COMPILED or os.environ.get("PICATPY_ALL_SEEDS") == "1" else 4


def share(count):
    """How many of so many seeds or cases this run tries."""
    return -(-count // _ONE_IN)
