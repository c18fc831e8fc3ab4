"""The builtins in which `mip` differs: its domains, sums and comparisons may have reals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import pairwise
from math import inf, pow
from typing import TYPE_CHECKING, Any, cast

from picatpy.builtins.constraints import domains, relations
from picatpy.builtins.constraints.expressions import RELATIONS, chained, expression, relation
from picatpy.builtins.constraints.items import is_sequence, items_of, raw_leaves
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.interpreter.runtime.conversions import Raw
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model.depth import too_deep_for_reals
from picatpy.solver.model.expression import HIGHEST, is_constant
from picatpy.solver.model.globals.base import same_length
from picatpy.terms import copying
from picatpy.terms.errors import Mismatch
from picatpy.terms.lists import make_list
from picatpy.terms.types import Cons, Struct, Term, Var, deref, is_struct, struct

if TYPE_CHECKING:
    from picatpy.builtins.constraints.reals import Reals

mip = constraint_family("mip")

_LINEAR_RELATIONS = ("#=", "#=<", "#<=", "#>=")  # the others make integers of variables without a domain
_CONNECTIVES: dict[tuple[str, int], Callable[..., m.Constraint]] = {
    ("#~", 1): m.negation,
    ("#^", 2): m.xor,
    ("#=>", 2): m.implies,
    ("#<=>", 2): m.iff,
}
_OF_OPERANDS: dict[str, Callable[[list[m.Operand]], m.Operand]] = {
    "min": m.minimum,
    "max": m.maximum,
    "prod": lambda factors: reduce(m.times, factors),
}


def reals_of(machine: Machine) -> Reals:
    """A program that has no real never imports them."""
    from picatpy.builtins.constraints.reals import Reals

    return machine.service(Reals)


def has_real(term: Term) -> bool:
    """Whether it has a real number, or a variable that is known to be real."""
    return bool(_way_to_real(term))


def _way_to_real(term: Term) -> list[Term]:
    """The nearest such part, and each that it lies in."""
    pending = [(term, -1)]  # each with the place of the one that it lies in
    for place, (raw, _) in enumerate(pending):
        part = deref(raw)
        if type(part) is Struct:
            pending += [(arg, place) for arg in part.args]
        elif type(part) is Cons:
            pending += [(leaf, place) for leaf in raw_leaves(part)]
        elif type(part) is float or (type(part) is Var and _is_real(part)):
            way = []
            while place >= 0:
                way.append(pending[place][0])
                place = pending[place][1]
            return way
    return []


def _is_real(var: Var) -> bool:
    held = var.solver_variable
    return held is not None and bool(held.is_real and (held.is_declared or held.has_fractions))


class Reader:
    """Turns terms into the model's expressions. Whatever has no real and is not a sum goes to `expression`."""

    def __init__(self, machine: Machine) -> None:
        self._machine, self._posting = machine, machine.service(Posting)
        self.found_real = False
        self._depth = 0  # of functions and conditions that have reals
        self._above_real: dict[int, Term] = {}  # by their ids, terms that are known to have one

    def sum(self, parts: list[tuple[float, Term]], is_plain: bool = True) -> m.Expr:
        """Unless it is in a plain comparison, a variable without a domain becomes a real of either sign."""
        terms: list[tuple[float, m.Operand]] = []
        pending = parts[::-1]
        while pending:
            scale, raw = pending.pop()
            term = deref(raw)
            if raw is not term and self._machine.notes_origins and (held := raw.solver_variable) is not None:
                self.found_real |= held.is_real  # for --explain a bound variable stays one, as in `expression`
                terms.append((scale, held.variable))
            elif type(term) is Var:
                terms.append((scale, self._variable(term, is_plain)))
            elif type(term) is int:
                terms.append((scale, term))
            elif type(term) is float:
                self.found_real = True
                terms.append((scale, term))
            elif type(term) is not Struct:
                terms.append((scale, expression(self._posting, raw)))
            elif not self._expand(scale, term, pending):
                terms.append((scale, self._function(term)))
        return m.reals.linear(terms) if self.found_real else m.linear(cast(Any, terms))

    def _expand(self, scale: float, term: Struct, pending: list[tuple[float, Term]]) -> bool:
        """Put the parts of a sum or of a multiple on the stack. False if it is neither."""
        name, args = term.name, term.args
        if name == "*" and len(args) == 2:
            for factor, other in (args[0], args[1]), (args[1], args[0]):
                if (number := self._number(factor)) is not None:
                    pending.append((scale * number, other))
                    return True
            return False
        if (name == "+" or name == "-") and 1 <= len(args) <= 2:
            pending.append((scale if name == "+" else -scale, args[-1]))
            pending += [(scale, arg) for arg in args[:-1]]
        elif name == "sum" and len(args) == 1:
            pending += [(scale, item) for item in reversed(raw_leaves(args[0]))]
        else:
            return False
        return True

    def _number(self, term: Term) -> float | None:
        """The value of a term that has no variable."""
        term = deref(term)
        if type(term) is int:
            return term
        if type(term) is float:
            self.found_real = True
            return term
        if type(term) is not Struct or copying.variables(term):
            return None
        node = self.sum([(1, term)])
        is_number = is_constant(node) or (node.is_real and not node.args and type(node) is not m.reals.RealVar)
        return node.value(m.Values()) if is_number else None

    def _variable(self, var: Var, is_plain: bool) -> m.Expr:
        held = var.solver_variable
        if held is None or held.is_real:
            reals, self.found_real = reals_of(self._machine), True
            held = reals.holder(var)
            if not (is_plain or held.is_declared):
                reals.declare(held, -inf, inf)
        variable: m.Expr = held.variable
        return variable

    def _function(self, term: Struct) -> m.Operand:
        if not self._has_real(term):
            return expression(self._posting, term)
        with self._deeper():
            return self._real_function(term)

    def _has_real(self, term: Term) -> bool:
        """It remembers the way down, or each level of a deep term would walk all that is below it."""
        term = deref(term)
        if id(term) not in self._above_real:
            self._above_real |= {id(part): part for part in map(deref, _way_to_real(term))}
        return id(term) in self._above_real

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > HIGHEST:
            raise too_deep_for_reals()
        yield
        self._depth -= 1

    def _real_function(self, term: Struct) -> m.Operand:
        name, args, self.found_real = term.name, term.args, True
        if name in _OF_OPERANDS and 1 <= len(args) <= (1 if name == "prod" else 2):
            return _OF_OPERANDS[name](
                [self._operand(item) for item in (raw_leaves(args[0]) if len(args) == 1 else args)]
            )
        if (name, len(args)) == ("*", 2):
            factors = [self._operand(arg) if self._has_real(arg) else expression(self._posting, arg) for arg in args]
            return m.times(*factors)
        if (name, len(args)) == ("/", 2):
            return m.reals.divide(*map(self._operand, args))
        if (name, len(args)) == ("abs", 1):
            return m.absolute(self._operand(args[0]))
        if (name, len(args)) == ("cond", 3):
            return m.cond(self.condition(args[0]), self._operand(args[1]), self._operand(args[2]))
        if (name, len(args)) == ("**", 2):
            return self._power(term)
        return self.condition(term)

    def _operand(self, term: Term) -> m.Expr:
        return self.sum([(1, term)], is_plain=False)

    def _power(self, term: Struct) -> m.Operand:
        base, exponent = map(self._number, term.args)
        if base is None or exponent is None:
            if any(type(deref(arg)) is not float and has_real(arg) for arg in term.args):
                raise ModelError("a power of a real variable is not linear")
            return expression(self._posting, term)
        try:
            return pow(base, exponent)
        except (ValueError, OverflowError):
            raise ModelError(f"{base} ** {exponent} has no real value") from None

    def condition(self, raw: Term) -> m.Constraint:
        """A constraint that stands inside another, or is strict."""
        term = deref(raw)
        if type(term) is not Struct or not self._has_real(term):
            return m.condition(expression(self._posting, raw))
        with self._deeper():
            return self._real_condition(term)

    def _real_condition(self, term: Struct) -> m.Constraint:
        name, args, self.found_real = term.name, term.args, True
        if name in RELATIONS and len(args) == 2 and not is_sequence(args[0]):
            return RELATIONS[name](self.sum([(1, args[0]), (-1, args[1])], is_plain=False), 0)
        if name in ("#/\\", "#\\/") and len(args) == 2:
            parts = map(self.condition, chained(term))
            return m.conjunction(parts) if name == "#/\\" else m.disjunction(parts)
        if (name, len(args)) in _CONNECTIVES:
            return _CONNECTIVES[name, len(args)](*map(self.condition, args))
        return m.condition(expression(self._posting, term))


