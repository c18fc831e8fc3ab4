"""The node for each kind of determinate code."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from picatpy.interpreter.nodes import arithmetic, control, elements, loops, searches, values, words
from picatpy.interpreter.nodes.appending import Append
from picatpy.interpreter.nodes.patterns import MatchFact
from picatpy.interpreter.nodes.steps import Proceed
from picatpy.interpreter.resolve import build_calls, build_patterns
from picatpy.interpreter.resolve.build_words import word_for
from picatpy.interpreter.resolve.builder import NodeBuilder, in_turn
from picatpy.interpreter.resolve.code import Code, Kind, needed, sequence
from picatpy.interpreter.resolve.literals import read_through
from picatpy.interpreter.runtime.states import NO_SLOT, Executable
from picatpy.terms.limits import COMPILED

_Node = TypeVar("_Node", bound=Executable)

_LONGEST_CHAIN_OF_CELLS = 5  # a longer literal is built from a Python list, which takes no stack
_OPERATORS: dict[str, type[arithmetic.BinaryOperator]] = {
    "+": arithmetic.Add,
    "-": arithmetic.Subtract,
    "*": arithmetic.Multiply,
    "mod": arithmetic.Modulo,
    "div": arithmetic.Divide,
    "//": arithmetic.Divide,
}


def node_for(b: NodeBuilder, code: Code) -> Executable:
    build = _NODES[code.kind]
    if not code.args or code.kind == "range":  # loops look inside a range, so nothing may stand before it
        return build(b, code)
    return b.one_level_down(lambda: build(b, code))


def last_part(b: NodeBuilder, code: Code) -> Executable:
    """For code that ends a body."""
    if code.kind == "return":
        return last_part(b, code.args[0])
    if code.kind in ("if", "conditional"):
        return b.one_level_down(lambda: _branch(b, code, last_part))
    if code.kind == "sequence":
        return b.one_level_down(lambda: _sequence(b, code, last_part))
    return build_calls.last_call(b, code) or b.node(code)


def _sequence(
    b: NodeBuilder, code: Code, build_last: Callable[[NodeBuilder, Code], Executable] = node_for
) -> Executable:
    goals = needed(code)
    return in_turn([*b.nodes(goals[:-1]), *[build_last(b, goal) for goal in goals[-1:]]])


def _branch(b: NodeBuilder, code: Code, build: Callable[[NodeBuilder, Code], Executable] = node_for) -> Executable:
    test, then, otherwise = code.args
    return control.Branch(b.test(test), build(b, then), build(b, otherwise) if needed(otherwise) else None)


def _list(b: NodeBuilder, code: Code) -> Executable:
    """Even a literal is built each time, since `:=` may change it."""
    parts = b.nodes(code.args)
    if len(parts) > _LONGEST_CHAIN_OF_CELLS:
        return values.MakeList(parts)
    cells = parts.pop()
    while parts:
        cells = values.MakeCell(parts.pop(), cells)
    return cells


def _alias(b: NodeBuilder, code: Code) -> Executable:
    return control.Block(values.SetSlot(code.value, b.node(code.args[0])), values.Slot(code.value))


def _is_integer(code: Code) -> bool:
    return code.kind == "constant" and type(code.value) is int


def _without_words(b: NodeBuilder, code: Code, build: Callable[[NodeBuilder, Code], _Node]) -> _Node:
    b.tries_words = False
    node = build(b, code)
    b.tries_words = True
    return node


def _arithmetic(b: NodeBuilder, code: Code) -> Executable:
    is_offset = code.value in ("+", "-") and code.args[0].kind == "slot" and _is_integer(code.args[-1])
    word = word_for(code) if b.tries_words and not is_offset else None
    if word is None:
        return _general_arithmetic(b, code)
    return words.InWords(word, _without_words(b, code, _general_arithmetic))


def _builtin(b: NodeBuilder, code: Code) -> Executable:
    word = word_for(code) if b.tries_words and code.value.style == "function" else None
    if word is None:
        return build_calls.builtin_call(b, code)
    return words.InWords(word, _without_words(b, code, build_calls.builtin_call))


def _general_arithmetic(b: NodeBuilder, code: Code) -> Executable:
    name, first = code.value, b.node(code.args[0])
    if len(code.args) == 1:
        return arithmetic.UnaryOperator(name, first, code.site)
    if name in ("+", "-") and _is_integer(code.args[1]):
        return arithmetic.Offset(name, first, code.args[1].value, code.site)
    return _OPERATORS.get(name, arithmetic.BinaryOperator)(name, first, b.node(code.args[1]), code.site)


def _compare(b: NodeBuilder, code: Code) -> Executable:
    if b.tries_words and any(operand.args for operand in code.args):
        left, right = [word_for(operand) for operand in code.args]
        if left is not None and right is not None:
            return words.CompareInWords(left, right, _without_words(b, code, _general_comparison))
    return _general_comparison(b, code)


def _general_comparison(b: NodeBuilder, code: Code) -> arithmetic.Compare:
    left, right = code.args
    if _is_integer(right):
        return arithmetic.CompareToInteger(b.machine, code.value, b.node(left), right.value, code.site)
    return arithmetic.Compare(b.machine, code.value, b.node(left), b.node(right), code.site)


def _range(b: NodeBuilder, code: Code) -> loops.Range:
    first, step, last = b.nodes(code.args)
    return loops.Range(first, step, last, code.site)


def _foreach(b: NodeBuilder, code: Code) -> Executable:
    source, pattern, body = code.args
    slot = pattern.value if pattern.kind == "fresh" else b.new_slot()
    tests = build_patterns.matching(b, pattern, slot)
    if body.kind == "if" and not needed(body.args[2]):  # the loop's condition
        tests.append(b.test(body.args[0]))
        body = body.args[1]
    test, stop = in_turn(tests) if tests else None, NO_SLOT if code.value is None else code.value
    loop: Executable
    if source.kind == "range":
        loop = loops.ForRange(_range(b, source), slot, test, b.node(body), stop, code.site)
    else:
        loop = loops.ForEach(read_through(b, source, pattern), slot, test, b.node(body), stop, code.site)
    return loop if stop == NO_SLOT else in_turn([values.SetSlot(stop, values.Constant(None)), loop])


def _break(b: NodeBuilder, code: Code) -> Executable:
    return in_turn([values.SetSlot(code.value, values.Constant(1)), values.Constant(False)])


def _findall(b: NodeBuilder, code: Code) -> Executable:
    goal, *template = code.args
    answers = b.new_slot()
    if template:
        answer = b.new_slot()
        steps = b.steps(sequence([goal, Code("store", answer, template)]), searches.KeepAnswer(answers, answer))
    else:
        steps = b.steps(goal, searches.CountAnswer(answers))
    return searches.FindAll(b.machine, steps, answers, not template, code.site)


def _fresh(b: NodeBuilder, slot: int) -> Executable:
    return values.Fresh(slot, b.spares.get(slot, slot))


def _store(b: NodeBuilder, code: Code) -> Executable:
    return values.SetSlot(code.value, b.node(code.args[0]))


def _assign(b: NodeBuilder, code: Code) -> Executable:
    value = code.args[0]
    is_joined = value.kind == "builtin" and value.value.name == "++"
    if COMPILED and is_joined and value.args[0].kind == "slot" and value.args[0].value == code.value:
        back = b.temporary()
        general = _store(b, code.with_args([value.with_args([value.args[0], Code("slot", back, [])])]))
        node = Append(code.value, b.node(value.args[1]), back, general)
        b.temporaries_in_use -= 1
        return node
    return _store(b, code)


def _update(b: NodeBuilder, code: Code) -> Executable:
    value, compound, position = b.nodes(code.args)
    return elements.Update(b.machine, value, compound, position, code.site)


def _shorten(b: NodeBuilder, code: Code) -> Executable:
    return values.Shorten(code.value.slot, b.spares.get(code.value.slot, code.value.slot))


_NODES: dict[Kind, Callable[[NodeBuilder, Code], Executable]] = {
    "constant": lambda b, code: values.Constant(code.value),
    "slot": lambda b, code: values.Slot(code.value),
    "fresh": lambda b, code: _fresh(b, code.value),
    "alias": _alias,
    "list": _list,
    "struct": lambda b, code: values.MakeStruct(code.value, b.nodes(code.args)),
    "arithmetic": _arithmetic,
    "index": lambda b, code: elements.ReadElement(b.machine, b.node(code.args[0]), b.node(code.args[1]), code.site),
    "range": _range,
    "conditional": _branch,
    "block": lambda b, code: control.Block(*b.nodes(code.args)),
    "collected": lambda b, code: loops.Collected(code.value),
    "collected_copy": lambda b, code: loops.CollectedCopy(code.value),
    "findall": _findall,
    "closure": lambda b, code: searches.MakeClosure(b.steps(code.args[0], Proceed(b.machine)), code.value),
    "noting": lambda b, code: control.Noting(b.machine, b.node(code.args[0]), code.site),
    "probe": lambda b, code: code.value.around(b.node(code.args[0])),
    "call": build_calls.call,
    "builtin": _builtin,
    "dynamic": build_calls.application,
    "sequence": _sequence,
    "unify": build_patterns.unification,
    "head": build_patterns.head_unification,
    "compare": _compare,
    "store": _store,
    "assign": _assign,
    "collect": lambda b, code: loops.Collect(code.value, b.node(code.args[0])),
    "break": _break,
    "fact": lambda b, code: MatchFact(b.machine, code.value),
    "initialise": lambda b, code: values.SetSlot(code.value.slot, _fresh(b, code.value.slot)),
    "shorten": _shorten,
    "update": _update,
    "if": _branch,
    "not": lambda b, code: control.Not(b.machine, b.test(code.args[0], keeps=False), code.site),
    "once": lambda b, code: b.once(code.args[0]),
    "mark": lambda b, code: control.Mark(b.machine, code.value),
    "foreach": _foreach,
    "while": lambda b, code: loops.While(b.test(code.args[0]), b.node(code.args[1]), code.site),
    "catch": lambda b, code: control.Catch(b.machine, *b.nodes(code.args)),
}
