"""From a problem to a smaller one with the same solutions. Every front end's model comes through here.

A pass changes the problem in place. It keeps the globals whole and each constraint's source, and eliminates no
variable that tells one answer from another.
"""

from picatpy.solver.model.problem import Problem
from picatpy.solver.presolve.aliases import merge_aliases
from picatpy.solver.presolve.conditions import inline_conditions
from picatpy.solver.presolve.congruences import merge_congruences
from picatpy.solver.presolve.implied import add_implied
from picatpy.solver.presolve.objective import unfold_objective
from picatpy.solver.presolve.simplification import simplify

PASSES = simplify, merge_aliases, inline_conditions, unfold_objective, merge_congruences, add_implied


def presolve(problem: Problem) -> Problem:
    for each in PASSES:
        each(problem)
    return problem
