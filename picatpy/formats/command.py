"""The command line for a model's file: `fzn-picatpy`, and `picatpy` when it is given one."""

from __future__ import annotations

import argparse
import gc
import sys
from typing import NoReturn

from picatpy.formats.errors import InputError, UnsupportedError, printable
from picatpy.formats.solving import Format, Request, Run
from picatpy.solver.errors import SatError
from picatpy.solver.options import OPTIONS, Options

_COLLECTOR_THRESHOLDS = 1_000_000, 10, 10  # engines make many objects and little garbage
_XCSP3_SUFFIXES, _LINEAR_SUFFIXES = (".xml", ".xml.lzma"), (".lp", ".mps")


def main(name: str, version: str, argv: list[str]) -> int:
    parser = _parser(name, version)
    args = parser.parse_args(argv)
    if args.install is not None:
        return _install(name, version, args.install)
    if args.file is None:
        parser.error("name a FlatZinc, XCSP3, LP or MPS file")
    if args.explain and not args.file.lower().endswith(_LINEAR_SUFFIXES):
        parser.error("--explain is for a Picat program, or an LP or MPS file")
    request = _request(args)
    form, thresholds = _format(request, args.explain), gc.get_threshold()
    gc.set_threshold(*_COLLECTOR_THRESHOLDS)
    try:
        if args.dump is None:
            Run(request, form).solve()
        else:
            Run(request, form).dump(args.dump)
    except InputError as problem:
        if isinstance(problem, UnsupportedError):
            form.refuse()
        return _fail(f"{request.path}:{problem.place}" if problem.place else request.path, str(problem))
    except SatError as problem:
        return _fail(name, str(problem))
    except OSError as problem:
        if args.dump is None:
            raise
        return _fail(name, f"cannot write {args.dump}: {problem.strerror}")
    except RecursionError:
        return _fail(request.path, "an expression is nested too deeply")
    except MemoryError:
        return _fail(name, "out of memory")
    finally:
        gc.unfreeze()
        gc.set_threshold(*thresholds)
    return 0


def _fail(where: str, message: str) -> int:
    print(printable(f"{where}: error: {message}"), file=sys.stderr)
    return 1


def _install(name: str, version: str, folder: str) -> int:
    from picatpy.formats.flatzinc.install import install

    try:
        print(f"wrote {printable(str(install(folder, version)))}")
    except OSError as problem:
        return _fail(name, f"cannot write {problem.filename}: {problem.strerror}")
    return 0


def _format(request: Request, explains: bool) -> Format:
    if request.path.lower().endswith(_LINEAR_SUFFIXES):
        from picatpy.formats.linear import Linear

        return Linear(request, explains)
    if request.path.lower().endswith(_XCSP3_SUFFIXES):
        from picatpy.formats.xcsp3.printer import Xcsp3

        return Xcsp3(request)
    from picatpy.formats.flatzinc.printer import FlatZinc

    return FlatZinc(request)


def _request(args: argparse.Namespace) -> Request:
    values = {name: getattr(args, name) for name in OPTIONS}
    if args.p:
        values["threads"] = args.p
    if args.t:
        values["time_limit"] = args.t / 1000
    solutions = None if args.a else 1
    if args.n is not None:
        solutions = args.n or None
    return Request(args.file, Options(**values), solutions, args.a or args.i, args.f, args.r, args.stats, args.v)


def _natural(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"must be a whole number, not {text!r}")
    return int(text)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _parser(name: str, version: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=name,
        usage=f"{name} [options] FILE",
        description="Solve FlatZinc (text or JSON), XCSP3 (.xml or .xml.lzma), or an .lp or .mps file.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", help=argparse.SUPPRESS)
    add("--version", action="version", version=f"{name} {version}")
    add("--install", nargs="?", const="", metavar="DIR", help="write the solver configuration for MiniZinc, and stop")
    add("-a", action="store_true", help="print all solutions, or each better one")
    add("-n", type=_natural, metavar="N", help="stop after so many solutions, where there is no objective")
    add("-i", action="store_true", help="print each better solution")
    add("-f", action="store_true", help="search freely, with the search annotations as one strategy among others")
    add("-p", type=_natural, metavar="N", help="the same as --threads")
    add("-r", type=int, default=0, metavar="SEED", help="the seed of the random search annotations")
    add("-s", "--stats", action="store_true", help="print statistics")
    add("-t", type=_natural, metavar="MS", help="stop after so many milliseconds")
    add("-v", action="store_true", help="log progress on standard error")
    add("--dump", metavar="FILE", help="write the model as DIMACS, or by the name as .lp or .mps, and stop")
    add("--explain", action="store_true", help="name the rows of an LP or MPS file that conflict")
    solving = parser.add_argument_group("solving")
    for option in OPTIONS.values():
        solving.add_argument(option.flag, type=option.parse_argument, metavar=option.metavar, help=option.help)
    return parser
