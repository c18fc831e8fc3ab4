"""Closures that take a term apart: one way for heads and iterators, both ways for `=`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from picatpy.interpreter.code import Code, Frame, Matcher
from picatpy.terms.order import identical
from picatpy.terms.types import Cons, Struct, Term, Var, deref

if TYPE_CHECKING:
    from picatpy.interpreter.compiler import Compiler

_LONGEST_TAKEN_APART = 8  # a longer list is built and compared instead, if it has no new variables


def is_pattern(code: Code) -> bool:
    return all(part.kind in ("constant", "slot", "fresh", "alias", "list", "struct") for part in code.walk())


def matcher(c: Compiler, code: Code, unifies: bool = False) -> Matcher:
    """If it `unifies`, a free variable where the pattern has structure is bound to that structure."""
    if code.kind == "fresh":
        return _fresh(code.value)
    if code.kind == "alias":
        index, inner = code.value, matcher(c, code.args[0], unifies)

        def alias(term: Term, frame: Frame) -> bool:
            frame[index] = term
            return inner(term, frame)

        return alias
    if code.kind == "constant" and type(code.value) in (int, str):
        return _atomic(c, code.value, unifies)
    if code.kind == "struct" or (
        code.kind == "list" and (len(code.args) <= _LONGEST_TAKEN_APART or code.contains("fresh"))
    ):
        free = _builder(c, code) if unifies else None
        return _struct(c, code, free) if code.kind == "struct" else _list(c, code, free)
    value, same = c.compile(code), c.trail.unify if unifies else identical
    return lambda term, frame: same(term, value(frame))


def _fresh(index: int) -> Matcher:
    def fresh(term: Term, frame: Frame) -> bool:
        frame[index] = term
        return True

    return fresh


def _atomic(c: Compiler, value: int | str, unifies: bool) -> Matcher:
    kind, bind = type(value), c.trail.bind

    def atomic(term: Term, _: Frame) -> bool:
        while type(term) is Var:
            if term.ref is None:
                return unifies and bind(term, value)
            term = term.ref
        return type(term) is kind and term == value

    return atomic


def _builder(c: Compiler, code: Code) -> Matcher:
    """Compiled on first use: most patterns only ever meet terms to take apart, and nested ones would repeat."""
    bind, build = c.trail.bind, None

    def free(var: Term, frame: Frame) -> bool:
        nonlocal build
        if build is None:
            build = c.compile(code)
        return bind(var, build(frame))

    return free


def _list(c: Compiler, code: Code, free: Matcher | None) -> Matcher:
    first = code.args[0]
    rest = code.args[1] if len(code.args) == 2 else code.with_args(code.args[1:])
    head, tail = matcher(c, first, free is not None), matcher(c, rest, free is not None)
    i, j, both_new = first.value, rest.value, first.kind == rest.kind == "fresh"

    def cell(term: Term, frame: Frame) -> bool:
        if type(term) is not Cons and type(term := deref(term)) is not Cons:
            return free is not None and type(term) is Var and free(term, frame)
        if both_new:
            frame[i], frame[j] = term.head, term.tail
            return True
        return head(term.head, frame) and tail(term.tail, frame)

    return cell


def _struct(c: Compiler, code: Code, free: Matcher | None) -> Matcher:
    name, arity = code.value, len(code.args)
    parts = list(enumerate([matcher(c, arg, free is not None) for arg in code.args]))
    start = code.args[0].value
    all_new = all(arg.kind == "fresh" and arg.value == start + offset for offset, arg in enumerate(code.args))
    slots = slice(start, start + arity) if all_new else None

    def structure(term: Term, frame: Frame) -> bool:
        if type(term) is not Struct and type(term := deref(term)) is not Struct:
            return free is not None and type(term) is Var and free(term, frame)
        args = term.args
        if term.name != name or len(args) != arity:
            return False
        if slots is not None:
            frame[slots] = args
            return True
        for position, part in parts:  # noqa: SIM110, since a generator would cost more than the match
            if not part(args[position], frame):
                return False
        return True

    return structure
