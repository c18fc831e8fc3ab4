"""Hands the rest of a search over to a cluster, and checks what comes back."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from contextlib import closing

from picatpy.solver.engines.sat.solvers.backends import is_resumable
from picatpy.solver.errors import OptionError
from picatpy.solver.model import Values
from picatpy.solver.options import Options
from picatpy.solver.search.cluster.cubes.cube import Cube, unsearched
from picatpy.solver.search.cluster.cubes.dispatcher import Dispatcher
from picatpy.solver.search.query import Query, Row
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.store.tree import Tree


def check_solver(options: Options) -> None:
    if options.allows("sat") and (options.solver_command or not is_resumable(options.solver, timed=True)):
        name = options.solver_command or options.solver
        raise OptionError(f"a cluster needs a solver that can be paused and keeps what it learns, which {name} is not")


def solutions(query: Query, order: str | None, tree: Tree | None, given: Iterable[Row]) -> Generator[list[Values]]:
    """Those that the tree has not passed and that have not been given."""
    problem, cubes = query.problem, [Cube({})]
    if tree is not None:
        places = {variable: place for place, variable in enumerate(problem.reported)}
        cubes = unsearched(tree, cubes[0], places, problem.domains)
    with closing(Dispatcher(problem, query.options, query.monitor, cubes, order, given)) as dispatcher:
        while not dispatcher.is_closed:
            found = []
            for row in dispatcher.step():
                found.append(problem.verified(Values(zip(problem.reported, row, strict=True))))
                query.monitor.check()
            yield found


class ClusterOptimization:
    """Looks for a better solution than the shared one, and settles the bounds once every cube is closed."""

    def __init__(self, context: Context) -> None:
        self._context, problem, narrowed = context, context.problem, context.bounds.domains
        limits = {place: narrowed[x] & problem.domains[x] for place, x in enumerate(problem.reported) if x in narrowed}
        cubes = [Cube(limits)] if all(limits.values()) else []
        self._dispatcher = Dispatcher(problem, context.options, context.monitor, cubes)

    def step(self) -> None:
        context = self._context
        for row in self._dispatcher.step(context.bounds.upper):
            context.offer(Values(zip(context.problem.reported, row, strict=True)))
        if self._dispatcher.is_closed:
            context.bounds.settle()

    def close(self) -> None:
        self._dispatcher.close()
