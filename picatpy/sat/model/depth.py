"""Keeps expressions shallow, since everything that walks one recurses.

A part that lies too deep gives way to a variable that is defined as that part. The meaning stays the same, so the
nodes are changed in place.
"""

from __future__ import annotations

from picatpy.sat.model.domain import BOOLEAN, Domain
from picatpy.sat.model.expression import Constraint, Expr, Values, Var, has_reals
from picatpy.sat.model.functions import Function
from picatpy.sat.model.logic import ONE, AtMost, Iff, Junction, Member, eq, iff

_DEEPEST = 40  # a level takes a walk up to six of the thousand frames that Python allows by default


def make_shallow(root: Expr) -> None:
    depths: dict[Expr, int] = {}
    stand_ins: dict[Expr, Expr] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        unseen = [arg for arg in node.args if arg.args and arg not in depths]
        if unseen:
            pending += unseen
            continue
        pending.pop()
        deep = [arg for arg in node.args if depths.get(arg, 0) >= _DEEPEST and not has_reals(arg)]
        if deep and isinstance(node, Function | Junction | Iff | AtMost | Member):
            stand_ins.update({arg: _stand_in(arg) for arg in deep if arg not in stand_ins})
            node.args = tuple([stand_ins.get(arg, arg) for arg in node.args])
            if isinstance(node, AtMost | Member):
                node.expr = node.args[0]
        depths[node] = 1 + max([depths.get(arg, 0) for arg in node.args], default=0)


def _stand_in(node: Expr) -> Expr:
    if isinstance(node, Constraint):
        return named_condition(node)
    lo, hi = node.bounds({})
    variable = Var(Domain.span(lo, max(hi, lo + 1)))  # with one value it would pass for a constant
    variable.definition = node, eq(variable, node)
    return variable


def named_condition(constraint: Constraint) -> Constraint:
    """The same condition as a test of a new Boolean, so that a formula can have it without growing deeper."""
    variable = Var(BOOLEAN)
    is_true = Member(variable, ONE)
    variable.definition = constraint, iff(is_true, constraint)
    return is_true


def with_definitions(values: Values, variables: list[Var]) -> Values:
    """The values, and those that the defined ones among the variables take from them."""
    completed = Values({x: values[x] for x in variables if x.definition is None})
    pending = [x for x in variables if x.definition is not None]
    while pending:
        definition = pending[-1].definition
        assert definition is not None
        needed = [x for x in _leaves(definition[0]) if x not in completed]
        if needed:
            pending += needed
        else:
            completed[pending.pop()] = int(definition[0].value(completed))
    return completed


def _leaves(root: Expr) -> list[Var]:
    nodes = {root: None}
    pending = [root]
    while pending:
        fresh = dict.fromkeys(arg for arg in pending.pop().args if arg not in nodes)
        nodes |= fresh
        pending += fresh
    return [node for node in nodes if type(node) is Var]
