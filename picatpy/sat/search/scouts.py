"""While propagation leads a listing and has stalled, a scout looks for the next solution on another core."""

from __future__ import annotations

from functools import partial

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Values
from picatpy.sat.options import Options
from picatpy.sat.search import enumeration
from picatpy.sat.search.deciding import Decider
from picatpy.sat.search.engine import Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.solvers.mailbox import Mailbox
from picatpy.sat.solvers.workers import Worker


class Scout:
    def __init__(self, problem: Problem, options: Options, order: str | None) -> None:
        self._variables = list(problem.domains)
        self._worker = Worker(partial(_first, problem, options.replace(threads=1), order), options.start_method)

    def poll(self) -> Verdict:
        """A solution, the first in the order if there is one. A scout that crashes never has a verdict."""
        for row in self._worker.receive() or ():
            return row is not None and Values(zip(self._variables, row, strict=True))
        return None

    def stop(self) -> None:
        self._worker.stop()


def _first(problem: Problem, options: Options, order: str | None, inbox: Mailbox, outbox: Mailbox) -> None:
    steps = enumeration.solutions(Decider(problem, options, Monitor(), is_worker=True), order)
    solution = next((step for step in steps if step is not None), None)
    outbox.send(None if solution is None else [solution[variable] for variable in problem.domains])
