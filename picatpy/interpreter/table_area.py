"""Where tabled terms live. Equal terms are stored once, so a stored term is its own key, in constant time."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from picatpy.terms.copying import copy_with
from picatpy.terms.errors import error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import check_size
from picatpy.terms.types import Cons, Map, Struct, Term, Var, deref, struct

if TYPE_CHECKING:
    from picatpy.interpreter.machine import Machine


def as_key(stored: Term) -> Hashable:
    return (stored,) if type(stored) is float else stored  # to Python, 1.0 equals 1


class TableArea:
    def __init__(self, machine: Machine) -> None:
        self.ground: set[Term] = set()  # the stored compound terms that have no variables
        self._stored: dict[Hashable, Term] = {}
        self._numbered: list[Var] = []  # a stored term's variables, in the order of their first occurrences
        self._variables_met = 0

    def clear(self) -> None:
        self.ground.clear()
        self._stored.clear()

    def check_changeable(self, term: Term) -> None:
        if term in self.ground:
            message, hint = "{} is kept in a table, and cannot be changed", "change a `copy_term` of it"
            raise error(struct("update_error", "setarg"), "index_operator []", message, term, hint=hint)

    def store(self, term: Term, variables: dict[Var, Var]) -> Term:
        """The stored variant of a term. `variables` maps the term's own to the numbered ones."""
        if type(term) is Var:
            term = deref(term)
        kind = type(term)
        if kind is int or kind is str or term in self.ground:
            return term
        if kind is Cons:
            return self._store_list(term, variables)
        met = self._variables_met
        if kind is Struct:
            args = [arg if type(arg) is int else self.store(arg, variables) for arg in term.args]
            key: Hashable = (term.name, *[(arg,) if type(arg) is float else arg for arg in args])
            return self._stored.get(key) or self._keep(key, Struct(term.name, args), met)
        if kind is Var:
            self._variables_met += 1
            if term not in variables:
                if len(variables) == len(self._numbered):
                    self._numbered.append(Var())
                variables[term] = self._numbered[len(variables)]
            return variables[term]
        if kind is Map:
            copy = Map()
            for pair in term.entries.values():
                stored = self.store(pair[0], variables), self.store(pair[1], variables)
                copy.entries[hash_key(stored[0])] = stored
            key = frozenset([(as_key(key), as_key(value)) for key, value in copy.entries.values()])
            return self._stored.get(key) or self._keep(key, copy, met)
        return term

    def _store_list(self, cell: Term, variables: dict[Var, Var]) -> Term:
        heads = []
        while type(cell) is Cons and cell not in self.ground:
            met, head = self._variables_met, cell.head
            heads.append((head if type(head) is int else self.store(head, variables), met))
            if not len(heads) % 4096:
                check_size(len(heads))
            cell = deref(cell.tail) if type(cell.tail) is Var else cell.tail
        rest = self.store(cell, variables)
        for head, met in reversed(heads):
            key = None, (head,) if type(head) is float else head, as_key(rest)
            rest = self._stored.get(key) or self._keep(key, Cons(head, rest), met)
        return rest

    def _keep(self, key: Hashable, term: Term, variables_met_before: int) -> Term:
        self._stored[key] = term
        if self._variables_met == variables_met_before:
            self.ground.add(term)
        return term

    def instances(self, stored: list[Term], renamed: dict[Var, Term]) -> list[Term]:
        """The terms with new variables."""
        return [copy_with(term, renamed, self.ground) for term in stored]
