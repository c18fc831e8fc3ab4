"""`%%picat` and `%picat`, for IPython and Jupyter."""

from __future__ import annotations

import argparse
import os
from typing import Any, NoReturn

from IPython.core.error import UsageError
from IPython.core.magic import Magics, line_cell_magic, magics_class, no_var_expand
from IPython.display import display

from picatpy import arguments
from picatpy.builtins.python import give_functions
from picatpy.decoding import with_plain_newlines
from picatpy.reports.errors import report_of
from picatpy.reports.failures import failure_report
from picatpy.reports.profiles import profiling, show_profile
from picatpy.reports.render import Report, render, show
from picatpy.reports.solving import ReportingObserver
from picatpy.session import Session
from picatpy.solver.engines.sat.solvers.external import split_command
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import Source, SourceError
from picatpy.terms.brief import plain
from picatpy.terms.errors import Expired, Halt, PicatError
from picatpy.terms.python_values import from_term, to_term
from picatpy.terms.types import Term


class CellError(Exception):
    """It stops "Run All", and shows as picatpy's own report."""

    def __init__(self, report: Report) -> None:
        super().__init__(render(report))
        self._report = report

    def _render_traceback_(self) -> list[str]:
        return render(self._report, colour=True).splitlines()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(plain(message))


class _CellObserver(ReportingObserver):
    """The live line is one output, which is changed in place."""

    _output: Any = None

    def show_line(self, text: str) -> None:
        if self._output is None:
            self._output = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": text}, raw=True)


def _parser() -> _Parser:
    parser = _Parser(prog="%%picat", usage="%%%%picat [options] [ARGS...]", add_help=False, allow_abbrev=False)
    add = parser.add_argument
    add("words", nargs="*", metavar="ARGS", help="strings for main(Args)")
    add("-h", "--help", action="store_true", help="show this")
    add("-n", "--new", metavar="NAME", help="keep the cell's rules for later cells, in place of those of that name")
    add("-d", "--delete", metavar="NAME", help="drop the rules of that name")
    add("-l", "--list", action="store_true", help="list the rules that are kept")
    add("-e", "--execute", metavar="FILE", help="run a file")
    add("-i", dest="inputs", action="append", default=[], metavar="NAME", help="give Python's `name` to the goal")
    add("-f", dest="functions", action="append", default=[], metavar="NAME", help="let Picat call Python's `name`")
    add("-o", dest="outputs", action="append", default=[], metavar="NAME", help="set Python's `name` from the goal")
    arguments.add_settings(parser)
    return parser


