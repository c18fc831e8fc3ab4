"""The command line's options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable

from picatpy.sat.errors import OptionError
from picatpy.sat.options import OPTIONS, Option
from picatpy.syntax.context import DEFAULT_MAX_NESTING
from picatpy.terms.limits import COMPILED, DEFAULT_MAX_DEPTH, DEFAULT_MAX_TERM_SIZE
from picatpy.version import __version__

_LIMITS = [
    ("--max-depth", DEFAULT_MAX_DEPTH, "calls in progress"),
    ("--max-nesting", DEFAULT_MAX_NESTING, "brackets and blocks inside each other"),
    ("--max-term-size", DEFAULT_MAX_TERM_SIZE, "cells in one term"),
]
_SWITCH = re.compile(r"--|--check|--explain|--stats|-log|-[afisv]+|-[bgnprst].+(?<!^-path)")  # no value follows these


def _value_of(option: Option) -> Callable[[str], object]:
    def convert(text: str) -> object:
        try:
            return option.parse(text)
        except OptionError as problem:
            raise argparse.ArgumentTypeError(str(problem).removeprefix(option.name).strip()) from None

    return convert


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="picatpy",
        usage="picatpy [options] [FILE [ARGS...]]",
        description="Run a Picat program: main/0, or main/1 with the ARGS as strings. With no FILE, start the REPL.",
        epilog="A FILE may also be FlatZinc (.fzn, .json) or XCSP3 (.xml, .xml.lzma): see fzn-picatpy --help.",
        allow_abbrev=False,
    )
    version = f"picatpy {__version__}, {'compiled' if COMPILED else 'plain'} (the language of Picat 3.9)"
    made.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    made.add_argument("--version", "-v", action="version", version=version)
    made.add_argument("-g", dest="goal", metavar="GOAL", help="call this goal instead of main")
    made.add_argument(
        "-path", action="append", default=[], metavar="DIRS", help="look for modules here, before PICATPATH"
    )
    made.add_argument("--check", action="store_true", help="run nothing; report errors and likely slips")
    made.add_argument(
        "--explain", action="store_true", help="name the conflicting constraints of a model with no solution"
    )
    made.add_argument("--stats", action="store_true", help="print each solve's size, encodings and times")
    made.add_argument("--dump", metavar="FILE", help="write the first solve's clauses as DIMACS, and stop")
    # Picat's own flags for its log and its memory areas, so that existing scripts run.
    made.add_argument("-log", action="store_true", help=argparse.SUPPRESS)
    for flag in ("-s", "-p", "-b"):
        made.add_argument(flag, help=argparse.SUPPRESS)

    limits, solving = made.add_argument_group("limits"), made.add_argument_group("solving")
    for flag, default, counted in _LIMITS:
        count = _value_of(OPTIONS["max_clauses"])
        limits.add_argument(
            flag, type=count, default=default, metavar="N", help=f"most {counted} (default {default:,})"
        )
    for option in OPTIONS.values():
        group = limits if option.name in ("time_limit", "max_clauses") else solving
        text = "stop the program after this long" if option.name == "time_limit" else option.help
        group.add_argument(
            "--" + option.name.replace("_", "-"), type=_value_of(option), metavar=option.metavar, help=text
        )
    return made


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
