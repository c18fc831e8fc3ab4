"""The duals, reduced costs and slacks of a linear program, in the units and with the signs that it was written in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property
from math import ceil, fsum, inf, log10
from textwrap import shorten

from picatpy.solver.engines.mip.messages import DualJob, Status
from picatpy.solver.engines.mip.process import Run
from picatpy.solver.engines.mip.program import Form, LinearProgram, Row
from picatpy.solver.errors import ModelError, SolverError
from picatpy.solver.model import And, Constraint, Expr, Values, reals
from picatpy.solver.model.reals import Comparison, RealVar
from picatpy.solver.monitor import check_limits
from picatpy.solver.options import Options

_DIGITS = 10  # of a sum's largest term that count; a solution's values have twelve, and the rest is dust
_LONGEST_TEXT = 80  # characters of a constraint in a message


def refuse_integers() -> ModelError:
    return ModelError("duals, reduced costs and slacks are for a linear program, and this model has integer variables")


class Sensitivity:
    """The LP is solved once more for its multipliers. Any optimal ones go with any optimal solution."""

    def __init__(self, constraints: Sequence[Constraint], objective: Expr, maximize: bool, options: Options) -> None:
        self._rows = {row: place for place, row in enumerate(dict.fromkeys(_comparisons(constraints)))}
        self._sign, self._options = -1 if maximize else 1, options
        self._costs = _linear(objective, reals.collect([(self._sign, objective)])[0])

    def dual(self, constraints: Sequence[Constraint]) -> float:
        """How much the best objective rises for each unit that is added to the right side of them all."""
        parts = [(-1 if row.is_turned else 1) * self._multipliers[self._rows[row]] for row in self._own(constraints)]
        return _without_dust([self._sign * part for part in parts])

    def reduced_cost(self, variable: Expr) -> float:
        """How much the objective rises for each unit by which the variable's bound pushes it up."""
        return _without_dust([self._sign * part for part in self._reduced.get(variable, ())])

    def slack(self, constraints: Sequence[Constraint], values: Values) -> float:
        """How far the tightest is from its limit."""
        slacks = []
        for row in self._own(constraints):
            terms = [-factor * node.value(values) for node, factor in row.expr.terms.items()]
            slacks.append(0.0 if row.relation == "=" else max(_without_dust([-row.expr.constant, *terms]), 0.0))
        return min(slacks, default=inf)

    def _own(self, constraints: Sequence[Constraint]) -> list[Comparison]:
        rows = list(dict.fromkeys(_comparisons(constraints)))
        for row in rows:
            if row not in self._rows:
                raise ModelError(
                    f"`{_shown(row)}` is not in the model: pass the very constraint that was added, or its label"
                )
        return rows

    @cached_property
    def _reduced(self) -> dict[Expr, list[float]]:
        parts: dict[Expr, list[float]] = {x: [cost] for x, cost in self._costs.items()}
        for row, multiplier in zip(self._rows, self._multipliers, strict=True):
            for x, factor in row.expr.terms.items() if multiplier else ():
                parts.setdefault(x, []).append(-multiplier * factor)
        return parts

    @cached_property
    def _multipliers(self) -> Sequence[float]:
        program, columns = LinearProgram(), dict[Expr, int]()

        def by_columns(terms: dict[Expr, float]) -> dict[int, float]:
            for x in terms:
                if x not in columns and isinstance(x, RealVar):
                    columns[x] = len(columns)
                    program.add_column(x.lo, x.hi, is_integer=False)
            return {columns[x]: factor for x, factor in terms.items()}

        for row in self._rows:
            side = -row.expr.constant - (row.margin() if row.relation == "<" else 0)
            program.rows.append(Row(by_columns(row.expr.terms), side if row.relation == "=" else -inf, side))
        program.cost = Form(by_columns(self._costs))
        with closing(Run(DualJob(program), self._options)) as run:
            reply = run.advance(inf, check_limits)
        if reply is None or reply.status is not Status.OPTIMAL:
            raise SolverError("HiGHS has no duals that pass the check in floating point")
        return reply.multipliers


def _comparisons(constraints: Sequence[Constraint]) -> Iterator[Comparison]:
    for constraint in constraints:
        if isinstance(constraint, And):
            yield from _comparisons(constraint.args)
        elif isinstance(constraint, Comparison) and constraint.relation != "!=":
            _linear(constraint, constraint.expr.terms)
            yield constraint
        else:
            raise _not_linear(constraint)


def _linear(whole: Expr, terms: dict[Expr, float]) -> dict[Expr, float]:
    if not all(type(node) is RealVar for node in terms):
        raise _not_linear(whole)
    return terms


def _not_linear(node: Expr) -> ModelError:
    if reals.variables_of(node)[0]:
        return refuse_integers()
    return ModelError(f"duals, reduced costs and slacks are for a linear program, and `{_shown(node)}` is not linear")


def _shown(node: Expr) -> str:
    return shorten(repr(node), _LONGEST_TEXT)


def _without_dust(parts: list[float]) -> float:
    largest = max(map(abs, parts), default=0)
    return round(fsum(parts), _DIGITS - ceil(log10(largest))) + 0.0 if largest else 0.0
