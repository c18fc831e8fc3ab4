"""Choice points that a rule's text does not show: those of a goal that it wakes, or of a definition that it loads."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy

from picatpy.interpreter.resolve.code import Code, ResolvedProcedure
from picatpy.interpreter.resolve.determinism import is_determinate
from picatpy.interpreter.runtime.builtin import Builtin
from picatpy.syntax.tree import Rule

_DELAYING = {"freeze", "$start_actor"}  # builtins whose last argument is called when something is bound
_REPLACING = {"cl", "load", "cl_facts", "cl_facts_table"}


def may_have_any(rules: list[Rule]) -> bool:
    """By their text alone."""
    names = {node.value for rule in rules if rule.body for node in rule.body.walk() if node.kind in ("call", "dot")}
    return not names.isdisjoint(_DELAYING | _REPLACING)


def delays_choices(procedure: ResolvedProcedure) -> bool:
    """Whether it makes a goal wait that may have several answers. Ask this once determinism is settled."""
    if not any(isinstance(each, Builtin) and each.name in _DELAYING for each in procedure.named):
        return False
    calls = [code for code in _all_code(procedure) if code.kind == "builtin" and code.value.name in _DELAYING]
    closures = [next((part for part in call.args[-1].walk() if part.kind == "closure"), None) for call in calls]
    return not all(closure is not None and is_determinate(closure.args[0]) for closure in closures)


def expect_replacements(procedures: list[ResolvedProcedure]) -> None:
    """Code that may be running when a program is loaded cannot count on a predicate to keep to one answer."""
    while marked := [each for each in procedures if not each.replaces_definitions and _names_a_replacer(each)]:
        for procedure in marked:
            procedure.replaces_definitions = True
    for procedure in procedures:
        for code in _all_code(procedure) if procedure.replaces_definitions else ():
            if code.kind == "call" and _may_be_replaced(code.value):
                code.value = stand_in = copy(code.value)
                stand_in.runs_directly = stand_in.has_one_answer = False


def _names_a_replacer(procedure: ResolvedProcedure) -> bool:
    return any(
        each.name in _REPLACING if isinstance(each, Builtin) else each.replaces_definitions for each in procedure.named
    )


def _may_be_replaced(callee: ResolvedProcedure) -> bool:
    return not (callee.is_library or callee.ready.is_function or callee.replaces_definitions)


def _all_code(procedure: ResolvedProcedure) -> Iterator[Code]:
    for rule in procedure.rules:
        yield from rule.guard.walk()
        yield from rule.body.walk()
