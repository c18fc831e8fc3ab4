"""From a problem to clauses. Each pass takes the constraints that are still to be encoded, and gives what it leaves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import chain

from picatpy.solver.engines.formulas.problem import FormulaProblem
from picatpy.solver.engines.sat.encode.cnf import Cnf
from picatpy.solver.engines.sat.flatten import equivalences, functions
from picatpy.solver.engines.sat.flatten.compiler import Compiler
from picatpy.solver.engines.sat.globals import ENCODERS
from picatpy.solver.model import Constraint, Domain, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.logic import AtMost

Constraints = list[Constraint]


def substitute_definitions(compiler: Compiler, problem: FormulaProblem, constraints: Constraints) -> Constraints:
    """An alias, a Boolean that names a condition, and a sum that is used nowhere else get no literals of their own."""
    uses = Counter(chain(problem.asked, *problem.scopes))
    spare = {variable for variable, count in uses.items() if count == 1 and len(compiler.domain(variable).edges) == 2}
    return [constraint for constraint in constraints if not equivalences.substitute(compiler, constraint, spare)]


def encode_globals(compiler: Compiler, problem: FormulaProblem, constraints: Constraints) -> Constraints:
    """They go first, since the views that they make show how the rest are best encoded."""
    for constraint in constraints:
        if isinstance(constraint, Global):
            compiler.post(constraint)
    return [constraint for constraint in constraints if not isinstance(constraint, Global)]


def encode_formulas(compiler: Compiler, problem: FormulaProblem, constraints: Constraints) -> Constraints:
    """A bound on the objective waits for the objective's own integer."""
    bounds: Constraints = []
    for constraint in constraints:
        if type(constraint) is AtMost and constraint.expr is problem.objective:
            bounds.append(constraint)
        else:
            compiler.post(constraint)
    return bounds


def declare_variables(compiler: Compiler, problem: FormulaProblem, constraints: Constraints) -> Constraints:
    """Each variable can be read off a model, and each that is asked for is one integer."""
    for variable in problem.asked:
        compiler.view(variable)
    compiler.declare(problem.domains)
    return constraints


def encode_objective(compiler: Compiler, problem: FormulaProblem, constraints: Constraints) -> Constraints:
    """It is only ever bounded from above, so one integer that is no less than it serves every bound."""
    if problem.objective is not None:
        compiler.make_ceiling(problem.objective)
    for bound in constraints:
        compiler.post(bound)
    return []


PASSES = substitute_definitions, encode_globals, encode_formulas, declare_variables, encode_objective


def new_compiler(cnf: Cnf, domains: Mapping[Var, Domain]) -> Compiler:
    return Compiler(cnf, domains, functions.flatten, ENCODERS)


def compile_problem(compiler: Compiler, problem: FormulaProblem) -> None:
    constraints = problem.constraints
    for each in PASSES:
        constraints = each(compiler, problem, constraints)
