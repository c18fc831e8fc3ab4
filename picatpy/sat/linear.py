"""What a linear program adds to a `Solution`, and LP and MPS files to a `Model`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from picatpy.sat.labels import Labelled
from picatpy.sat.reading import Assignment
from picatpy.sat.statement import Statement, shallow
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Expr, Operand
from picatpy.solver.model.expression import finished
from picatpy.solver.options import Options

if TYPE_CHECKING:
    from picatpy.solver.search.sensitivity import Sensitivity


class Program:
    """A model of reals alone, as it was when it was solved. It has an objective only if that one was optimised."""

    def __init__(
        self, posts: list[tuple[Constraint, object]], objective: Expr | None, maximize: bool, options: Options
    ) -> None:
        self.posts, self.objective, self._maximize, self._options = posts, objective, maximize, options

    @cached_property
    def labelled(self) -> Labelled:
        return Labelled(self.posts)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        from picatpy.solver.search.sensitivity import Sensitivity

        objective = finished(0) if self.objective is None else self.objective
        return Sensitivity([constraint for constraint, _ in self.posts], objective, self._maximize, self._options)


class LinearSolution(Assignment):
    """Each method takes one thing, or a list, a dict, an array or a Series of them."""

    _program: Program | None = None  # unless the model has integers

    def dual(self, constraints: Any) -> Any:
        """How much the best objective rises for each unit added to the right side of a constraint, or of a label's."""
        return self._of_constraints(constraints, self._optimal().sensitivity.dual)

    def slack(self, constraints: Any) -> Any:
        """How far a constraint is from its limit, or the tightest of a label's."""
        return self._of_constraints(constraints, lambda own: self._linear().sensitivity.slack(own, self._values))

    def reduced_cost(self, variables: Any) -> Any:
        """How much the objective rises for each unit by which a variable is pushed up from its bound."""
        sensitivity = self._optimal().sensitivity
        if type(variables) is m.reals.RealVar and variables in self._values:
            return sensitivity.reduced_cost(variables)
        return _each(variables, self.reduced_cost, "a variable of the model")

    def _of_constraints(self, given: Any, measure: Callable[[list[Constraint]], float]) -> Any:
        labelled = self._linear().labelled
        if (place := labelled.place(given)) is not None:
            return measure(labelled.groups[place])
        if isinstance(given, Constraint):
            return measure([m.condition(given)])
        return _each(given, lambda each: self._of_constraints(each, measure), "a constraint or a label of the model")

    def _linear(self) -> Program:
        from picatpy.solver.search.sensitivity import refuse_integers

        if self._program is None:
            raise refuse_integers()
        return self._program

    def _optimal(self) -> Program:
        if self._linear().objective is None:
            raise ModelError("only the optimal solution of one objective has duals and reduced costs")
        return self._linear()


def _each(things: Any, measure: Callable[[Any], Any], kind: str) -> Any:
    if isinstance(things, Mapping):
        return {key: measure(thing) for key, thing in things.items()}
    if getattr(things, "ndim", 0):
        if m.arrays.is_pandas(things):
            return m.series.solved(things, measure)
        return m.arrays.numbers([measure(thing) for thing in m.arrays.objects(things).flat]).reshape(things.shape)
    if isinstance(things, str | Expr) or not isinstance(things, Iterable):
        raise ModelError(f"{things!r} is not {kind}")
    return [measure(thing) for thing in things]


class FromFile(NamedTuple):
    """The variables of a file by their names, and its objective."""

    variables: dict[str, Any]
    objective: Expr
    maximize: bool


class LinearFiles(Statement):
    _options: Options

    def read(self, path: str | os.PathLike[str]) -> FromFile:
        """Add the variables and the rows of an LP or MPS file. Each row's name is its label."""
        from picatpy.decoding import decode
        from picatpy.solver.engines.mip.reading import FileError
        from picatpy.solver.search import exchange

        def new_variable(name: str, lo: float, hi: float, is_integer: bool) -> Expr:
            return self._integer(name, lo, hi) if is_integer else self._real(name, lo, hi)

        name = os.fspath(path)
        as_mps = exchange.is_mps(name)
        with open(name, "rb") as file:
            text = decode(file.read())
        try:
            found = exchange.read(text, as_mps, new_variable, self._options)
        except FileError as problem:
            raise ModelError(f"{name}{problem.place and ':'}{problem.place}: {problem}") from None
        for constraint, label in found.constraints:
            self.add(constraint, label=label)
        return FromFile(found.variables, found.objective, found.maximize)

    def write(self, path: str | os.PathLike[str], objective: Operand | None = None, *, maximize: bool = False) -> None:
        """Write the model as an LP or MPS file, by the end of its name. Variables and labels keep their names."""
        from picatpy.solver.search import exchange

        as_mps = exchange.is_mps(os.fspath(path))
        posts = [(each, None if isinstance(label, Expr | bool) else str(label)) for each, label in self._posts]
        goal = None if objective is None else shallow(finished(objective))
        write = exchange.writer([*self._variables, *self._reals], posts, goal, maximize and goal is not None)
        with open(path, "w", encoding="ascii", newline="\n") as file:
            write(file, as_mps)
