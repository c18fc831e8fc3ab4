"""Terms as Prolog writes them, and its `format`."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable

from picatpy.builtins.conversions import char_of, to_radix_string
from picatpy.interpreter.runtime.arithmetic import evaluate
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import List, as_char, as_count, as_integer
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.math_functions import as_real
from picatpy.terms.copying import copy_with, variables
from picatpy.terms.errors import PicatError, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import elements, make_list, make_string, operands, sequence_or_none, text
from picatpy.terms.opaque import Opaque
from picatpy.terms.printing import ARGUMENT, INFIX, Printer, long_real, quoted_atom
from picatpy.terms.types import ARRAY, NIL, Struct, Term, Var, deref, is_atom, is_char, is_struct, struct

bp = Family("bp")

_SYMBOLIC = re.compile(r"[-+*/\\^<>=~:.?@#&$]+|\[\]|\{\}|[!;]")
_DIRECTIVE = re.compile(r"~(\*|`.|\d*)(.|\Z)", re.DOTALL)
_COLUMN_WIDTH = 8  # of `~+`, unless it is given


class PrologPrinter(Printer):
    """Operators stand without spaces, and a string is a list."""

    infix = (
        INFIX
        | dict.fromkeys(["is", "=:=", "=\\=", "=..", "\\=", "\\==", "@<", "@=<", "@>", "@>="], INFIX["="])
        | {":-": INFIX[";"], "->": INFIX[","], "//": INFIX["/"]}
    )

    def __init__(self, quotes: bool = False, has_operators: bool = True) -> None:
        super().__init__(long_real)
        self.quotes = quotes
        self.has_operators = has_operators

    def atom(self, name: str) -> str:
        return quoted_atom(name) if self.quotes and not _SYMBOLIC.fullmatch(name) else name

    def string(self, items: list[Term]) -> str | None:
        return None

    def struct(self, term: Struct, priority: int) -> None:
        number = deref(term.args[0])
        if self.has_operators and is_struct(term, "$VAR", 1) and type(number) is int and number >= 0:
            self.pieces.append(chr(ord("A") + number % 26) + (str(number // 26) if number >= 26 else ""))
        elif self.has_operators and (term.name in (",", ARRAY) or term.name in self.infix or term.name == "not"):
            super().struct(term, priority)
        else:
            self.enclosed(self.atom(term.name) + "(", term.args, ")")

    def operation(self, name: str, args: list[Term], level: int) -> None:
        groups_right, space = name in (";", "->"), " " if name.isalpha() else ""
        if len(args) == 2:
            self.term(args[0], level + groups_right)
            self.pieces.append(space)
        self.pieces.append(name + space)
        start = len(self.pieces)
        self.term(args[-1], level + (not groups_right))
        if not space and _SYMBOLIC.match(self.pieces[start]) and self.pieces[start][0] not in "[{":
            self.pieces.insert(start, " ")  # or the two symbols would read as one


def _written(term: Term) -> str:
    return PrologPrinter().text(term)


def _quoted(term: Term) -> str:
    return PrologPrinter(quotes=True).text(term)


def _canonical(term: Term) -> str:
    return PrologPrinter(quotes=True, has_operators=False).text(term)


def _declare(names: str, show: Callable[[Term], str], description: str) -> None:
    def write(term: Term) -> bool:
        sys.stdout.write(show(term))
        return True

    write.__doc__ = description
    bp.predicate(*names.split())(write)


def _spaces(count: Term) -> str:
    size = as_count(evaluate(count, "tab"))
    check_size(size)
    return " " * size


def _clause(clause: Term) -> str:
    """Variables are named A, B..., and one that occurs only once is `_`."""
    occurrences = _written(clause)
    names: dict[Var, Term] = {}
    for var in variables(clause):
        is_single = len(re.findall(rf"\b{Printer().variable(var).partition(':')[0]}\b", occurrences)) == 1
        names[var] = _Underscore() if is_single else struct("$VAR", sum(type(n) is Struct for n in names.values()))
    named = copy_with(clause, names)
    if not is_struct(named, ":-", 2):
        return _goal(named) + ".\n"
    head, body = named.args
    if is_atom(body, "true"):
        return _goal(head) + ".\n"
    return f"{_goal(head)} :-\n" + ",\n".join(" " * 8 + _goal(goal) for goal in operands(body, ",")) + ".\n"


class _Underscore(Opaque):
    def __str__(self) -> str:
        return "_"


def _goal(goal: Term) -> str:
    """As `writeq` gives it, with a space after each of its own arguments."""

    def argument(term: Term) -> str:
        printer = PrologPrinter(quotes=True)
        printer.term(term, ARGUMENT)
        return "".join(printer.pieces)

    if type(goal) is not Struct or goal.name in PrologPrinter.infix or goal.name in (",", ARRAY, "not", "$VAR"):
        return argument(goal)
    return f"{argument(goal.name)}({', '.join(map(argument, goal.args))})"


_declare("write print", _written, "Writes a term, with no spaces around operators.")
_declare("writeln", lambda term: _written(term) + "\n", "Writes a term, and ends the line.")
_declare("writeq", _quoted, "Writes a term, with atoms quoted where they need it.")
_declare("write_canonical", _canonical, "Writes a term with quotes, and with no operators.")
_declare("portray_clause", _clause, "Writes a clause as it would stand in a program.")
_declare("tab", _spaces, "Writes so many spaces.")
_declare("put", lambda code: char_of(as_integer(code)), "Writes the character with this code.")
_declare("put_char", as_char, "Writes a character.")


@bp.predicate("write_term")
def write_term(term: Term, options: List) -> bool:
    """Writes a term; the options are `quoted(true)` and `ignore_ops(true)`."""
    chosen = {_written(option) for option in options}
    sys.stdout.write(PrologPrinter("quoted(true)" in chosen, "ignore_ops(true)" not in chosen).text(term))
    return True


@bp.predicate("term2string")
def term_to_codes(machine: Machine, term: Term, codes: Term) -> bool:
    """Codes spells the term as `write_canonical` does."""
    return machine.unify(codes, make_list([ord(char) for char in _canonical(term)]))


@bp.predicate("term2atom")
def term_to_atom(machine: Machine, term: Term, atom: Term) -> bool:
    """The atom spells the term as `write_canonical` does."""
    return machine.unify(atom, _canonical(term))


def _spelled(term: Term) -> str:
    """An atom, a string, or a list of codes."""
    if type(term) is str and term != NIL:
        return term
    return "".join([item if is_char(item) else char_of(as_integer(item)) for item in elements(term)])


def _real(letter: str) -> Callable[[Term, int | None], str]:
    return lambda term, places: f"{as_real(evaluate(term, 'format')):.{6 if places is None else places}{letter}}"


def _radix(term: Term, base: int | None) -> str:
    return text(to_radix_string(as_integer(term), base or 8))


# Each takes an argument, and the number before its letter.
_WITH_ARGUMENT: dict[str, Callable[[Term, int | None], str]] = {
    "w": lambda term, _: _written(term),
    "p": lambda term, _: _written(term),
    "a": lambda term, _: _written(term),
    "q": lambda term, _: _quoted(term),
    "k": lambda term, _: _canonical(term),
    "s": lambda term, _: _spelled(term),
    "i": lambda term, _: "",
    "c": lambda term, count: char_of(as_integer(term)) * (1 if count is None else count),
    "d": lambda term, _: str(as_integer(term)),
    "D": lambda term, _: f"{as_integer(term):,}",
    "r": lambda term, base: _radix(term, base).lower(),
    "R": _radix,
    **{letter: _real(letter) for letter in "efg"},
}


class _Line:
    """Text in columns: `~t` marks where a column is filled out, and `~|` or `~+` ends it."""

    def __init__(self) -> None:
        self.done = ""
        self.pieces = [""]  # of the open column, split at each `~t`
        self.fill = " "

    def end_column(self, at: int | None, is_relative: bool) -> None:
        content = self.done + "".join(self.pieces)
        line_start = content.rfind("\n") + 1
        start = max(line_start, len(self.done)) if is_relative else line_start
        missing = 0 if at is None else max(0, start + at - len(content))
        pieces = self.pieces if len(self.pieces) > 1 else [*self.pieces, ""]
        each, extra = divmod(missing, len(pieces) - 1)
        self.done += (self.fill * each).join([*pieces[:-1], self.fill * extra + pieces[-1]])
        self.pieces, self.fill = [""], " "


@bp.predicate("format")
def format_terms(template: Term, values: Term = NIL) -> bool:
    """Prints values by Prolog's directives: `~w ~q ~a ~d ~2f ~s ~c ~n ~~`, and columns with `~t ~| ~+`."""
    content, listed = _spelled(template), sequence_or_none(values)
    remaining, line, done = [values] if listed is None else listed[::-1], _Line(), 0

    def mistake(message: str, *shown: Term) -> PicatError:
        return error(struct("invalid_argument", struct("format", template, values)), "format", message, *shown)

    def take() -> Term:
        if not remaining:
            raise mistake("the format has more directives than there are values")
        return remaining.pop()

    for directive in _DIRECTIVE.finditer(content):
        line.pieces[-1] += content[done : directive.start()]
        done, (given, letter) = directive.end(), directive.groups()
        number = as_count(take()) if given == "*" else None
        if given.isdigit() or given.startswith("`"):
            number = int(given) if given.isdigit() else ord(given[1])
        check_size(number or 0)
        if letter in _WITH_ARGUMENT:
            line.pieces[-1] += _WITH_ARGUMENT[letter](take(), number)
        elif letter in ("n", "N", "~"):
            line.pieces[-1] += "~" if letter == "~" else "\n" * (1 if number is None else number)
        elif letter == "t":
            line.pieces.append("")
            line.fill = " " if number is None else char_of(number)
        elif letter in ("|", "+"):
            line.end_column(_COLUMN_WIDTH if number is None and letter == "+" else number, letter == "+")
        else:
            raise mistake("{} is not a directive", make_string(directive[0]))
    if remaining:
        raise mistake("the format has no place for {}", make_list(remaining[::-1]))
    sys.stdout.write(line.done + "".join(line.pieces) + content[done:])
    return True
