"""Unification, and the record of changes that backtracking undoes."""

from __future__ import annotations

from collections.abc import Callable
from itertools import repeat
from typing import Any

from picatpy.terms.errors import Failure
from picatpy.terms.limits import max_term_size, too_big
from picatpy.terms.order import map_as_list
from picatpy.terms.types import Attributes, Cons, Map, Struct, Term, Var, tick

Restore = Callable[[Any, Any, Any], None]

_UNTIDY = 256  # entries that may pile up beyond twice those that are needed


def _restore_cell(restore: Restore, holder: Any, key: Any, old: Any, boundary: int) -> None:
    restore(holder, key, old)


class Trail:
    """`boundary` is the time of the newest choice point, or 0 if there is none and so nothing needs recording.

    An entry is a variable to unbind, or a tuple of a function and the arguments with which it restores something.
    """

    __slots__ = ("_tidy_at", "boundary", "entries", "wake")

    def __init__(self, wake: Callable[[Var], bool]) -> None:
        self.entries: list[Any] = []
        self.boundary = 0
        self._tidy_at = _UNTIDY
        self.wake = wake  # told when an attributed variable has been bound; may refuse

    def undo(self, mark: int) -> None:
        entries = self.entries
        while len(entries) > mark:
            entry = entries.pop()
            if type(entry) is Var:
                entry.ref = None
            else:
                entry[0](*entry[1:])

    def on_undo(self, *restore: Any) -> None:
        if self.boundary:
            self.entries.append(restore)

    def record(self, restore: Restore, holder: Any, key: Any, old: Any) -> None:
        """Like `on_undo`, for a cell that a loop may overwrite many times: only its oldest value need be kept."""
        self.entries.append((_restore_cell, restore, holder, key, old, self.boundary))
        if len(self.entries) > self._tidy_at:
            self._tidy()

    def _tidy(self) -> None:
        """Drop repeats among the cells recorded since the newest choice point. No mark lies above the first of them."""
        entries, start = self.entries, len(self.entries)
        for index in reversed(range(len(entries))):
            if type(entry := entries[index]) is tuple and entry[0] is _restore_cell:
                if entry[-1] < self.boundary:
                    break
                start = index
        kept, cells = [], set()
        for entry in entries[start:]:
            if type(entry) is tuple and entry[0] is _restore_cell:
                if (cell := (id(entry[2]), entry[3])) in cells:
                    continue
                cells.add(cell)
            if type(entry) is not Var or entry.stamp < self.boundary:
                kept.append(entry)
        entries[start:] = kept
        self._tidy_at = 2 * len(entries) + _UNTIDY

    def assign(self, owner: object, field: str, value: object) -> None:
        self.on_undo(setattr, owner, field, getattr(owner, field))
        setattr(owner, field, value)

    def attributes_of(self, var: Var) -> Attributes:
        if var.attributes is None:
            self.assign(var, "attributes", Attributes())
        assert var.attributes is not None
        return var.attributes

    def attempt(self, goal: Callable[[Any], object], argument: Any, keep: bool = True) -> bool:
        """Run a determinate goal, and undo what it did if it fails or if its work is not to be kept."""
        outer, mark = self.boundary, len(self.entries)
        self.boundary = tick()
        try:
            succeeded = bool(goal(argument))
        except Failure:
            succeeded = False
        finally:
            self.boundary = outer
        if len(self.entries) > mark:
            if not (succeeded and keep):
                self.undo(mark)
            elif not outer:
                del self.entries[mark:]
        return succeeded

    def bind(self, var: Var, value: Term) -> bool:
        """Bind a free variable to a value that is not a variable."""
        var.ref = value
        if var.stamp < self.boundary:
            self.entries.append(var)
        return var.attributes is None or self.wake(var)

    def unify(self, a: Term, b: Term) -> bool:
        while type(a) is Var:
            if a.ref is None:
                if type(b) is Var:
                    break
                return self.bind(a, b)
            a = a.ref
        # Attributed variables hear of their bindings only once all are made.
        woken: list[Var] = []
        if not self._unify(a, b, woken):
            return False
        while woken:
            if not self.wake(woken.pop(0)):
                return False
        return True

    def unify_all(self, terms: list[Term], values: list[Term]) -> bool:
        return not terms or self.unify(Struct("", terms), Struct("", values))

    def unifiable(self, a: Term, b: Term) -> bool:
        return self.attempt(lambda _: self.unify(a, b), None, keep=False)

    def _unify(self, a: Term, b: Term, woken: list[Var]) -> bool:
        for _ in repeat(None, max_term_size.get() + 1):
            while type(a) is Var and a.ref is not None:
                a = a.ref
            while type(b) is Var and b.ref is not None:
                b = b.ref
            if a is b:
                return True
            kind = type(a)
            if kind is Var or type(b) is Var:
                if kind is not Var or (type(b) is Var and _outranks(a, b)):
                    a, b = b, a
                a.ref = b
                if a.stamp < self.boundary:
                    self.entries.append(a)
                if a.attributes is not None:
                    woken.append(a)
                return True
            if kind is not type(b):
                return False
            if kind is Cons:
                if a.head is not b.head and not self._unify(a.head, b.head, woken):
                    return False
                a, b = a.tail, b.tail
            elif kind is Struct:
                xs, ys = a.args, b.args
                if a.name != b.name or len(xs) != len(ys):
                    return False
                for i in range(len(xs) - 1):
                    if xs[i] is not ys[i] and not self._unify(xs[i], ys[i], woken):
                        return False
                a, b = xs[-1], ys[-1]
            elif kind is Map:
                a, b = map_as_list(a), map_as_list(b)
            else:
                return bool(a == b)
        raise too_big()


def _outranks(a: Var, b: Var) -> bool:
    """Whether `a` stays free when the two are unified: an attributed variable does, or else the older."""
    if (a.attributes is None) != (b.attributes is None):
        return b.attributes is None
    return a.stamp < b.stamp
