"""The `picatpy` command."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.runtime.deadlines import Expired
from picatpy.reports.solving import TerminalObserver
from picatpy.session import Limits, Session
from picatpy.streams import INTERRUPTED, run_command
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import NOWHERE, Place, Source, SourceError
from picatpy.syntax.tree import Node, variable
from picatpy.terms.errors import Halt, PicatError
from picatpy.terms.lists import make_list, make_string
from picatpy.terms.types import Term
from picatpy.version import __version__

if TYPE_CHECKING:
    from argparse import Namespace

_MODEL_SUFFIXES = (".fzn", ".json", ".xml", ".xml.lzma")  # FlatZinc and XCSP3


def main(argv: list[str] | None = None) -> int:
    return run_command(lambda: _run(sys.argv[1:] if argv is None else argv))


def _names_model(argv: list[str]) -> bool:
    """Whether the file is FlatZinc or XCSP3, which have options of their own."""
    if not any(word.lower().endswith(_MODEL_SUFFIXES) for word in argv):
        return False
    if not argv[0].startswith("-"):
        return argv[0].lower().endswith(_MODEL_SUFFIXES)
    from picatpy import arguments

    return arguments.file_among(argv).lower().endswith(_MODEL_SUFFIXES)


def _run(argv: list[str]) -> int:
    if _names_model(argv):
        from picatpy.formats import command

        return command.main("picatpy", __version__, argv)
    if argv and not argv[0].startswith("-"):  # the usual case, in which argparse would take a tenth of the start-up
        session = Session([], Limits())
        session.solving.observer = TerminalObserver(prints_statistics=False)
        return _run_program(session, argv, goal=None, only_checks=False)
    from picatpy import arguments

    parser = arguments.parser()
    args = parser.parse_args(argv)
    session, words = _session(args), args.command[args.command[:1] == ["--"] :]
    if not words and args.check:
        parser.error("--check needs a FILE")
    if not words and args.goal is None:
        from picatpy.repl import run_repl

        return run_repl(session)
    return _run_program(session, words, args.goal, args.check)


def _run_program(session: Session, words: list[str], goal: str | None, only_checks: bool) -> int:
    """The words are the file, if there is one, and its arguments."""
    try:
        source = Source.read(session.loader.locate(words[0]) or words[0]) if words else None
    except OSError as problem:
        print(f"picatpy: error: cannot read {words[0]}: {problem.strerror}", file=sys.stderr)
        return 1
    try:
        if source is not None and only_checks:
            return session.run(lambda: _check(session, source))
        status = session.run(lambda: _execute(session, source, goal, words[1:]))
    except Halt:
        return 0
    except (SourceError, PicatError, Expired, KeyboardInterrupt) as problem:
        from picatpy.reports.errors import report_of
        from picatpy.reports.render import show

        show(report_of(problem, session))
        status = INTERRUPTED if isinstance(problem, KeyboardInterrupt) else 1
    if status == 1:
        _note_misplaced_option(words)
    return status


def _note_misplaced_option(words: list[str]) -> None:
    """What follows the file belongs to the program, so this is said only if that has gone wrong."""
    flags = [word.partition("=")[0] for word in words[1:] if word.startswith("-")]
    if flags:
        from picatpy import arguments
        from picatpy.reports.render import Report, show

        for flag in sorted(arguments.flags().intersection(flags)):
            hint = f"picatpy's options go before the file: `picatpy {flag} ... {words[0]}`"
            show(Report(None, f"`{flag}` was passed to the program", hint, severity="note"))


def _session(args: Namespace) -> Session:
    from picatpy.sat.options import OPTIONS

    limits = Limits(args.max_depth, args.max_nesting, args.max_term_size, args.time_limit)
    session = Session(args.path, limits, args.explain)
    session.solving.options = {name: getattr(args, name) for name in OPTIONS if name != "time_limit"}
    session.solving.dump_file = args.dump
    session.solving.observer = TerminalObserver(args.stats)
    return session


def _check(session: Session, source: Source) -> int:
    from picatpy.checks import check
    from picatpy.reports.render import show

    reports = check(session, source)
    for report in reports:
        show(report)
    return int(any(report.severity == "error" for report in reports))


def _execute(session: Session, source: Source | None, goal: str | None, words: list[str]) -> int:
    given: dict[str, Term] = {}
    if source is not None:
        session.load(source)
    if goal is not None:
        call = parse_query(Source("<goal>", goal))
    else:
        assert source is not None
        given = (
            {"Args": make_list([make_string(word) for word in words])}
            if _takes_arguments(session, source, words)
            else {}
        )
        call = Node("call", "main", [variable(name, NOWHERE) for name in given], NOWHERE)
    query = session.query(call, given)
    if query.next() is None:
        from picatpy.reports.failures import failure_report
        from picatpy.reports.render import show

        show(failure_report(session, "the goal" if goal else "main", source))
        return 1
    query.close()
    if session.solving.dump_file is not None:
        print("picatpy: error: the program ended without calling solve, so there is nothing to dump", file=sys.stderr)
        return 1
    return 0


def _takes_arguments(session: Session, source: Source, words: list[str]) -> bool:
    loader = session.loader
    plain, with_arguments = [loader.find(("main", arity, False), loader.global_module) for arity in (0, 1)]
    if with_arguments is None and isinstance(plain, Definition) and words:
        hint = "define `main(Args)` to take them"
        raise SourceError(plain.rules[0].head.place, "this `main` takes no arguments, but some were given", hint)
    if plain is None and with_arguments is None:
        raise SourceError(Place(source, 0), "the program defines no `main`", "define it, or name a goal with `-g GOAL`")
    return bool(words) or plain is None