@magics_class
class PicatMagics(Magics):  # type: ignore[misc]
    def __init__(self, shell: Any) -> None:
        super().__init__(shell)
        self._kept: dict[str, Source] = {}

    @no_var_expand  # type: ignore[untyped-decorator]
    @line_cell_magic  # type: ignore[untyped-decorator]
    def picat(self, line: str, cell: str | None = None) -> None:
        """Run the cell's `main`, with the rules that earlier cells have kept. `%picat -h` lists the options."""
        parser = _parser()
        try:
            words = split_command(line, os.name == "nt", windows_quotes="'\"")  # a notebook must run on any system
            args = parser.parse_intermixed_args(words)
        except ValueError as problem:
            parser.error(str(problem))
        if args.help:
            parser.print_help()
        elif args.list:
            for name, source in self._kept.items():
                print(f"% {name}\n{source.text.strip()}\n")
        elif args.delete is not None:
            if self._kept.pop(args.delete, None) is None:
                parser.error(f"no rules are kept under the name {args.delete!r}")
        else:
            session = arguments.session_for(parser, args)
            run = self._run_profiled if arguments.wants_profile(args) else self._run
            run(session, args, _source(parser, session, args, cell))

    def _run_profiled(self, session: Session, args: argparse.Namespace, source: Source | None) -> None:
        with profiling(session) as profile:
            try:
                self._run(session, args, source)
            finally:
                show_profile(profile, args.profile, args.profile_file)

    def _run(self, session: Session, args: argparse.Namespace, source: Source | None) -> None:
        """Each run starts afresh, as a program does: tables and global maps do not carry over."""
        session.solving.observer = _CellObserver(args.stats)
        given = {_picat_name(name): self._input(name) for name in _names(args.inputs)}
        give_functions(session.machine, {name: self._function(name) for name in _names(args.functions)})
        try:
            values = session.run(lambda: self._execute(session, args, source, given))
        except Halt:
            return
        except (SourceError, PicatError, Expired, KeyboardInterrupt) as problem:
            raise CellError(report_of(problem, session)) from None
        self.shell.user_ns.update(values)

    def _value(self, name: str) -> Any:
        if name not in self.shell.user_ns:
            raise UsageError(f"Python has no variable {name!r}")
        return self.shell.user_ns[name]

    def _function(self, name: str) -> Any:
        if not callable(self._value(name)):
            raise UsageError(f"{name!r} is not a function; pass a value with -i")
        return self._value(name)

    def _input(self, name: str) -> Term:
        value = self._value(name)
        try:
            return to_term(value, makes_handles=callable(value))
        except (TypeError, ValueError, RecursionError) as problem:
            raise UsageError(f"cannot pass {name!r} to Picat: {problem}") from None

    def _execute(
        self, session: Session, args: argparse.Namespace, source: Source | None, given: dict[str, Term]
    ) -> dict[str, Any]:
        """Gives the values for Python."""
        for name, kept in self._kept.items():
            if args.execute is None and name != args.new:
                session.load(kept)
        if source is not None:
            session.load(source)
        if args.new is not None and source is not None:
            self._kept.pop(args.new, None)  # so that the latest rules are loaded last, and win
            self._kept[args.new] = source
        if args.goal is not None:
            goal = parse_query(Source("<goal>", args.goal))
            query = session.query(goal, given)
            mentioned = {node.value for node in goal.walk() if node.kind == "variable"}
            wanted = map(_picat_name, _names(args.outputs))
            if missing := [*(given.keys() - mentioned), *[name for name in wanted if name not in query.names]]:
                raise SourceError(goal.place, f"the goal has no variable {missing[0]}")
        elif args.new is None and source is not None:
            query = session.main_query(source, args.words)
        else:
            return {}
        answer = query.next()
        if answer is None:
            report = failure_report(session, "the goal" if args.goal else "main", source)
            if args.outputs:  # or later cells would go on with stale values
                raise CellError(report)
            show(report)
            return {}
        values = {name: from_term(answer[_picat_name(name)]) for name in _names(args.outputs)}
        query.close()
        return values


def _source(parser: _Parser, session: Session, args: argparse.Namespace, cell: str | None) -> Source | None:
    if (args.inputs or args.outputs) and args.goal is None:
        parser.error('-i and -o name variables of a goal: add one, as in -g "plan(Jobs, Starts)"')
    if args.execute is not None:
        if cell is not None or args.new is not None:
            parser.error("-e runs a file alone: write `%picat -e FILE`, with one percent sign and no -n")
        try:
            return Source.read(session.loader.locate(args.execute) or args.execute)
        except OSError as problem:
            parser.error(f"cannot read {args.execute}: {problem.strerror}")
    if cell is not None:
        name = "<cell>" if args.new is None else f"<cell {args.new}>"
        return Source(name, "\n" + with_plain_newlines(cell))  # the cell's first line is `%%picat` itself
    if args.goal is None or args.new is not None:
        parser.error("a program goes in a cell that starts with `%%picat`; `%picat -h` lists the options")
    return None


def _names(lists: list[str]) -> list[str]:
    return [name for names in lists for name in names.split(",") if name]


def _picat_name(name: str) -> str:
    return name[0].upper() + name[1:]
