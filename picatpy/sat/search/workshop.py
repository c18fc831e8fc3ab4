"""What the strategies of one process have in common: the problem, a store, and the solvers that hold it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from picatpy.sat.errors import InternalError
from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Constraint, Values, Var, conjunction
from picatpy.sat.model.logic import AtMost
from picatpy.sat.options import Options
from picatpy.sat.search.board import Board
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.pace import CHECKING_PER_CONSTRAINT
from picatpy.sat.search.relaxation import Relaxation, relax
from picatpy.sat.search.root import Root


class Workshop:
    def __init__(
        self, problem: Problem, board: Board, options: Options, monitor: Monitor, is_worker: bool, seed: int = 0
    ) -> None:
        self.problem, self.board, self.options, self.monitor = problem, board, options, monitor
        self.is_worker, self.seed = is_worker, seed
        self._bounds: dict[int, Constraint] = {}

    @cached_property
    def root(self) -> Root:
        return Root(self.problem, self.board, self.options, self.monitor)

    @cached_property
    def decisions(self) -> Sequence[Var]:
        """The open variables whose values a modeller would choose. The others mostly follow from them."""
        domains = self.problem.domains
        opened = [x for x in dict.fromkeys(self.problem.decisions) if x in domains and domains[x].size > 1]
        return opened or [x for x, domain in domains.items() if domain.size > 1]

    @property
    def has_integer_decisions(self) -> bool:
        return any(self.problem.domains[x].size > 2 for x in self.decisions)

    @cached_property
    def relaxation(self) -> Relaxation | None:
        """It needs a solution, and raises the board's lower bound."""
        problem = self.problem
        if problem.objective is None or self.options.encoding == "log":
            return None
        relaxation = relax(problem.objective, problem.constraints, problem.domains, self.board.upper)
        if relaxation is not None:
            self.board.raise_lower(relaxation.least)
        return relaxation

    def at_most(self, bound: int) -> Constraint:
        """The cost is no more than this. A solver knows the same object again, and encodes it once."""
        if bound not in self._bounds:
            assert self.problem.objective is not None
            implied = [self.relaxation.at_most(bound)] if self.relaxation else []
            self._bounds[bound] = conjunction([AtMost(self.problem.objective, bound), *implied])
        return self._bounds[bound]

    def offer(self, solution: Values) -> Values:
        """Put a solution on the board. Only the main process checks it, since all must pass through there."""
        problem = self.problem
        values = Values({x: solution[x] for x in problem.domains}) if self.is_worker else problem.verified(solution)
        cost = 0 if problem.objective is None else problem.objective.value(values)
        if cost < self.board.lower:
            raise InternalError(f"a solution costs {cost}, which is below a bound that was proved")
        self.board.offer(values, cost)
        self.monitor.effort += CHECKING_PER_CONSTRAINT * len(problem.posted)
        return values
