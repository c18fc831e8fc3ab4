"""Interchangeable columns, such as bins that are all alike. Any solution can have them sorted, so it may be made to.

Colour refinement proposes which variables correspond. A proposal counts only if it is seen to map the model to itself.
"""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.steps import Step
from picatpy.solver.model.expression import Values, Var
from picatpy.solver.presolve.incidence import Incidence, is_small, traits_of
from picatpy.solver.presolve.presolver import Presolver

_MOST_TRIED: Final = 2  # rows, each of another colour


@final
class SortColumns(Step):
    """By which of the `keys` hold, or without those by the first row. The greatest comes first."""

    def __init__(self, rows: list[list[Var]], keys: list[list[Literal]]) -> None:
        self._rows, self._keys = rows, keys

    def apply(self, values: Values) -> None:
        weights = [
            ([row[column].holds(values) for row in self._keys], values[first], column)
            for column, first in enumerate(self._rows[0])
        ]
        order = [column for _, _, column in sorted(weights, reverse=True)]
        for row in self._rows:
            values.update(zip(row, [values[row[column]] for column in order], strict=True))


def sort_interchangeable_columns(presolver: Presolver) -> None:
    if not (presolver.may_drop_answers and is_small(presolver)):
        return
    constraints = presolver.live()
    candidates = [row for row in map(_row_of, constraints) if row]
    if not candidates:
        return
    graph, tried = Incidence(traits_of(presolver), constraints, {}), set[int]()
    for row in sorted(candidates, key=len, reverse=True):
        colours = {graph.colours[graph.places[variable]] for variable in row}
        if len(colours) == 1 and not colours <= tried and len(tried) < _MOST_TRIED:
            tried |= colours
            if rows := graph.matrix(row):
                _break_symmetry(presolver, rows, constraints)
                return


def _row_of(constraint: FlatConstraint) -> list[Var]:
    """Its variables, if it treats them all alike."""
    if constraint.is_conditional:
        return []
    if isinstance(constraint, LinearConstraint):
        return list(constraint.terms) if len(set(constraint.terms.values())) == 1 else []
    if isinstance(constraint, AtMostOne) or (isinstance(constraint, Clause) and len(constraint.literals) > 2):
        variables = constraint.condition_variables()
        return variables if len(set(variables)) == len(variables) else []
    return []


def _break_symmetry(presolver: Presolver, rows: list[list[Var]], constraints: list[FlatConstraint]) -> None:
    """If some rows each have one column at most, the n-th of them can have one of the first n."""
    places = {variable: (number, column) for number, row in enumerate(rows) for column, variable in enumerate(row)}
    keys: list[list[Literal]] = []
    for constraint in constraints:
        if isinstance(constraint, AtMostOne) and len(constraint.literals) == len(rows[0]):
            literals = constraint.literals
            spots = {places.get(literal.variable, (-1, 0)): literal for literal in literals}
            tests = {(spot[0], each.value, each.is_bound, each.is_positive) for spot, each in spots.items()}
            if len(spots) == len(literals) and len(tests) == 1:
                keys.append([spots[spot] for spot in sorted(spots)])
    keys.sort(key=lambda row: weight_of(presolver, row[0].variable), reverse=True)
    presolver.apply("interchangeable columns")
    presolver.drop_solutions(SortColumns(rows, keys), changes_answers=True)
    for number, row in enumerate(keys):
        for literal in row[number + 1 :]:
            presolver.clause([literal.negation])
    for column in range(0 if keys else len(rows[0]) - 1):
        gap = Total()
        gap.terms = {rows[0][column + 1]: 1, rows[0][column]: -1}
        presolver.enforce(presolver.sum_at_most(gap, 0))


def weight_of(presolver: Presolver, variable: Var) -> int:
    """What matters most goes first, since that loses the most choices."""
    uses = presolver.uses[variable].live()
    return sum([abs(each.terms.get(variable, 1)) if isinstance(each, LinearConstraint) else 1 for each in uses])
