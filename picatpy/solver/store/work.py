"""Propagation counts its work, and not the clock, so that a run on one thread repeats exactly."""

from picatpy.solver.monitor import Monitor
from picatpy.solver.store import kernel
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.tree import Tree

SECOND = 4_000_000 if kernel.__file__.endswith(".py") else 70_000_000  # the kernel's work that takes about so long


Collecting = tuple[list[Cell], list[tuple[int, ...]], int]


def seconds_of(work: int) -> float:
    return work / SECOND


def run_counted(tree: Tree, seconds: float, monitor: Monitor, collecting: Collecting | None = None) -> int:
    """`tree.run`, or `tree.collect` with those arguments, with its effort and its counts added to the monitor's."""
    kernel, nodes, backtracks, restarts = tree.kernel, tree.nodes, tree.backtracks, tree.restarts
    work, propagations, allowed = kernel.work, kernel.propagations, int(seconds * SECOND) + 1
    try:
        return tree.run(allowed) if collecting is None else tree.collect(allowed, *collecting)
    finally:
        monitor.effort += (kernel.work - work) / SECOND
        monitor.backtracks += tree.backtracks - backtracks
        monitor.count(tree.nodes - nodes, kernel.propagations - propagations, tree.restarts - restarts)