def _post(machine: Machine, name: str, operands: list[Raw]) -> bool:
    reader = Reader(machine)
    if name == "#/\\":
        return all(_post_part(machine, part) for part in chained(Struct(name, operands)))
    if name in _LINEAR_RELATIONS and not is_sequence(operands[0]):
        constraint = RELATIONS[name](reader.sum([(1, operands[0]), (-1, operands[1])]), 0)
        if reader.found_real and name != "#=":
            _note_lower_bound(machine, constraint, operands)
    elif has_real(term := Struct(name, operands)):
        constraint = reader.condition(term)
    else:
        return relations.post_relation(machine, name, operands)
    return reals_of(machine).post(constraint) if reader.found_real else machine.service(Posting).post(constraint)


def _note_lower_bound(machine: Machine, constraint: m.Constraint, sides: list[Raw]) -> None:
    """`X #>= -5` is one, and so is `2 * X #>= -5`. `X + Stock #>= Need` is not, even if those two are numbers."""
    if (
        not isinstance(constraint, m.reals.Comparison)
        or len(constraint.expr.terms) > 1
        or constraint.expr.constant >= 0
    ):
        return
    [(variable, factor)] = constraint.expr.terms.items()
    if type(variable) is m.reals.RealVar and factor < 0:
        sums = [m.reals.collect([(1, Reader(machine).sum([(1, side)]))]) for side in sides]
        if any(terms and not constant for terms, constant in sums) and not all(terms for terms, _ in sums):
            reals_of(machine).release(variable.owner)


