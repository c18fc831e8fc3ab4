"""Why a model has no solution: a minimal unsatisfiable subset of its constraints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

from picatpy.sat import model as m
from picatpy.sat.model import BOOLEAN, Constraint, Domain, Var
from picatpy.sat.model.logic import ONE, Member
from picatpy.sat.model.problem import Problem
from picatpy.sat.monitor import Monitor
from picatpy.sat.options import Options
from picatpy.sat.search.incremental import IncrementalSolver

Origin = TypeVar("Origin")


def minimal_conflict(
    posts: Sequence[tuple[Constraint, Origin]], declared: Callable[[Var], Domain], options: Options, monitor: Monitor
) -> list[Origin]:
    """The origins of constraints that cannot all hold in the declared domains, though any fewer can."""
    origins: dict[Constraint, Origin] = {}  # by the selector that turns their constraint on
    guarded: list[tuple[Constraint, object]] = []
    for constraint, origin in reversed(dict(reversed(posts)).items()):
        selector = Member(Var(BOOLEAN), ONE)
        origins[selector] = origin
        guarded.append((m.Or([selector.negated(), constraint]), origin))
    problem = Problem({}, guarded)
    problem.domains = {x: declared(x) for tagged in problem.constraints for x in tagged.outline.variables}
    monitor.time_limit = options.time_limit
    with monitor.phase("explaining"), closing(IncrementalSolver(problem, options, monitor)) as solver:
        if solver.solve(list(origins)) is not None:
            return []
        suspects, needed, stride = list(solver.core), list[Constraint](), 1
        while suspects:  # drop what the rest fail without, more at a time while that succeeds
            rest = needed + suspects[stride:]
            solution = solver.solve(rest)
            if solution is None:
                failing = set(solver.core)
                suspects, stride = [selector for selector in suspects[stride:] if selector in failing], 2 * stride
            elif stride > 1:
                stride = 1
            else:
                problem.verified(solution, rest)
                needed.append(suspects.pop(0))
    return [origins[selector] for selector in needed]
