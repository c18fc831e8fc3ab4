"""Interchangeable values, such as colours. Any solution can be renamed so that it takes them up in order."""

from __future__ import annotations

from collections import Counter
from itertools import islice, pairwise
from typing import Final, final

from picatpy.solver.flat.constraints import Clause, FlatConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.steps import Assign, Step
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Values, Var
from picatpy.solver.presolve.incidence import Incidence, is_small, traits_of
from picatpy.solver.presolve.palettes import Member, largest_palette
from picatpy.solver.presolve.presolver import Presolver
from picatpy.solver.presolve.symmetry import weight_of

_MOST_LEADERS: Final = 20  # variables that are held to the order; the clauses for that grow with the cube of it


@final
class RenameValues(Step):
    """The variables get the least `names` in the order of first use. Each of the `rows` has a column for each name."""

    def __init__(self, variables: list[Var], names: list[int], rows: list[list[Var]]) -> None:
        self._variables, self._names, self._rows = variables, names, rows

    def apply(self, values: Values) -> None:
        in_order = dict.fromkeys([*[values[x] for x in self._variables], *self._names])
        renamed = dict(zip(in_order, self._names, strict=False))
        values.update({x: renamed[values[x]] for x in self._variables})
        for row in self._rows:
            by_name = dict(zip(self._names, [values[x] for x in row], strict=True))
            values.update(zip(row, [by_name[name] for name in in_order], strict=True))


def order_interchangeable_values(presolver: Presolver) -> None:
    if not presolver.may_drop_answers:
        return
    constraints = presolver.live()
    members = largest_palette(presolver, constraints)
    if len(members) < 2 or (rows := _rows_by_value(presolver, members, constraints)) is None:
        return
    leaders, domain = _leaders(presolver, members), members[0].domain
    names = list(islice(domain, len(rows[0]) if rows else len(members)))
    variables = list(dict.fromkeys([*leaders, *[member.variable for member in members]]))
    presolver.apply("interchangeable values")
    presolver.drop_solutions(RenameValues(variables, names, rows), changes_answers=True)
    for maximum in members[0].maxima:
        presolver.drop_solutions(Assign(maximum.condition_variables()[0], maximum.function), changes_answers=True)
    for variable, name in zip(variables, names, strict=False):
        presolver.clause([presolver.at_most(variable, name)])
    for place, variable in enumerate(leaders):
        for name, next_name in pairwise(names[1 : place + 1]):
            earlier = [presolver.equal(other, name) for other in leaders[:place]]
            presolver.clause([presolver.equal(variable, next_name).negation, *earlier])


def _rows_by_value(
    presolver: Presolver, members: list[Member], constraints: list[FlatConstraint]
) -> list[list[Var]] | None:
    """The other variables that change places with the values, as a bin's load does. None if the values are not alike.

    In the graph, a vertex stands for each test, and one for each value ties its tests together.
    """
    tested, domain = [member for member in members if member.tests], members[0].domain
    if not tested:
        return []
    if any(len(set(member.tests.values())) < domain.size for member in tested) or not is_small(presolver):
        return None
    traits = traits_of(presolver) | {member.variable: member.variable for member in members}
    columns = {value: [_stand_in(traits, "a value")] for value in domain}
    stand_ins: dict[Literal, Literal] = {}
    for member in tested:
        for value, column in columns.items():
            column.append(_stand_in(traits, member))
            for test in [test for test, own in member.tests.items() if own == value]:
                stand_ins[test], stand_ins[test.negation] = column[-1], column[-1].negation
    graph = Incidence(traits, [*constraints, *map(Clause, columns.values())], stand_ins)
    rows = graph.matrix([column[0].variable for column in columns.values()])
    return [row for row in rows if row[0] in presolver.uses] if rows else None


def _stand_in(traits: dict[Var, object], trait: object) -> Literal:
    variable = Var(Domain.span(0, 1))
    traits[variable] = trait
    return Literal(variable, 0, True)


def _leaders(presolver: Presolver, members: list[Member]) -> list[Var]:
    """Each is compared with the most of those before it, so that a clique comes first and gets its values outright."""
    left = {member.variable: member for member in members}
    weights = {x: _weight(presolver, member) for x, member in left.items()}
    leaders: list[Var] = []
    links = Counter[Var]()
    while left and len(leaders) < _MOST_LEADERS:
        leaders.append(max(left, key=lambda x: (links[x], weights[x])))
        links.update({x for compared in left.pop(leaders[-1]).comparisons for x in compared})
    return leaders


def _weight(presolver: Presolver, member: Member) -> int:
    names = [each.enforcer.variable for each in presolver.uses[member.variable].live() if each.is_alias]
    return sum(map(len, member.comparisons)) + sum([weight_of(presolver, name) for name in names])