def _post_part(machine: Machine, raw: Term) -> bool:
    part = deref(raw)
    if type(part) is Struct and part.name in _LINEAR_RELATIONS and len(part.args) == 2:
        return _post(machine, part.name, list(part.args))
    constraint = Reader(machine).condition(raw)
    return reals_of(machine).post(constraint) if has_real(part) else machine.service(Posting).post(constraint)


@mip.predicate("#=")
def equal(machine: Machine, left: Raw, right: Raw) -> bool:
    """The two expressions are equal."""
    if type(deref(left)) is type(deref(right)) is Var:
        if deref(left).solver_variable is deref(right).solver_variable is None:
            reals_of(machine).holder(deref(left))
        return machine.unify(left, right)
    return _post(machine, "#=", [left, right])


@mip.predicate("#~")
def negation(machine: Machine, constraint: Raw) -> bool:
    """The constraint does not hold."""
    return _post(machine, "#~", [constraint])


def _declare_relation(name: str, description: str) -> None:
    def binary(machine: Machine, left: Raw, right: Raw) -> bool:
        return _post(machine, name, [left, right])

    binary.__doc__ = description
    mip.predicate(name)(binary)


def _declare_order(name: str, comparison: str, description: str) -> None:
    def ordered(machine: Machine, items: Raw) -> bool:
        return all(_post(machine, comparison, list(pair)) for pair in pairwise(items_of(items)))

    ordered.__doc__ = description
    mip.predicate(name)(ordered)


for _name, _description in relations.DESCRIPTIONS.items():
    _declare_relation(_name, _description)
_declare_order("increasing", "#=<", "No item is greater than the next.")
_declare_order("increasing_strict", "#<", "Each item is less than the next.")
_declare_order("decreasing", "#>=", "No item is less than the next.")
_declare_order("decreasing_strict", "#>", "Each item is greater than the next.")


@mip.predicate("scalar_product")
def scalar_product_related(machine: Machine, weights: Term, items: Term, related: Term, product: Raw) -> bool:
    """The sum of the weighted items stands in this relation to Product."""
    relation(related)
    factors, xs = items_of(weights), items_of(items)
    same_length("scalar_product", factors, xs)
    total = struct("sum", make_list([struct("*", *pair) for pair in zip(factors, xs, strict=True)]))
    return _post(machine, related, [total, product])


@mip.predicate("scalar_product")
def scalar_product(machine: Machine, weights: Term, items: Term, product: Raw) -> bool:
    """The sum of the weighted items is Product."""
    return scalar_product_related(machine, weights, items, "#=", product)


@mip.predicate("::")
def in_domain(machine: Machine, variables: Raw, values: Term) -> bool:
    """A variable, or each in a collection, takes one of the values in a range or a list. A real end makes it real."""
    ends = [deref(end) for end in values.args] if is_struct(values, "..", 2) else []
    if float not in map(type, ends):
        return domains.in_domain(machine, variables, values)
    for end in ends:
        if type(end) not in (int, float):
            raise Mismatch("number", end)
    (lo, hi), reals = ends, reals_of(machine)
    for leaf in raw_leaves(variables):
        item = deref(leaf)
        if type(item) is Var and (item.solver_variable is None or item.solver_variable.is_real):
            holds = reals.declare(reals.holder(item), lo, hi)
        else:
            holds = _post(machine, "#>=", [leaf, lo]) and _post(machine, "#=<", [leaf, hi])
        if not holds:
            return False
    return True
