"""Racing other solvers and encodings in worker processes. Each worker answers one question about one problem."""

from __future__ import annotations

import pickle
import sys
import threading
from collections.abc import Callable

from picatpy.sat.model import Values
from picatpy.sat.options import Options
from picatpy.sat.search import backends
from picatpy.sat.search.engine import Engine, Verdict
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.problem import Problem
from picatpy.sat.search.processes import Child, Forked, Guarded

Task = Callable[[Problem, Options], Verdict]

_ANSWER = b"\nanswer:"
_SERVE = "import sys; sys.path[:] = sys.argv[1:-1]; from picatpy.sat.search.portfolio import serve; serve(sys.argv[-1])"

# In the order that cores are given to them: a solver, and an encoding for when the choice is ours.
_STRATEGIES = (
    ("kissat404", "auto"),
    ("glucose4", "auto"),
    ("kissat404", "log"),
    ("glucose4", "order"),
    ("cadical195", "auto"),
    ("cadical195", "log"),
    ("kissat404", "order"),
)


def lineup(options: Options, count: int, favourite: str) -> list[Options]:
    """Up to so many different ways to solve, within what the options leave open."""
    ways = dict.fromkeys(
        (
            solver if options.solver == "auto" else options.solver,
            encoding if options.encoding == "auto" else options.encoding,
        )
        for solver, encoding in ((favourite, "auto"), *_STRATEGIES)
    )
    return [options.replace(solver=solver, encoding=encoding) for solver, encoding in ways][:count]


def _solve(problem: Problem, options: Options) -> Verdict:
    return Engine(problem, options, Monitor(), backends.library(options.solver), rich=True).solve((), sliced=False)


def _answer(problem: Problem, options: Options, task: Task) -> bytes:
    verdict = task(problem, options)
    if isinstance(verdict, Values):
        words = [hex(verdict[variable]) for variable in problem.domains]
    elif verdict is False:
        words = ["none"]
    else:
        return b""
    return _ANSWER + " ".join([*words, "."]).encode()


def serve(job: str) -> None:
    """The whole life of a spawned worker."""
    with open(job, "rb") as file:
        sys.setrecursionlimit(pickle.load(file))
        sys.stdout.buffer.write(_answer(*pickle.load(file)))


class Worker:
    def __init__(self, problem: Problem, options: Options, task: Task = _solve) -> None:
        self.name = f"{options.solver} on the {options.encoding} encoding"
        self.running = True
        self._variables = list(problem.domains)
        self._child: Child
        alone = threading.active_count() == 1  # a lock that another thread holds would stay locked in a copy
        if sys.platform == "linux" and (options.start_method == "fork" or (options.start_method == "auto" and alone)):
            self._child = Forked(lambda: _answer(problem, options, task))
        else:
            job = pickle.dumps(sys.getrecursionlimit()) + pickle.dumps((problem, options, task))
            self._child = Guarded([sys.executable, "-c", _SERVE, *sys.path], job, ".job")

    def poll(self) -> Verdict:
        """Its verdict, once. A worker that crashes stops `running` and never has one."""
        output = self._child.output() if self.running else None
        if output is None:
            return None
        self.stop()
        _, answered, answer = output.rpartition(_ANSWER)
        if not answered or not answer.endswith(b"."):
            return None
        words = answer.split()[:-1]
        return words != [b"none"] and Values(zip(self._variables, [int(word, 16) for word in words], strict=True))

    def stop(self) -> None:
        if self.running:
            self.running = False
            self._child.kill()
