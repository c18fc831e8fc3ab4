"""Action rules as ordinary ones, which call the builtins in `builtins/actors.py`.

p(X), Test, {event(X, E)} => Body.          p(A1) => A = $new_actor(), $start_actor(A, 'p '(A1, A)).
p(X) => Last.                               'p '(X, A), Test => $attach_actor(A, 1, [event(X, E)]),
                                                if $actor_event(A, E) then Body end.
                                            'p '(X, A) => $retire_actor(A), Last.
"""

from __future__ import annotations

from itertools import groupby

from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Item, Node, Rule, constant, hidden_variable, operation
from picatpy.terms.types import NIL

_EVENTS = {("ins", 1), ("bound", 1), ("dom", 1), ("dom", 2), ("dom_any", 1), ("dom_any", 2), ("event", 2)}
_EVENTS_HINT = "the events are generated, ins(X), bound(X), dom(X), dom(X, E), dom_any(X), dom_any(X, E), event(X, E)"


def without_action_rules(items: list[Item]) -> list[Item]:
    actors = {item.key for item in items if isinstance(item, Rule) and item.guard and _events(item) is not None}
    if not actors:
        return items
    translated: list[Item] = []
    for key, run in groupby(items, lambda item: item.key if isinstance(item, Rule) else None):
        if key not in actors:
            translated += run
        else:
            rules = [item for item in run if isinstance(item, Rule)]
            translated += [_entry(rules[0].head), *[_translated(rule, at) for at, rule in enumerate(rules)]]
    return translated


def _tests(rule: Rule) -> list[Node]:
    if rule.guard is None:
        return []
    return rule.guard.args if rule.guard.is_operation(",") else [rule.guard]


def _events(rule: Rule) -> list[Node] | None:
    tests = _tests(rule)
    return tests[-1].args if tests and tests[-1].kind == "array" and rule.result is None else None


def _entry(head: Node) -> Rule:
    place = head.place
    parameters, actor = [hidden_variable(str(at), place) for at in range(len(head.args))], _actor(head)
    made = operation("=", [actor, Node("call", "$new_actor", [], place)], place)
    choice = Node("call", head.value + " ", [*parameters, _actor(head)], place)
    start = _on_actor("$start_actor", head, choice)
    return Rule(Node("call", head.value, parameters, place), None, None, "=>", operation(",", [made, start], place))


def _actor(head: Node) -> Node:
    return hidden_variable("actor", head.place)


def _on_actor(builtin: str, head: Node, *args: Node) -> Node:
    return Node("call", builtin, [_actor(head), *args], head.place)


def _translated(rule: Rule, number: int) -> Rule:
    if rule.neck != "=>" or rule.body is None:
        raise SourceError(rule.head.place, "beside action rules, every rule is written with `=>`")
    place, events, tests = rule.head.place, _events(rule), _tests(rule)
    if events is None:
        goals = [_on_actor("$retire_actor", rule.head), rule.body]
    else:
        tests, goals = tests[:-1], _action(rule.head, number, events, rule.body)
    head = Node("call", rule.head.value + " ", [*rule.head.args, _actor(rule.head)], place)
    guard = operation(",", [*tests, constant("true", place)], place) if tests else None
    return Rule(head, None, guard, "=>", operation(",", goals, place))


def _action(head: Node, number: int, events: list[Node], body: Node) -> list[Node]:
    place, true = head.place, constant("true", head.place)
    watched = [event for event in events if not (event.is_atom and event.value == "generated")]
    for event in watched:
        if event.kind != "call" or (event.value, len(event.args)) not in _EVENTS:
            raise SourceError(event.place, "this is not an event", _EVENTS_HINT)
    listed = constant(NIL, place)
    if watched:
        listed = Node("quote", None, [Node("list", None, [*watched, listed], place)], place)
    attach = _on_actor("$attach_actor", head, constant(number, place), listed)
    values = [event.args[1] for event in watched if len(event.args) == 2] or [hidden_variable("event", place)]
    woken = operation(",", [*[_on_actor("$actor_event", head, value) for value in values], true], place)
    if len(watched) < len(events):  # `generated`: the body runs on the first call too
        return [attach, Node("if", None, [woken, true, true], place), body]
    return [attach, Node("if", None, [woken, body, true], place)]
