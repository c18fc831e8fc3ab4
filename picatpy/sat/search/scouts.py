"""While propagation leads and has stalled, a scout gives its whole question to SAT on another core."""

from __future__ import annotations

from contextlib import closing
from functools import partial

from picatpy.sat.model import Values
from picatpy.sat.options import Options
from picatpy.sat.search import enumeration
from picatpy.sat.search.descent import Descent
from picatpy.sat.search.engine import Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.portfolio import Worker
from picatpy.sat.search.problem import Problem
from picatpy.sat.search.session import SatSession


def for_first(problem: Problem, options: Options, order: str | None) -> Worker:
    """Its verdict is a solution, the first in the order if there is one."""
    return Worker(problem, options.replace(threads=1), partial(_first, order))


def for_best(problem: Problem, options: Options) -> Worker:
    """Its verdict is a solution with the least objective."""
    return Worker(problem, options.replace(threads=1), _best)


def _first(order: str | None, problem: Problem, options: Options) -> Verdict:
    steps = enumeration.solutions(SatSession(problem, options, Monitor()), order)
    with closing(steps):
        return next((step for step in steps if step is not None), False)


def _best(problem: Problem, options: Options) -> Verdict:
    def unheard(solution: Values | None, lower: int) -> None:
        pass

    descent = Descent(problem, options, Monitor(), lambda bound: problem.extended([bound]), unheard)
    for _ in descent.steps():
        pass
    return False if descent.best is None else descent.best
