"""Marks for the tests that need what some system lacks."""

import os
import sys

import pytest

from picatpy.solver.options import HAS_KISSAT

IS_WINDOWS = sys.platform == "win32"
FORKS = sys.platform == "linux" and os.environ.get("PICATPY_SPAWN") != "1"

needs_fork = pytest.mark.skipif(not FORKS, reason="only on Linux is a worker a fork")
needs_kissat = pytest.mark.skipif(not HAS_KISSAT, reason="Kissat does not work on Windows")
needs_limits = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces limits on memory and files")
needs_signals = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no signals between processes, and no alarm")
needs_terminal = pytest.mark.skipif(IS_WINDOWS, reason="pexpect has no pseudo-terminal on Windows")

METHODS = [pytest.param("fork", marks=needs_fork), "spawn"]  # the ways to start a worker


def limit(kind, size):
    """For a child to call as it starts."""
    import resource

    resource.setrlimit(getattr(resource, kind), (size, size))
