"""The constraints that the globals imply, such as the volume that the boxes of `diffn` need."""

from __future__ import annotations

from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.problem import Problem, Tagged
from picatpy.solver.presolve.simplification import Simplifier


def add_implied(problem: Problem) -> None:
    simplifier = Simplifier(problem.domains)
    for tagged in list(problem.constraints):
        if isinstance(tagged.constraint, Global):
            for implied in tagged.constraint.implied(problem.domains):
                problem.constraints += simplifier.parts(Tagged(implied, tagged.source))
