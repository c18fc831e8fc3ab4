"""One engine for many questions, which keeps what it learns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from picatpy.solver.engines.base import Engine, Result, Setup
from picatpy.solver.engines.registry import EngineChoice, engine_class
from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.model import Constraint, Var
from picatpy.solver.search.sharing.seeding import seeded


class LastingEngine:
    """If the engine cannot hold the numbers, the next of the choices takes over, and is told all that it was."""

    def __init__(self, setup: Setup, choices: list[EngineChoice]) -> None:
        self._setup, self._choices = setup, list(choices)
        self.problem = setup.problem  # with the variables that have been declared since
        self._required: list[Constraint] = []
        self.forbidden: list[Sequence[int]] = []
        self.engine = self._first_that_loads()

    @property
    def choice(self) -> EngineChoice:
        return self._choices[0]

    def whole_problem(self, more: Iterable[Constraint] = ()) -> FlatModel:
        """With all that has been required."""
        constraints = [*self._required, *more]
        return self.problem.extended(constraints) if constraints else self.problem

    def _first_that_loads(self) -> Engine:
        while True:
            try:
                setup = self.choice.applied_to(self._setup._replace(problem=self.whole_problem()))
                return self._told_forbidden(seeded(engine_class(self.choice.name)(setup), self.choice.name))
            except TooWideError as refusal:
                self._give_way(refusal)

    def _give_way(self, refusal: TooWideError) -> None:
        if len(self._choices) == 1:
            raise refusal
        del self._choices[0]

    def _told_forbidden(self, engine: Engine) -> Engine:
        for values in self.forbidden:
            engine.forbid(values)
        return engine

    def _replace(self, refusal: TooWideError) -> None:
        self._give_way(refusal)
        self.engine = self._first_that_loads()

    def ask(self, assumed: Sequence[Constraint], conflicts: int | None = None) -> Result:
        """One turn."""
        try:
            return self.engine.solve(assumed, conflicts)
        except TooWideError as refusal:
            self._replace(refusal)
            return Result()

    def declare(self, variables: Iterable[Var]) -> None:
        """Solutions must have values for these too."""
        added = [x for x in dict.fromkeys(variables) if x not in self.problem.domains]
        if added:
            self.problem = self.problem.extended(variables=added)
            try:
                self.engine.declare(added)
            except TooWideError as refusal:
                self._replace(refusal)

    def require(self, constraint: Constraint) -> None:
        self._required.append(constraint)
        try:
            self.engine.require(constraint)
        except TooWideError as refusal:
            self._replace(refusal)

    def forbid(self, values: Sequence[int]) -> None:
        """Rule out these values of the variables that were asked for."""
        self.forbidden.append(values)
        self.engine.forbid(values)

    def review(self) -> None:
        """After a stall: let the engine give way to a better one of its kind."""
        if better := self.engine.rebuilt(self.whole_problem, lambda: self.problem.domains):
            self.engine.close()
            self.engine = self._told_forbidden(better)
