"""Why a model has no solution: a minimal set of its constraints that conflict."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from typing import TypeVar

from picatpy.sat.model import Constraint
from picatpy.sat.model.expression import survey
from picatpy.sat.options import Options
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem
from picatpy.sat.store import Store

Origin = TypeVar("Origin")


def conflict(store: Store, options: Options, monitor: Monitor | None = None) -> list[object]:
    """The origins of posted constraints that cannot all hold in the declared domains, though any fewer can."""
    return [origin for origin in minimal_conflict(store.posts, options, monitor or Monitor()) if origin is not None]


def minimal_conflict(posts: Sequence[tuple[Constraint, Origin]], options: Options, monitor: Monitor) -> list[Origin]:
    from picatpy.sat.search.session import SatSession

    origins = dict(reversed(posts))
    suspects = list(reversed(origins))
    scopes = [survey(constraint)[0] for constraint in suspects]
    problem = Problem({variable: variable.declared for scope in scopes for variable in scope}, [])
    problem.scopes = scopes
    monitor.time_limit = options.time_limit
    with monitor.phase("explaining"), closing(SatSession(problem, options, monitor)) as session:
        if session.solve(suspects, explain=True) is not None:
            return []
        suspects, needed, stride = list(session.core), list[Constraint](), 1
        while suspects:  # drop what the rest fail without, more at a time while that succeeds
            rest = needed + suspects[stride:]
            solution = session.solve(rest, explain=True)
            if solution is None:
                failing = set(session.core)
                suspects, stride = [constraint for constraint in suspects[stride:] if constraint in failing], 2 * stride
            elif stride > 1:
                stride = 1
            else:
                problem.verified(solution, rest)
                needed.append(suspects.pop(0))
    return [origins[constraint] for constraint in needed]
