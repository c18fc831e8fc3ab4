"""Closures that choose a determinate procedure's rule and run its body."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from picatpy.interpreter.arithmetic import COMPARISONS
from picatpy.interpreter.code import Clause, Code, Evaluator, Frame
from picatpy.terms.types import Cons, Var

if TYPE_CHECKING:
    from picatpy.interpreter.procedure import CompiledRule, Procedure

_LONGEST_CHAIN = 4  # each rule passed costs a Python frame for as long as the body runs


def selector(procedure: Procedure) -> Evaluator:
    if len(procedure.rules) > _LONGEST_CHAIN:
        return _by_scanning(procedure)
    chain: Evaluator = procedure.no_rule_applies
    for rule, clause in reversed(list(zip(procedure.rules, procedure.clauses, strict=True))):
        chain = _link(rule, clause, chain)
    return chain


def _by_scanning(procedure: Procedure) -> Evaluator:
    rules, index = procedure.rules, procedure.index

    def scan(frame: Frame) -> Any:
        for head, guard, body, _ in rules if index is None else index.select(frame):
            for position, matches in head:
                if not matches(frame[position], frame):
                    break
            else:
                if guard is None or guard(frame):
                    return body(frame)
        return procedure.no_rule_applies(frame)

    return scan


def _guarded(code: Code, guard: Evaluator, body: Evaluator, otherwise: Evaluator) -> Evaluator:
    shapes = [(arg.kind, type(arg.value)) for arg in code.args]
    if code.kind != "compare" or shapes != [("slot", int), ("constant", int)]:
        return lambda frame: body(frame) if guard(frame) else otherwise(frame)
    holds, index, bound = COMPARISONS[code.value], code.args[0].value, code.args[1].value

    def on_bound(frame: Frame) -> Any:
        x = frame[index]
        return body(frame) if (holds(x, bound) if type(x) is int else guard(frame)) else otherwise(frame)

    return on_bound


def _link(rule: CompiledRule, clause: Clause, otherwise: Evaluator) -> Evaluator:
    head, guard, body, _ = rule
    if not head:
        return body if guard is None else _guarded(clause.guard, guard, body, otherwise)

    def in_general(frame: Frame) -> Any:
        for position, matches in head:
            if not matches(frame[position], frame):
                return otherwise(frame)
        return body(frame) if guard is None or guard(frame) else otherwise(frame)

    if len(head) > 1:
        return in_general
    at, pattern = clause.head[0]
    value, kind = pattern.value, type(pattern.value)

    def on_constant(frame: Frame) -> Any:
        term = frame[at]
        if type(term) is not kind:
            return in_general(frame) if type(term) is Var else otherwise(frame)
        return body(frame) if term == value and (guard is None or guard(frame)) else otherwise(frame)

    if pattern.kind == "constant" and kind in (int, str):
        return on_constant
    if pattern.kind != "list" or [part.kind for part in pattern.args] != ["fresh", "fresh"]:
        return in_general
    first, rest = pattern.args[0].value, pattern.args[1].value

    def on_cell(frame: Frame) -> Any:
        term = frame[at]
        if type(term) is not Cons:
            return in_general(frame)
        frame[first], frame[rest] = term.head, term.tail
        return body(frame) if guard is None or guard(frame) else otherwise(frame)

    return on_cell
