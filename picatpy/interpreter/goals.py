"""Closures for determinate goals."""

from __future__ import annotations

from collections.abc import Callable
from operator import setitem
from typing import TYPE_CHECKING, Any

from picatpy.interpreter import patterns
from picatpy.interpreter.arithmetic import COMPARISONS, NUMBERS, NUMERIC_COMPARISONS, calculate
from picatpy.interpreter.code import Code, Evaluator, Frame, needed
from picatpy.interpreter.determinism import is_pure
from picatpy.interpreter.elements import Spines, replace_element
from picatpy.interpreter.expressions import on_integers
from picatpy.interpreter.faults import failure_note, located
from picatpy.interpreter.table_area import TableArea
from picatpy.terms.errors import Failure, PicatError
from picatpy.terms.order import identical
from picatpy.terms.types import Cons, Struct, Term, Var, deref, tick

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler


def conjunction(c: Compiler, code: Code, compile_last: Callable[[Code], Evaluator]) -> Evaluator:
    """Its value is that of its last goal, which in a function is the function's value."""
    goals = needed(code)
    if not goals:
        return lambda _: True
    *earlier, z = [*[c.compile(goal) for goal in goals[:-1]], compile_last(goals[-1])]
    match earlier:
        case []:
            return z
        case [a]:
            return lambda frame: a(frame) and z(frame)
        case [a, b]:
            return lambda frame: a(frame) and b(frame) and z(frame)
        case [a, b, d]:
            return lambda frame: a(frame) and b(frame) and d(frame) and z(frame)

    def run(frame: Frame) -> Any:
        for goal in earlier:
            if not goal(frame):
                return False
        return z(frame)

    return run


def branch(c: Compiler, code: Code, compile_branch: Callable[[Code], Evaluator]) -> Evaluator:
    test = c.test(code.args[0])
    then, otherwise = compile_branch(code.args[1]), compile_branch(code.args[2])
    if not needed(code.args[2]):
        return lambda frame: then(frame) if test(frame) else True
    if not needed(code.args[1]):
        return lambda frame: test(frame) or otherwise(frame)
    return lambda frame: then(frame) if test(frame) else otherwise(frame)


def _not(c: Compiler, code: Code) -> Evaluator:
    goal, attempt, failed = c.once(code.args[0]), c.trail.attempt, failure_note(c.machine, code.site)
    if is_pure(code.args[0]):
        return lambda frame: not goal(frame) or failed(frame)
    return lambda frame: not attempt(goal, frame, False) or failed(frame)


def _store(c: Compiler, code: Code) -> Evaluator:
    index, source = code.value, code.args[0]
    if source.kind == "list" and len(source.args) == 2 and source.args[1].kind == "slot":
        head, tail = c.compile(source.args[0]), source.args[1].value

        def prepend(frame: Frame) -> bool:
            frame[index] = Cons(head(frame), frame[tail])
            return True

        return prepend
    value = c.compile(source)

    def store(frame: Frame) -> bool:
        frame[index] = value(frame)
        return True

    return store


def _initialise(c: Compiler, code: Code) -> Evaluator:
    index = code.value.slot
    return _store(c, Code("store", index, [Code("fresh", index, [])]))


def _shorten(c: Compiler, code: Code) -> Evaluator:
    index = code.value.slot

    def shorten(frame: Frame) -> bool:
        term = frame[index]
        while type(term) is Var and term.ref is not None:
            frame[index] = term = term.ref
        return True

    return shorten


def _mark(c: Compiler, code: Code) -> Evaluator:
    index, choices = code.value, c.machine.choices

    def mark(frame: Frame) -> bool:
        frame[index] = len(choices)
        return True

    return mark


