"""The `picatpy` command."""

from __future__ import annotations

import sys

from picatpy.reports.solving import TerminalObserver
from picatpy.session import Limits, Session
from picatpy.streams import INTERRUPTED, run_command
from picatpy.syntax.parser import parse_query
from picatpy.syntax.source import Source, SourceError
from picatpy.terms.errors import Expired, Halt, PicatError
from picatpy.version import __version__

_MODEL_SUFFIXES = (".fzn", ".json", ".xml", ".xml.lzma", ".lp", ".mps")


def main(argv: list[str] | None = None) -> int:
    return run_command(lambda: _run(sys.argv[1:] if argv is None else argv))


def _names_model(argv: list[str]) -> bool:
    """Whether the file is a model and no program, so that it has options of their own."""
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
    if args.lsp:
        from picatpy.editor import serve

        return serve(args.path)
    if args.stdio or args.editor_process is not None:
        parser.error("--stdio and --clientProcessId need --lsp")
    session, words = arguments.session_for(parser, args), args.command[args.command[:1] == ["--"] :]
    session.solving.dump_file = args.dump
    session.solving.observer = TerminalObserver(args.stats)
    if not words and args.check:
        parser.error("--check needs a FILE")
    if not words and args.goal is None:
        if arguments.wants_profile(args):
            parser.error("a profile needs a FILE or a goal; at the prompt, type profile(Goal)")
        from picatpy.repl import run_repl

        return run_repl(session)
    if args.check or not arguments.wants_profile(args):
        return _run_program(session, words, args.goal, args.check, args.log)
    from picatpy.reports.profiles import profiling, show_profile

    with profiling(session) as profile:
        status = _run_program(session, words, args.goal, args.check, args.log)
    is_written = show_profile(profile, args.profile, args.profile_file)
    return status or int(not is_written)


def _run_program(session: Session, words: list[str], goal: str | None, only_checks: bool, warns: bool = False) -> int:
    """The words are the file, if there is one, and its arguments."""
    try:
        source = Source.read(session.loader.locate(words[0]) or words[0]) if words else None
    except OSError as problem:
        from picatpy.reports.render import Report, show

        show(Report(None, f"cannot read {words[0]}: {problem.strerror}"))
        return 1
    try:
        if source is not None and only_checks:
            return session.run(lambda: _check(session, source))
        status = session.run(lambda: _execute(session, source, goal, words[1:], warns))
    except Halt:
        return 0
    except (SourceError, PicatError, Expired, KeyboardInterrupt) as problem:
        from picatpy.reports.errors import report_of
        from picatpy.reports.render import show

        show(report_of(problem, session))
        status = INTERRUPTED if isinstance(problem, KeyboardInterrupt) else 1
    if session.solving.options.get("proof") and not session.solving.proofs and not only_checks:
        from picatpy.reports.render import Report, show

        show(Report(None, "no proof was written", severity="note"))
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


def _check(session: Session, source: Source) -> int:
    from picatpy.checks import check
    from picatpy.reports.render import show

    reports = check(session, source)
    for report in reports:
        show(report)
    return int(any(report.severity == "error" for report in reports))


def _show_warnings(session: Session, source: Source) -> None:
    """An undefined call is among them, since it stops nothing unless it is reached."""
    from picatpy.checks import check
    from picatpy.reports.render import show

    for report in check(Session(session.loader.search_path, session.limits), source):
        report.severity = "warning"
        show(report)


def _note_unknown_spy_points(session: Session, points: set[tuple[str, int | None]]) -> None:
    from picatpy.reports.render import Report, show

    loader = session.loader
    modules = [loader.global_module, *loader.modules.values()]
    for name, arity in sorted(points, key=str):
        arities = {key[1] for module in modules for key in loader.members(module, name) if key[0] == name}
        if not arities or arity not in (None, *arities):
            point = name if arity is None else f"{name}/{arity}"
            show(Report(None, f"the program has no {point} to spy on", severity="warning"))


def _execute(session: Session, source: Source | None, goal: str | None, words: list[str], warns: bool) -> int:
    if source is not None:
        session.load(source)
    if source is not None and warns:
        _show_warnings(session, source)
    if session.debugging.tracer is not None:
        _note_unknown_spy_points(session, session.debugging.tracer.spy_points)
    if goal is not None:
        query = session.query(parse_query(Source("<goal>", goal)), {})
    else:
        assert source is not None
        query = session.main_query(source, words)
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
