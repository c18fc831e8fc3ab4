"""One run: read a file, search, and tell a format's printer what was found."""

from __future__ import annotations

import gc
import random
import sys
from contextlib import closing
from enum import Enum, auto
from time import monotonic
from typing import NamedTuple, Protocol

from picatpy.formats.errors import printable
from picatpy.formats.instance import Instance
from picatpy.formats.stopping import Stopped, Stopper
from picatpy.solver.errors import DeadlineError, RangeError, TimeLimitError, UnboundedError
from picatpy.solver.model import Operand, Values
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import SEEDS, Options
from picatpy.solver.search import Answer

_LEAST_TIME = 0.001  # a time limit must be positive


class Verdict(Enum):
    COMPLETE = auto()  # every solution was given, or the last is the best, or there is none
    INCOMPLETE = auto()
    UNBOUNDED = auto()


class Request(NamedTuple):
    """What the command line asks for."""

    path: str
    options: Options
    solutions: int | None  # how many to find where there is no objective; None is all
    shows_each: bool  # every better solution is printed, not just the last
    is_free: bool  # the model's own search is one strategy among others, and does not lead
    seed: int
    shows_statistics: bool
    is_verbose: bool


Statistics = dict[str, int | float | str]


class Format(Protocol):
    def read(self) -> Instance: ...
    def found(self, solution: Values) -> None: ...
    def finish(self, verdict: Verdict, statistics: Statistics) -> None: ...
    def refuse(self) -> None:
        """Say in the format's own way that the model is not supported."""


def _statistic_of(rule: str) -> str:
    """Such as `presolveUnitClause`."""
    return "presolve" + "".join(filter(str.isalnum, rule.title()))


