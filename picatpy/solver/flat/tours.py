"""A model's one circuit, and the variables that follow from its arcs.

Vertices count from 0 here. It reads what presolve leaves of `element`, tables, implications and `route_costs`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from picatpy.solver.flat.constraints import Clause
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Expr, Var
from picatpy.solver.model.expression import is_constant
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.globals.different import Inverse
from picatpy.solver.model.globals.routes import AlongArcs, ArcCosts, Matrix
from picatpy.solver.model.globals.tables import Element, Table
from picatpy.solver.monitor import within_limits

Parts = tuple[Var | None, int, int]  # of a view


class Link(NamedTuple):
    """A variable for which `scale * value + offset` is a vertex's successor, or if it `is_backward` its predecessor."""

    vertex: int
    is_backward: bool
    scale: int
    offset: int

    def value_for(self, neighbour: int) -> int:
        return (neighbour - self.offset) // self.scale


class Leg(NamedTuple):
    """A variable that has a value for each neighbour of a link's vertex. Unless it `is_exact`, it may be more."""

    link: Link
    values: list[int]
    is_exact: bool = True


def shifted_parts(view: Expr, shift: int) -> Parts:
    variable, scale, offset = parts_of(view)
    return variable, scale, offset + shift


def transposed(rows: Matrix) -> Matrix:
    return list(map(list, zip(*rows, strict=True)))


def only_tour(problem: FlatModel) -> Tour | None:
    """None unless there is a circuit, and any other is that of its predecessors."""
    cycles = [whole for whole in problem.wholes() if isinstance(whole, OneCycle)]
    if not 0 < len(cycles) <= 2 or not cycles[0].args:
        return None
    tour = Tour(problem, cycles[0])
    is_alone = all(is_constant(view) or parts_of(view)[0] in tour.links for view in cycles[-1].args)
    return tour if is_alone else None


