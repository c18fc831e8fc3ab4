"""Propagation counts its work, and not the clock, so that a run on one thread repeats exactly."""

from collections.abc import Callable

from picatpy.sat.engines.cp import kernel
from picatpy.sat.engines.cp.tree import Tree
from picatpy.sat.monitor import Monitor

SECOND = 4_000_000 if kernel.__file__.endswith(".py") else 70_000_000  # the kernel's work that takes about so long


def work_of(seconds: float) -> int:
    return int(seconds * SECOND) + 1


def seconds_of(work: int) -> float:
    return work / SECOND


def run_counted(tree: Tree, seconds: float, monitor: Monitor, run: Callable[[int], int] | None = None) -> int:
    """`tree.run`, or the given way to run it, with its effort and its backtracks added to the monitor's."""
    work, backtracks = tree.kernel.work, tree.backtracks
    try:
        return (run or tree.run)(work_of(seconds))
    finally:
        monitor.effort += seconds_of(tree.kernel.work - work)
        monitor.backtracks += tree.backtracks - backtracks
