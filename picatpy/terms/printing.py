"""Terms as text, as Picat's `write`, `print` and `to_string` give them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from math import isfinite

from picatpy.terms.copying import is_cyclic
from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.lists import integers_text, joined_chars, operands, split_list, text_or_none
from picatpy.terms.types import ARRAY, NIL, NOT_A_VALUE, Cons, Map, Struct, Term, Var, deref

# Loosest first. Picat prints its other operators (`//`, `++`, `::`...) as ordinary structures.
_LEVELS = [
    ";",
    ",",
    "not once throw",
    "#<=>",
    "#=>",
    "#\\/",
    "#^",
    "#/\\",
    "#~",
    "= != == !== < =< <= > >= in notin #= #!= #< #=< #<= #> #>=",
    "\\/",
    "^",
    "/\\",
    "<< >>",
    "+ -",
    "* / /< /> div mod rem",
    "~",
    "**",
]
_PRIORITY = {name: level for level, names in enumerate(_LEVELS) for name in names.split()}
_PREFIX = {name: _PRIORITY[name] for name in ("not", "once", "throw", "#~")} | dict.fromkeys("+-~", _PRIORITY["~"])
INFIX = {name: level for name, level in _PRIORITY.items() if name in "+-" or name not in _PREFIX}
_RIGHT_ASSOCIATIVE = {";", "#=>", "**"}
ARGUMENT = _PRIORITY["not"]

_PLAIN_ATOM = re.compile(r"[a-z][A-Za-z0-9_]*")
_ESCAPES = {"\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r", "\a": "\\a", "\b": "\\b", "\f": "\\f", "\v": "\\v"}
_SUSPICIOUS = 200_000  # compound terms in one
_SHORT_REAL = 9  # characters


def long_real(value: float) -> str:
    """Fifteen decimals, less the trailing zeros."""
    if not isfinite(value):
        return str(value)
    digits = f"{value or 0.0:.15f}".rstrip("0")
    return digits + "0" if digits.endswith(".") else digits


def short_real(value: float) -> str:
    """The long form if that is short, or else six significant digits."""
    digits = long_real(value)
    if len(digits) <= _SHORT_REAL:
        return digits
    mantissa, e, exponent = f"{value:g}".partition("e")
    return f"{mantissa}{'' if '.' in mantissa else '.0'}{e}{exponent}"


def quote(content: str, mark: str) -> str:
    return mark + "".join([_ESCAPES.get(c) or ("\\" + c if c == mark else c) for c in content]) + mark


def quoted_atom(name: str) -> str:
    return name if _PLAIN_ATOM.fullmatch(name) else quote(name, "'")


def domain_text(var: Var) -> str:
    """Such as `1,3..5`; empty for a variable with no domain."""
    spans = [] if var.solver_variable is None or var.solver_variable.is_real else var.solver_variable.domain.spans()
    return ",".join([str(lo) if lo == hi else f"{lo}..{hi}" for lo, hi in spans])


class Printer:
    """Prints one term in one style; the subclasses differ in how they spell its leaves."""

    infix = INFIX

    def __init__(self, real: Callable[[float], str] = short_real) -> None:
        self.real = real
        self.pieces: list[str] = []
        self.room = _SUSPICIOUS
        self.whole: Term = None

    def text(self, term: Term) -> str:
        self.whole = term
        self.term(term, 0)
        return "".join(self.pieces)

    def atom(self, name: str) -> str:
        return name

    def functor(self, name: str) -> str:
        return name

    def string(self, items: list[Term]) -> str | None:
        return joined_chars(items)

    def variable(self, var: Var) -> str:
        domain = domain_text(var)
        return f"_{var.stamp:x}" + (domain and f"::[{domain if ',' in domain else domain.replace('..', ' ..')}]")

    def term(self, term: Term, priority: int) -> None:
        if type(term) is Var:
            term = deref(term)
        kind = type(term)
        if kind is int:
            self.pieces.append(str(term))
        elif kind is str:
            self.pieces.append(self.atom(term))
        elif (kind is Cons or kind is Struct) and self.is_running_away():
            raise too_big()
        elif kind is Cons:
            self.cells(term)
        elif kind is Struct:
            self.struct(term, priority)
        elif kind is float:
            self.pieces.append(self.real(term))
        elif kind is Var:
            self.pieces.append(self.variable(term))
        elif kind is Map:
            self.enclosed("(map)[", [k if v == NOT_A_VALUE else Struct("=", [k, v]) for k, v in self.pairs(term)], "]")
        else:
            self.pieces.append(str(term))

    def pairs(self, table: Map) -> Iterable[tuple[Term, Term]]:
        return table.entries.values()

    def is_running_away(self) -> bool:
        """Called for each compound term. Once there have been many, look for a cycle, and count on to the limit."""
        self.room -= 1
        if self.room:
            return False
        whole, self.whole, self.room = self.whole, None, max_term_size.get()
        return whole is None or is_cyclic(whole)

    def enclosed(self, opening: str, items: list[Term], closing: str) -> None:
        pieces = self.pieces
        pieces.append(opening)
        for item in items:
            self.term(item, ARGUMENT)
            pieces.append(",")
        if items:
            pieces.pop()
        pieces.append(closing)

    def cells(self, cell: Cons) -> None:
        items, tail = split_list(cell)
        if tail != NIL:
            self.enclosed("[", items, "|")
            self.term(tail, ARGUMENT)
            self.pieces.append("]")
        elif (string := self.string(items)) is not None:
            self.pieces.append(string)
        else:
            self.enclosed("[", items, "]")

    def struct(self, term: Struct, priority: int) -> None:
        name, args = term.name, term.args
        if name == ARRAY:
            self.enclosed("{", args, "}")
        elif name == "_$_index_notation" and len(args) == 2:
            self.term(args[0], priority)
            self.enclosed("[", args[1:], "]")
        elif name == "," and len(args) == 2:
            self.enclosed("(", operands(term, ","), ")")
        elif (level := (self.infix if len(args) == 2 else _PREFIX if len(args) == 1 else {}).get(name)) is None:
            self.enclosed(self.functor(name) + "(", args, ")")
        elif level < priority:
            self.pieces.append("(")
            self.operation(name, args, level)
            self.pieces.append(")")
        else:
            self.operation(name, args, level)

    def operation(self, name: str, args: list[Term], level: int) -> None:
        if len(args) == 1:
            self.pieces.append(self.atom(name) + " ")
            self.term(args[0], level + 1)
            return
        to_the_right = name in _RIGHT_ASSOCIATIVE
        self.operand(args[0], level + to_the_right)
        self.pieces.append(name if name == ";" else f" {name} ")
        self.operand(args[1], level + (not to_the_right))

    def operand(self, term: Term, priority: int) -> None:
        """Picat puts no brackets around a prefix operator's term here: it prints `a = not b`."""
        term = deref(term)
        has_prefix = type(term) is Struct and len(term.args) == 1 and term.name in _PREFIX
        self.term(term, 0 if has_prefix else priority)


class Writer(Printer):
    """Atoms are quoted and strings are lists."""

    def atom(self, name: str) -> str:
        return quoted_atom(name)

    def variable(self, var: Var) -> str:
        return f"_{var.stamp:x}"

    def string(self, items: list[Term]) -> str | None:
        return None


class ColumnPrinter(Printer):
    """For `%10w`, where Picat quotes atoms but not strings."""

    def atom(self, name: str) -> str:
        return name if name in _PREFIX else quoted_atom(name)

    def functor(self, name: str) -> str:
        return quoted_atom(name)


def _unquoted(term: Term, real: Callable[[float], str]) -> str:
    """Most of what programs print is a number, an atom, a string or a list of integers, which needs no `Printer`."""
    if string := text_or_none(term):
        return string
    term = deref(term)
    if type(term) is int or type(term) is str:
        return str(term)
    return integers_text(term) or Printer(real).text(term)


def print_text(term: Term) -> str:
    return _unquoted(term, short_real)


def write_text(term: Term) -> str:
    return integers_text(term) or Writer().text(term)


def to_string_text(term: Term) -> str:
    return _unquoted(term, long_real)
