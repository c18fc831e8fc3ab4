"""The border between what a depth-first search has done and what it has not, so that an engine can take the rest."""

from __future__ import annotations

from picatpy.solver.model import BOOLEAN, Constraint, Values, Var, disjunction
from picatpy.solver.model.logic import ONE, Member
from picatpy.solver.store.tree import Tree

_LONGEST_GUARD = 8  # more decisions than this get a Boolean that stands for them all


def has_passed(tree: Tree, solution: Values) -> bool:
    decisions, is_at_dead_end = tree.frontier()
    for decision in decisions:
        value = solution[decision.cell.variable]
        if value in decision.done():
            return True
        if value not in decision.current():
            return False
    return is_at_dead_end


def remaining(tree: Tree) -> list[Constraint]:
    """Constraints that a solution can meet just if the search has not passed it."""
    decisions, is_at_dead_end = tree.frontier()
    constraints: list[Constraint] = []
    astray: list[Constraint] = []  # one of these holds if a solution has left the path before this point
    for decision in decisions:
        variable = decision.cell.variable
        if done := decision.done():
            if len(astray) > _LONGEST_GUARD:
                on_path = Member(Var(BOOLEAN), ONE)
                constraints.append(disjunction([*astray, on_path]))
                astray = [on_path.negated()]
            constraints.append(disjunction([*astray, Member(variable, done, inside=False)]))
        astray.append(Member(variable, decision.current(), inside=False))
    return [*constraints, disjunction(astray)] if is_at_dead_end else constraints
