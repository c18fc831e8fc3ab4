"""Which variables of a flat model are times, and the least lags between them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from picatpy.solver.flat.constraints import (
    Clause,
    FlatConstraint,
    FunctionConstraint,
    LinearConstraint,
)
from picatpy.solver.flat.literals import TRUE, Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of, variables_of
from picatpy.solver.model import Var
from picatpy.solver.model.functions import Max
from picatpy.solver.model.globals.tables import Element, Table
from picatpy.solver.monitor import within_limits

_LONGEST_ROW = 200  # terms; a lag may have one for each way to do its task, and a longer sum is no lag


class Lag(NamedTuple):
    """If the enforcer holds, `before + rest + constant <= after`. In place of one time, None stands for 0."""

    before: Var | None
    after: Var | None
    rest: dict[Var, int]
    constant: int
    enforcer: Literal = TRUE
    is_equation: bool = False


class Times:
    """The starts of tasks are times, and so is a variable that a sum or a maximum puts before or after one."""

    def __init__(self, problem: FlatModel, starts: Iterable[Var], choices: Iterable[Var]) -> None:
        self._domains = problem.domains
        self.variables = dict.fromkeys(starts)
        self._excluded = set(choices)  # and what a table or an `element` looks up, such as a release date
        for whole in problem.wholes():
            self._excluded.update(variables_of(whole.args) if isinstance(whole, Table | Element) else ())
        self.lags: list[Lag] = []
        self.timeless: list[FlatConstraint] = []  # the constraints that have no time in them
        self._spread(problem.users())
        for constraint in within_limits(problem.constraints):
            if not any(x in self.variables for x in constraint.variables()):
                self.timeless.append(constraint)
            elif isinstance(constraint, LinearConstraint):
                self._read_sum(constraint)
            elif isinstance(constraint, Clause):
                self._read_clause(constraint)
            elif isinstance(constraint, FunctionConstraint) and _is_plain_maximum(constraint):
                self._read_maximum(constraint)

    def _spread(self, users: dict[Var, list[FlatConstraint]]) -> None:
        pending = list(self.variables)
        for time in within_limits(pending):
            for constraint in users.get(time, ()):
                for other in self._linked(time, constraint):
                    if other not in self.variables and other not in self._excluded:
                        self.variables[other] = None
                        pending.append(other)

    def _linked(self, time: Var, constraint: FlatConstraint) -> list[Var]:
        if isinstance(constraint, FunctionConstraint):
            return constraint.variables() if _is_plain_maximum(constraint) else []
        if not isinstance(constraint, LinearConstraint) or len(constraint.terms) > _LONGEST_ROW:
            return []
        terms = constraint.terms
        if abs(terms.get(time, 0)) != 1 or sum([x in self.variables for x in terms]) > 1:
            return []
        opposite = [x for x, factor in terms.items() if factor == -terms[time] and self._width(x) > 1]
        return [max(opposite, key=self._width)] if opposite else []

    def _width(self, variable: Var) -> int:
        return self._domains[variable].hi - self._domains[variable].lo

    def _read_sum(self, row: LinearConstraint) -> None:
        times = {factor: x for x, factor in row.terms.items() if x in self.variables}
        rest = {x: factor for x, factor in row.terms.items() if x not in self.variables}
        if len(times) + len(rest) < len(row.terms) or not times or not times.keys() <= {1, -1}:
            return
        allowed, opposite = row.allowed, {x: -factor for x, factor in rest.items()}
        plus, minus, is_equation = times.get(1), times.get(-1), allowed.lo == allowed.hi
        if row.is_capped:
            self.lags.append(Lag(plus, minus, rest, -allowed.hi, row.enforcer, is_equation))
        if row.is_floored:
            self.lags.append(Lag(minus, plus, opposite, allowed.lo, row.enforcer, is_equation))
        if row.is_exact and row.is_inequality and row.is_capped:
            self.lags.append(Lag(minus, plus, opposite, allowed.hi + 1, row.enforcer.negation))
        elif row.is_exact and row.is_inequality:
            self.lags.append(Lag(plus, minus, rest, 1 - allowed.lo, row.enforcer.negation))

    def _read_clause(self, clause: Clause) -> None:
        if len(clause.literals) != 2 or clause.is_exact:
            return
        for test, other in clause.literals, clause.literals[::-1]:
            if test.is_bound and test.variable in self.variables and other.variable not in self.variables:
                if test.is_positive:
                    self.lags.append(Lag(test.variable, None, {}, -test.value, other.negation))
                else:
                    self.lags.append(Lag(None, test.variable, {}, test.value + 1, other.negation))

    def _read_maximum(self, constraint: FunctionConstraint) -> None:
        result, _, result_offset = parts_of(constraint.result)
        for argument, _, offset in map(parts_of, constraint.function.args):
            if all(x is None or x in self.variables for x in (argument, result)) and argument is not result:
                self.lags.append(Lag(argument, result, {}, offset - result_offset))


def _is_plain_maximum(constraint: FunctionConstraint) -> bool:
    views = constraint.result, *constraint.function.args
    return isinstance(constraint.function, Max) and all(parts_of(view)[1] in (0, 1) for view in views)
