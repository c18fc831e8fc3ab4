"""Where tabled terms live. Equal terms are stored once, so a stored term is its own key, in constant time."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.rows import RowTable
from picatpy.terms.copying import Copier
from picatpy.terms.keys import hash_key
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.types import PERMANENT, Cons, Map, Struct, Term, Var, deref

_FEW_VARIABLES: Final[i64] = 8  # so many are found sooner by looking at each than by a dictionary
_FEW_ARGUMENTS: Final = 16  # the tables of smaller structures are found by their place in a list


def instances(stored: list[Term]) -> list[Term]:
    """The terms with new variables."""
    copier = Copier({}, shares_tabled=True)
    return [copier.copy(term) for term in stored]


@final
class TableArea:
    """A stored structure with no variables is stamped `PERMANENT`, and such a list or map `is_tabled`.

    Terms that belong together, such as a call's arguments, are stored after one `begin`. Their variables are then the
    first `variable_count` of `variables`, in the order of their first occurrences.
    """

    def __init__(self, machine: object) -> None:
        self.variables: Final[list[Term]] = []
        self.variable_count: i64 = 0
        self._later_variables: Final[dict[Var, Var]] = {}  # those past the first few, each with its numbered one
        self._numbered: Final[list[Var]] = []  # what stands in a stored term for each of its variables
        self._occurrences: i64 = 0  # of variables, so far
        self._cells: Final = RowTable(2)
        self._small_structs: Final = [RowTable(arity + 1) for arity in range(_FEW_ARGUMENTS)]
        self._large_structs: Final[dict[int, RowTable]] = {}
        self._maps: Final[dict[object, Map]] = {}
        self._parts: Final[list[Term]] = []  # a stack of the stored parts of the terms that are being stored
        self._height: i64 = 0

    def clear(self) -> None:
        for structs in [*self._small_structs, *self._large_structs.values()]:
            for term in structs.values():
                stored: Struct = term
                stored.stamp = 0
            structs.clear()
        for term in self._cells.values():
            cell: Cons = term
            cell.is_tabled = False
        for table in self._maps.values():
            table.is_tabled = False
        self._cells.clear()
        self._maps.clear()
        self._parts.clear()

    def begin(self) -> None:
        if self.variable_count > _FEW_VARIABLES:
            self._later_variables.clear()
        self.variable_count = 0
        self._height = 0

    def store(self, term: Term) -> Term:
        """The stored variant of a term."""
        return self._store(term, 1)

    def _store(self, term: Term, level: i64) -> Term:
        if type(term) is Var:
            term = deref(term)
        if type(term) is int or type(term) is str:
            return term
        if type(term) is Struct:
            return term if term.stamp == PERMANENT else self._store_compound(term, level)
        if type(term) is Cons:
            return term if term.is_tabled else self._store_compound(term, level)
        if type(term) is Var:
            return self._number(term)
        return self._store_compound(term, level) if type(term) is Map and not term.is_tabled else term

    def _store_compound(self, term: Term, level: i64) -> Term:
        if level % LEVELS_PER_STACK == 0:
            return walk_deeper(level, self._store_compound, term, level + 1)
        if type(term) is Struct:
            return self._store_struct(term, level + 1)
        return self._store_list(term, level + 1) if type(term) is Cons else self._store_map(term, level + 1)

    def _number(self, var: Var) -> Var:
        self._occurrences += 1
        count = self.variable_count
        for position in range(min(count, _FEW_VARIABLES)):
            if self.variables[position] is var:
                return self._numbered[position]
        if count > _FEW_VARIABLES and var in self._later_variables:
            return self._later_variables[var]
        if count == len(self._numbered):
            self._numbered.append(Var())
            self.variables.append(var)
        self.variables[count], self.variable_count = var, count + 1
        if count >= _FEW_VARIABLES:
            self._later_variables[var] = self._numbered[count]
        return self._numbered[count]

    def _push(self, part: Term) -> None:
        height = self._height
        if height == len(self._parts):
            self._parts.append(part)
        else:
            self._parts[height] = part
        self._height = height + 1

    def _store_struct(self, term: Struct, level: i64) -> Term:
        if COMPILED:
            poll()
        start, occurrences, arity = self._height, self._occurrences, len(term.args)
        for arg in term.args:
            self._push(arg if type(arg) is int else self._store(arg, level))
        self._push(term.name)
        self._height = start
        structs = self._small_structs[arity] if arity < _FEW_ARGUMENTS else self._structs_of(arity)
        found = structs.get(self._parts, start)
        if found is not None:
            return found
        made = Struct(term.name, self._parts[start : start + arity])
        structs.add(self._parts, start, made)
        if self._occurrences == occurrences:
            made.stamp = PERMANENT
        return made

    def _structs_of(self, arity: int) -> RowTable:
        if arity not in self._large_structs:
            self._large_structs[arity] = RowTable(arity + 1)
        return self._large_structs[arity]

    def _store_list(self, rest: Term, level: i64) -> Term:
        start = open_end = self._height  # the cells before `open_end` have a variable in or after them
        while type(rest) is Cons and not rest.is_tabled:
            head, occurrences = rest.head, self._occurrences
            self._push(head if type(head) is int else self._store(head, level))
            if self._occurrences != occurrences:
                open_end = self._height
            if self._height % STRIDE == 0:
                check_size(self._height)
            rest = deref(rest.tail) if type(rest.tail) is Var else rest.tail
        end, occurrences = self._height, self._occurrences
        rest = self._store(rest, level)
        if self._occurrences != occurrences:
            open_end = end
        self._push(rest)
        self._height, parts, cells = start, self._parts, self._cells
        while end > start:
            if COMPILED:
                poll()
            end -= 1
            found = cells.get(parts, end)
            if found is None:
                found = cell = Cons(parts[end], parts[end + 1])
                cells.add(parts, end, cell)
                cell.is_tabled = end >= open_end
            parts[end] = found
        return parts[start]

    def _store_map(self, table: Map, level: i64) -> Term:
        occurrences, copy = self._occurrences, Map()
        for key, value in table.entries.values():
            key = self._store(key, level)
            copy.entries[hash_key(key)] = key, self._store(value, level)
        pairs = frozenset([(type(key), key, type(value), value) for key, value in copy.entries.values()])
        stored = self._maps.setdefault(pairs, copy)
        stored.is_tabled = self._occurrences == occurrences
        copy.stamp = 0  # it outlives every choice point
        return stored
