"""Constraints as expressions, with only the globals that an engine takes whole."""

from __future__ import annotations

from collections.abc import Container, Iterable

from picatpy.solver.engines.formulas.decomposition import decomposed
from picatpy.solver.engines.formulas.simplification import Simplifier
from picatpy.solver.flat.constraints import GlobalConstraint
from picatpy.solver.flat.formulas import Formulas
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Domain, Expr, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.outline import outline_of
from picatpy.solver.monitor import check_limits


class FormulaProblem:
    def __init__(self, domains: dict[Var, Domain], asked: list[Var], whole: Container[type]) -> None:
        self.domains, self.asked, self._whole = dict(domains), asked, whole
        self.constraints: list[Constraint] = []
        self.scopes: list[list[Var]] = []  # for each constraint, its variables that have several values
        self.objective: Expr | None = None
        self._simplifier = Simplifier(self.domains)

    def add(self, constraint: Constraint) -> None:
        """Its other globals are decomposed, which may add variables, and what the domains settle is dropped."""
        if outline_of(constraint).has_global:
            constraint = decomposed(constraint, self._whole)
        for part, variables in self._simplifier.parts(constraint):
            self.domains.update({x: x.domain for x in variables if x not in self.domains})
            self.constraints.append(part)
            self.scopes.append(variables)


def formulas_of(
    problem: FlatModel, whole: Container[type], narrower: dict[Var, Domain] | None = None
) -> FormulaProblem:
    """Perhaps within narrower domains."""
    result = FormulaProblem(problem.domains | (narrower or {}), problem.asked, whole)
    formulas, result.objective = Formulas(result.domains), problem.objective
    for constraint in problem.constraints:
        check_limits()
        is_global = isinstance(constraint, GlobalConstraint)
        if isinstance(constraint, GlobalConstraint) and constraint.is_redundant:
            continue
        if narrower or is_global:
            result.add(formulas.of(constraint))
        else:
            result.constraints.append(formulas.of(constraint))
            result.scopes.append(list(dict.fromkeys(constraint.variables())))
    result.constraints += problem.cost_limits()
    return result


def posted_formulas(
    domains: dict[Var, Domain], constraints: Iterable[Constraint], asked: list[Var], whole: Container[type]
) -> FormulaProblem:
    """With no presolve."""
    result = FormulaProblem(domains, asked, whole)
    for constraint in constraints:
        result.add(constraint)
        for implied in constraint.implied(domains) if isinstance(constraint, Global) else ():
            result.add(implied)
    return result
