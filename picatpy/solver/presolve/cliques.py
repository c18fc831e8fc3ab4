"""Many constraints on pairs become one on a group: an at-most-one, or a machine."""

from __future__ import annotations

from typing import Final, TypeVar

from picatpy.solver.flat.constraints import Clause, GlobalConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.precedences import precedences, task_orders
from picatpy.solver.model.expression import expression
from picatpy.solver.model.globals.scheduling import Cumulative, Task
from picatpy.solver.presolve.presolver import Presolver

_LEAST_LITERALS: Final = 3  # two are the clause that they came from
_LEAST_TASKS: Final = 4  # with fewer, the pairs find nearly all that a machine would

Vertex = TypeVar("Vertex")
Edge = TypeVar("Edge")


def find_at_most_ones(presolver: Presolver) -> None:
    conflicts: dict[Literal, dict[Literal, Clause]] = {}
    for clause in presolver.live():
        if isinstance(clause, Clause) and len(clause.literals) == 2 and not clause.is_exact:
            first, second = clause.literals[0].negation, clause.literals[1].negation
            conflicts.setdefault(first, {})[second] = conflicts.setdefault(second, {})[first] = clause
    for literals in _cliques(presolver, conflicts, _LEAST_LITERALS):
        presolver.apply("at-most-one clique", conflicts[literals[0]][literals[1]])
        for place, literal in enumerate(literals):
            for other in literals[:place]:
                presolver.remove(conflicts[literal][other])
        presolver.at_most_one(literals)


def merge_orders(presolver: Presolver) -> None:
    """One of two tasks is first, and they cannot both be. So one Boolean serves for their order."""
    constraints = presolver.live()
    known = precedences(constraints)
    for clause in constraints if known else []:
        if isinstance(clause, Clause) and len(clause.literals) == 2 and not clause.is_exact:
            first, second = clause.literals
            own, others = known.get(first, []), known.get(second, [])
            presolver.work += len(own) * len(others)
            if presolver.has_budget and any(each.excludes(other) for each in own for other in others):
                presolver.apply("one order", clause)
                presolver.remove(clause)
                presolver.name_clause(first, [second.negation])


def find_machines(presolver: Presolver) -> None:
    """Tasks of which each two have an order. The pairs stay, so the machine only adds to what is known."""
    orders = presolver.model.task_orders = task_orders(presolver.live())
    for starts in _cliques(presolver, orders, _LEAST_TASKS):
        presolver.apply("machine")
        one = expression(1)
        lengths = [min([orders[start][other].gap for other in starts if other is not start]) for start in starts]
        tasks = [Task(start, expression(lengths[place]), one) for place, start in enumerate(starts)]
        presolver.add(GlobalConstraint(Cumulative(tasks, one), is_redundant=True))


def _cliques(presolver: Presolver, graph: dict[Vertex, dict[Vertex, Edge]], least: int) -> list[list[Vertex]]:
    """Found greedily. No two share an edge, so together they are never larger than the graph."""
    left = {vertex: dict(neighbours) for vertex, neighbours in graph.items() if len(neighbours) >= least - 1}
    found: list[list[Vertex]] = []
    for vertex, neighbours in left.items():
        while len(neighbours) >= least - 1 and presolver.has_budget:
            clique, candidates = [vertex], list(neighbours)
            while candidates:
                presolver.work += 1 + (len(candidates) >> 2)
                clique.append(candidates[0])
                joined = left.get(candidates[0], {})
                candidates = [other for other in candidates if other in joined]
            for member in clique:
                for other in clique if member in left else []:
                    left[member].pop(other, None)
            if len(clique) >= least:
                found.append(clique)
    return found
