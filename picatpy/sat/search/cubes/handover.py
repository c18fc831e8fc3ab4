"""Hands the rest of a search over to a cluster, and checks what comes back."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from contextlib import closing

from picatpy.sat.errors import OptionError
from picatpy.sat.model import Values
from picatpy.sat.options import Options
from picatpy.sat.propagate.tree import Tree
from picatpy.sat.search.cubes.cube import Cube, unsearched
from picatpy.sat.search.cubes.ledger import Ledger
from picatpy.sat.search.question import Question, Row
from picatpy.sat.search.workshop import Workshop
from picatpy.sat.solvers.backends import is_resumable


def check_solver(options: Options) -> None:
    if options.solver_command or not is_resumable(options.solver, timed=True):
        name = options.solver_command or options.solver
        raise OptionError(f"a cluster needs a solver that can be paused and keeps what it learns, which {name} is not")


def solutions(question: Question, order: str | None, tree: Tree | None, given: Iterable[Row]) -> Generator[list[Row]]:
    """Those that the tree has not passed and that have not been given."""
    problem, cubes = question.problem, [Cube({})]
    if tree is not None:
        places = {variable: place for place, variable in enumerate(problem.domains)}
        cubes = unsearched(tree, cubes[0], places, problem.domains)
    with closing(Ledger(problem, question.options, question.monitor, cubes, order, given)) as ledger:
        while not ledger.is_closed:
            rows = ledger.step()
            for row in rows:
                problem.verified(Values(zip(problem.domains, row, strict=True)))
                question.monitor.check()
            if rows:
                yield rows


class Siege:
    """Looks for a better solution than the workshop's board has, and settles the board once every cube is closed."""

    def __init__(self, workshop: Workshop) -> None:
        self._workshop, problem, narrowed = workshop, workshop.problem, workshop.board.domains
        limits = {place: narrowed[x] & problem.domains[x] for place, x in enumerate(problem.domains) if x in narrowed}
        cubes = [Cube(limits)] if all(limits.values()) else []
        self._ledger = Ledger(problem, workshop.options, workshop.monitor, cubes)

    def step(self) -> None:
        workshop = self._workshop
        for row in self._ledger.step(workshop.board.upper):
            workshop.offer(Values(zip(workshop.problem.domains, row, strict=True)))
        if self._ledger.is_closed:
            workshop.board.settle()

    def close(self) -> None:
        self._ledger.close()