class Tour:
    def __init__(self, problem: FlatModel, cycle: OneCycle) -> None:
        self.problem, self.cycle, self.size = problem, cycle, len(cycle.args)
        self.successors = [shifted_parts(view, -cycle.base) for view in cycle.args]
        self.links: dict[Var, Link] = {}
        self.legs: dict[Var, Leg] = {}
        self.tests: dict[Var, Literal] = {}  # a Boolean is high just if this literal of a link holds
        self.picks: list[tuple[Link, Element]] = []  # those in which a link chooses among variables
        self.consequences: list[tuple[Link, int, Literal]] = []  # a link's neighbour, and a literal that it implies
        for vertex, parts in enumerate(self.successors):
            self._add_link(vertex, False, parts)
        self._find_predecessors()
        self._read_globals()
        self._read_clauses()

    def is_over_arcs(self, whole: AlongArcs) -> bool:
        return self._are_successors(whole.successors, -whole.base)

    def neighbours(self, literal: Literal) -> Iterator[int]:
        """Those for which a literal of a link holds."""
        link = self.links[literal.variable]
        values = literal.values_in(self.problem.domains[literal.variable])
        return (vertex for value in values if 0 <= (vertex := link.scale * value + link.offset) < self.size)

    def arc_of(self, literal: Literal) -> tuple[Link, int] | None:
        """If the literal says that a link has one neighbour."""
        if (test := self.tests.get(literal.variable)) is not None:
            literal = test.negation if literal.is_positive else test
        link = self.links.get(literal.variable)
        if link is None:
            return None
        value = literal.value
        if literal.is_bound or not literal.is_positive:
            values = literal.values_in(self.problem.domains[literal.variable])
            if values.lo != values.hi:
                return None
            value = values.lo
        neighbour = link.scale * value + link.offset
        return (link, neighbour) if 0 <= neighbour < self.size else None

    def entries_by_neighbour(self, link: Link, element: Element) -> list[Expr | None]:
        _, scale, offset = parts_of(element.indices[0])
        first, entries = next(iter(element.places))[0], element.args[2:]
        places = [scale * link.value_for(neighbour) + offset - first for neighbour in range(self.size)]
        return [entries[place] if 0 <= place < len(entries) else None for place in places]

    def _add_link(self, vertex: int, is_backward: bool, parts: Parts) -> None:
        variable, scale, offset = parts
        if variable is not None:
            self.links.setdefault(variable, Link(vertex, is_backward, scale, offset))

    def _are_successors(self, views: tuple[Expr, ...], shift: int) -> bool:
        return len(views) == self.size and all(
            same_parts(shifted_parts(view, shift), parts) for view, parts in zip(views, self.successors, strict=True)
        )

    def _find_predecessors(self) -> None:
        """By `inverse`, or by `successor[predecessor[v]] = v`."""
        for whole in within_limits(self.problem.wholes()):
            if isinstance(whole, Inverse):
                halves = whole.args[: len(whole.args) // 2], whole.args[len(whole.args) // 2 :]
                for own, other in halves, halves[::-1]:
                    for vertex, view in enumerate(other if self._are_successors(own, -1) else ()):
                        self._add_link(vertex, True, shifted_parts(view, -1))
            elif isinstance(whole, Element) and whole.arity == 1 and is_constant(whole.result):
                shift = self.successors[0][2] - parts_of(whole.args[2])[2]
                vertex = parts_of(whole.result)[2] + shift
                if 0 <= vertex < self.size and self._are_successors(whole.args[2:], shift):
                    self._add_link(vertex, True, shifted_parts(whole.indices[0], -next(iter(whole.places))[0]))

    def _link_of(self, view: Expr) -> Link | None:
        variable = parts_of(view)[0]
        return None if variable is None else self.links.get(variable)

    def _read_globals(self) -> None:
        for whole in within_limits(self.problem.wholes()):
            if isinstance(whole, ArcCosts) and self.is_over_arcs(whole):
                for vertex, (leg, row) in enumerate(zip(whole.legs, whole.rows, strict=True)):
                    self._add_leg(Link(vertex, False, 1, 0), leg, row)
            elif isinstance(whole, Element) and whole.arity == 1 and (link := self._link_of(whole.indices[0])):
                if not all(map(is_constant, whole.args[2:])):
                    self.picks.append((link, whole))
                    continue
                most = whole.result.bounds(self.problem.domains)[1]  # for the arcs that it rules out
                entries = self.entries_by_neighbour(link, whole)
                self._add_leg(link, whole.result, [x.domain.lo if type(x) is Var else most for x in entries])
            elif isinstance(whole, Table) and whole.allowed:
                self._read_table(whole)

    def _read_table(self, table: Table) -> None:
        """One in which a link's value tells the row."""
        for column, view in enumerate(table.args):
            if (link := self._link_of(view)) is None:
                continue
            rows = {row[column]: row for row in table.rows.all}
            if len(rows) < len(table.rows.all) or any(None in row for row in table.rows.all):
                continue
            _, scale, offset = parts_of(view)
            chosen = [rows.get(scale * link.value_for(neighbour) + offset) for neighbour in range(self.size)]
            for place, result in enumerate(table.args):
                most = result.bounds(self.problem.domains)[1]
                self._add_leg(link, result, [most if row is None else row[place] or 0 for row in chosen])

    def _add_leg(self, link: Link, result: Expr, entries: list[int]) -> None:
        variable, scale, offset = parts_of(result)
        if variable is not None and variable not in self.links and variable not in self.legs:
            is_plain = scale == 1 and offset == 0
            self.legs[variable] = Leg(link, entries if is_plain else [(each - offset) // scale for each in entries])

    def _read_clauses(self) -> None:
        domains = self.problem.domains
        pairs: list[list[Literal]] = []
        for clause in within_limits(self.problem.constraints):
            if isinstance(clause, Clause) and clause.is_exact and len(clause.literals) == 1:
                for name, test in (clause.enforcer, clause.literals[0]), (clause.literals[0], clause.enforcer):
                    domain = domains[name.variable]
                    if test.variable in self.links and name.variable not in self.links and domain.hi == domain.lo + 1:
                        self.tests[name.variable] = test.negation if name.is_positive else test
                pairs += [clause.enforcer.negation, clause.literals[0]], [clause.enforcer, clause.literals[0].negation]
            elif isinstance(clause, Clause) and not clause.is_exact and len(clause.literals) == 2:
                pairs.append(clause.literals)
        self.consequences = [
            (*arc, implied)
            for first, second in pairs
            for unless, implied in ((first, second), (second, first))
            if implied.variable not in self.links and implied.variable not in self.tests
            if (arc := self.arc_of(unless.negation))
        ]
        self._read_implied_legs()

    def _read_implied_legs(self) -> None:
        """A variable that only one link's arcs bound, as in `successor = v -> leg = 7`."""
        bounded: dict[Var, dict[Link, dict[int, int]]] = {}
        for link, neighbour, literal in self.consequences:
            floors = bounded.setdefault(literal.variable, {}).setdefault(link, {})
            least = literal.values_in(self.problem.domains[literal.variable]).lo
            floors[neighbour] = max(least, floors.get(neighbour, least))
        for variable, by_link in bounded.items():
            (link, floors), *others = by_link.items()
            if not others and len(floors) > 1 and variable not in self.legs:
                least = self.problem.domains[variable].lo
                self.legs[variable] = Leg(link, [floors.get(vertex, least) for vertex in range(self.size)], False)


def same_parts(first: Parts, second: Parts) -> bool:
    return first[0] is second[0] and first[1:] == second[1:]