class Run:
    def __init__(self, request: Request, form: Format) -> None:
        self._request, self._format = request, form
        self._monitor = Monitor()
        self._stopper = Stopper(self._monitor)
        self._began = monotonic()
        self._statistics: Statistics = {}
        self._count = 0
        self._best = 0  # the objective of the last solution, if there is one
        self._verdict = Verdict.INCOMPLETE

    def solve(self) -> None:
        """Whatever ends the search, the best solution so far is printed."""
        with self._stopper.listening(self._request.options.time_limit):
            instance = None
            try:
                with self._stopper.allowed(True):
                    instance = self._read()
                    self._search(instance)
            except (Stopped, KeyboardInterrupt, TimeLimitError, DeadlineError):
                self._log("stopped")
            except UnboundedError:
                self._verdict = Verdict.UNBOUNDED
            except RangeError as problem:
                self._warn(str(problem))
            except Exception:
                if instance is not None:
                    self._finish()
                raise
            self._finish()

    def dump(self, path: str) -> None:
        """Write the model in place of solving it. The file is left alone if the model cannot be read."""
        from picatpy.solver.search import dumping

        instance = self._read()
        instance.confine()
        if not instance.is_consistent:
            instance = instance.without_solution()
        search = instance.search(instance.shown, self._request.options, self._monitor, None)
        with open(path, "w", encoding="ascii", newline="\n") as file:
            dumping.dump(search, file, path, instance.objective, instance.maximize)

    def _read(self) -> Instance:
        collecting = gc.isenabled()  # reading makes no garbage, and the collector would walk the model over and over
        gc.disable()
        try:
            instance = self._format.read()
        finally:
            gc.freeze()  # nor need it walk the model later; `command.main` undoes this
            if collecting:
                gc.enable()
        self._statistics |= {
            "variables": instance.variable_count,
            "constraints": instance.constraint_count,
            "initTime": self._elapsed(),
        }
        self._log(f"posted {instance.constraint_count} constraints on {instance.variable_count} variables")
        return instance

    def _search(self, instance: Instance) -> None:
        if self._request.options.proof is not None:
            self._search_and_prove(instance)
        else:
            self._decide(instance)

    def _search_and_prove(self, instance: Instance) -> None:
        """The verdict stands only once its proof has been written."""
        from picatpy.solver.search import proofs

        options, store, claim = self._request.options, instance.store, proofs.NO_SOLUTION
        proofs.prepare(options, instance.has_reals)
        posted = [post.constraint for post in store.posts]
        self._decide(instance)
        if self._verdict is not Verdict.COMPLETE or (self._count and instance.objective is None):
            return
        if self._count and instance.objective is not None:
            claim = proofs.none_better([instance.objective], [self._best], instance.maximize)
        self._verdict = Verdict.INCOMPLETE
        proof = proofs.prove(claim, posted, store.declared, options, self._monitor)
        self._verdict = Verdict.COMPLETE
        print(printable(f"{self._request.path}: note: {proof.note}"), file=sys.stderr)

    def _decide(self, instance: Instance) -> None:
        if instance.has_reals:  # HiGHS tells by itself whether an objective is unbounded
            instance.confine()
        if not instance.is_consistent:
            self._verdict = Verdict.COMPLETE
            return
        options = self._request.options
        if options.time_limit is not None:
            options = options.replace(time_limit=max(options.time_limit - self._elapsed(), _LEAST_TIME))
        seed, logs = options.seed or self._request.seed, options.log == "on" or self._request.is_verbose
        options = options.replace(seed=seed % SEEDS, log=logs)
        draw, is_free = random.Random(seed).randrange, self._request.is_free
        heuristic = Heuristic(instance.branchings, instance.start, draw, is_free, run_length=instance.run_length)
        for warning in () if is_free else instance.warnings:
            self._warn(warning)
        if instance.objective is None:
            self._list(instance, options, heuristic)
        else:
            self._verdict = self._optimize(instance, instance.objective, options, heuristic)

    def _optimize(self, instance: Instance, objective: Operand, options: Options, heuristic: Heuristic) -> Verdict:
        search = instance.search([], options, self._monitor, heuristic)
        best = search.optimize(objective, instance.maximize, None, self._report)
        return Verdict.COMPLETE if best is None or best.optimal else Verdict.INCOMPLETE

    def _list(self, instance: Instance, options: Options, heuristic: Heuristic) -> None:
        """The search fixes first what it is asked for, so it is asked for what the model branches on as well."""
        asked = dict.fromkeys([x for branching in instance.branchings for x in branching.variables] + instance.shown)
        may_repeat = len(asked) > len(set(instance.shown))
        given: set[tuple[int, ...]] = set()
        with closing(instance.search(asked, options, self._monitor, heuristic).answers()) as answers:
            for answer in answers:
                if may_repeat:
                    row = tuple([answer.solution[x] for x in instance.shown])
                    if row in given:
                        continue
                    given.add(row)
                self._report(answer)
                if self._count == self._request.solutions:
                    return
        if not (instance.reals and self._count):  # a real has no next value, so there may be more
            self._verdict = Verdict.COMPLETE

    def _report(self, answer: Answer) -> None:
        with self._stopper.allowed(False):
            self._count, self._best = self._count + 1, answer.objective
            self._format.found(answer.solution)
            sys.stdout.flush()
            self._log(f"solution {self._count}" + ("" if answer.objective is None else f": {answer.objective}"))

    def _finish(self) -> None:
        monitor = self._monitor
        self._statistics |= {"solveTime": round(monitor.elapsed, 3), "nSolutions": self._count}
        if monitor.best is not None and monitor.bound is not None:
            self._statistics |= {"objective": monitor.best, "objectiveBound": monitor.bound}
        self._statistics |= {
            "nodes": monitor.nodes,
            "failures": monitor.backtracks,
            "propagations": monitor.propagations,
            "restarts": monitor.restarts,
            "satVariables": monitor.variables,
            "satClauses": monitor.clauses,
            "decidedBy": monitor.solver or "propagation",
        }
        self._statistics |= {_statistic_of(rule): count for rule, count in monitor.rules.items()}
        self._format.finish(self._verdict, self._statistics if self._request.shows_statistics else {})
        sys.stdout.flush()

    def _elapsed(self) -> float:
        return round(monotonic() - self._began, 3)

    def _warn(self, message: str) -> None:
        print(printable(f"{self._request.path}: warning: {message}"), file=sys.stderr)

    def _log(self, message: str) -> None:
        if self._request.is_verbose:
            print(f"% {self._elapsed():.2f} s: {message}", file=sys.stderr)
