"""Prolog's dynamic database. A call sees the clauses as they were when it began, less any that have been removed."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.interpreter.program.linker import linker_of
from picatpy.interpreter.program.modules import Definition
from picatpy.interpreter.resolve.constructs import is_construct
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Atom, as_atom, as_count
from picatpy.interpreter.runtime.cursors import Alternatives
from picatpy.interpreter.runtime.index import index_key
from picatpy.interpreter.runtime.machine import Machine
from picatpy.syntax.source import NOWHERE
from picatpy.syntax.tree import Node, Rule, variable
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Mismatch, error, indicator
from picatpy.terms.limits import LEVELS_PER_STACK, poll, walk_deeper
from picatpy.terms.lists import operands, sequence_or_none
from picatpy.terms.types import Cons, Struct, Term, deref, is_atom, is_struct, struct

bp = Family("bp")

Indicator = tuple[str, int]


class StoredClause:
    __slots__ = ("body", "head", "is_removed", "key")

    def __init__(self, head: Term, body: Term) -> None:
        self.head, self.body = _copied(head, body)
        self.key = _first_key(head)
        self.is_removed = False


def _copied(head: Term, body: Term) -> tuple[Term, Term]:
    if type(body) is str:
        return copy_term(head), body
    both: Struct = copy_term(Struct(":-", [head, body]))
    return both.args[0], both.args[1]


class DynamicPredicate:
    """Its clauses in order, and by their first argument."""

    def __init__(self) -> None:
        self.clauses: list[StoredClause] = []
        self._by_key: dict[object, list[StoredClause]] = {}

    def add(self, clause: StoredClause, at_front: bool) -> None:
        self.clauses.insert(0 if at_front else len(self.clauses), clause)
        alike = self._by_key.get(clause.key)
        if alike is None:
            self._by_key[clause.key] = [clause]
        else:
            alike.insert(0 if at_front else len(alike), clause)

    def remove(self, clause: StoredClause) -> None:
        clause.is_removed = True
        self.clauses.remove(clause)
        self._by_key[clause.key].remove(clause)
        if not self._by_key[clause.key]:
            del self._by_key[clause.key]

    def candidates(self, head: Term) -> list[StoredClause]:
        key = _first_key(head)
        if key is None:
            return self.clauses.copy()
        if None in self._by_key:
            return [clause for clause in self.clauses if clause.key is None or clause.key == key]
        return self._by_key.get(key, []).copy()


def _first_key(head: Term) -> object:
    """None if the first argument could be anything."""
    first = deref(head.args[0]) if type(head) is Struct else None
    return index_key(first) if type(first) in (int, str, Cons, Struct) else None


class Database:
    def __init__(self, machine: Machine) -> None:
        self.predicates: dict[Indicator, DynamicPredicate] = {}
        self._linker = linker_of(machine)
        self._module = self._linker.loader.standard("bp")

    def declared(self, name: str, arity: int) -> DynamicPredicate:
        """From the first time on, `bp.name(...)` calls its clauses."""
        predicate = self.predicates.get((name, arity))
        if predicate is None:
            key, loader = (name, arity, False), self._linker.loader
            if is_construct(key) or loader.find(key, self._module, self._module) is not None:
                kind = struct("permission_error", "modify", "static_procedure", indicator(name, arity))
                raise error(kind, "assert", "{} is a builtin, and cannot be given clauses", indicator(name, arity))
            head = Node("call", name, [variable(f"A{at}", NOWHERE) for at in range(arity)], NOWHERE)
            body = Node("call", "call_clauses", [Node("quote", None, [head], NOWHERE)], NOWHERE)
            definition = self._module.members[key] = Definition(key, self._module)
            definition.rules, definition.is_volatile = [Rule(head, None, None, "=>", body)], True
            predicate = self.predicates[name, arity] = DynamicPredicate()
            self._linker.forget_replaced()
        return predicate

    def abolish(self, name: str, arity: int) -> None:
        if (predicate := self.predicates.pop((name, arity), None)) is not None:
            for clause in predicate.clauses:
                clause.is_removed = True
            del self._module.members[name, arity, False]
            self._linker.forget_replaced()


def _indicator(head: Term) -> Indicator:
    if type(head) is Struct:
        return head.name, len(head.args)
    if type(head) is not str:
        raise Mismatch("callable", head)
    return head, 0


def _head_and_body(clause: Term) -> tuple[Term, Term]:
    if is_struct(clause, ":-", 2):
        return deref(clause.args[0]), deref(clause.args[1])
    return clause, "true"


def _add(machine: Machine, clause: Term, at_front: bool) -> bool:
    head, body = _head_and_body(clause)
    name, arity = _indicator(head)
    machine.service(Database).declared(name, arity).add(StoredClause(head, body), at_front)
    return True


@bp.predicate("assert", "assertz")
def assert_last(machine: Machine, clause: Term) -> bool:
    """Adds a copy of a fact or of `(Head :- Body)`, after the others. Backtracking does not take it back."""
    return _add(machine, clause, at_front=False)


@bp.predicate("asserta")
def assert_first(machine: Machine, clause: Term) -> bool:
    """Adds a clause before the others."""
    return _add(machine, clause, at_front=True)


def _each_clause(machine: Machine, head: Term, use: Callable[[StoredClause, Term], bool | None]) -> Alternatives:
    """`use` gets each clause whose head unifies, with a copy of its body. None from it ends the search."""
    predicate = machine.service(Database).predicates.get(_indicator(head))
    clauses = [] if predicate is None else predicate.candidates(head)
    for clause in clauses:
        if not clause.is_removed:
            copied_head, body = _copied(clause.head, clause.body)
            outcome = machine.unify(head, copied_head) and use(clause, body)
            if outcome is None or clause is clauses[-1]:
                return bool(outcome)
            yield outcome
    return False


@bp.nondeterministic("clause")
def clause_of(machine: Machine, head: Term, body: Term) -> Alternatives:
    """`(Head :- Body)` is each asserted clause in turn. The body of a fact is `true`."""
    return _each_clause(machine, head, lambda _, found: machine.unify(body, found))


@bp.nondeterministic("retract")
def retract(machine: Machine, clause: Term) -> Alternatives:
    """Removes the first clause that unifies with this one; on backtracking, the next."""
    head, body = _head_and_body(clause)

    def remove(stored: StoredClause, found: Term) -> bool:
        if not machine.unify(body, found):
            return False
        machine.service(Database).predicates[_indicator(head)].remove(stored)
        return True

    return _each_clause(machine, head, remove)


@bp.predicate("retractall")
def retract_all(machine: Machine, head: Term) -> bool:
    """Removes every clause whose head unifies with Head."""
    predicate = machine.service(Database).declared(*_indicator(head))
    for clause in predicate.candidates(head):
        poll()
        if machine.trail.unifiable(head, clause.head):
            predicate.remove(clause)
    return True


class _Choosing:
    """One call's choice among its clauses."""

    def __init__(self) -> None:
        self.is_cut = False


