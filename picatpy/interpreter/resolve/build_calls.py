"""The nodes for determinate calls, and for the last part of a body."""

from __future__ import annotations

from contextlib import suppress

from picatpy.interpreter.nodes.builtins import CallBuiltin, Converted, Dereferenced
from picatpy.interpreter.nodes.calls import Apply, CallProcedure, LastCall, LastCallButOne
from picatpy.interpreter.nodes.values import Constant
from picatpy.interpreter.resolve.builder import NodeBuilder
from picatpy.interpreter.resolve.code import Code, slot
from picatpy.interpreter.resolve.literals import read_through
from picatpy.interpreter.runtime.conversions import ALREADY_CONVERTED
from picatpy.interpreter.runtime.states import Executable
from picatpy.terms.errors import Mismatch

_NEVER_A_VARIABLE = ("constant", "list", "struct", "arithmetic", "range", "fresh")
_CONVERTED_TO_IMMUTABLE = ("int", "Count", "Number", "Atom", "Char", "Text", "Name")


def call(b: NodeBuilder, code: Code) -> Executable:
    return CallProcedure(b.machine, code.value.ready, b.nodes(code.args), code.site, b.weight_of_call(code.value))


def application(b: NodeBuilder, code: Code) -> Executable:
    callee, *args = b.nodes(code.args)
    return Apply(b.machine, code.value.dispatcher, callee, args, code.site)


def builtin_call(b: NodeBuilder, code: Code) -> CallBuiltin:
    return CallBuiltin(b.machine, code.value, [_argument(b, code, at) for at in range(len(code.args))], code.site)


def _argument(b: NodeBuilder, call: Code, position: int) -> Executable:
    builtin, code = call.value, call.args[position]
    if builtin.name in ("member", "membchk") and position == 1 and code.kind == "list":
        return read_through(b, code, call.args[0])
    value, declared, convert = b.node(code), builtin.parameter(position), builtin.conversion(position)
    if convert is None:
        return value if declared == "Raw" or code.kind in _NEVER_A_VARIABLE else Dereferenced(value)
    is_literal = code.kind in ("constant", "list") and all(part.kind == "constant" for part in code.args)
    if is_literal and declared in _CONVERTED_TO_IMMUTABLE:
        with suppress(Mismatch):  # an error only if the call is reached
            return Constant(convert(value.run([])))
    return Converted(value, convert, ALREADY_CONVERTED.get(declared), builtin, call.site)


def last_call(b: NodeBuilder, code: Code) -> Executable | None:
    """For code that ends a body: a node that needs no stack for its recursive call, if there is one."""
    if _is_recursive_call(b, code):
        return LastCall(code.value.ready, b.nodes(code.args), code.site)
    is_operation = code.kind in ("arithmetic", "list") or (code.kind == "builtin" and code.value.name == "++")
    if not is_operation or len(code.args) != 2:
        return None
    left, right = code.args
    if _is_recursive_call(b, right):
        if any(_is_recursive_call(b, part) for part in left.walk()):
            return None  # recursion that branches is never deep enough to gain
        return _last_but_one(b, code, left, right, [slot(0), slot(1)])
    if _is_recursive_call(b, left) and right.kind in ("constant", "slot"):
        return _last_but_one(b, code, right, left, [slot(1), slot(0)])
    return None


def _is_recursive_call(b: NodeBuilder, code: Code) -> bool:
    return code.kind == "call" and code.value.table_modes is None and b.is_recursive(code.value)


def _last_but_one(b: NodeBuilder, operation: Code, operand: Code, call: Code, operands: list[Code]) -> Executable:
    site = (operation.site or call.site).without_frame()
    finish = b.node(Code(operation.kind, operation.value, operands, site))
    return LastCallButOne(LastCall(call.value.ready, b.nodes(call.args), call.site), b.node(operand), finish, site)