def _unify(c: Compiler, code: Code) -> Evaluator:
    left, right = code.args
    value, site, failed = c.compile(left), code.site, failure_note(c.machine, code.site)
    # Two terms that are both spelled out are unified whole, so that frozen goals wake only after every binding.
    is_spelled_out = (left.args[0] if left.kind == "noting" else left).kind in ("list", "struct")
    if right.kind != "slot" and not is_spelled_out and patterns.is_pattern(right):
        unifies = patterns.matcher(c, right, unifies=True)

        def take_apart(frame: Frame) -> bool:
            term = value(frame)
            try:
                return unifies(term, frame) or failed(frame)
            except Exception as problem:
                raise located(problem, site, frame) from None

        return take_apart
    other, unify = c.compile(right), c.trail.unify

    def unify_values(frame: Frame) -> bool:
        x = value(frame)
        y = other(frame)
        try:
            return unify(y, x) or failed(frame)
        except Exception as problem:
            raise located(problem, site, frame) from None

    return unify_values


def _compare(c: Compiler, code: Code) -> Evaluator:
    name, site, holds = code.value, code.site, COMPARISONS[code.value]
    is_numeric, unifiable = name in NUMERIC_COMPARISONS, c.trail.unifiable

    def in_general(x: Term, y: Term, frame: Frame) -> Any:
        while type(x) is Var and x.ref is not None:
            x = x.ref
        while type(y) is Var and y.ref is not None:
            y = y.ref
        kind, other = type(x), type(y)
        try:
            if is_numeric:
                return holds(x, y) if kind in NUMBERS and other in NUMBERS else calculate(name, [x, y])
            if kind is Var or other is Var or (kind is other and kind is not str and kind is not int):
                return not unifiable(x, y) if name == "!=" else holds(identical(x, y), True)
            return holds(kind is other and x == y, True)
        except Exception as problem:
            raise located(problem, site, frame) from None

    if site.is_test:
        return on_integers(c, code.args, holds, in_general)
    left, right, failed = c.compile(code.args[0]), c.compile(code.args[1]), failure_note(c.machine, site)

    def goal(frame: Frame) -> Any:
        x, y = left(frame), right(frame)
        return (holds(x, y) if type(x) is int and type(y) is int else in_general(x, y, frame)) or failed(frame)

    return goal


def _update(c: Compiler, code: Code) -> Evaluator:
    source, holder, subscript = [c.compile(arg) for arg in code.args]
    trail, site, area = c.trail, code.site, c.machine.service(TableArea)
    tabled, spines = area.ground, c.machine.service(Spines)

    def update(frame: Frame) -> bool:
        value, compound, position = source(frame), holder(frame), subscript(frame)
        if type(compound) is Struct and type(position) is int and compound not in tabled:
            cells = compound.args
            if 0 < position <= len(cells):
                if trail.boundary:
                    trail.record(setitem, cells, position - 1, cells[position - 1])
                cells[position - 1] = value
                return True
        try:
            if tabled:
                area.check_changeable(deref(compound))
            replace_element(trail, compound, position, value, spines)
        except Exception as problem:
            raise located(problem, site, frame) from None
        return True

    return update


def _catch(c: Compiler, code: Code) -> Evaluator:
    caught, goal, handler = [c.compile(arg) for arg in code.args]
    machine, trail = c.machine, c.trail

    def catch(frame: Frame) -> Any:
        ball, outer, mark = caught(frame), trail.boundary, len(trail.entries)
        trail.boundary = tick()
        try:
            return goal(frame)
        except Failure:
            raise
        except Exception as raised:
            problem = located(raised, None, frame)
            if not (isinstance(problem, PicatError) and machine.catches(problem, ball, len(machine.choices), mark)):
                raise problem from None
        finally:
            trail.boundary = outer
            if not outer:
                trail.entries.clear()
        return handler(frame)

    return catch


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {
    "sequence": lambda c, code: conjunction(c, code, c.compile),
    "if": lambda c, code: branch(c, code, c.compile),
    "conditional": lambda c, code: branch(c, code, c.compile),
    "not": _not,
    "once": lambda c, code: c.once(code.args[0]),
    "store": _store,
    "assign": _store,
    "initialise": _initialise,
    "shorten": _shorten,
    "mark": _mark,
    "unify": _unify,
    "compare": _compare,
    "update": _update,
    "catch": _catch,
}
