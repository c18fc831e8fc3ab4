"""Walks over whole terms: copies and variables."""

from __future__ import annotations

from collections.abc import Container
from itertools import repeat

from picatpy.terms.keys import hash_key
from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.types import Cons, Map, Struct, Term, Var, deref


def copy_term(term: Term) -> Term:
    return copy_with(term, {})


def copy_with(term: Term, renamed: dict[Var, Term], shared: Container[Term] = ()) -> Term:
    """A copy with new variables, which are noted in `renamed`. Parts in `shared` are not copied."""
    if type(term) is Var:
        term = deref(term)
    kind = type(term)
    if kind is int or kind is str or term in shared:
        return term
    if kind is Cons:
        first = last = Cons(None, None)
        for _ in repeat(None, max_term_size.get()):
            head = term.head
            last.head = head if type(head) is int or type(head) is str else copy_with(head, renamed, shared)
            term = term.tail
            if type(term) is Var:
                term = deref(term)
            if type(term) is not Cons or term in shared:
                last.tail = copy_with(term, renamed, shared)
                return first
            last.tail = last = Cons(None, None)
        raise too_big()
    if kind is Struct:
        return Struct(term.name, [arg if type(arg) is int else copy_with(arg, renamed, shared) for arg in term.args])
    if kind is Var:
        if term not in renamed:
            renamed[term] = Var()
        return renamed[term]
    if kind is Map:
        copy = Map()
        for key, value in term.entries.values():
            key = copy_with(key, renamed, shared)
            copy.entries[hash_key(key)] = key, copy_with(value, renamed, shared)
        return copy
    return term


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
    for _ in repeat(None, 2 * max_term_size.get() + 2):
        if not pending:
            return list(found)
        term = pending.pop()
        if type(term) is Var and type(term := deref(term)) is Var:
            found[term] = None
        elif type(term) is Cons:
            pending += term.tail, term.head
        elif type(term) is not int:
            pending += reversed(parts(term))
    raise too_big()


def is_cyclic(term: Term) -> bool:
    is_open: dict[int, bool] = {}
    pending = [(deref(term), True)]
    while pending:
        part, entering = pending.pop()
        if not entering:
            is_open[id(part)] = False
        elif is_open.get(id(part)):
            return True
        elif id(part) not in is_open and type(part) in (Cons, Struct, Map):
            is_open[id(part)] = True
            inner = [item for pair in part.entries.values() for item in pair] if type(part) is Map else parts(part)
            pending += [(part, False), *[(deref(item), True) for item in inner]]
    return False
