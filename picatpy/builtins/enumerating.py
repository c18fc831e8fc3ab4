"""Builtins that give a list's elements, its splits, or a range's numbers in turn, each in constant time."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Number, as_integer, as_number
from picatpy.interpreter.runtime.cursors import Cursor
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.ranges import numbers
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import COMPILED, poll
from picatpy.terms.lists import make_list, new_variables, split_list
from picatpy.terms.trail import Trail, clash
from picatpy.terms.types import ARRAY, NIL, Cons, Struct, Term, Var, deref, is_atom, struct, tick

basic: Final = Family("basic", is_functional=True)


@final
class Prefix:
    """A list that grows by a cell between answers. An answer is undone before the next, so they can share the cells."""

    def __init__(self) -> None:
        self._first: Cons | None = None
        self._last: Cons | None = None
        self._end: Final = Var()

    def add(self, item: Term) -> None:
        cell = Cons(item, self._end)
        if self._last is None:
            self._first = cell
        else:
            self._last.tail = cell
        self._last = cell

    def followed_by(self, tail: Term) -> Term:
        if self._first is None:
            return tail
        self._end.ref = tail
        return self._first


def _lasting_variable(trail: Trail) -> Var:
    """One that later answers use again, and whose bindings must therefore be undone."""
    var = Var()
    trail.boundary = tick()
    return var


@final
class _Members(Cursor):
    """For `member`; and for `select`, which has `others` too. An open list grows without end."""

    def __init__(self, trail: Trail, item: Term, items: Term, others: Term | None) -> None:
        super().__init__()
        self.trail: Final = trail
        self.item: Final = item
        self.takes_any: Final = type(item) is Var
        self.items = items
        self.others: Final = others
        self.previous: Cons | None = None
        self.passed: Final = None if others is None else Prefix()
        self.invented: Prefix | None = None  # what the list's open end is bound to, before the item

    def advance(self) -> bool:
        cell = self.items
        if type(cell) is not Cons:
            return self._extend_open_end(cell)
        if self.passed is not None and self.previous is not None:
            self.passed.add(self.previous.head)
        while not self.takes_any and type(cell.tail) is Cons and clash(self.item, cell.head):
            if COMPILED:
                poll()
            if self.passed is not None:
                self.passed.add(cell.head)
            cell = cell.tail
        self.previous, self.items = cell, deref(cell.tail)
        self.has_more = type(self.items) is Cons or type(self.items) is Var
        if not self.trail.unify(self.item, cell.head):
            return False
        return self.passed is None or self.trail.unify(self.others, self.passed.followed_by(self.items))

    def _extend_open_end(self, end: Term) -> bool:
        if self.invented is None:
            self.invented = Prefix()
            skipped = None if self.previous is None else self.previous.head
        else:
            skipped = _lasting_variable(self.trail)
            self.invented.add(skipped)
        after = Var()
        if self.passed is not None:
            if skipped is not None:
                self.passed.add(skipped)
            # Once the others have no room for what is passed, no longer list will do.
            if not self.trail.unifiable(self.others, self.passed.followed_by(after)):
                self.has_more = False
                return False
            if not self.trail.unify(self.others, self.passed.followed_by(after)):
                return False
        return self.trail.unify(end, self.invented.followed_by(Cons(self.item, after)))


@basic.nondeterministic("member")
def member(machine: Machine, item: Term, items: Term) -> Cursor | bool:
    """Item unifies with each element in turn."""
    if type(item) is not Var:
        items = _from_candidate(item, items)
    return (type(items) is Cons or type(items) is Var) and _Members(machine.trail, item, items, None)


def _first_member(machine: Machine, item: Term, items: Term) -> bool:
    while True:
        items = _from_candidate(item, items)
        if type(items) is not Cons:
            return type(items) is Var and machine.trail.unify(items, Cons(item, Var()))
        if item is items.head or machine.trail.try_unify(item, items.head, keep=True):
            return True
        items = deref(items.tail)
        poll()


def _from_candidate(item: Term, items: Term) -> Term:
    """The dereferenced list, from the first element that may unify with the item."""
    while type(items) is Cons and clash(item, items.head):
        if COMPILED:
            poll()
        items = deref(items.tail) if type(items.tail) is Var else items.tail
    return items


basic.implemented_by(member).first_only = basic.implemented_by(member).variant("predicate", _first_member)


@basic.nondeterministic("select")
def select(machine: Machine, item: Term, items: Term, rest: Term) -> Cursor | bool:
    """Rest is the list without one element, Item; each in turn."""
    return (type(items) is Cons or type(items) is Var) and _Members(machine.trail, item, items, rest)


@final
class _Splits(Cursor):
    """`front` is a free variable. `rest` is what follows the present split."""

    def __init__(self, trail: Trail, front: Term, back: Term, whole: Term) -> None:
        super().__init__()
        self.trail: Final = trail
        self.front: Final = front
        self.back: Final = back
        self.rest = whole
        self.has_started = False
        self.taken: Final = Prefix()
        self.invented: Final = Prefix()  # what the whole's open end is bound to, before the back

    def advance(self) -> bool:
        rest = self.rest
        if self.has_started and type(rest) is Cons:
            self.taken.add(rest.head)
            rest = self.rest = deref(rest.tail)
        elif self.has_started:
            item = _lasting_variable(self.trail)
            self.taken.add(item)
            self.invented.add(item)
        self.has_started = True
        while type(rest) is Cons and type(self.back) is not Var and clash(self.back, rest):
            if COMPILED:
                poll()
            self.taken.add(rest.head)
            rest = self.rest = deref(rest.tail)
        self.has_more = type(rest) is Cons or type(rest) is Var
        unify = self.trail.unify
        return unify(self.invented.followed_by(self.back), rest) and unify(self.front, self.taken.followed_by(NIL))


@basic.nondeterministic("append")
def append(machine: Machine, front: Term, back: Term, whole: Term) -> Cursor | bool:
    """Whole is Front followed by Back; each way in turn if Front is not complete."""
    trail = machine.trail
    while type(front) is Cons and type(whole) is Cons:  # in step, so that a mismatch is found before anything is copied
        if COMPILED:
            poll()
        if not trail.unify(front.head, whole.head):
            return False
        front, whole = deref(front.tail), deref(whole.tail)
    known, end = split_list(front)
    if type(end) is not Var:
        return is_atom(end, NIL) and trail.unify(whole, make_list(known, back))
    if known:
        rest = Var()
        if not trail.unify(whole, make_list(known, rest)):
            return False
        return append(machine, deref(end), deref(back), deref(rest))
    return _Splits(trail, end, deref(back), whole)


@final
class _Positions(Cursor):
    def __init__(self, trail: Trail, index: Term, items: Cons, item: Term) -> None:
        super().__init__()
        self.trail: Final = trail
        self.index: Final = index
        self.item: Final = item
        self.cell = items
        self.position = 0

    def advance(self) -> bool:
        while type(self.cell.tail) is Cons and clash(self.item, self.cell.head):
            if COMPILED:
                poll()
            self.cell = self.cell.tail
            self.position += 1
        other, rest = self.cell.head, deref(self.cell.tail)
        self.position += 1
        if type(rest) is Cons:
            self.cell = rest
        else:
            self.has_more = False
        return self.trail.unify(self.item, other) and self.trail.unify(self.index, self.position)


@final
class _ArgumentPositions(Cursor):
    def __init__(self, trail: Trail, index: Term, args: list[Term], item: Term) -> None:
        super().__init__()
        self.trail: Final = trail
        self.index: Final = index
        self.args: Final = args
        self.item: Final = item
        self.passed: i64 = 0

    def advance(self) -> bool:
        args, passed = self.args, self.passed
        while passed + 1 < len(args) and clash(self.item, args[passed]):
            passed += 1
        self.passed, self.has_more = passed + 1, passed + 1 < len(args)
        return self.trail.unify(self.item, args[passed]) and self.trail.unify(self.index, passed + 1)


@basic.nondeterministic("nth")
def nth(machine: Machine, index: Term, items: Term, item: Term) -> Cursor | bool:
    """Item is the element at Index; each in turn if Index is free."""
    if type(items) is Var:
        raise Mismatch("list_or_struct", items)
    if type(index) is Var:
        if type(items) is Struct:
            return _ArgumentPositions(machine.trail, index, items.args, item)
        return type(items) is Cons and _Positions(machine.trail, index, items, item)
    position = as_integer(index)
    if type(items) is Struct and 1 <= position <= len(items.args):
        return machine.unify(item, items.args[position - 1])
    if type(items) is Struct or is_atom(items, ARRAY):
        raise error(struct("out_of_bound", index), "nth", "index {} is outside {}", index, items)
    while position > 1 and type(items) is Cons:
        if COMPILED:
            poll()
        items, position = deref(items.tail), position - 1
    if position >= 1 and type(items) is Var:  # an open list grows as far as it must
        return machine.unify(items, make_list(new_variables(position - 1), Cons(item, Var())))
    return position == 1 and type(items) is Cons and machine.unify(item, items.head)


@final
class _Numbers(Cursor):
    def __init__(self, trail: Trail, value: Term, first: int, step: int, last: int) -> None:
        super().__init__()
        self.trail: Final = trail
        self.value: Final = value
        self.number = first
        self.step: Final = step
        self.left = (last - first) // step + 1

    def advance(self) -> bool:
        number = self.number
        self.number += self.step
        self.left -= 1
        self.has_more = self.left > 0
        return self.left >= 0 and self.trail.unify(self.value, number)


@basic.nondeterministic("between")
def between_by(machine: Machine, first: Number, step: Number, last: Number, value: Term) -> Cursor | bool:
    """Value is each number of `First..Step..Last` in turn."""
    candidates = numbers(first, step, last)
    if type(value) is not Var:
        return type(value) is type(first + step) and value in candidates
    if isinstance(candidates, range):
        end = candidates.stop - 1 if step > 0 else candidates.stop + 1
        return _Numbers(machine.trail, value, first, step, end)
    return member(machine, value, make_list(candidates))


@basic.nondeterministic("between")
def between(machine: Machine, first: Number, last: Number, value: Term) -> Cursor | bool:
    """Value is each number of `First..Last` in turn, or lies between them if it is given."""
    if type(value) is int and type(first) is int and type(last) is int:
        return first <= value <= last
    if type(value) is not Var:
        return bool(first <= as_number(value) <= last)
    if type(first) is int and type(last) is int:
        return _Numbers(machine.trail, value, first, 1, last)
    return between_by(machine, first, 1, last, value)


@basic.predicate("fail", "false")
def fail() -> bool:
    """Fails."""
    return False


@final
class _Repeat(Cursor):
    def advance(self) -> bool:
        return True


@basic.nondeterministic("repeat")
def repeat(machine: Machine) -> Cursor:
    """Succeeds again each time that backtracking reaches it."""
    return _Repeat()
