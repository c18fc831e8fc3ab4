"""Grammar rules (`-->`) as Horn clauses with two more arguments: the input, and what is left of it."""

from __future__ import annotations

from itertools import count

from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Node, Rule, constant, hidden_variable, operation, variable
from picatpy.terms.types import ARRAY, NIL


def translate_dcg(rule: Rule) -> Rule:
    assert rule.body is not None
    place, numbers = rule.head.place, count()

    def state() -> Node:
        return hidden_variable(f"input {next(numbers)}", place)

    def same(before: Node, after: Node) -> Node:
        return operation("=", [before, after], place)

    def phrase(node: Node, before: Node, after: Node) -> Node:
        if node.is_operation(",", "->"):
            states = [before, *[state() for _ in node.args[1:]], after]
            return operation(
                node.value, [phrase(arg, *states[i : i + 2]) for i, arg in enumerate(node.args)], node.place
            )
        if node.is_operation(";"):
            return operation(";", [phrase(part, before, after) for part in node.args], node.place)
        if node.is_operation("not"):
            negation = operation("not", [phrase(node.args[0], before, state())], node.place)
            return operation(",", [negation, same(before, after)], node.place)
        if node.kind == "string" and not node.value:
            return same(before, after)
        if node.kind == "array" or (node.is_atom and node.value in ("!", NIL, ARRAY)):
            goals = [node] if node.value == "!" else node.args
            return operation(",", [*goals, constant("true", place), same(before, after)], node.place)
        if node.kind in ("list", "string"):
            tokens = node.args[:-1] if node.kind == "list" else [constant(char, node.place) for char in node.value]
            return same(before, Node("quote", None, [Node("list", None, [*tokens, after], node.place)], node.place))
        if node.kind == "variable":  # it may turn out to be a list of tokens, or a nonterminal
            is_list = Node("call", "list", [_again(node)], node.place)
            tokens_first = Node("call", "append", [_again(node), _again(after), _again(before)], node.place)
            return Node("if", None, [is_list, tokens_first, Node("call", "call", [node, before, after], place)], place)
        if node.kind == "call" or node.is_atom:
            terms = [Node("quote", None, [arg], arg.place) for arg in node.args]
            return Node("call", node.value, [*terms, before, after], node.place)
        raise SourceError(node.place, "a grammar rule holds nonterminals, lists of tokens and `{Goal}`")

    first, last = state(), state()
    head = Node("call", rule.head.value, [*rule.head.args, first, last], place)
    return Rule(head, None, None, ":-", phrase(rule.body, first, last))


def _again(occurrence: Node) -> Node:
    return variable(occurrence.value, occurrence.place)