@bp.nondeterministic("body_to_run", private=True)
def body_to_run(machine: Machine, head: Term, body: Term) -> Alternatives:
    """Like `clause`, but a cut in Body also rules out the later clauses."""
    choosing = _Choosing()

    def use(_: StoredClause, found: Term) -> bool | None:
        return None if choosing.is_cut else machine.unify(body, _with_cuts(found, choosing))

    return _each_clause(machine, head, use)


def _with_cuts(body: Term, choosing: _Choosing, level: int = 1) -> Term:
    if level % LEVELS_PER_STACK == 0:
        return walk_deeper(level, _with_cuts, body, choosing, level + 1)
    body = deref(body)
    if is_struct(body, ",", 2) or is_struct(body, ";", 2):
        return Struct(body.name, [_with_cuts(part, choosing, level + 1) for part in body.args])
    if is_struct(body, "->", 2):
        return struct("->", body.args[0], _with_cuts(body.args[1], choosing, level + 1))
    return struct(",", "!", struct("cut_clauses", choosing)) if is_atom(body, "!") else body


@bp.predicate("cut_clauses", private=True)
def cut_clauses(machine: Machine, choosing: Term) -> bool:
    """Rules out a call's later clauses."""
    choosing.is_cut = True
    return True


def _named(specification: Term) -> Indicator:
    if not is_struct(specification, "/", 2):
        raise Mismatch("predicate_indicator", specification)
    return as_atom(specification.args[0]), as_count(specification.args[1])


@bp.predicate("dynamic")
def dynamic(machine: Machine, indicators: Term) -> bool:
    """Each `Name/Arity` has no clauses yet, so a call of it fails and is not an error."""
    for specification in sequence_or_none(indicators) or operands(indicators, ","):
        machine.service(Database).declared(*_named(specification))
    return True


@bp.predicate("abolish")
def abolish(machine: Machine, indicator: Term, arity: Term = None) -> bool:
    """Removes the predicate `Name/Arity` with all its clauses. The two may be given apart."""
    machine.service(Database).abolish(*_named(indicator if arity is None else struct("/", indicator, arity)))
    return True


@bp.nondeterministic("current_predicate")
def current_predicate(machine: Machine, specification: Term) -> Alternatives:
    """`Name/Arity` is each asserted predicate in turn."""
    for name, arity in list(machine.service(Database).predicates):
        yield machine.unify(specification, indicator(name, arity))
    return False


@bp.predicate("predicate_property")
def predicate_property(machine: Machine, head: Term, kind: Term) -> bool:
    """Kind is `dynamic` for an asserted predicate, and `built_in` for one of Prolog's or Picat's own."""
    name, arity = _indicator(head)
    if (name, arity) in machine.service(Database).predicates:
        return machine.unify(kind, "dynamic")
    return predefined(machine, name, arity) and machine.unify(kind, "built_in")


@bp.predicate("predefined")
def predefined(machine: Machine, name: Atom, arity: int) -> bool:
    """It is a builtin predicate."""
    loader, key = linker_of(machine).loader, (name, arity, False)
    is_member = loader.find(key, loader.global_module, loader.standard("bp")) is not None
    return is_construct(key) or (is_member and (name, arity) not in machine.service(Database).predicates)
