"""The command line's options."""

from __future__ import annotations

import argparse
import re
from typing import NoReturn

from picatpy.session import Limits, Session
from picatpy.solver.options import OPTIONS
from picatpy.syntax.context import DEFAULT_MAX_NESTING
from picatpy.terms.brief import plain
from picatpy.terms.limits import COMPILED, DEFAULT_MAX_DEPTH, DEFAULT_MAX_TERM_SIZE
from picatpy.version import __version__

_LIMITS = [
    ("--max-depth", DEFAULT_MAX_DEPTH, "calls in progress"),
    ("--max-nesting", DEFAULT_MAX_NESTING, "brackets and blocks inside each other"),
    ("--max-term-size", DEFAULT_MAX_TERM_SIZE, "cells in one term"),
]
# No value follows these.
_SWITCH = re.compile(r"--(|check|explain|stats|trace|profile|lsp|stdio)|-log|-d|-[afisv]+|-[bgnprst].+(?<!^-path)")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(plain(message))


def parser() -> argparse.ArgumentParser:
    made = _Parser(
        prog="picatpy",
        usage="picatpy [options] [FILE [ARGS...]]",
        description="Run a Picat program: main/0, or main/1 with the ARGS as strings. With no FILE, start the REPL.",
        epilog="A FILE may also be a model (.fzn, .json, .xml, .xml.lzma, .lp, .mps): see fzn-picatpy --help.",
        allow_abbrev=False,
    )
    version = f"picatpy {__version__}, {'compiled' if COMPILED else 'plain'} (the language of Picat 3.9)"
    made.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    made.add_argument("--version", "-v", action="version", version=version)
    add_settings(made)
    made.add_argument("--check", action="store_true", help="run nothing; report errors and likely slips")
    made.add_argument("--dump", metavar="FILE", help="write the first solve as DIMACS, .lp or .mps, and stop")
    made.add_argument("-log", action="store_true", help="show the warnings of --check, and then run")
    made.add_argument("-d", dest="debug", action="store_true", help="start in the debugger, which asks at each call")
    made.add_argument("--lsp", action="store_true", help="serve an editor, on standard input and output")
    # Editors add these to a language server's command. Neither changes anything: the input closes when the editor ends.
    made.add_argument("--stdio", action="store_true", help=argparse.SUPPRESS)
    made.add_argument("--clientProcessId", dest="editor_process", help=argparse.SUPPRESS)
    for flag in ("-s", "-p", "-b"):  # Picat's own, for its memory areas, so that existing scripts run
        made.add_argument(flag, help=argparse.SUPPRESS)
    return made


def add_settings(made: argparse.ArgumentParser) -> None:
    """The flags that a notebook's cell takes too."""
    add = made.add_argument
    add("-g", dest="goal", metavar="GOAL", help="call this goal instead of main")
    add("-path", action="append", default=[], metavar="DIRS", help="look for modules here, before PICATPATH")
    add("--explain", action="store_true", help="name the constraints that conflict, and the fewest to drop")
    add("--stats", action="store_true", help="print each solve's size, encodings and times")
    add("--trace", action="store_true", help="print every call's ports on standard error")
    add("--spy", action="append", default=[], type=_spy_point, metavar="NAME", help="print those of NAME or NAME/N")
    add("--profile", action="store_true", help="end with a table of where the time went")
    add("--profile-file", metavar="FILE", help="write a flame graph's data, in speedscope's format")
    limits, solving = made.add_argument_group("limits"), made.add_argument_group("solving")
    count = OPTIONS["max_clauses"].parse_argument
    for flag, default, counted in _LIMITS:
        text = f"most {counted} (default {default:,})"
        limits.add_argument(flag, type=count, default=default, metavar="N", help=text)
    for option in OPTIONS.values():
        group = limits if option.name in ("time_limit", "max_clauses") else solving
        text = "stop the program after this long" if option.name == "time_limit" else option.help
        group.add_argument(option.flag, type=option.parse_argument, metavar=option.metavar, help=text)


def _spy_point(text: str) -> tuple[str, int | None]:
    name, _, arity = text.rpartition("/")
    return (name, int(arity)) if name and re.fullmatch("[0-9]{1,9}", arity) else (text, None)


def wants_profile(args: argparse.Namespace) -> bool:
    return bool(args.profile) or args.profile_file is not None


def session_for(parser: argparse.ArgumentParser, args: argparse.Namespace) -> Session:
    is_debugged = getattr(args, "debug", False)
    if wants_profile(args) and (args.trace or args.spy or is_debugged):
        parser.error("a run can be profiled or traced, but not both")
    limits = Limits(args.max_depth, args.max_nesting, args.max_term_size, args.time_limit)
    session = Session(args.path, limits, args.explain, args.proof is not None)
    session.solving.options = {name: getattr(args, name) for name in OPTIONS if name != "time_limit"}
    if args.trace or args.spy or is_debugged:
        session.debugging.is_interactive = is_debugged
        only_spies = bool(args.spy) and not args.trace
        tracer = session.debugging.prepare(set(args.spy) if only_spies and not is_debugged else None)
        tracer.spy_points.update(args.spy)
        tracer.set_mode("spy" if only_spies else "trace")
    return session


def file_among(argv: list[str]) -> str:
    """The first word that is neither an option nor an option's value, with FlatZinc's options as well as Picat's."""
    for before, word in zip(["", *argv], argv, strict=False):
        is_value = before.startswith("-") and "=" not in before and not _SWITCH.fullmatch(before)
        if before == "-s":  # Picat's takes a size, and FlatZinc's nothing
            is_value = word.isdecimal()
        if not (is_value or word.startswith("-")):
            return word
    return ""


def flags() -> set[str]:
    return set(re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", parser().format_help(), re.MULTILINE))
