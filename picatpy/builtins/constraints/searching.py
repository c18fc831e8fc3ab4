"""One call of `solve`: its options, its limits, and binding each answer."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from io import TextIOWrapper
from operator import itemgetter
from typing import TYPE_CHECKING, Any, TypeVar

from picatpy.builtins.constraints.expressions import expression, vector
from picatpy.builtins.constraints.heuristics import LabelingOptions
from picatpy.builtins.constraints.option_names import SYNONYMS, check_labeled, check_options
from picatpy.builtins.constraints.posting import Posting
from picatpy.builtins.constraints.watching import LEAST_TIME, Watcher
from picatpy.builtins.streams import naming
from picatpy.interpreter.runtime.conversions import as_count, as_name
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.states import FINISH, Callback
from picatpy.solver import model as m
from picatpy.solver.errors import TimeLimitError
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import expression as expression_of
from picatpy.solver.model.expression import survey
from picatpy.solver.options import OPTIONS
from picatpy.solver.search import Answer, Search
from picatpy.solver.store.scope import Scope
from picatpy.terms.copying import copy_term, copy_with, variables
from picatpy.terms.errors import Halt, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list, sequence_or_none
from picatpy.terms.printing import print_text
from picatpy.terms.types import Cons, Struct, Term, Var, deref, is_array, is_struct, struct

if TYPE_CHECKING:
    from picatpy.builtins.constraints.labeling import Labeling

_Result = TypeVar("_Result")


class Request:
    def __init__(self, machine: Machine, options: list[Term], labeled: Term, module: str) -> None:
        check_options(options)
        if not options:
            check_labeled(sequence_or_none(labeled) or [])
        self.machine = machine
        self._arguments = options, labeled, module
        self.posting = posting = machine.service(Posting)
        self._start = posting.store.mark()
        self.deadlines = machine.service(Deadlines)
        self.flags = [option for option in options if type(option) is str]
        self.given = {
            SYNONYMS.get(option.name, option.name): deref(option.args[0])
            for option in options
            if type(option) is Struct and len(option.args) == 1
        }
        self._time_out = next((option.args for option in options if is_struct(option, "time_out", 2)), None)
        self.free, is_ordered = variables(labeled), module == "cp"
        for var in self.free:
            if var.solver_variable is None and module == "mip":
                from picatpy.builtins.constraints.mip import reals_of

                reals_of(machine).holder(var)
            elif var.solver_variable is None:
                message = "a variable that is passed to `solve` has no domain, and is in no constraint"
                raise error(struct("dvar_expected", var), "solve", message, hint="give it one with `::`")
        goal = self.given.get("min", self.given.get("max"))
        self.objective = None if goal is None else _objective(posting, goal, module)
        self.limit = as_count(self.given["limit"]) if "limit" in self.given else None
        real_constraints, real_terms = self._real_part()
        self.order, heuristic = None, Heuristic(prefers_lp=True) if module == "mip" else None
        if is_ordered:
            asked = LabelingOptions(posting, self.flags, self.free)
            self.free, self.order, heuristic = asked.free, asked.order, asked.heuristic()
        if "start" in self.given:
            from picatpy.builtins.constraints.starting import start_of

            self.order, heuristic = None, heuristic or Heuristic()
            heuristic.start = start_of(labeled, self.given["start"])

        chosen: dict[str, Any] = {name: print_text(value) for name, value in self.given.items() if name in OPTIONS}
        for flag in self.flags:
            if flag == "seq" or (flag == "split" and not is_ordered):  # under `cp`, `split` is a value order
                chosen["search"] = flag
        settings = posting.options.replace(**chosen) if chosen else posting.options
        if self._time_out is not None:
            seconds = max(as_count(self._time_out[0]) / 1000, LEAST_TIME)
            settings = settings.replace(time_limit=min(seconds, settings.time_limit or seconds))
        watcher = Watcher(machine, settings)
        self.options, self.monitor, self.watched = watcher.options, watcher.monitor, watcher.run
        terms = [posting.variable(var) for var in self.free]
        self.is_mixed = bool(real_constraints or real_terms)
        if self.is_mixed:
            from picatpy.solver.search.mixed import MixedSearch

            arguments = self.options, self.monitor, real_constraints, real_terms, heuristic
            self.search: Search = MixedSearch(posting.store, terms, *arguments)
        else:
            self.search = Search(posting.store, terms, self.options, self.monitor, heuristic=heuristic)
        self.labeling: Labeling | None = None
        if is_ordered and heuristic is not None and "label" in self.given:
            from picatpy.builtins.constraints import labeling

            self.labeling = labeling.Labeling(posting, self.search, heuristic, self.given["label"], self._start)
        if self.options.proof is not None:
            from picatpy.builtins.constraints import verdicts

            verdicts.prepare_proof(self.options, self.is_mixed, self.labeling is not None)

    def _real_part(self) -> tuple[list[m.Constraint], list[m.Expr]]:
        """The constraints that have reals, and the reals that are asked for, which leave `free`."""
        reals, constraints = self.posting.reals, list[m.Constraint]()
        if reals is not None:
            constraints = reals.open_constraints() if reals.settle() else [m.NEVER]
        if reals is not None and isinstance(self.objective, m.Expr):
            self.objective = reals.current(self.objective)
        self.free = [var for var in self.free if type(deref(var)) is Var]
        terms = [var.solver_variable.variable for var in self.free if var.solver_variable.is_real]
        if terms:  # as in Picat, there is then one answer, for a real has no next value
            self.free = [var for var in self.free if not var.solver_variable.is_real]
            self.limit = 0 if self.limit == 0 else 1
        if isinstance(self.objective, m.Expr) and (constraints or terms or self.objective.has_reals):
            terms.append(self.objective)
        return constraints, terms

    def alternatives(self) -> Alternatives:
        if self.has_one_answer():
            return self.bind_only_answer()
        try:
            for answer in self.answers():
                yield self.bind(answer)
                self.posting.resume()
        except TimeLimitError as problem:
            return self.timed_out(problem)
        return False

    def has_one_answer(self) -> bool:
        return self.objective is not None or self.only_compiles()

    def bind_only_answer(self) -> bool:
        if self.objective is None or self.only_compiles():
            return self._compile()
        try:
            return self._bind_best(self.objective)
        except TimeLimitError as problem:
            return self.timed_out(problem)

    def timed_out(self, problem: TimeLimitError) -> bool:
        """With `$time_out(Ms, Result)` that is an answer, which leaves the variables free."""
        if self._time_out is None:
            raise problem
        self.posting.store.undo(self._start)
        return self.machine.unify(self._time_out[1], "time_out")

    def must_bind(self) -> bool:
        """Whether an answer can be known only by binding it: a goal may wake and refuse it, or an option may."""
        if self.posting.has_listeners or self.is_mixed or self.limit is not None or self.labeling is not None:
            return True
        results = [self.given.get("bound"), self.given.get("status"), self._time_out and deref(self._time_out[1])]
        if any(each is not None and (type(each) is not Var or each.attributes) for each in results):
            return True
        scope = Scope(self.posting.store.kernel, self.search.cells)
        owners = [cell.variable.owner for cell in scope.cells if cell.size > 1]
        return any(type(var) is Var and var.attributes and var.attributes.frozen for var in owners)

    def only_compiles(self) -> bool:
        asked = "dump" in self.flags or not self.given.keys().isdisjoint(("dump", "nvars", "ncls"))
        return asked or self.posting.settings.dump_file is not None

    def answers(self) -> Iterator[Answer]:
        answers = self.search.answers(self.order) if self.labeling is None else self.labeling.answers()
        return self._watching(answers, lambda answer: 1)

    def rows(self) -> Iterator[list[tuple[int, ...]]]:
        return self._watching(self.search.rows(self.order), len)

    def _watching(self, results: Generator[_Result], answers_in: Callable[[_Result], int]) -> Iterator[_Result]:
        count, advance = 0, partial(next, results, None)
        try:
            while count != self.limit and (result := self.watched(advance)) is not None:
                count += answers_in(result)
                if self.monitor.logs:
                    self.monitor.log(str(count), self.monitor.solver)
                yield result
        finally:
            results.close()
            self.posting.settings.observer.finished(self.monitor)
        self.posting.store.undo(self._start)
        self._ended(count)

    def bind(self, answer: Answer) -> bool:
        """The store may be at this answer already, since propagation searches in it."""
        posting = self.posting
        posting.trail.on_undo(posting.undo_later, self._start)
        answer.bind()
        if self.is_mixed and posting.reals is not None and not posting.reals.bind(answer.solution):
            return False
        if not posting.follow(self._start, answer.cells):
            return False
        is_finished = answer.optimal or self.objective is None or self.monitor.ending == "gap"
        if self._time_out and not self.machine.unify(self._time_out[1], "success" if is_finished else "time_out"):
            return False
        bound = answer.objective if answer.optimal else None if self.labeling else self.monitor.bound
        if "bound" in self.given and bound is not None and not self.machine.unify(self.given["bound"], bound):
            return False
        status = "optimal" if answer.optimal else "feasible"
        return "status" not in self.given or self.machine.unify(self.given["status"], status)

    def _bind_best(self, objective: m.Term) -> bool:
        """The solver knows nothing of frozen goals, which may post more constraints or reject an answer."""
        trail, posting = self.machine.trail, self.posting
        waiting = next((var for var in self.free if var.attributes and var.attributes.frozen), None)
        if waiting is not None:
            return self._bind_best_by_cases(objective, waiting)
        best = self._optimise(objective)
        if best is None or trail.attempt(self._bind_and_wake, best):
            return best is not None
        others = m.disjunction(
            [m.ne(posting.variable(var), value) for var, value in zip(self.free, best.values, strict=True)]
        )
        return posting.post(others) and self._again()._bind_best(objective)

    def _bind_and_wake(self, answer: Answer) -> bool:
        return self.machine.first(self.machine.binding(lambda: self.bind(answer), FINISH), []) is not None

    def _bind_best_by_cases(self, objective: m.Term, waiting: Var) -> bool:
        posting, improves = self.posting, m.lt if "min" in self.given else m.gt
        cost = m.Var(m.Domain.span(*self._bounds(objective)))
        best: list[Term] = []  # the variables' values, then the cost

        def try_case() -> None:
            fits = posting.post(m.eq(cost, objective))
            if fits and (not best or posting.post(improves(cost, best[-1]))) and self._again()._bind_best(objective):
                best[:] = [*map(deref, self.free), posting.store.domain(cost).lo]

        for value in waiting.solver_variable.domain:
            _for_each_waking(self.machine, partial(self.machine.unify, waiting, value), try_case)
        return (
            bool(best)
            and self.machine.trail.unify_all(self.free, best[:-1])
            and posting.post(m.eq(objective, best[-1]))
        )

    def _bounds(self, objective: m.Term) -> tuple[int, int]:
        node = expression_of(objective)
        return node.bounds({variable: self.posting.store.domain(variable) for variable in survey(node)[0]})

    def _again(self) -> Request:
        """The same request on the store as it is now."""
        return Request(self.machine, *self._arguments)

    def _optimise(self, objective: m.Term) -> Answer | None:
        machine, observer = self.machine, self.posting.settings.observer

        def report(answer: Answer) -> None:
            observer.paused()
            machine.trail.attempt(
                lambda goal: self._bind_and_wake(answer) and machine.call_once(goal), self.given["report"], False
            )
            self.posting.resume()

        def optimise() -> Answer | None:
            on_better = report if "report" in self.given else None
            if self.labeling is None:
                best = self.search.optimize(objective, "min" not in self.given, self.order, on_better)
            else:
                best = self.labeling.optimize(objective, "min" not in self.given, on_better)
                if best is not None and not best.optimal:  # the monitor has heard only of single completions
                    self.monitor.best, self.monitor.bound = best.objective, None
            if best is not None and best.optimal and self.options.proof is not None:
                from picatpy.builtins.constraints import verdicts

                verdicts.prove_optimal(machine, self.search, objective, best, "min" not in self.given)
            if best is not None and not best.optimal and self.monitor.ending != "gap":
                self.deadlines.allow_time_to_print()
            return best

        try:
            best = self.watched(optimise)
        finally:
            observer.finished(self.monitor)
        if best is None:
            self._ended(0)
        elif not best.optimal and self._time_out is None and self.monitor.ending != "gap":
            observer.not_proved_optimal(self.monitor)
        return best

    def _ended(self, answers: int) -> None:
        self.posting.settings.answers_of_last_solve, self.posting.settings.solves_if_negative = answers, None
        if not answers and self.limit != 0:
            if self.is_mixed and self.posting.reals is not None:
                self.posting.reals.suspect(self.search)
            self.posting.explain()
            if self.options.proof is not None:
                from picatpy.builtins.constraints import verdicts

                self.watched(lambda: verdicts.prove_failure(self.machine, self.search))

    def _compile(self) -> bool:
        from picatpy.solver.search import dumping

        command_file = self.posting.settings.dump_file
        path = as_name(self.given["dump"]) if command_file is None and "dump" in self.given else command_file
        if path is not None:
            with open(path, "w", encoding="ascii", newline="\n") as file, naming(file), closing(file):
                self.watched(lambda: dumping.dump(self.search, file, path, self.objective, "min" not in self.given))
        elif "dump" in self.flags:
            if isinstance(sys.stdout, TextIOWrapper):
                sys.stdout.reconfigure(newline="\n")  # some solvers refuse the CRLF that Windows would write
            self.watched(lambda: dumping.dump(self.search, sys.stdout, "", self.objective, "min" not in self.given))
        sizes = {}
        if "nvars" in self.given or "ncls" in self.given:
            sizes = dict(zip(("nvars", "ncls"), self.watched(lambda: dumping.size(self.search)), strict=True))
        self.posting.settings.observer.finished(self.monitor)
        if command_file is not None:
            raise Halt
        return all(self.machine.unify(self.given[name], size) for name, size in sizes.items() if name in self.given)


def _objective(posting: Posting, goal: Term, module: str) -> m.Term:
    if is_array(goal):  # a bit vector
        return m.linear([(2**position, bit) for position, bit in enumerate(vector(posting, goal))])
    if module == "mip":
        from picatpy.builtins.constraints.mip import Reader

        return Reader(posting.machine).sum([(1, goal)])
    return expression(posting, goal)


def all_solutions(machine: Machine, options: list[Term], labeled: Term, module: str) -> list[Term]:
    found: list[Term] = []

    def keep(request: Request) -> None:
        found.append(copy_term(labeled))
        check_size(len(found) * len(request.free))

    def keep_rows(request: Request) -> None:
        instance = _instantiation(request, labeled)
        for rows in request.rows():
            found.extend(map(instance, rows))
            check_size(len(found) * len(request.free))

    _go_through(machine, partial(Request, machine, options, labeled, module), keep, keep_rows)
    return found


def count_solutions(machine: Machine, options: list[Term], labeled: Term, module: str) -> int:
    count = 0

    def add(number: int) -> None:
        nonlocal count
        count += number

    begin = partial(Request, machine, options, labeled, module)
    _go_through(machine, begin, lambda _: add(1), lambda request: add(sum(map(len, request.rows()))))
    return count


def _for_each_waking(machine: Machine, bind: Callable[[], bool], action: Callable[[], object]) -> None:
    """Bind, act on each answer of the goals that this wakes, and undo it all."""

    def act() -> None:
        action()

    machine.every_answer(machine.binding(bind, Callback(act)), [])


def _go_through(
    machine: Machine,
    begin: Callable[[], Request],
    on_bound: Callable[[Request], object],
    take_rows: Callable[[Request], None],
) -> None:
    """Each answer is bound in turn, unless nothing could tell, and the request's rows will do. All is then undone."""
    trail = machine.trail

    def collect(_: None) -> None:
        request = begin()
        if request.has_one_answer():
            _for_each_waking(machine, request.bind_only_answer, lambda: on_bound(request))
            return
        try:
            collect_each(request)
        except TimeLimitError as problem:
            if request.timed_out(problem):
                on_bound(request)

    def collect_each(request: Request) -> None:
        if request.must_bind():
            for answer in request.answers():
                _for_each_waking(machine, partial(request.bind, answer), lambda: on_bound(request))
                request.posting.resume()
        else:
            take_rows(request)

    posting = machine.service(Posting)
    mark = posting.store.mark()
    try:
        trail.attempt(collect, None, keep=False)
    finally:
        posting.store.undo(mark)


def _instantiation(request: Request, labeled: Term) -> Callable[[tuple[int, ...]], Term]:
    """A function that copies the term with a row's values for its variables."""
    places = {variable: place for place, variable in enumerate(request.search.asked)}
    held = {var: var.solver_variable for var in request.free}
    opened = {var: places[each.variable] for var, each in held.items() if each.variable in places}
    items = sequence_or_none(labeled) if type(labeled) is Cons else None
    if items is not None and len(items) > 1 and all(type(item) is Var and item in opened for item in items):
        pick = itemgetter(*[opened[item] for item in items])
        return lambda row: make_list(list(pick(row)))
    fixed: dict[Var, Term] = {var: each.domain.lo for var, each in held.items() if var not in opened}
    return lambda row: copy_with(labeled, fixed | {var: row[place] for var, place in opened.items()})
