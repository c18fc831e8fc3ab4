"""One call of `solve`: its options, its limits, and binding each answer."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from picatpy.builtins.constraints.expressions import expression, vector
from picatpy.builtins.constraints.posting import Posting
from picatpy.interpreter.runtime.conversions import as_count, as_name
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.deadlines import Deadlines, Expired
from picatpy.interpreter.runtime.machine import Machine
from picatpy.sat import model as m
from picatpy.sat.errors import DeadlineError, TimeLimitError
from picatpy.sat.model.expression import expression as expression_of
from picatpy.sat.options import OPTIONS
from picatpy.sat.search import Answer, Monitor, Search, conflict
from picatpy.terms.copying import copy_term, copy_with, variables
from picatpy.terms.errors import Halt, error
from picatpy.terms.limits import check_size
from picatpy.terms.printing import print_text
from picatpy.terms.types import Struct, Term, Var, deref, is_array, struct

_Result = TypeVar("_Result")

# With one of these, `cp` would label in an order of its own, so any order will do.
_HEURISTICS = {"ff", "ffc", "ffd", "constr", "degree", "min", "max", "inout", "updown", "rand", "rand_var", "rand_val"}


class Request:
    def __init__(self, machine: Machine, options: list[Term], labeled: Term, is_ordered: bool) -> None:
        self.machine = machine
        self._arguments = options, labeled, is_ordered
        self.posting = posting = machine.service(Posting)
        self.deadlines = machine.service(Deadlines)
        self.flags = {option for option in options if type(option) is str}
        self.given = {
            option.name: deref(option.args[0]) for option in options if type(option) is Struct and len(option.args) == 1
        }
        self.free = variables(labeled)[:: -1 if "backward" in self.flags else 1]
        for var in self.free:
            if var.solver_variable is None:
                message = "a variable that is passed to `solve` has no domain, and is in no constraint"
                raise error(struct("dvar_expected", var), "solve", message, hint="give it one with `::`")
        self.order = None
        if is_ordered and not self.flags & _HEURISTICS and "label" not in self.given:
            self.order = "down" if self.flags & {"down", "reverse_split"} else "up"
        goal = self.given.get("min", self.given.get("max"))
        self.objective = None if goal is None else _objective(posting, goal)
        self.limit = as_count(self.given["limit"]) if "limit" in self.given else None

        chosen: dict[str, Any] = {name: print_text(value) for name, value in self.given.items() if name in OPTIONS}
        if "seq" in self.flags:
            chosen["search"] = "seq"
        self.options = posting.options.replace(**chosen) if chosen else posting.options
        if self.deadlines.of_run is not None:
            left = max(self.deadlines.of_run - time.monotonic(), 1e-6)
            self.options = self.options.replace(time_limit=min(left, self.options.time_limit or left))
        self.monitor = Monitor(progress=posting.settings.observer.progress)
        self.search = Search(posting.store, [posting.variable(var) for var in self.free], self.options, self.monitor)

    def alternatives(self) -> Alternatives:
        if self.only_compiles():
            return self._compile()
        if self.objective is not None:
            return self._bind_best(self.objective)
        for answer in self.answers():
            yield self.bind(answer)
        return False

    def only_compiles(self) -> bool:
        asked = "dump" in self.flags or not self.given.keys().isdisjoint(("dump", "nvars", "ncls"))
        return asked or self.posting.settings.dump_file is not None

    def answers(self) -> Iterator[Answer]:
        answers, count = self.search.answers(self.order), 0
        try:
            while count != self.limit and (answer := self.watched(lambda: next(answers, None))) is not None:
                count += 1
                yield answer
        finally:
            self.posting.settings.observer.finished(self.monitor)
        self._ended(count)

    def bind(self, answer: Answer) -> bool:
        def assign() -> bool:
            answer.bind()
            return True

        if not self.posting.change(assign):
            return False
        status = "optimal" if answer.optimal else "feasible"
        return "status" not in self.given or self.machine.unify(self.given["status"], status)

    def watched(self, work: Callable[[], _Result]) -> _Result:
        """Run the solver, which keeps the deadlines itself."""
        settings = self.posting.settings
        self.monitor.deadline = self.deadlines.earliest_of_goals()
        try:
            with self.deadlines.kept_by_solver():
                return work()
        except DeadlineError:
            raise Expired from None
        except TimeLimitError:
            if self.deadlines.run_is_over():
                raise Expired from None
            raise
        except KeyboardInterrupt:
            settings.interrupted = self.monitor
            raise
        finally:
            settings.observer.paused()

    def _bind_best(self, objective: m.Term) -> bool:
        """The solver knows nothing of frozen goals, which may post more constraints or reject an answer."""
        trail, posting = self.machine.trail, self.posting
        waiting = next((var for var in self.free if var.attributes and var.attributes.frozen), None)
        if waiting is not None:
            return self._bind_best_by_cases(objective, waiting)
        best = self._optimise(objective)
        if best is None or trail.attempt(self.bind, best):
            return best is not None
        others = m.disjunction(
            [m.ne(posting.variable(var), value) for var, value in zip(self.free, best.values, strict=True)]
        )
        return posting.post(others) and self._again()._bind_best(objective)

    def _bind_best_by_cases(self, objective: m.Term, waiting: Var) -> bool:
        posting, improves = self.posting, m.lt if "min" in self.given else m.gt
        cost = m.Var(m.Domain.span(*expression_of(objective).bounds()))
        best: list[Term] = []  # the variables' values, then the cost

        def try_value(value: int) -> bool:
            fits = self.machine.unify(waiting, value) and posting.post(m.eq(cost, objective))
            if fits and (not best or posting.post(improves(cost, best[-1]))) and self._again()._bind_best(objective):
                best[:] = [*map(deref, self.free), cost.domain.lo]
            return False

        for value in waiting.solver_variable.domain:
            self.machine.trail.attempt(try_value, value)
        return (
            bool(best)
            and self.machine.trail.unify_all(self.free, best[:-1])
            and posting.post(m.eq(objective, best[-1]))
        )

    def _again(self) -> Request:
        """The same request on the store as it is now."""
        return Request(self.machine, *self._arguments)

    def _optimise(self, objective: m.Term) -> Answer | None:
        machine, observer = self.machine, self.posting.settings.observer

        def report(answer: Answer) -> None:
            observer.paused()
            machine.trail.attempt(
                lambda goal: self.bind(answer) and machine.call_once(goal), self.given["report"], False
            )

        def optimise() -> Answer | None:
            on_better = report if "report" in self.given else None
            best = self.search.optimize(objective, "min" not in self.given, self.order, on_better)
            if best is not None and not best.optimal:
                self.deadlines.allow_time_to_print()
            return best

        try:
            best = self.watched(optimise)
        finally:
            observer.finished(self.monitor)
        if best is None:
            self._ended(0)
        elif not best.optimal:
            observer.not_proved_optimal(self.monitor)
        return best

    def _ended(self, answers: int) -> None:
        self.posting.settings.answers_of_last_solve = answers
        if not answers and self.limit != 0:
            self.posting.explain()

    def _compile(self) -> bool:
        command_file = self.posting.settings.dump_file
        path = as_name(self.given["dump"]) if command_file is None and "dump" in self.given else command_file
        if path is not None:
            with open(path, "w", encoding="ascii") as file:
                self.watched(lambda: self.search.write_dimacs(file))
        elif "dump" in self.flags:
            self.watched(lambda: self.search.write_dimacs(sys.stdout))
        sizes = dict(zip(("nvars", "ncls"), self.watched(self.search.size), strict=True))
        self.posting.settings.observer.finished(self.monitor)
        if command_file is not None:
            raise Halt
        return all(self.machine.unify(self.given[name], size) for name, size in sizes.items() if name in self.given)


def _objective(posting: Posting, goal: Term) -> m.Term:
    if is_array(goal):  # a bit vector
        return m.linear([(2**position, bit) for position, bit in enumerate(vector(posting, goal))])
    return expression(posting, goal)


def all_solutions(machine: Machine, options: list[Term], labeled: Term, is_ordered: bool) -> list[Term]:
    found: list[Term] = []
    trail = machine.trail

    def keep(succeeded: bool) -> None:
        if succeeded:
            found.append(copy_term(labeled))

    def collect(_: None) -> None:
        request = Request(machine, options, labeled, is_ordered)
        if request.objective is not None or request.only_compiles():
            try:
                next(request.alternatives())
            except StopIteration as only:
                keep(only.value)
            return
        must_bind = any(var.attributes and var.attributes.frozen for var in request.free)
        for answer in request.answers():
            if must_bind:
                trail.attempt(lambda each: keep(request.bind(each)), answer)
            else:
                renamed: dict[Var, Term] = dict(zip(request.free, answer.values, strict=True))
                found.append(copy_with(labeled, renamed))
            check_size(len(found) * len(request.free))

    trail.attempt(collect, None)
    return found


def conflicting_origins(posting: Posting) -> list[Any]:
    """The origins of a minimal set of the posted constraints that has no solution."""
    request = Request(posting.machine, [], 0, is_ordered=False)
    origins = request.watched(lambda: conflict(posting.store, request.options, request.monitor))
    return [origin for origin in origins if origin is not None]
