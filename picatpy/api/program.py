"""Loading a program, calling it and querying it."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

from picatpy.api import errors
from picatpy.builtins.python import give_functions
from picatpy.decoding import with_plain_newlines
from picatpy.interpreter.runtime.deadlines import Deadlines
from picatpy.interpreter.runtime.interruptions import is_within_a_run
from picatpy.reports.errors import report_of
from picatpy.reports.failures import failure_report
from picatpy.reports.render import Report
from picatpy.session import Limits, Query, Session
from picatpy.solver.options import Options
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import NOWHERE, Source, SourceError
from picatpy.syntax.tree import Node, operation, variable
from picatpy.terms.errors import Expired, Halt, PicatError
from picatpy.terms.python_values import Atom, from_term, to_term

Path = str | os.PathLike[str]
Functions = Mapping[str, Callable[..., Any]]

_Result = TypeVar("_Result")

_LIMITS = ("max_depth", "max_nesting", "max_term_size")


def load(file: Path, *, path: Iterable[Path] = (), functions: Functions | None = None, **options: Any) -> Program:
    """Load a program from a file. `path` lists folders of modules; the options are those of the command line."""
    session = _session(path, functions, options)
    name = os.fspath(file)
    return Program(session, Source.read(session.loader.locate(name) or name))


def loads(text: str, *, path: Iterable[Path] = (), functions: Functions | None = None, **options: Any) -> Program:
    """Load a program from its text."""
    return Program(_session(path, functions, options), Source("<text>", with_plain_newlines(text)))


def _session(path: Iterable[Path], functions: Functions | None, options: dict[str, Any]) -> Session:
    limits = {name: options.pop(name) for name in _LIMITS if name in options}
    for name, value in limits.items():
        if type(value) is not int or value < 1:
            raise ValueError(f"{name} must be a positive integer, not {value!r}")
    time_limit = Options(**options).time_limit
    folders = [path] if isinstance(path, str | os.PathLike) else path
    session = Session([os.fspath(folder) for folder in folders], Limits(**limits, time_limit=time_limit))
    session.solving.options = options | {"time_limit": None}
    give_functions(session.machine, dict(functions or {}))
    return session


class Program:
    """A loaded program, with its own tables, global maps and random numbers. `load` and `loads` make one."""

    def __init__(self, session: Session, source: Source) -> None:
        self._session = session
        self._run(lambda: session.load(source))

    def call(self, name: str, /, *args: Any) -> Any:
        """The value of a function; or, of a predicate, whether it succeeds."""
        loader = self._session.loader
        is_predicate = loader.find((name, len(args), False), loader.global_module) is not None
        is_function = loader.find((name, len(args), True), loader.global_module) is not None or not is_predicate
        given = {f"_{position}": to_term(value) for position, value in enumerate(args)}
        goal = Node("call", name, [variable(each, NOWHERE) for each in given], NOWHERE)
        if is_function:
            goal = operation("=", [variable("Value", NOWHERE), goal], NOWHERE)

        def first_answer() -> tuple[Any, Report | None]:
            query = self._session.query(goal, given)
            answer = query.next()
            failure = failure_report(self._session, name, None) if answer is None and is_function else None
            value = from_term(answer["Value"]) if answer else answer is not None
            query.close()
            return value, failure

        value, failure = self._run(first_answer)
        if failure is not None:
            raise errors.from_report(errors.FailureError, failure)
        return value

    def query(self, goal: str, /, **given: Any) -> Generator[dict[str, Any], None, None]:
        """A dict for each answer, of the goal's variables but those that are given and those that start with `_`."""
        terms = {name: to_term(value) for name, value in given.items()}
        syntax = self._run(lambda: parse_query(Source("<query>", with_plain_newlines(goal))))
        query = self._run(lambda: self._session.query(syntax, terms))
        if unknown := given.keys() - {node.value for node in syntax.walk() if node.kind == "variable"}:
            raise TypeError(f"the goal has no variable {', '.join(sorted(unknown))}")
        return self._answers(query, given)

    def _answers(self, query: Query, given: dict[str, Any]) -> Generator[dict[str, Any], None, None]:
        def next_values() -> dict[str, Any] | None:
            answer = query.next()
            return answer and {name: from_term(term) for name, term in answer.items() if name not in given}

        while (values := self._run(next_values)) is not None:
            yield values

    def _run(self, work: Callable[[], _Result]) -> _Result:
        """Every way in which Picat code can end early becomes a public exception."""
        session = self._session
        try:
            return session.run(work)
        except SourceError as problem:
            raise errors.from_report(errors.LoadError, report_of(problem, session)) from None
        except Expired as problem:
            if is_within_a_run() and not session.machine.service(Deadlines).has_run_out:
                raise  # it is that of a program whose Python function has called this one
            raise errors.from_report(errors.TimeLimitError, report_of(problem, session)) from None
        except Halt:
            raise _thrown(Report(None, "the program called `halt`"), Atom("halt")) from None
        except PicatError as problem:
            raise session.run(partial(_uncaught, problem, session), is_timed=False) from None


def _uncaught(problem: PicatError, session: Session) -> errors.Error:
    return _thrown(report_of(problem, session), from_term(problem.term))


def _thrown(report: Report, term: Any) -> errors.Error:
    error = errors.from_report(errors.ExecutionError, report)
    error.term = term  # type: ignore[attr-defined]
    return error
