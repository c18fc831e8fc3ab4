"""Giving variables domains, and asking about them."""

from __future__ import annotations

from picatpy.builtins.attributes import dvar
from picatpy.builtins.constraints.expressions import domain, expression
from picatpy.builtins.constraints.items import raw_leaves
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.model import Domain
from picatpy.terms.errors import Mismatch, error
from picatpy.terms.limits import check_size
from picatpy.terms.lists import make_list
from picatpy.terms.types import Struct, Term, Var, deref, struct


def current_domain(term: Term) -> Domain:
    term = deref(term)
    if type(term) is int:
        return Domain.span(term, term)
    if type(term) is not Var:
        raise Mismatch("dvar", term)
    return m.DEFAULT if term.solver_variable is None else term.solver_variable.domain


def whole_domain(term: Term) -> Domain:
    """Where there is no bound, `current_domain` ends with the usual range, and this does not."""
    term = deref(term)
    if type(term) is not Var or (term.solver_variable is not None and term.solver_variable.is_real):
        return current_domain(term)
    whole: Domain = m.ENDLESS if term.solver_variable is None else term.solver_variable.whole_domain
    return whole


Whole = Domain

constraints = constraint_family(Domain=current_domain, Whole=whole_domain)


def restrict(machine: Machine, variables: Term, allowed: Domain) -> bool:
    posting = machine.service(Posting)
    # This is the order in which Picat makes the variables, and `constr` and `degree` break their ties by it.
    for leaf in raw_leaves(variables, arrays_backwards=True):
        item = deref(leaf)
        if type(item) not in (int, Var, Struct):
            raise error(struct("invalid_argument", item), "::", "{} cannot have a domain", item)
        if type(item) is Var and item.attributes is None and allowed:
            posting.variable(item, allowed)
            holds = allowed.lo != allowed.hi or machine.unify(item, allowed.lo)
        elif type(item) is Var and item.solver_variable is not None and item.solver_variable.is_real:
            holds = posting.change(posting.store.restrict, posting.reals.make_integer(item), allowed, machine.origin)
        elif type(operand := expression(posting, leaf)) is m.Var:
            holds = posting.restrict(operand, allowed)
        else:
            holds = (type(operand) is int and operand in allowed) or posting.post(m.member(operand, allowed))
        if not holds:
            return False
    return True


@constraints.predicate("::")
def in_domain(machine: Machine, variables: Raw, values: Term) -> bool:
    """A variable, or each in a collection, takes one of the values in a range or a list."""
    return restrict(machine, variables, domain(values))


@constraints.predicate("notin")
def not_in_domain(machine: Machine, variables: Raw, values: Term) -> bool:
    """A variable, or each in a collection, takes none of these values."""
    posting = machine.service(Posting)
    return posting.post(expression(posting, struct("notin", variables, values)))


@constraints.function("new_dvar", "new_fd_var")
def new_dvar(machine: Machine) -> Term:
    """A domain variable from `minint_small()` to `maxint_small()`."""
    machine.service(Posting).variable(var := Var())
    return var


@constraints.function("fd_dom")
def fd_dom(variable: Domain) -> Term:
    """The values that are left."""
    check_size(variable.size)
    return make_list(list(variable))


@constraints.function("fd_size")
def fd_size(variable: Domain) -> Term:
    """The number of values that are left."""
    return variable.size


@constraints.function("fd_min")
def fd_min(variable: Domain) -> Term:
    """The least value that is left."""
    return variable.lo


@constraints.function("fd_max")
def fd_max(variable: Domain) -> Term:
    """The greatest value that is left."""
    return variable.hi


@constraints.predicate("fd_min_max")
def fd_min_max(machine: Machine, variable: Domain, least: Term, greatest: Term) -> bool:
    """The least and greatest values that are left."""
    return machine.trail.unify_all([least, greatest], [variable.lo, variable.hi])


def _beyond(rest: Domain, source: str, value: int) -> Domain:
    if not rest:
        raise error("failed", source, "the domain has no value beyond {}", value)
    return rest


@constraints.function("fd_next")
def fd_next(variable: Whole, value: int) -> Term:
    """The least value in the domain that is above this one."""
    return _beyond(variable.clip(value + 1, variable.hi), "fd_next", value).lo


@constraints.function("fd_prev")
def fd_prev(variable: Whole, value: int) -> Term:
    """The greatest value in the domain that is below this one."""
    return _beyond(variable.clip(variable.lo, value - 1), "fd_prev", value).hi


@constraints.predicate("fd_true")
def fd_true(variable: Whole, value: int) -> bool:
    """The value is in the domain."""
    return value in variable


@constraints.predicate("fd_false")
def fd_false(variable: Whole, value: int) -> bool:
    """The value is not in the domain."""
    return value not in variable


@constraints.predicate("fd_disjoint")
def fd_disjoint(first: Whole, second: Whole) -> bool:
    """The two domains have no value in common."""
    return not first & second


@constraints.predicate("fd_set_false")
def fd_set_false(machine: Machine, variable: Raw, value: int) -> bool:
    """Takes the value out of the domain."""
    return not_in_domain(machine, variable, make_list([value]))


@constraints.function("fd_degree")
def fd_degree(variable: Term) -> Term:
    """The number of constraints that wait on the variable."""
    return variable.solver_variable.degree if dvar(variable) else 0


@constraints.predicate("fd_vector_min_max")
def fd_vector_min_max(machine: Machine, least: Term, greatest: Term) -> bool:
    """Has no effect, since domains here can have holes anywhere. Free arguments get Picat's default range."""
    return all(
        type(bound) is not Var or machine.unify(bound, usual) for bound, usual in [(least, -3200), (greatest, 3200)]
    )
