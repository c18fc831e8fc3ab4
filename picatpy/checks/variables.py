"""Slips in the use of a rule's variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from picatpy.reports import suggestions
from picatpy.reports.render import Report, slip
from picatpy.syntax.tree import Node, Rule

_LOOPS = ("foreach", "while", "comprehension")
_PRINTING = ("print", "println", "printf", "write", "writeln", "writef")
_NOT_READING = (",", ";", "->", "=", ":=", "in", "::", "notin", "not", "once", "is", "=..")


def singletons(rule: Rule) -> Iterator[Report]:
    variables = [node for node in rule.walk() if node.kind == "variable" and not node.value.startswith("_")]
    occurrences = Counter(node.value for node in variables)
    for node in variables:
        if occurrences[node.value] == 1:
            near = suggestions.similar_variable(node.value, rule)
            hint = f"did you mean `{near}`?" if near else f"if that is meant, write `_{node.value}`"
            yield slip(node.place, f"singleton variable: `{node.value}` occurs only once", hint)


def self_unifications(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.is_operation("=") and node.args[0].kind in ("variable", "index"):
            target, value = node.args
            is_inside = any(_same(target, part) for part in _outside_loops(value) if part is not value)
            if is_inside and target.value != "_":
                yield slip(
                    node.place, "`=` unifies, and here the left side is part of the right", "to change it, write `:=`"
                )


def _outside_loops(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        if node.kind != "comprehension" and node.value not in ("findall", "find_all"):
            pending += node.args


def _same(a: Node, b: Node) -> bool:
    return [(n.kind, n.value, len(n.args)) for n in a.walk()] == [(n.kind, n.value, len(n.args)) for n in b.walk()]


def patterns_over_zip(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.is_operation("in") and node.args[1].kind in ("call", "dot") and node.args[1].value == "zip":
            pattern = node.args[0]
            if pattern.kind == "list" or pattern.is_operation(","):
                yield slip(pattern.place, "this pattern never matches: `zip` gives arrays", "write it as `{A, B}`")


class _Occurrence(NamedTuple):
    variable: Node
    loops: tuple[Node, ...]  # that it is in, the innermost last
    is_set: bool
    is_read: bool


def _occurrences(rule: Rule) -> dict[str, list[_Occurrence]]:
    """By name, in the order of the text. What may be a call's output, or part of a new term, is not read."""
    found = []
    parts = [part for part in (rule.head, rule.result, rule.guard, rule.body) if part is not None]
    pending: list[tuple[Node, tuple[Node, ...], bool, bool]] = [(part, (), False, False) for part in parts]
    while pending:
        node, loops, is_set, is_read = pending.pop()
        if node.kind == "variable":
            found.append(_Occurrence(node, loops, is_set, is_read))
            continue
        inside = (*loops, node) if node.kind in _LOOPS else loops
        for position, arg in enumerate(node.args):
            if position == 0 and node.is_operation("in"):  # a pattern, in which `Key = Value` is only a pair
                found += [_Occurrence(part, inside, False, False) for part in arg.walk() if part.kind == "variable"]
                continue
            sets = position == 0 and node.is_operation("=", ":=") and not is_read
            pending.append((arg, inside, sets, _reads(node, position, is_read)))
    by_name: dict[str, list[_Occurrence]] = {}
    for occurrence in sorted(found, key=lambda each: each.variable.place.offset):
        by_name.setdefault(occurrence.variable.value, []).append(occurrence)
    return by_name


def _reads(node: Node, position: int, is_read: bool) -> bool:
    """Whether the node needs the value of its argument. `is_read` says that its own value is needed."""
    if node.kind in _LOOPS or node.value in ("findall", "find_all", "count_all", "cond"):
        return False
    if is_read or node.kind == "index":
        return True
    if node.is_operation(":=", "in", "is"):
        return position == 1
    if node.is_operation("="):
        return position == 1 and node.args[1].kind in ("call", "dot", "variable")
    if node.kind == "operation":
        return node.value not in _NOT_READING and not node.value.startswith("#")
    return node.kind in ("call", "dot") and node.value in _PRINTING


def read_after_their_loops(rule: Rule) -> Iterator[Report]:
    """A variable that a loop mentions first belongs to one turn of it."""
    loops = [node for node in rule.walk() if node.kind in _LOOPS]
    if not any(part.is_operation("=", ":=") for loop in loops for part in loop.walk()):
        return
    for name, occurrences in _occurrences(rule).items():
        if name == "_" or not occurrences[0].loops:
            continue
        loop = occurrences[0].loops[-1]
        later = next((each for each in occurrences if loop not in each.loops), None)
        is_set = any(each.is_set and loop in each.loops for each in occurrences)
        if is_set and later is not None and later.is_read and not _is_bound_by_comprehension(later, occurrences):
            message = f"`{name}` has no value here: the one in the loop on line {loop.place.line} is local to it"
            yield slip(later.variable.place, message, f"give `{name}` a value before the loop, and change it with `:=`")


def _is_bound_by_comprehension(later: _Occurrence, occurrences: list[_Occurrence]) -> bool:
    """A comprehension's element is written before the iterators and conditions that give it its values."""
    around = [loop for loop in later.loops if loop.kind == "comprehension"]
    return any(not each.is_read and loop in each.loops for each in occurrences for loop in around)
