"""Propagation alone, on some of a problem's constraints: what follows if a literal holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from picatpy.solver.engines.lcg.functions import function_form
from picatpy.solver.engines.lcg.globals import POSTERS
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.flat.constraints import FlatConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Var

Bounds = dict[Var, tuple[int, int]]


class Lookahead:
    def __init__(self, problem: FlatModel, constraints: list[FlatConstraint], variables: Iterable[Var]) -> None:
        """It can be asked about these variables, and those of the constraints."""
        self._loader = loader = Loader(problem, function_form, POSTERS)
        self._solver = loader.solver
        loader.load(constraints)
        for variable in variables:
            loader.form(variable)
        self._named: dict[int, list[Var]] = {}
        for variable, form in loader.forms.items():
            self._named.setdefault(form.only_term()[0], []).append(variable)

    def bounds(self, variable: Var) -> tuple[int, int]:
        return self._loader.bounds(self._loader.form(variable))

    def given(self, literal: Literal, variables: Iterable[Var]) -> Bounds | None:
        """The bounds that it leaves these, or None if it cannot hold."""
        own = self._loader.literal(literal)
        try:
            return {x: self.bounds(x) for x in variables} if self._solver.settle() and self._assume(own) else None
        finally:
            self._solver.undo_to(0)

    def cases(self, variables: list[Var]) -> Iterator[Bounds]:
        """For each assignment of these that propagation allows: the bounds of all the variables that it narrows."""
        try:
            if self._solver.settle():
                for _ in self._assignments(variables):
                    yield {x: self.bounds(x) for x in [*variables, *self._narrowed()]}
        finally:
            self._solver.undo_to(0)

    def _assignments(self, variables: list[Var]) -> Iterator[None]:
        """The caller takes back the last decisions."""
        loader = self._loader
        for place, variable in enumerate(variables):
            while (bounds := self.bounds(variable))[0] < bounds[1]:
                form, level = loader.form(variable), self._solver.trail.level_starts.size
                if self._assume(loader.is_at_least(form, bounds[1])):
                    yield from self._assignments(variables[place + 1 :])
                self._solver.undo_to(level)
                if not self._assume(loader.is_at_most(form, bounds[1] - 1)):
                    return
        yield

    def _assume(self, literal: int) -> bool:
        if self._solver.trail.is_false(literal):
            return False
        self._solver.decide(literal)
        return self._solver.propagation.run()

    def _narrowed(self) -> list[Var]:
        trail = self._solver.trail
        return [x for event in range(trail.size) for x in self._named.get(trail.views[event] & ~1, ())]
