"""Resolves expressions, terms and patterns."""

from __future__ import annotations

from picatpy.interpreter.resolve.code import Code, constant, sequence, slot
from picatpy.interpreter.resolve.resolver import Resolver
from picatpy.interpreter.runtime.arithmetic import BINARY, UNARY
from picatpy.syntax.source import SourceError
from picatpy.syntax.tree import Node, operation
from picatpy.terms.types import ARRAY, NIL

_STATEMENTS = {"if": "an `if`", "foreach": "a loop", "while": "a loop", "do": "a loop"}
_GOAL_OPERATORS = {"=", "!=", "==", "!==", "=:=", "<", "=<", "<=", ">", ">=", ",", ";"}


def is_constraint(name: str) -> bool:
    return name.startswith("#") or name in ("::", "notin")


def is_evaluated(operator: str) -> bool:
    return operator == "++" or operator in BINARY or operator in UNARY


def expression(r: Resolver, node: Node, quoted: bool = False) -> Code:
    """In a `quoted` term, calls and operators make structures. Indexes, dots, ranges and comprehensions still run."""
    match node.kind:
        case "variable":
            return r.scope.variable(node)
        case "constant":
            return constant(node.value)
        case "string":
            return Code("list", None, [*map(constant, node.value), constant(NIL)]) if node.value else constant(NIL)
        case "list":
            return Code("list", None, expressions(r, node.args, quoted))
        case "array":
            return Code("struct", ARRAY, expressions(r, node.args, quoted))
        case "quote":
            return expression(r, node.args[0], quoted=True)
        case "index":
            return indexed(r, node, node.args[1:])
        case "dot":
            return r.dotted(node, is_function=True)
        case "comprehension":
            return _comprehension(r, node, quoted)
        case "call":
            return _structure(r, node, quoted) if quoted and not _is_constant_call(r, node) else _call(r, node)
        case "operation":
            return _operation(r, node, quoted)
        case "alias":
            raise SourceError(node.place, "`@` names a part of a pattern, and can stand only in a rule's head")
    hint = "for a conditional value, write `cond(Test, Then, Else)`" if node.kind == "if" else ""
    raise SourceError(node.place, f"{_STATEMENTS[node.kind]} has no value", hint)


def _is_constant_call(r: Resolver, node: Node) -> bool:
    """`name()` is a call even in a quoted term, unless only a predicate has that name: it is then a goal."""
    if node.args:
        return False
    return r.names.callee((node.value, 0, True)) is not None or r.names.callee((node.value, 0, False)) is None


def expressions(r: Resolver, nodes: list[Node], quoted: bool = False) -> list[Code]:
    return [expression(r, node, quoted) for node in nodes]


def pattern(r: Resolver, node: Node, may_call: bool = True) -> Code:
    """Unless it `may_call`, `name()` is the atom."""
    if node.kind == "call" and not node.args and not may_call:
        return constant(node.value)
    if node.kind == "alias":
        if not r.scope.is_new(node.args[0]):
            raise SourceError(node.place, f"`{node.args[0].value}` already names another part of this pattern")
        return Code("alias", r.scope.declare(node.args[0].value), [pattern(r, node.args[1], may_call)])
    if node.kind == "quote":
        return pattern(r, node.args[0], may_call)
    if node.kind in ("list", "array") or (node.kind in ("call", "operation") and node.args and node.value != ".."):
        parts = [pattern(r, part, may_call) for part in node.args]
        return Code("list", None, parts) if node.kind == "list" else _nested(node.value or ARRAY, parts)
    return expression(r, node, quoted=True)


def is_skeleton(node: Node) -> bool:
    """Whether the node only spells out a term, so that it can take another apart without being built."""
    pending = [(node, False)]
    while pending:
        part, quoted = pending.pop()
        if part.kind in ("call", "operation"):
            if part.value == ".." or not part.args or not (quoted or part.is_operation(",", "=")):
                return False
        elif part.kind not in ("variable", "constant", "string", "list", "array", "quote"):
            return False
        pending += [(arg, quoted or part.kind == "quote") for arg in part.args]
    return True


def _nested(name: str, parts: list[Code]) -> Code:
    if name not in (",", ";"):
        return Code("struct", name, parts)
    nested = parts[-1]
    for part in reversed(parts[:-1]):
        nested = Code("struct", name, [part, nested])
    return nested


def _structure(r: Resolver, node: Node, quoted: bool) -> Code:
    return _nested(node.value, expressions(r, node.args, quoted)) if node.args else constant(node.value)


def _call(r: Resolver, node: Node) -> Code:
    """`<(2)` and `#!=(X)` need no `$`. They are terms, to which `call` can add the other argument."""
    name = node.value
    if (name in _GOAL_OPERATORS or name.startswith("#")) and r.names.callee((name, len(node.args), True)) is None:
        return _structure(r, node, quoted=name.startswith("#"))
    return function_call(r, node, name, node.args)


