"""A minimal unsatisfiable subset: groups that cannot all hold, though any fewer can."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from picatpy.solver.errors import TimeLimitError
from picatpy.solver.search.explaining.oracle import UNDECIDED, Oracle


class Conflict(NamedTuple):
    """The groups surely have no solution. Unless it `is_minimal`, fewer may have none either."""

    groups: list[int]
    is_minimal: bool


def minimal_conflict(oracle: Oracle) -> Conflict | None:
    """None if there is a solution. If time runs out once that is ruled out, the smallest so far."""
    with oracle.groups.monitor.phase("explaining"):
        core = oracle.ask(list(range(len(oracle.groups.members)))).core
        return None if core is None else shrunk(oracle, core)


def shrunk(oracle: Oracle, core: list[int], most_needed: float = inf) -> Conflict:
    """It drops what the rest fail without, more at a time while that succeeds, in the core's order."""
    needed, suspects, stride, is_minimal = list[int](), core, 1, True
    while suspects and len(needed) < most_needed:
        try:
            smaller = oracle.ask(needed + suspects[stride:], within=needed + suspects).core
        except (TimeLimitError, KeyboardInterrupt) as end:
            oracle.note(end)
            return Conflict(sorted(needed + suspects), False)
        except UNDECIDED:
            smaller, is_minimal = None, is_minimal and stride > 1
        if smaller is not None:
            failing = set(smaller)
            suspects, stride = [group for group in suspects[stride:] if group in failing], 2 * stride
        elif stride > 1:
            stride //= 2
        else:
            needed, suspects = [*needed, suspects[0]], suspects[1:]
    return Conflict(sorted(needed + suspects), is_minimal and not suspects)
