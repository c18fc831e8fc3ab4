"""Walks over whole terms: copies and variables."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.types import PERMANENT, Cons, Map, Struct, Term, Var, deref


def copy_term(term: Term) -> Term:
    if type(term) is Var:
        term = deref(term)
    if type(term) is int or type(term) is str:
        return term
    return Copier({}).copy(term)


def copy_with(term: Term, renamed: dict[Var, Term]) -> Term:
    """A copy with new variables, but for those that `renamed` already has. It gets the others."""
    return Copier(renamed).copy(term)


@final
class Copier:
    """If it `shares_tabled`, the parts that are in a table and have no variables are not copied."""

    def __init__(self, renamed: dict[Var, Term], shares_tabled: bool = False) -> None:
        self.renamed = renamed
        self.shares_tabled = shares_tabled
        self.cells: i64 = 0
        self.next_check: i64 = STRIDE

    def copy(self, term: Term, level: i64 = 1) -> Term:
        if type(term) is Var:
            term = deref(term)
        if type(term) is int or type(term) is str:
            return term
        if level % LEVELS_PER_STACK == 0:
            return walk_deeper(level, self.copy, term, level + 1)
        if type(term) is Struct:
            if self.shares_tabled and term.stamp == PERMANENT:
                return term
            self._count(len(term.args) + 1)
            return Struct(term.name, [arg if type(arg) is int else self.copy(arg, level + 1) for arg in term.args])
        if type(term) is Cons:
            return term if self.shares_tabled and term.is_tabled else self._copy_list(term, level)
        if type(term) is Var:
            if term not in self.renamed:
                self.renamed[term] = Var()
            return self.renamed[term]
        if type(term) is Map and not (self.shares_tabled and term.is_tabled):
            return self._copy_map(term, level)
        return term

    def _copy_list(self, cell: Cons, level: i64) -> Term:
        first = last = Cons(cell.head, None)
        while True:
            if type(last.head) is not int and type(last.head) is not str:
                last.head = self.copy(last.head, level + 1)
            self.cells += 1
            if self.cells > self.next_check:
                self._count(0)
            rest = deref(cell.tail) if type(cell.tail) is Var else cell.tail
            if type(rest) is not Cons or (self.shares_tabled and rest.is_tabled):
                last.tail = self.copy(rest, level + 1)
                return first
            cell = rest
            following = Cons(cell.head, None)
            last.tail = following
            last = following

    def _copy_map(self, table: Map, level: i64) -> Map:
        self._count(len(table.entries) + 1)
        copy = Map()
        for key, value in table.entries.values():
            key = self.copy(key, level + 1)
            copy.entries[hash_key(key)] = key, self.copy(value, level + 1)
        return copy

    def _count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > self.next_check:
            self.next_check = self.cells + STRIDE
            check_size(self.cells)


def parts(term: Term) -> list[Term]:
    """The immediate subterms."""
    if type(term) is Cons:
        return [term.head, term.tail]
    if type(term) is Struct:
        return term.args
    return term.pairs() if type(term) is Map else []


def variables(term: Term) -> list[Var]:
    """The free variables, each once, from left to right."""
    found: dict[Var, None] = {}
    pending = [term]
    cells, next_check = 0, STRIDE
    while pending:
        term = pending.pop()
        if type(term) is Var:
            term = deref(term)
        if type(term) is Var:
            found[term] = None
        elif type(term) is Cons:
            cells += 1
            pending.append(term.tail)
            pending.append(term.head)
        elif type(term) is Struct or type(term) is Map:
            for part in reversed(parts(term)):
                cells += 1
                pending.append(part)
        if cells > next_check:
            next_check = cells + STRIDE
            check_size(cells)
    return list(found)


def is_cyclic(term: Term) -> bool:
    is_open: dict[int, bool] = {}
    pending = [(deref(term), True)]
    while pending:
        if COMPILED:
            poll()
        part, entering = pending.pop()
        if not entering:
            is_open[id(part)] = False
        elif is_open.get(id(part)):
            return True
        elif id(part) not in is_open and type(part) in (Cons, Struct, Map):
            is_open[id(part)] = True
            inner = [item for pair in part.entries.values() for item in pair] if type(part) is Map else parts(part)
            pending.append((part, False))
            pending += [(deref(item), True) for item in inner]
    return False
