"""Many constraints on pairs become one on a group: an at-most-one, or a machine."""

from __future__ import annotations

from typing import Final, TypeVar

from picatpy.solver.flat.constraints import Clause, GlobalConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.precedences import Precedence, lag_of, precedences, task_orders
from picatpy.solver.model.expression import Var, expression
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


def find_machines(presolver: Presolver, posted_orders: dict[Var, dict[Var, Precedence]]) -> None:
    """Tasks of which each two have an order. The pairs stay, so the machine only adds to what is known."""
    presolver.model.task_orders = task_orders(presolver.live())
    orders = _with_settled_pairs(presolver, presolver.model.task_orders, posted_orders)
    for starts in _cliques(presolver, orders, _LEAST_TASKS):
        presolver.apply("machine")
        one = expression(1)
        lengths = [min([orders[start][other].gap for other in starts if other is not start]) for start in starts]
        tasks = [Task(start, expression(lengths[place]), one) for place, start in enumerate(starts)]
        presolver.add(GlobalConstraint(Cumulative(tasks, one), is_redundant=True))


def _with_settled_pairs(
    presolver: Presolver, open_orders: dict[Var, dict[Var, Precedence]], posted: dict[Var, dict[Var, Precedence]]
) -> dict[Var, dict[Var, Precedence]]:
    """Two tasks whose order has been settled still share their machine, which would fall apart without that pair."""
    orders = {start: dict(own) for start, own in open_orders.items()}
    lags = [lag_of(each) for each in presolver.live() if not each.is_conditional] if orders else []
    gaps = {(lag[0], lag[2]): lag[1] for lag in lags if lag is not None}
    for start, own in orders.items():
        for other, first in posted.get(start, {}).items():
            if other in orders and other not in own:
                by_bounds = presolver.domains[other].lo - presolver.domains[start].hi
                if max(by_bounds, gaps.get((start, other), 0)) >= first.gap:
                    own[other], orders[other][start] = first, posted[other][start]
    return orders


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
