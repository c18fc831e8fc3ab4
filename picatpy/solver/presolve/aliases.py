"""Variables that must be equal become one."""

from __future__ import annotations

from picatpy.solver.model import Constraint, Var
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.logic import Member
from picatpy.solver.model.problem import Problem, Tagged
from picatpy.solver.presolve.rewriting import eliminate


def merge_aliases(problem: Problem) -> None:
    kept, domains = {*problem.asked, *problem.decisions}, problem.domains
    originals: dict[Var, Var] = {}
    dropped: set[Tagged] = set()
    for tagged in problem.constraints:
        if pair := _equal_variables(tagged.constraint, domains):
            first, second = (_original(x, originals) for x in pair)
            original, alias = (second, first) if second in kept else (first, second)
            common = domains[original] & domains[alias]
            if alias is not original and alias not in kept and common:
                originals[alias], domains[original] = original, common
                dropped.add(tagged)
    eliminate(problem, {alias: _original(alias, originals) for alias in list(originals)}, dropped)


def _equal_variables(constraint: Constraint, domains: Domains) -> list[Var]:
    if type(constraint) is Member and len(constraint.expr.args) == 2:
        pair = definable(constraint, domains)
        if len(pair) == 2 and solved_for(constraint, pair[0]) is pair[1]:
            return pair
    return []


def _original(variable: Var, originals: dict[Var, Var]) -> Var:
    """Union-find, with path compression."""
    root = variable
    while root in originals:
        root = originals[root]
    while variable is not root:
        originals[variable], variable = root, originals[variable]
    return root
