"""An objective that only names a sum becomes that sum, of which a search can make more."""

from __future__ import annotations

from picatpy.solver import model as m
from picatpy.solver.model import Var
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.logic import AtMost
from picatpy.solver.model.problem import Problem, Tagged, outline_of
from picatpy.solver.model.sums import Linear, collect
from picatpy.solver.presolve.rewriting import eliminate
from picatpy.solver.presolve.simplification import Simplifier


def unfold_objective(problem: Problem) -> None:
    objective = problem.objective
    if objective is None or len(terms := collect([(1, objective)], 0)[0]) != 1:
        return
    [variable] = terms
    if type(variable) is not Var:
        return
    users = [tagged for tagged in problem.constraints if variable in set(tagged.outline.variables)]
    if len(users) != 1 or variable not in set(definable(users[0].constraint, problem.domains)):
        return
    [equation], domain = users, problem.domains[variable]
    total = solved_for(equation.constraint, variable)
    if type(total) is not Linear or variable in set(outline_of(total).variables):
        return
    least, most = objective.bounds(problem.domains)
    eliminate(problem, {variable: total}, [equation])
    problem.asked = [x for x in problem.asked if x is not variable]  # an optimum is one answer, and is told from none
    assert problem.objective is not None
    limits = [m.ge(problem.objective, least), AtMost(problem.objective, most)]
    if domain.holes():
        limits.append(m.member(total, domain))
    problem.constraints += Simplifier(problem.domains).parts(Tagged(m.And(limits), equation.source))
