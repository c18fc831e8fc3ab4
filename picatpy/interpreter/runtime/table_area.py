"""Where tabled terms live. Equal terms are stored once, so a stored term is its own key, in constant time."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.elements import INDEX_OPERATOR
from picatpy.terms.copying import Copier
from picatpy.terms.errors import error
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.types import PERMANENT, Cons, Map, Struct, Term, Var, deref, struct


def as_key(stored: Term) -> object:
    return (stored,) if type(stored) is float else stored  # to Python, 1.0 equals 1


@final
class TableArea:
    """A stored structure with no variables is stamped `PERMANENT`. Such lists and maps are in `ground`."""

    def __init__(self, machine: object) -> None:
        self.ground: Final[set[object]] = set()
        self._cells: Final[dict[object, Cons]] = {}  # by head and tail
        self._others: Final[dict[object, Term]] = {}
        self._numbered: Final[list[Var]] = []  # a stored term's variables, in the order of their first occurrences
        self._variables_met = 0

    def clear(self) -> None:
        for term in self._others.values():
            term.stamp = 0
        self.ground.clear()
        self._cells.clear()
        self._others.clear()

    def check_changeable(self, term: Term) -> None:
        if term.stamp == PERMANENT if type(term) is Struct else term in self.ground:
            message, hint = "{} is kept in a table, and cannot be changed", "change a `copy_term` of it"
            raise error(struct("update_error", "setarg"), INDEX_OPERATOR, message, term, hint=hint)

    def store(self, term: Term, variables: dict[Var, Var], level: i64 = 1) -> Term:
        """The stored variant of a term. `variables` maps the term's own to the numbered ones."""
        if type(term) is Var:
            term = deref(term)
        if type(term) is int or type(term) is str:
            return term
        if level % LEVELS_PER_STACK == 0:
            return walk_deeper(level, self.store, term, variables, level + 1)
        if type(term) is Struct:
            return term if term.stamp == PERMANENT else self._store_struct(term, variables, level)
        if type(term) is Cons:
            return self._store_list(term, variables, level)
        if type(term) is Var:
            self._variables_met += 1
            if term not in variables:
                if len(variables) == len(self._numbered):
                    self._numbered.append(Var())
                variables[term] = self._numbered[len(variables)]
            return variables[term]
        if type(term) is Map and term not in self.ground:
            return self._store_map(term, variables, level)
        return term

    def _store_struct(self, term: Struct, variables: dict[Var, Var], level: i64) -> Term:
        if COMPILED:
            poll()
        met = self._variables_met
        args = [arg if type(arg) is int else self.store(arg, variables, level + 1) for arg in term.args]
        parts: list[object] = [(arg,) if type(arg) is float else arg for arg in args]
        parts.append(term.name)
        key = tuple(parts)
        found = self._others.get(key)
        if found is not None:
            return found
        made = self._others[key] = Struct(term.name, args)
        if self._variables_met == met:
            made.stamp = PERMANENT
        return made

    def _store_list(self, rest: Term, variables: dict[Var, Var], level: i64) -> Term:
        heads: list[Term] = []
        open_cells = 0  # those up to the last that has a variable in or after it
        while type(rest) is Cons and rest not in self.ground:
            head, met = rest.head, self._variables_met
            heads.append(head if type(head) is int else self.store(head, variables, level + 1))
            if self._variables_met != met:
                open_cells = len(heads)
            if len(heads) % STRIDE == 0:
                check_size(len(heads))
            rest = deref(rest.tail) if type(rest.tail) is Var else rest.tail
        if type(rest) is not Cons:
            met = self._variables_met
            rest = self.store(rest, variables, level + 1)
            if self._variables_met != met:
                open_cells = len(heads)
        while heads:
            if COMPILED:
                poll()
            head = heads.pop()
            key: object = (head,) if type(head) is float else head, (rest,) if type(rest) is float else rest
            cell = self._cells.get(key)
            if cell is None:
                cell = self._cells[key] = Cons(head, rest)
                if len(heads) >= open_cells:
                    self.ground.add(cell)
            rest = cell
        return rest

    def _store_map(self, table: Map, variables: dict[Var, Var], level: i64) -> Term:
        met, copy = self._variables_met, Map()
        for key, value in table.entries.values():
            key = self.store(key, variables, level + 1)
            copy.entries[hash_key(key)] = key, self.store(value, variables, level + 1)
        pairs = frozenset([(as_key(key), as_key(value)) for key, value in copy.entries.values()])
        stored = self._others.setdefault(pairs, copy)
        if self._variables_met == met:
            self.ground.add(stored)
        copy.stamp = 0  # it outlives every choice point
        return stored

    def instances(self, stored: list[Term], renamed: dict[Var, Term]) -> list[Term]:
        """The terms with new variables."""
        copier = Copier(renamed, self.ground)
        return [copier.copy(term) for term in stored]
