"""Why a model has no solution: a minimal set of its constraints that conflict."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Domain, Var
from picatpy.sat.model.expression import survey
from picatpy.sat.options import Options
from picatpy.sat.propagate.store import Store
from picatpy.sat.search.deciding import Decider
from picatpy.sat.search.monitor import Monitor

Origin = TypeVar("Origin")


def conflict(store: Store, options: Options, monitor: Monitor | None = None) -> list[object]:
    """The origins of posted constraints that cannot all hold in the declared domains, though any fewer can."""
    posts = [(post.constraint, post.origin) for post in store.posts]
    origins = minimal_conflict(posts, store.declared, options, monitor or Monitor())
    return [origin for origin in origins if origin is not None]


def minimal_conflict(
    posts: Sequence[tuple[Constraint, Origin]], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
) -> list[Origin]:
    origins = dict(reversed(posts))
    suspects = list(reversed(origins))
    scopes = [survey(constraint)[0] for constraint in suspects]
    problem = Problem({variable: declared(variable) for scope in scopes for variable in scope}, [])
    problem.scopes = scopes
    monitor.time_limit = options.time_limit
    with monitor.phase("explaining"), closing(Decider(problem, options, monitor)) as session:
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
