"""`cumulative`, which takes either tasks or the lists of their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, overload

from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Term
from picatpy.solver.model import globals as g


@overload
def cumulative(tasks: Iterable[g.Task], needs: Iterable[Term], limit: Term) -> Constraint: ...
@overload
def cumulative(
    starts: Iterable[Term], durations: Iterable[Term], resources: Iterable[Term], limit: Term
) -> Constraint: ...
def cumulative(*arguments: Any, **named: Any) -> Constraint:
    """At no time do the running tasks need more than the limit. Neither a need nor the limit is negative.

    Write `cumulative(tasks, needs, limit)`, in which a `Task` that is absent needs nothing, or
    `cumulative(starts, durations, resources, limit)`.
    """
    count = len(arguments) + len(named)
    if count not in (3, 4):
        raise ModelError("cumulative takes (tasks, needs, limit) or (starts, durations, resources, limit)")
    form: Callable[..., Constraint] = g.cumulative_tasks if count == 3 else g.cumulative
    return form(*arguments, **named)
