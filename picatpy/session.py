"""A program and the machine that runs it: what the command line, the REPL and the Python API share."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any, TypeVar

from picatpy.builtins import LIBRARY
from picatpy.builtins.debugging import Debugging
from picatpy.builtins.loading import load_source
from picatpy.builtins.solver_settings import SolverSettings
from picatpy.builtins.streams import Streams
from picatpy.interpreter.program.linker import Linker
from picatpy.interpreter.program.loader import Loader
from picatpy.interpreter.program.modules import Definition, anonymous
from picatpy.interpreter.resolve.terms import variables_outside_loops
from picatpy.interpreter.runtime.collector import sparing_the_collector
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.faults import located
from picatpy.interpreter.runtime.interruptions import interrupting
from picatpy.interpreter.runtime.machine import Machine, nothing_held
from picatpy.interpreter.runtime.memory import watching_memory
from picatpy.interpreter.runtime.procedure import Procedure
from picatpy.interpreter.runtime.python_settings import python_settings
from picatpy.interpreter.runtime.stack import with_room
from picatpy.interpreter.runtime.states import OUTERMOST, ChoicePoint, Step
from picatpy.syntax.context import DEFAULT_MAX_NESTING
from picatpy.syntax.parser import max_nesting
from picatpy.syntax.source import NOWHERE, Place, Source, SourceError
from picatpy.syntax.tree import Item, Node, Rule, hidden_variable, operation, variable
from picatpy.terms import limits
from picatpy.terms.lists import make_list, make_string
from picatpy.terms.trail import empty_entries
from picatpy.terms.types import Term, Var

_Result = TypeVar("_Result")


class Limits:
    def __init__(
        self,
        max_depth: int = limits.DEFAULT_MAX_DEPTH,
        max_nesting: int = DEFAULT_MAX_NESTING,
        max_term_size: int = limits.DEFAULT_MAX_TERM_SIZE,
        time_limit: float | None = None,
    ) -> None:
        self.max_depth = max_depth
        self.max_nesting = max_nesting
        self.max_term_size = max_term_size
        self.time_limit = time_limit


class Session:
    def __init__(self, search_path: list[str], bounds: Limits, explains: bool = False, proves: bool = False) -> None:
        folders = [folder for entry in [*search_path, os.environ.get("PICATPATH", "")] for folder in _folders(entry)]
        self.limits = bounds
        self.machine = Machine(bounds.max_depth, notes_origins=explains or proves)
        self.loader = Loader(LIBRARY, folders)
        self.loader.named_path = search_path[-1] if search_path else ""
        self.linker = Linker(self.machine, self.loader)
        self.solving = self.machine.service(SolverSettings)
        self.solving.explains = explains
        self.debugging = self.machine.service(Debugging)
        self.has_prompt = False
        self.current: Query | None = None

    def run(self, work: Callable[[], _Result], is_timed: bool = True) -> _Result:
        """Call a function with the limits and Python's settings as Picat code needs them."""
        bounds, deadlines = self.limits, self.machine.service(Deadlines)
        nesting, term_size = max_nesting.set(bounds.max_nesting), limits.max_term_size.set(bounds.max_term_size)
        try:
            with (
                python_settings(bounds.max_depth),
                interrupting(deadlines) as raise_soon,
                watching_memory(bounds.max_term_size, raise_soon),
                sparing_the_collector(lambda: self.solving.has_searched),  # searches make cycles
            ):
                return deadlines.run_for(bounds.time_limit if is_timed else None, work)
        except Exception as problem:
            raise located(problem, None, []) from None
        finally:
            max_nesting.reset(nesting)
            limits.max_term_size.reset(term_size)
            self.machine.service(Streams).flush()

    def load(self, source: Source, parsed: list[Item] | None = None) -> None:
        self.loader.main_folder = self.loader.main_folder or os.path.dirname(source.name)
        load_source(self.machine, source, parsed)

    def query(self, goal: Node, given: dict[str, Term]) -> Query:
        """Variables that are `given` start with those values."""
        place = goal.place
        names = list(dict.fromkeys([node.value for node in variables_outside_loops(goal) if node.value[0] != "_"]))
        answer = hidden_variable("answer", place)  # takes the variables' last values, which `:=` may have changed
        values = Node(
            "array", None, [Node("constant", 0, [], place), *[variable(name, place) for name in names]], place
        )
        head = Node("call", "", [answer, *[variable(name, place) for name in given]], place)
        body = operation(",", [goal, operation("=", [answer, values], place)], place)
        procedure = self.linker.link(anonymous(Rule(head, None, None, "=>", body), self.loader.global_module))
        return Query(self, procedure, list(given.values()), names)

    def main_query(self, source: Source, words: list[str]) -> Query:
        """`main`, or `main(Args)` with the words as strings."""
        loader = self.loader
        plain, with_arguments = [loader.find(("main", arity, False), loader.global_module) for arity in (0, 1)]
        if with_arguments is None and isinstance(plain, Definition) and words:
            hint = "define `main(Args)` to take them"
            raise SourceError(plain.rules[0].head.place, "this `main` takes no arguments, but some were given", hint)
        if plain is None and with_arguments is None:
            hint = "define it, or name a goal with `-g GOAL`"
            raise SourceError(Place(source, 0), "the program defines no `main`", hint)
        given = {"Args": make_list([make_string(word) for word in words])} if words or plain is None else {}
        return self.query(Node("call", "main", [variable(name, NOWHERE) for name in given], NOWHERE), given)


