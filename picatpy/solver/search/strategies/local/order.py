"""Which variables a local search moves, and which follow from those."""

from __future__ import annotations

from picatpy.solver.model import Constraint, Var
from picatpy.solver.model.definitions import definable
from picatpy.solver.model.globals.tables import Element
from picatpy.solver.model.problem import Problem, Tagged


def evaluation_order(problem: Problem) -> list[tuple[Var, Tagged | None]]:
    """Each open variable, with the constraint that defines it by earlier ones, if there is one.

    The narrowest decisions are taken first, so that a total follows from its parts and not a part from its total.
    """
    domains, users = problem.domains, dict[Var, list[Tagged]]()
    unknown_counts: dict[Tagged, int] = {}
    for tagged, scope in zip(problem.constraints, problem.scopes(), strict=True):
        if _results(tagged.constraint, problem):
            unknown_counts[tagged] = len(scope)
            for variable in scope:
                users.setdefault(variable, []).append(tagged)
    unknown = dict.fromkeys([x for x, domain in domains.items() if domain.lo < domain.hi])
    order: list[tuple[Var, Tagged | None]] = []
    for start in [*sorted(problem.open_decisions(), key=lambda x: domains[x].size), *unknown]:
        pending: list[tuple[Var, Tagged | None]] = [(start, None)]
        while pending:
            variable, definition = pending.pop()
            if variable not in unknown:
                continue
            del unknown[variable]
            order.append((variable, definition))
            for tagged in users.get(variable, []):
                unknown_counts[tagged] -= 1
                if unknown_counts[tagged] == 1:
                    pending += [(x, tagged) for x in _results(tagged.constraint, problem) if x in unknown]
    return order


def _results(constraint: Constraint, problem: Problem) -> list[Var]:
    if isinstance(constraint, Element):
        return [constraint.result] if type(constraint.result) is Var else []
    return definable(constraint, problem.domains)
