"""Closures for ranges and determinate loops, and what a loop can run over."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from picatpy.interpreter import patterns
from picatpy.interpreter.arithmetic import evaluate
from picatpy.interpreter.code import Code, Evaluator, Frame, Site, goals_of
from picatpy.interpreter.faults import located
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import OutgrownError, check_size, max_term_size, too_big
from picatpy.terms.lists import make_list
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, new, struct

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler


def numbers(first: Term, step: Term, last: Term) -> range | list[Term]:
    """`first..step..last`."""
    if not type(first) is type(step) is type(last) is int:
        first, step, last = [evaluate(bound, "..") for bound in (first, step, last)]
    if step == 0:
        raise error(struct("domain_error", "step", 0), "..", "a range cannot have a step of 0")
    if type(first) is type(step) is int:
        return range(first, int(last // 1) + 1 if step > 0 else -int(-last // 1) - 1, step)
    check_size((last - first) / step)
    found = []
    while first <= last if step > 0 else first >= last:
        found.append(first)
        first, before = first + step, first
        if first == before:
            raise error(struct("domain_error", "step", step), "..", "a step of {} is too small to count with", step)
    return found


def size_of(items: range | list[Term]) -> int:
    """`len`, which Python refuses for a huge range."""
    return max(0, -((items.start - items.stop) // items.step)) if isinstance(items, range) else len(items)


def _range(c: Compiler, code: Code) -> Evaluator:
    members, site = collection(c, code, code.site), code.site

    def build(frame: Frame) -> Term:
        items = members(frame)
        try:
            check_size(size_of(items))
            return make_list(items)
        except Exception as problem:
            raise located(problem, site, frame) from None

    return build


def collection(c: Compiler, code: Code, site: Site) -> Evaluator:
    """What a loop runs over: a range, a Python list, or the first cell of a Picat list."""
    is_range = code.kind == "range"
    source = c.values(code.args) if is_range else c.compile(code)

    def members(frame: Frame) -> Term:
        term = source(frame)
        try:
            return numbers(*term) if is_range else term if type(term) is Cons else _members(deref(term))
        except Exception as problem:
            raise located(problem, site, frame) from None

    return members


def _members(term: Term) -> Term:
    if type(term) is Cons:
        return term
    if type(term) is Struct:
        return term.args
    if type(term) is Map:
        return term.pairs()
    if term in (NIL, ARRAY):
        return []
    if type(term) is Var:
        raise error("nonvar_expected", "foreach", "a loop cannot run over a free variable")
    raise Mismatch("collection", term).named("foreach")


def rest_of(cell: Cons, site: Site, frame: Frame) -> Cons | None:
    """Read only after the body has run, since that may be what extends the list."""
    rest = deref(cell.tail)
    if type(rest) is Cons:
        return rest
    if rest != NIL:
        raise located(Mismatch("list", rest).named("iterator"), site, frame)
    return None


def _cells(cell: Term, site: Site, frame: Frame) -> Iterator[Term]:
    while cell is not None:
        yield cell.head
        cell = cell.tail if type(cell.tail) is Cons else rest_of(cell, site, frame)


def _filtered(c: Compiler, body: Code) -> tuple[Evaluator | None, Code]:
    """A loop's condition, if it has one, and what runs where that holds."""
    if body.kind == "if" and not goals_of(body.args[2]):
        return c.test(body.args[0]), body.args[1]
    return None, body


def _foreach(c: Compiler, code: Code) -> Evaluator:
    source, pattern, goal = code.args
    members, site, stop = collection(c, source, code.site), code.site, code.value
    index, matches, (test, goal) = pattern.value, patterns.matcher(c, pattern), _filtered(c, goal)
    body = c.compile(goal)

    def over_variable(frame: Frame) -> bool:
        found = members(frame)
        for frame[index] in _cells(found, site, frame) if type(found) is Cons else found:  # noqa: B020
            if (test is None or test(frame)) and not body(frame):
                return False
        return True

    def over_pattern(frame: Frame) -> bool:
        found = members(frame)
        if stop is not None:
            frame[stop] = None
        for item in _cells(found, site, frame) if type(found) is Cons else found:
            if matches(item, frame) and (test is None or test(frame)):
                if not body(frame):
                    return False
                if stop is not None and frame[stop]:
                    break
        return True

    return over_variable if pattern.kind == "fresh" and stop is None else over_pattern


def simple_comprehension(c: Compiler, loop: Code) -> Evaluator | None:
    """One closure for the commonest shape: a single variable over a single collection."""
    if loop.kind != "foreach":
        return None
    source, pattern, goal = loop.args
    emit = goal.args[1] if goal.kind == "if" and not goals_of(goal.args[2]) else goal
    if pattern.kind != "fresh" or loop.value is not None or emit.kind != "store" or emit.args[0].kind != "list":
        return None
    members, site, index = collection(c, source, loop.site), loop.site, pattern.value
    test, item = _filtered(c, goal)[0], c.compile(emit.args[0].args[0])

    def comprehension(frame: Frame) -> Term:
        found = members(frame)
        if test is None and type(found) is range and size_of(found) > max_term_size.get():
            raise located(too_big(), site, frame)
        first = last = Cons(None, None)
        while type(found) is Cons:
            frame[index] = found.head
            if test is None or test(frame):
                last.tail = last = new(Cons)
                last.head = item(frame)
            found = found.tail if type(found.tail) is Cons else rest_of(found, site, frame)
        for frame[index] in found or ():
            if test is None or test(frame):
                last.tail = last = new(Cons)
                last.head = item(frame)
        last.tail = NIL
        return first.tail

    return comprehension


def _while(c: Compiler, code: Code) -> Evaluator:
    test, body = c.test(code.args[0]), c.compile(code.args[1])

    def loop(frame: Frame) -> bool:
        try:
            while test(frame):
                if not body(frame):
                    return False
        except OutgrownError as problem:
            raise located(problem, code.site, frame) from None
        return True

    return loop


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {"range": _range, "foreach": _foreach, "while": _while}