def _operation(r: Resolver, node: Node, quoted: bool) -> Code:
    name = node.value
    if name == "..":
        bounds = expressions(r, node.args)
        return Code("range", None, bounds if len(bounds) == 3 else [bounds[0], constant(1), bounds[1]], r.site(node))
    if is_constraint(name):
        return Code("struct", name, constraint_operands(r, name, node.args))
    if name == ":=":
        raise SourceError(node.place, "an assignment has no value")
    if not quoted and is_evaluated(name):
        return function_call(r, node, name, node.args)
    return _structure(r, node, quoted)


def constraint_operands(r: Resolver, name: str, operands: list[Node]) -> list[Code]:
    if name.startswith("#"):
        return expressions(r, operands, quoted=True)
    return [expression(r, operands[0]), _domain(r, operands[1])]


def _domain(r: Resolver, node: Node) -> Code:
    """`L..U` stays a pair of bounds, however many values it holds; so do ranges joined with `++`."""
    if node.is_operation("..") and len(node.args) == 2:
        return Code("struct", "..", expressions(r, node.args))
    if node.is_operation("++"):
        return Code("struct", "++", [_domain(r, part) for part in node.args])
    return expression(r, node)


def function_call(r: Resolver, node: Node, name: str, args: list[Node]) -> Code:
    match name, args:
        case "cond", [test, then, otherwise]:
            return _conditional(r, test, then, otherwise)
        case (("findall" | "find_all"), [template, goal]):
            with r.scope.loop(), r.scope.enclosed(is_test=True):
                return Code("findall", None, [r.with_own_cut(goal), expression(r, template, quoted=True)], r.site(node))
        case "count_all", [goal]:
            return _count_all(r, node, goal)
        case "apply", [function, *extra]:
            return r.higher_order(node, function, extra, is_function=True)
    if name in (BINARY if len(args) == 2 else UNARY if len(args) == 1 else ()):
        return Code("arithmetic", name, [_number(r, arg) for arg in args], r.site(node))
    return r.call(node, name, args, is_function=True)


def _count_all(r: Resolver, node: Node, goal: Node) -> Code:
    """The goal leaves its last values in the slots of its new variables, so those are made afresh after it."""
    inits, count = r.undone(lambda: Code("findall", None, [r.with_own_cut(goal)], r.site(node)))
    kept = r.scope.new_slot()
    return _after([Code("store", kept, [count]), *inits], slot(kept))


def _number(r: Resolver, node: Node) -> Code:
    """Beside an arithmetic operator, these atoms stand for calls."""
    is_call = node.is_atom and node.value in ("pi", "e", "random")
    return function_call(r, node, node.value, []) if is_call else expression(r, node)


def _after(goals: list[Code], value: Code) -> Code:
    return Code("block", None, [sequence(goals), value]) if goals else value


def _conditional(r: Resolver, test: Node, then: Node, otherwise: Node) -> Code:
    (then_inits, taken), (else_inits, other) = r.scope.branches(
        lambda: Code("block", None, [r.test(test), expression(r, then)]), lambda: expression(r, otherwise)
    )
    return Code("conditional", None, [taken.args[0], _after(then_inits, taken.args[1]), _after(else_inits, other)])


def indexed(r: Resolver, node: Node, subscripts: list[Node]) -> Code:
    code = expression(r, node.args[0])
    for subscript in subscripts:
        if subscript.is_operation("..") and len(subscript.args) == 2:
            code = r.basic("slice", node, [code, *expressions(r, subscript.args)])
        else:
            code = Code("index", None, [code, expression(r, subscript)], r.site(node))
    return code


def _comprehension(r: Resolver, node: Node, quoted: bool) -> Code:
    backwards = r.scope.new_slot()

    def emit() -> Code:
        return Code("collect", backwards, [expression(r, node.args[0], quoted)])

    loop = r.iteration(node, node.args[1:], emit)
    items = _after([Code("store", backwards, [constant(NIL)]), loop], Code("collected", backwards, []))
    return items if node.value == "list" else r.basic("to_array", node, [items])


def closure(r: Resolver, goal: Node) -> Code:
    """A goal passed to a builtin. Its variables are made first, because the code after it sees them."""
    if goal.kind in ("variable", "quote"):
        return expression(r, goal)
    shared = [r.scope.variable(node) for node in variables_outside_loops(goal)]
    inits = [Code("store", variable.value, [variable]) for variable in shared if variable.kind == "fresh"]
    r.scope.met_in_this_goal = []
    with r.scope.enclosed(is_test=False):
        return _after(inits, Code("closure", [variable.value for variable in shared], [r.with_own_cut(goal)]))


def variables_outside_loops(node: Node) -> list[Node]:
    if node.kind == "variable":
        return [] if node.value == "_" else [node]
    if node.kind in ("foreach", "while", "comprehension") or node.value in ("findall", "find_all"):
        return []
    return [variable for part in node.args for variable in variables_outside_loops(part)]


def conjunction(goals: list[Node]) -> Node:
    return goals[0] if len(goals) == 1 else operation(",", goals, goals[0].place)
