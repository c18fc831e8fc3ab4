"""Closures for expressions."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from picatpy.interpreter import loops, steps
from picatpy.interpreter.arithmetic import BINARY, NUMBERS, UNARY, calculate, takes_reals
from picatpy.interpreter.code import Code, Evaluator, Frame, sequence
from picatpy.interpreter.elements import Spines, element
from picatpy.interpreter.faults import located
from picatpy.interpreter.states import Closure, Continuation, proceed
from picatpy.terms.copying import copy_term
from picatpy.terms.errors import Failure
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import NIL, Cons, Struct, Term, Var

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler


def _constant(c: Compiler, code: Code) -> Evaluator:
    value = code.value
    return lambda _: value


def _fresh(c: Compiler, code: Code) -> Evaluator:
    index = code.value

    def fresh(frame: Frame) -> Term:
        frame[index] = var = Var()
        return var

    return fresh


def _alias(c: Compiler, code: Code) -> Evaluator:
    index, value = code.value, c.compile(code.args[0])

    def alias(frame: Frame) -> Term:
        frame[index] = value(frame)
        return frame[index]

    return alias


def _list(c: Compiler, code: Code) -> Evaluator:
    """Even a literal is built each time, since `:=` may change it."""
    if len(code.args) == 2:
        head, tail = c.compile(code.args[0]), c.compile(code.args[1])
        return lambda frame: Cons(head(frame), tail(frame))
    items, tail = c.values(code.args[:-1]), c.compile(code.args[-1])
    return lambda frame: make_list(items(frame), tail(frame))


def _struct(c: Compiler, code: Code) -> Evaluator:
    name, args = code.value, c.values(code.args)
    return lambda frame: Struct(name, args(frame))


def _arithmetic(c: Compiler, code: Code) -> Evaluator:
    name, site = code.value, code.site
    if len(code.args) == 1:
        operand, unary = c.compile(code.args[0]), UNARY[name]

        def run(frame: Frame) -> Any:
            x = operand(frame)
            try:
                return unary(x) if type(x) is int else calculate(name, [x])
            except Exception as problem:
                raise located(problem, site, frame) from None

        return run
    binary, numbers = BINARY[name], NUMBERS if takes_reals(name) else (int,)

    def in_general(x: Term, y: Term, frame: Frame) -> Any:
        while type(x) is Var and x.ref is not None:
            x = x.ref
        while type(y) is Var and y.ref is not None:
            y = y.ref
        try:
            if type(x) in numbers and type(y) in numbers:
                try:
                    return binary(x, y)
                except (ArithmeticError, ValueError):
                    pass  # `calculate` words the error
            return calculate(name, [x, y])
        except Exception as problem:
            raise located(problem, site, frame) from None

    second = code.args[1]
    cannot_fail = name in ("+", "-", "*", "/\\", "\\/", "^") or (
        name in ("div", "mod", "//", "rem") and second.kind == "constant" and second.value != 0
    )
    if name in ("+", "-") and [(arg.kind, type(arg.value)) for arg in code.args] == [("slot", int), ("constant", int)]:
        index, amount, step = code.args[0].value, second.value, binary(0, second.value)

        def counting(frame: Frame) -> Any:
            x = frame[index]
            return x + step if type(x) is int else in_general(x, amount, frame)

        return counting
    if cannot_fail:
        return on_integers(c, code.args, binary, in_general)
    left, right = c.compile(code.args[0]), c.compile(second)
    if name not in ("div", "mod", "//", "rem"):
        return lambda frame: in_general(left(frame), right(frame), frame)

    def divide(frame: Frame) -> Any:
        x, y = left(frame), right(frame)
        return binary(x, y) if type(x) is int and type(y) is int and y else in_general(x, y, frame)

    return divide


def on_integers(
    c: Compiler, operands: list[Code], operate: Callable[[int, int], Any], otherwise: Callable[[Term, Term, Frame], Any]
) -> Evaluator:
    """`operate` on two integers, specialised by the shape of the operands; `otherwise` on anything else."""
    first, second = operands
    i, j = first.value, second.value
    left, right = c.compile(first), c.compile(second)

    def slot_and_constant(frame: Frame) -> Any:
        x = frame[i]
        return operate(x, j) if type(x) is int else otherwise(x, j, frame)

    def any_and_constant(frame: Frame) -> Any:
        x = left(frame)
        return operate(x, j) if type(x) is int else otherwise(x, j, frame)

    def two_slots(frame: Frame) -> Any:
        x, y = frame[i], frame[j]
        return operate(x, y) if type(x) is int and type(y) is int else otherwise(x, y, frame)

    def slot_and_any(frame: Frame) -> Any:
        x, y = frame[i], right(frame)
        return operate(x, y) if type(x) is int and type(y) is int else otherwise(x, y, frame)

    def any_two(frame: Frame) -> Any:
        x, y = left(frame), right(frame)
        return operate(x, y) if type(x) is int and type(y) is int else otherwise(x, y, frame)

    if second.kind == "constant" and type(j) is int:
        return slot_and_constant if first.kind == "slot" else any_and_constant
    return any_two if first.kind != "slot" else two_slots if second.kind == "slot" else slot_and_any


def _index(c: Compiler, code: Code) -> Evaluator:
    outer, last = code.args
    holder, subscript, site = c.compile(outer), c.compile(last), code.site
    spines = c.machine.service(Spines)
    shortens = not c.machine.notes_origins  # an explanation needs the variable that a constraint has bound

    def index(frame: Frame) -> Term:
        compound, position = holder(frame), subscript(frame)
        if type(compound) is Struct and type(position) is int and 0 < position <= len(compound.args):
            item = compound.args[position - 1]
        else:
            try:
                item = element(compound, position, spines)
            except Exception as problem:
                raise located(problem, site, frame) from None
        return item.ref if type(item) is Var and item.ref is not None and shortens else item

    operands = [*outer.args, last] if outer.kind == "index" else code.args
    if any(operand.kind != "slot" for operand in operands):
        return index
    a, i, j = operands[0].value, operands[1].value, last.value

    # With plain variables nothing is evaluated, so anything unusual can simply start again in `index`.
    def of_vector(frame: Frame) -> Term:
        array, position = frame[a], frame[i]
        if type(array) is Struct and type(position) is int and 0 < position <= len(array.args):
            item = array.args[position - 1]
            return item.ref if type(item) is Var and item.ref is not None and shortens else item
        return index(frame)

    def of_matrix(frame: Frame) -> Term:
        matrix, row, column = frame[a], frame[i], frame[j]
        if type(matrix) is Struct and type(row) is int is type(column) and 0 < row <= len(matrix.args):
            array = matrix.args[row - 1]
            if type(array) is Struct and 0 < column <= len(array.args):
                item = array.args[column - 1]
                return item.ref if type(item) is Var and item.ref is not None and shortens else item
        return index(frame)

    return of_matrix if outer.kind == "index" else of_vector


def _block(c: Compiler, code: Code) -> Evaluator:
    if code.args[1].kind == "collected" and (simple := loops.simple_comprehension(c, code.args[0].args[1])):
        return simple
    goal, value = c.compile(code.args[0]), c.compile(code.args[1])

    def block(frame: Frame) -> Term:
        if not goal(frame):
            raise Failure
        return value(frame)

    return block


def _collected(c: Compiler, code: Code) -> Evaluator:
    index = code.value

    def reversed_in_place(frame: Frame) -> Term:
        done: Term = NIL
        cell, frame[index] = frame[index], None
        while type(cell) is Cons:
            cell.tail, done, cell = done, cell, cell.tail
        return done

    return reversed_in_place


def _findall(c: Compiler, code: Code) -> Evaluator:
    answers, site = c.new_slot(), code.site
    goal, *template = code.args
    answer = c.new_slot()

    def count(frame: Frame, _: Continuation) -> None:
        frame[answers][0] += 1

    def collect(frame: Frame, _: Continuation) -> None:
        frame[answers].append(copy_term(frame[answer]))
        check_size(len(frame[answers]))

    step = (
        steps.step(c, sequence([goal, Code("store", answer, template)]), collect)
        if template
        else steps.step(c, goal, count)
    )
    first, attempt = c.machine.first, c.trail.attempt

    def findall(frame: Frame) -> Term:
        found: list[Term] = [] if template else [0]
        inner = frame[:]
        inner[answers] = found
        try:
            attempt(lambda start: first(step, start), inner)
        except Exception as problem:
            raise located(problem, None if getattr(problem, "stack", None) else site, frame) from None
        return make_list(found) if template else found[0]

    return findall


def _closure(c: Compiler, code: Code) -> Evaluator:
    step, slots = steps.step(c, code.args[0], proceed), code.value
    return lambda frame: Closure(step, frame[:], [frame[index] for index in slots])


def _noting(c: Compiler, code: Code) -> Evaluator:
    value, machine, site = c.compile(code.args[0]), c.machine, code.site

    def noting(frame: Frame) -> Term:
        result = value(frame)
        machine.origin = site, frame[:]
        return result

    return noting


BUILDERS: dict[str, Callable[[Compiler, Code], Evaluator]] = {
    "constant": _constant,
    "slot": lambda _, code: itemgetter(code.value),
    "fresh": _fresh,
    "alias": _alias,
    "list": _list,
    "struct": _struct,
    "arithmetic": _arithmetic,
    "index": _index,
    "block": _block,
    "collected": _collected,
    "findall": _findall,
    "closure": _closure,
    "noting": _noting,
}