def _folders(entry: str) -> list[str]:
    return [folder for folder in entry.replace(";", os.pathsep).split(os.pathsep) if folder]


class _Backtracking:
    """Everything of a machine's that backtracking owns, while another query has the machine."""

    def __init__(self) -> None:
        self.choice: ChoicePoint | None = None
        self.height = 0
        self.cleanups: list[tuple[int, Term]] = []
        self.held = nothing_held()
        self.entries: list[Any] = empty_entries()
        self.boundary = 0
        self.services: dict[object, Any] = {}

    def exchange(self, machine: Machine) -> None:
        trail = machine.trail
        self.choice, machine.choice = machine.choice, self.choice
        self.height, machine.height = machine.height, self.height
        self.cleanups, machine.cleanups = machine.cleanups, self.cleanups
        self.held, machine.held = machine.held, self.held
        self.entries, trail.entries = trail.entries, self.entries
        self.boundary, trail.boundary = trail.boundary, self.boundary
        kinds = [kind for kind in machine.services if getattr(kind, "is_backtrackable", False)]
        own, self.services = self.services, {kind: machine.services.pop(kind) for kind in kinds}
        machine.services.update(own)


class Query:
    """The answers of a goal, one at a time. Several may be open: each sets the others' choice points aside."""

    def __init__(self, session: Session, procedure: Procedure, args: list[Term], names: list[str]) -> None:
        self._session = session
        self.names = names
        self._answer = Var()
        self._start: Step | None = procedure.start
        self._frame = procedure.frame_for([self._answer, *args])
        self._aside = _Backtracking()

    @property
    def may_have_more(self) -> bool:
        return (self._session.machine if self._session.current is self else self._aside).height > 0

    def next(self) -> dict[str, Term] | None:
        """The values of the goal's variables. Call it within `Session.run`."""
        self._take_machine()
        start, self._start = self._start, None
        machine = self._session.machine
        machine.frame, machine.continuation = self._frame, OUTERMOST
        machine.failure, machine.failed_within, machine.origin = None, OUTERMOST, None
        try:
            found = with_room(lambda: machine.drive(0, start))
        except BaseException:
            self.close()
            raise
        return dict(zip(self.names, self._answer.ref.args[1:], strict=True)) if found else None

    def close(self) -> None:
        self._start = None
        self._take_machine()
        machine = self._session.machine
        try:
            machine.cut(0)
        finally:
            _Backtracking().exchange(machine)
            machine.frame, machine.continuation, machine.result = [], OUTERMOST, None
            self._session.current = None

    def _take_machine(self) -> None:
        other = self._session.current
        if other is not self:
            displaced, self._aside = self._aside, _Backtracking()
            displaced.exchange(self._session.machine)
            self._session.current = self
            if other is not None:
                other._aside = displaced
