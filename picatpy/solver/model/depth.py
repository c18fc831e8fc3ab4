"""Keeps expressions shallow, since everything that walks one recurses.

A part that lies too deep gives way to a variable that is defined as that part. The meaning stays the same, so the
nodes are changed in place. The builders do this to an operand that is beyond `HIGHEST`, and posting does it to all.
An engine's own formulas stay below that height, which they must, since it would not post the definitions.
"""

from __future__ import annotations

from typing import Final

from picatpy.solver import model
from picatpy.solver.errors import ModelError
from picatpy.solver.model.domain import BOOLEAN, Domain
from picatpy.solver.model.expression import HIGHEST, Constraint, Expr, Values, Var
from picatpy.solver.model.logic import ONE, Member, condition, conjunction, eq, iff

_DEEPEST: Final = 40  # a level takes a walk up to six of the thousand frames that Python allows by default


def make_shallow(root: Expr) -> None:
    if root.height <= _DEEPEST:
        return
    done: set[Expr] = set()
    stand_ins: dict[Expr, Expr] = {}
    pending = [root]
    while pending:
        node = pending[-1]
        unseen = [arg for arg in node.args if arg.height > _DEEPEST and arg not in done]
        if unseen:
            pending += unseen
            continue
        done.add(pending.pop())
        for arg in node.args:
            if arg.height >= _DEEPEST and not arg.has_reals and arg not in stand_ins:
                stand_ins[arg] = _stand_in(arg)
        node.replace_args(tuple([stand_ins.get(arg, arg) for arg in node.args]))
    if root.height > HIGHEST:
        raise too_deep_for_reals()


def too_deep_for_reals() -> ModelError:
    return ModelError(f"an expression that has reals is nested more than {HIGHEST} deep: name a part with a variable")


def _stand_in(node: Expr) -> Expr:
    if isinstance(node, Constraint):
        return named_condition(node)
    return named_value(node)


def named_value(node: Expr) -> Var:
    """The same value as a new variable."""
    total, conditions = model.guards.made_total(node)
    lo, hi = total.bounds({})
    domain = Domain.span(lo, max(hi, lo + 1))  # with one value it would pass for a constant
    return counting_if(conditions, defined_as(total, domain))


def named_condition(constraint: Constraint) -> Constraint:
    """The same condition as a test of a new Boolean, so that a formula can have it without growing deeper."""
    total, conditions = model.guards.made_total(constraint)
    return Member(counting_if(conditions, _boolean(condition(total))), ONE)


def defined_as(total: Expr, domain: Domain) -> Var:
    """A new variable for a node that always has a value, and that in the domain."""
    variable = Var(domain)
    variable.definition = total, eq(variable, total)
    return variable


def flag_for(total: Constraint) -> Constraint:
    """Like `named_condition`, for one that always has a value."""
    return Member(_boolean(total), ONE)


def _boolean(total: Constraint) -> Var:
    variable = Var(BOOLEAN)
    variable.definition = total, iff(Member(variable, ONE), total)
    return variable


def only_within(node: Expr, allowed: Domain) -> Expr:
    """The node as one whose value is always allowed. Where its own is not, it has none, as with a division by zero."""
    make_shallow(node)
    total, conditions = model.guards.made_total(node)
    if not (total.domain if type(total) is Var else Domain.span(*total.bounds({}))) - allowed:
        return node
    is_allowed = Member(total, allowed)
    domain = allowed if allowed.size > 1 else Domain.span(allowed.lo, allowed.lo + 1)
    return counting_if([*conditions, is_allowed], defined_as(model.cond(is_allowed, total, allowed.lo), domain))


def counting_if(conditions: list[Constraint], variable: Var) -> Var:
    """The variable, or one like it that has a value only under the conditions."""
    if not conditions:
        return variable
    partial = defined_as(variable, variable.domain)
    partial.counts_if, partial.is_partial = flag_for(conjunction(conditions)), True
    return partial


def with_definitions(values: Values, variables: list[Var]) -> Values:
    """The values, and those that the defined ones among the variables take from them."""
    completed = Values({x: values[x] for x in variables if x.definition is None})
    pending = [x for x in variables if x.definition is not None]
    while pending:
        definition = pending[-1].definition
        assert definition is not None
        needed = [x for x in leaves(definition[0]) if x not in completed]
        if needed:
            pending += needed
        else:
            completed[pending.pop()] = int(definition[0].value(completed))
    return completed


def leaves(root: Expr) -> list[Var]:
    nodes = {root: None}
    pending = [root]
    while pending:
        fresh = dict.fromkeys(arg for arg in pending.pop().args if arg not in nodes)
        nodes |= fresh
        pending += fresh
    return [node for node in nodes if type(node) is Var]
