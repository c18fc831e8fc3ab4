"""Resolves a whole rule: its head, guard and body, whichever kind of rule it is."""

from __future__ import annotations

from picatpy.interpreter.resolve import terms
from picatpy.interpreter.resolve.code import SUCCEED, Code, ResolvedRule, sequence, slot
from picatpy.interpreter.resolve.determinism import (
    as_test,
    before_plain_cut,
    is_determinate,
    is_pure,
    without_plain_cuts,
)
from picatpy.interpreter.resolve.facts import ground_arguments
from picatpy.interpreter.resolve.goals import GoalResolver
from picatpy.interpreter.resolve.indexing import shape_of
from picatpy.interpreter.resolve.resolver import Names
from picatpy.interpreter.resolve.scope import Scope
from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Node, Rule


def resolve_rule(names: Names, rule: Rule) -> ResolvedRule:
    if not names.holds_woken and (arguments := ground_arguments(rule)) is not None:
        fact = ResolvedRule([], arguments, len(arguments))
        fact.body, fact.backtrackable = Code("fact", arguments, []), True
        return fact
    scope = Scope(rule)
    r = GoalResolver(names, scope)
    shapes = _head(r, rule)
    head = [
        (position, shape) for position, shape in enumerate(shapes) if shape.kind != "slot" or shape.value != position
    ]
    scope.met_in_this_goal = []
    with scope.guard():
        guard = SUCCEED if rule.guard is None else r.with_own_cut(rule.guard)
    if rule.result is not None:
        body = _returning(r, rule.body, rule.result)
    else:
        body = SUCCEED if rule.body is None else r.goal(rule.body)
    if rule.neck == ":-" and head:
        positions, patterns = zip(*head, strict=True)
        body = sequence([r.binding(Code("head", positions, list(patterns), scope.site(rule.head))), body])
        head = []
    resolved = ResolvedRule(head, [shape_of(shape) for shape in shapes], scope.size)
    resolved.backtrackable = rule.neck != "=>"
    if resolved.backtrackable and (split := before_plain_cut(body)):
        # `Test, !, Rest` commits just as a guard does, and that needs no choice point.
        guard, body, resolved.backtrackable = sequence([guard, split[0]]), split[1], False
    if not resolved.backtrackable:
        resolved.guard, resolved.body = as_test(guard), without_plain_cuts(body)
    elif is_pure(guard) and is_determinate(guard):
        resolved.guard, resolved.body = guard, body
    else:  # backtracking undoes this guard, and as in Picat tries its other answers
        resolved.body = sequence([guard, body])
    return resolved


def _head(r: GoalResolver, rule: Rule) -> list[Code]:
    """A plain variable simply names its argument's slot, unless an assignment would overwrite the argument."""
    assigned = {node.args[0].value for node in rule.walk() if node.is_operation(":=")} if rule.body else set()
    shapes = []
    for position, argument in enumerate(rule.head.args):
        if r.scope.is_new(argument) and argument.value not in assigned:
            if argument.value != "_":
                r.scope.met[argument.value] = position
                r.scope.rule.names[position] = argument.value
            shapes.append(slot(position))
        else:
            if rule.neck != ":-":
                _check_pattern(argument)
            shapes.append(terms.pattern(r, argument, may_call=rule.neck == ":-"))
    return shapes


def _check_pattern(argument: Node) -> None:
    for node in argument.walk():
        if node.kind in ("index", "dot", "comprehension") or node.is_operation(".."):
            raise SourceError(node.place, "a rule's head cannot compute anything", "test this in a guard instead")


def _returning(r: GoalResolver, body: Node | None, result: Node) -> Code:
    """A function's body. Where it ends in `Result = Value`, Value is returned directly, and may be a last call."""
    if body is None:
        return Code("return", None, [terms.expression(r, result)])
    if result.kind == "variable":
        if body.is_operation(","):
            return sequence([*[r.goal(goal) for goal in body.args[:-1]], _returning(r, body.args[-1], result)])
        if body.kind == "if":
            test, then, otherwise = body.args
            return r.choice(test, lambda: _returning(r, then, result), lambda: _returning(r, otherwise, result))
        if body.is_operation("=") and r.scope.is_new(result):
            target, value = body.args
            mentions = [node for node in body.walk() if node.kind == "variable" and node.value == result.value]
            if mentions == [target]:
                return _returning(r, None, value)
    return sequence([r.goal(body), _returning(r, None, result)])
