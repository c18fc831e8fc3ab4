"""Attributed variables, and goals that wait for a variable."""

from __future__ import annotations

from picatpy.builtins import maps
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Goal
from picatpy.interpreter.runtime.machine import Machine
from picatpy.interpreter.runtime.states import Step
from picatpy.terms.types import NOT_A_VALUE, Map, Term, Var

basic = Family("basic")


@basic.predicate("attr_var")
def attr_var(term: Term) -> bool:
    """Term is a variable with attributes, a domain or frozen goals."""
    return type(term) is Var and term.attributes is not None


@basic.predicate("dvar")
def dvar(term: Term) -> bool:
    """Term is a domain variable."""
    return type(term) is Var and term.solver_variable is not None and not term.solver_variable.is_real


@basic.predicate("bool_dvar")
def bool_dvar(term: Term) -> bool:
    """Term is a domain variable over 0 and 1."""
    return dvar(term) and term.solver_variable.domain.spans() == [(0, 1)]


@basic.predicate("dvar_or_int")
def dvar_or_int(term: Term) -> bool:
    """Term is a domain variable or an integer."""
    return type(term) is int or dvar(term)


@basic.predicate("put_attr")
def put_attr(machine: Machine, variable: Var, key: Term, value: Term = NOT_A_VALUE) -> bool:
    """Attaches a key and its value to a variable."""
    attributes = machine.trail.attributes_of(variable)
    if attributes.pairs is None:
        machine.trail.assign(attributes, "pairs", Map())
    assert attributes.pairs is not None
    return maps.put(machine, attributes.pairs, key, value)


@basic.function("get_attr")
def get_attr(variable: Var, key: Term, default: Term = None) -> Term:
    """The value attached to a variable under this key; if there is none, the default or an error."""
    return maps.get((variable.attributes and variable.attributes.pairs) or Map(), key, default)


@basic.predicate("freeze")
def freeze(machine: Machine, term: Term, goal: Goal) -> bool:
    """Calls Goal as soon as Term is not a free variable."""
    if type(term) is not Var:
        return machine.wake(goal)
    attributes = machine.trail.attributes_of(term)
    machine.trail.assign(attributes, "frozen", (*attributes.frozen, goal))
    return True


# The resolver puts these two around each goal that binds, once the program has a waiting goal with several answers.


@basic.predicate("$hold_woken")
def hold_woken(machine: Machine) -> bool:
    machine.hold_woken()
    return True


@basic.control("$call_woken")
def call_woken(machine: Machine) -> Step:
    return machine.call_woken()
