"""Closures for ranges and determinate loops, and what a loop can run over."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from picatpy.interpreter import patterns
from picatpy.interpreter.arithmetic import evaluate
from picatpy.interpreter.code import Code, Evaluator, Frame, Site
from picatpy.interpreter.faults import located
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import ARRAY, NIL, Cons, Map, Struct, Term, Var, deref, struct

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
    check_size((last - first) / step)  # type: ignore[arg-type]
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


def _foreach(c: Compiler, code: Code) -> Evaluator:
    source, pattern, goal = code.args
    members, body, site, stop = collection(c, source, code.site), c.compile(goal), code.site, code.value
    index, matches = pattern.value, patterns.matcher(c, pattern)

    def each(frame: Frame) -> Iterable[Term]:
        found = members(frame)
        return _cells(found, site, frame) if type(found) is Cons else found  # type: ignore[no-any-return]

    def over_variable(frame: Frame) -> bool:
        for frame[index] in each(frame):  # noqa: B020
            if not body(frame):
                return False
        return True

    def over_pattern(frame: Frame) -> bool:
        if stop is not None:
            frame[stop] = None
        for item in each(frame):
            if matches(item, frame):
                if not body(frame):
                    return False
                if stop is not None and frame[stop]:
                    break
        return True

    return over_variable if pattern.kind == "fresh" and stop is None else over_pattern


def _while(c: Compiler, code: Code) -> Evaluator:
    test, body = c.test(code.args[0]), c.compile(code.args[1])

    def loop(frame: Frame) -> bool:
        while test(frame):
            if not body(frame):
                return False
        return True

    return loop


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {"range": _range, "foreach": _foreach, "while": _while}
