"""Unification, and the record of changes that backtracking undoes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from picatpy.terms.changes import ArgumentOverwrite, Change, Overwrite, Restoration
from picatpy.terms.errors import Failure
from picatpy.terms.limits import COMPILED, LEVELS_PER_STACK, STRIDE, check_size, poll, walk_deeper
from picatpy.terms.order import map_as_list
from picatpy.terms.types import Attributes, Cons, Map, Struct, Term, Var, deref, tick

_UNTIDY: Final = 256  # entries that may pile up beyond twice those that are needed
_PADDING: Final = 64  # Python moves a list whenever it halves, which a nearly empty trail would do at every step
_LEVELS_GLANCED_AT: Final[i64] = 3  # enough for a list of pairs, or a structure that holds a pair
_ARGUMENTS_GLANCED_AT: Final[i64] = 6


def empty_entries() -> list[Any]:
    return [None] * _PADDING


@final
class Trail:
    """`boundary` is the time of the newest choice point, or 0 if there is none and so nothing needs recording.

    An entry is a variable to unbind, or a `Change`. Neither is made for what is younger than the boundary.
    """

    def __init__(self, wake: Callable[[Var], bool]) -> None:
        self.entries: list[Any] = empty_entries()
        self.boundary: i64 = 0
        self.wake = wake  # told when an attributed variable has been bound; may refuse
        self._woken: list[Var] = []
        self._tidy_at = _UNTIDY

    def undo(self, mark: i64) -> None:
        entries = self.entries
        while len(entries) > mark:
            entry = entries.pop()
            if type(entry) is Var:
                entry.ref = None
            else:
                change: Change = entry
                change.undo()

    def release(self, mark: i64) -> None:
        """The choice point at this mark is gone: drop the latest entries, as far as only it needed them."""
        entries = self.entries
        while len(entries) > mark and not self._is_needed(entries[-1]):
            entries.pop()

    def _is_needed(self, entry: Any) -> bool:
        if type(entry) is Var:
            return entry.stamp < self.boundary
        change: Change = entry
        return change.stamp < self.boundary

    def on_undo(self, restore: Callable[..., object], *args: Any) -> None:
        if self.boundary:
            self.entries.append(Restoration(restore, args))

    def assign(self, owner: object, field: str, value: object) -> None:
        if self.boundary:
            self.entries.append(Restoration(setattr, (owner, field, getattr(owner, field))))
        setattr(owner, field, value)

    def set_argument(self, holder: Struct, position: int, value: Term) -> None:
        if holder.stamp < self.boundary:
            self.record(ArgumentOverwrite(holder, position, self.boundary))
        holder.args[position] = value

    def record(self, overwrite: Overwrite) -> None:
        self.entries.append(overwrite)
        if len(self.entries) > self._tidy_at:
            self._tidy()

    def _tidy(self) -> None:
        """Drop repeats among the overwrites since the newest choice point. No mark lies above the first of them."""
        entries = self.entries
        start = len(entries)
        for index in range(len(entries) - 1, -1, -1):
            entry = entries[index]
            if isinstance(entry, Overwrite):
                if entry.boundary < self.boundary:
                    break
                start = index
        kept: list[Any] = []
        places: set[object] = set()
        for entry in entries[start:]:
            if isinstance(entry, Overwrite):
                place = entry.place()
                if place in places:
                    continue
                places.add(place)
            if self._is_needed(entry):
                kept.append(entry)
        entries[start:] = kept
        self._tidy_at = 2 * len(entries) + _UNTIDY

    def attributes_of(self, var: Var) -> Attributes:
        attributes = var.attributes
        if attributes is None:
            attributes = Attributes()
            if var.stamp < self.boundary:
                self.entries.append(Restoration(setattr, (var, "attributes", None)))
            var.attributes = attributes
        return attributes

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
        if succeeded and keep:
            self.release(mark)
        else:
            self.undo(mark)
        return succeeded

    def bind(self, var: Var, value: Term) -> bool:
        """Bind a free variable to a value that is not a variable."""
        var.ref = value
        if var.stamp < self.boundary:
            self.entries.append(var)
        return var.attributes is None or self.wake(var)

    def unify(self, a: Term, b: Term) -> bool:
        if type(a) is Var and a.ref is None and type(b) is not Var:
            return self.bind(a, b)
        if type(b) is Var and b.ref is None and type(a) is not Var:
            return self.bind(b, a)
        if self._woken:  # left by a unification that failed
            self._woken = []
        return self._unify(a, b, 1) and (not self._woken or self._wake_all())

    def begin_together(self) -> None:
        """Several pairs are about to be unified as one: each by `unify_together`, and then comes `end_together`."""
        if self._woken:  # left by a unification that failed
            self._woken = []

    def unify_together(self, a: Term, b: Term) -> bool:
        if type(a) is Var and a.ref is None and type(b) is not Var:
            return self._bind_later_waking(a, b)
        return self._unify(a, b, 1)

    def end_together(self) -> bool:
        return not self._woken or self._wake_all()

    def _wake_all(self) -> bool:
        """Attributed variables hear of their bindings only once all are made."""
        woken, self._woken = self._woken, []
        for var in woken:  # noqa: SIM110, since `all` would recurse on the C stack
            if not self.wake(var):
                return False
        return True

    def unify_all(self, terms: list[Term], values: list[Term]) -> bool:
        if len(terms) != len(values):
            return False
        if len(terms) == 1:
            return self.unify(terms[0], values[0])
        self.begin_together()
        for position in range(len(terms)):
            if not self.unify_together(terms[position], values[position]):
                return False
        return self.end_together()

    def unifiable(self, a: Term, b: Term) -> bool:
        return not clash(a, b) and self.try_unify(a, b, keep=False)

    def try_unify(self, a: Term, b: Term, keep: bool) -> bool:
        """Like `unify`, but it leaves nothing bound if it fails."""
        outer, mark = self.boundary, len(self.entries)
        self.boundary = tick()
        try:
            unifies = self.unify(a, b)
        finally:
            self.boundary = outer
        if unifies and keep:
            self.release(mark)
        else:
            self.undo(mark)
        return unifies

    def _unify(self, a: Term, b: Term, level: i64) -> bool:
        if level % LEVELS_PER_STACK == 0:
            return bool(walk_deeper(level, self._unify, a, b, level + 1))
        cells: i64 = 0
        while True:
            if type(a) is Var:
                a = deref(a)
            if type(b) is Var:
                b = deref(b)
            if a is b:
                return True
            if type(a) is Var and not (type(b) is Var and _outranks(a, b)):
                return self._bind_later_waking(a, b)
            if type(b) is Var:
                return self._bind_later_waking(b, a)
            if type(a) is Cons and type(b) is Cons:
                if a.head is not b.head and not self._unify(a.head, b.head, level + 1):
                    return False
                a, b = a.tail, b.tail
            elif type(a) is int:
                return type(b) is int and a == b
            elif type(a) is Struct and type(b) is Struct:
                xs, ys = a.args, b.args
                if len(xs) != len(ys) or a.name != b.name:
                    return False
                for i in range(len(xs) - 1):
                    if xs[i] is not ys[i] and not self._unify(xs[i], ys[i], level + 1):
                        return False
                a, b = xs[-1], ys[-1]
            elif type(a) is Map and type(b) is Map:
                a, b = map_as_list(a), map_as_list(b)
            else:
                return type(a) is type(b) and bool(a == b)
            if COMPILED:
                poll()
            cells += 1
            if cells % STRIDE == 0:
                check_size(cells)

    def _bind_later_waking(self, var: Var, value: Term) -> bool:
        var.ref = value
        if var.stamp < self.boundary:
            self.entries.append(var)
        if var.attributes is not None:
            self._woken.append(var)
        return True


def clash(a: Term, b: Term) -> bool:
    """A glance at two terms, which binds nothing. If it says that they clash, they do not unify."""
    if type(a) is int and type(b) is int:
        return a != b
    if type(a) is str and type(b) is str:
        return a != b
    return _clash(a, b, _LEVELS_GLANCED_AT)


def _clash(a: Term, b: Term, levels: i64) -> bool:
    if type(a) is Var:
        if a.ref is None:
            return False
        a = deref(a)
    if type(b) is Var:
        b = deref(b)
    if a is b or type(a) is Var or type(b) is Var:
        return False
    if type(a) is int:
        return type(b) is not int or a != b
    if type(a) is str:
        return type(b) is not str or a != b
    if type(a) is Cons and type(b) is Cons:
        return levels > 0 and (_clash(a.head, b.head, levels - 1) or _clash(a.tail, b.tail, levels - 1))
    if type(a) is Struct and type(b) is Struct:
        xs, ys = a.args, b.args
        count: i64 = len(xs)
        if count != len(ys) or a.name != b.name:
            return True
        if levels > 0:
            for position in range(min(count, _ARGUMENTS_GLANCED_AT)):
                if _clash(xs[position], ys[position], levels - 1):
                    return True
        return False
    return type(a) is not type(b)


def _outranks(a: Var, b: Var) -> bool:
    """Whether `a` stays free when the two are unified: an attributed variable does, or else the older."""
    if (a.attributes is None) != (b.attributes is None):
        return b.attributes is None
    return a.stamp < b.stamp
