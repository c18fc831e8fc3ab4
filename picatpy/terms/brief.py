"""Terms in messages."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from unicodedata import category

from picatpy.terms.lists import joined_chars
from picatpy.terms.printing import ARGUMENT, INFIX, Printer, domain_text, quote, quoted_atom
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Term, Var, deref


class Brief(Printer):
    """As a program would spell the term, and cut short."""

    width = 100
    infix = (
        INFIX
        | dict.fromkeys(["::", ":=", "=:=", "=\\=", "=..", "is", "@<", "@=<", "@>", "@>=", "..", "++"], INFIX["="])
        | {"//": INFIX["/"], "..": INFIX["\\/"], "++": INFIX["\\/"]}
    )

    def atom(self, name: str) -> str:
        return name if name in (NIL, ARRAY) or name in self.infix else quoted_atom(name)

    def string(self, items: list[Term]) -> str | None:
        content = joined_chars(items[: self.width])
        return content and quote(content, '"')

    def variable(self, var: Var) -> str:
        domain = domain_text(var)
        return "_" + (domain and f"::[{domain}]")

    def pairs(self, table: Map) -> Iterable[tuple[Term, Term]]:
        return islice(table.entries.values(), self.width)  # the map may be what has filled the memory

    def is_running_away(self) -> bool:
        return False

    def term(self, term: Term, priority: int) -> None:
        self.room -= 1
        if self.room < 0:
            self.pieces.append("...")
        elif type(term := deref(term)) is int and term.bit_length() > 10 * self.width:
            self.pieces.append(f"<{term.bit_length()}-bit integer>")
        else:
            super().term(term, priority)

    def enclosed(self, opening: str, items: list[Term], closing: str) -> None:
        self.pieces.append(opening)
        for position, item in enumerate(items[: self.width]):
            self.pieces.append("," * bool(position))
            self.term(item, ARGUMENT)
        self.pieces.append(closing)

    def cells(self, cell: Cons) -> None:
        copy = last = Cons(cell.head, cell.tail)
        for _ in range(self.width):
            if type(rest := deref(last.tail)) is not Cons:
                break
            last.tail = last = Cons(rest.head, rest.tail)
        else:
            last.tail = NIL
        super().cells(copy)

    def text(self, term: Term) -> str:
        self.room = self.width
        whole = super().text(term)
        return whole if len(whole) <= self.width else whole[: self.width - 3] + "..."


def brief(term: Term) -> str:
    return Brief().text(term)


def plain(text: str) -> str:
    """Users' text, with nothing left in it that a terminal would obey."""
    return "".join([char if category(char)[0] != "C" else char.encode("unicode_escape").decode() for char in text])
