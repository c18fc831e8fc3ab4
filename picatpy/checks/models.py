"""Slips in constraint models."""

from __future__ import annotations

from collections.abc import Iterator

from picatpy.builtins.constraints.option_names import KNOWN_OPTIONS, is_refused, option_hint
from picatpy.reports.render import Report, slip
from picatpy.syntax.tree import Node, Rule

_COMPARISONS = ("!=", "<", "=<", ">", ">=")
_SEARCHES = ("solve", "indomain", "label", "search")


def unquoted_objectives(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.kind == "call" and node.value in ("solve", "solve_all") and len(node.args) == 2:
            for option in node.args[0].args if node.args[0].kind == "list" else ():
                if option.kind == "call" and option.value in ("min", "max"):
                    message = f"this calls the function `{option.value}`, so nothing is optimised"
                    yield slip(option.place, message, f"write `${option.value}(...)`")


def unknown_options(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.kind == "call" and node.value in ("solve", "solve_all") and len(node.args) == 2:
            for option in _options_in(node.args[0]):
                name, arity = option.value, len(option.args)
                if (name, arity) not in KNOWN_OPTIONS:
                    verb = "refuses" if is_refused(name, arity) else "ignores"
                    yield slip(option.place, f"`solve` {verb} the option `{name}`", option_hint(name, arity))


def _options_in(options: Node) -> list[Node]:
    """Those that are spelled out. Without a `$`, a call may give any option."""
    is_quoted = options.kind == "quote"
    listing = options.args[0] if is_quoted else options
    found = []
    for item in listing.args[:-1] if listing.kind == "list" else ():
        option = item.args[0] if item.kind == "quote" else item
        if option.is_atom or (option.kind == "call" and option.args and (is_quoted or option is not item)):
            found.append(option)
    return found


def constraints_as_tests(rule: Rule) -> Iterator[Report]:
    for node in rule.walk():
        if node.kind == "if":
            test = node.args[0]
            for goal in test.args if test.is_operation(",", ";") else [test]:
                if goal.kind == "operation" and goal.value.startswith("#"):
                    message = "this posts the constraint, and takes the first branch whenever it can hold"
                    hint = "to let the solver choose, write `Condition #=> Constraint`; to test a number, drop the `#`"
                    yield slip(goal.place, message, hint)


def comparisons_of_domain_variables(rule: Rule) -> Iterator[Report]:
    """Between a variable's `::` and the first search."""
    if rule.body is None or not any(node.is_operation("::") for node in rule.body.walk()):
        return
    members: dict[str, list[str]] = {}  # of `Name = [A, B]`
    unsolved: set[str] = set()
    for goal in _goals(rule.body):
        if goal.is_operation("=") and goal.args[0].kind == "variable":
            members[goal.args[0].value] = _listed(goal.args[1])
        elif goal.is_operation("::"):
            names = _listed(goal.args[0])
            unsolved.update(names, *[members.get(name, ()) for name in names])
        elif goal.is_operation(*_COMPARISONS):
            name = next((name for name in _compared(goal) if name in unsolved), None)
            if name is not None:
                message = f"`{goal.value}` tests values, but `{name}` has only a domain until `solve`"
                yield slip(goal.place, message, f"for a constraint, write `#{goal.value}`")
        elif any(node.kind in ("call", "dot") and _may_search(node.value) for node in goal.walk()):
            return


def _may_search(name: str) -> bool:
    """The builtins that search have these words in their names, and so do most programs' own searches."""
    return any(word in name for word in _SEARCHES)


def _goals(body: Node) -> Iterator[Node]:
    """In order, without the conditions: those are often meant for elements that the data has fixed."""
    pending = [body]
    while pending:
        node = pending.pop()
        if node.is_operation(",", ";"):
            pending += reversed(node.args)
        elif node.kind in ("if", "while", "do") or node.is_operation("->"):
            pending += reversed(node.args[1:])
        elif node.kind == "foreach":
            pending.append(node.args[0])
        else:
            yield node


def _listed(node: Node) -> list[str]:
    if node.kind in ("list", "array"):
        return [name for part in node.args for name in _listed(part)]
    return [node.value] if node.kind == "variable" and node.value != "_" else []


def _compared(node: Node) -> Iterator[str]:
    """The variables whose values, or whose elements' values, arithmetic needs."""
    if node.kind == "variable":
        yield node.value
    elif node.kind == "index":
        yield node.args[0].value
    elif node.kind == "operation" or (node.kind == "call" and node.value in ("abs", "sum")):
        for arg in node.args:
            yield from _compared(arg)
