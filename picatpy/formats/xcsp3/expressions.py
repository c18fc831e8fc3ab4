"""Expressions in functional form, such as `eq(add(x,y),z)`."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from picatpy.formats import arithmetic, limits
from picatpy.formats.arithmetic import Partial
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.solver import model as m
from picatpy.solver.model import ALWAYS, Constraint, Domain, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.functions import Abs

_TOKEN = re.compile(r"[^(),]+\(?|.")
_ANY = None  # no most arguments


def truth(term: Term) -> Constraint:
    """An integer is true unless it is 0."""
    if isinstance(term, Constraint):
        return term
    lo, hi = arithmetic.bounds(term)
    return m.ne(term, 0) if lo < 0 or hi > 1 else m.condition(term)


def _equal(*terms: Term) -> Constraint:
    if all(isinstance(term, Constraint) for term in terms):
        return _agree(*terms)
    return g.all_equal(terms)


def _agree(first: Term, *others: Term) -> Constraint:
    return m.conjunction([m.iff(first, other) for other in others])


def _below(relation: Callable[[Term, Term], Constraint], low: Term, high: Term) -> Constraint:
    """A bound on a distance is two bounds on a difference, and those have far fewer clauses."""
    if isinstance(high, Abs) and isinstance(low, int):
        return m.disjunction([relation(low, high.args[0]), relation(low, m.negative(high.args[0]))])
    if isinstance(low, Abs) and isinstance(high, int):
        return m.conjunction([relation(low.args[0], high), relation(m.negative(low.args[0]), high)])
    return relation(low, high)


def _differ(*terms: Term) -> Constraint:
    return m.ne(*terms) if len(terms) == 2 else g.all_different(terms)


# The least and the most arguments, and what builds it.
Operators = dict[str, tuple[int, int | None, Callable[..., Any]]]

_FUNCTIONS: Operators = {
    "neg": (1, 1, m.negative),
    "abs": (1, 1, m.absolute),
    "sqr": (1, 1, lambda x: m.power(x, 2)),
    "add": (1, _ANY, lambda *terms: m.total(terms)),
    "sub": (2, 2, lambda x, y: m.linear([(1, x), (-1, y)])),
    "mul": (1, _ANY, lambda *terms: m.product(terms)),
    "min": (1, _ANY, lambda *terms: m.minimum(terms)),
    "max": (1, _ANY, lambda *terms: m.maximum(terms)),
    "dist": (2, 2, lambda x, y: m.absolute(m.subtract(x, y))),
}
_PARTIAL_FUNCTIONS: Operators = {
    "div": (2, 2, arithmetic.quotient),
    "mod": (2, 2, arithmetic.remainder),
    "pow": (2, 2, arithmetic.power),
}
_COMPARISONS: Operators = {
    "lt": (2, 2, partial(_below, m.lt)),
    "le": (2, 2, partial(_below, m.le)),
    "gt": (2, 2, lambda x, y: _below(m.lt, y, x)),
    "ge": (2, 2, lambda x, y: _below(m.le, y, x)),
    "eq": (2, _ANY, _equal),
    "ne": (2, _ANY, _differ),
}
_CONNECTIVES: Operators = {
    "not": (1, 1, m.negation),
    "and": (1, _ANY, lambda *parts: m.conjunction(parts)),
    "or": (1, _ANY, lambda *parts: m.disjunction(parts)),
    "xor": (1, _ANY, lambda *parts: g.odd_parity(parts)),
    "iff": (2, _ANY, _agree),
    "imp": (2, 2, m.implies),
}

Operand = Partial | list[Partial]  # a list is a `set(...)`


def parse(text: str, atom: Callable[[str], Term]) -> Partial:
    """The text has no spaces. `atom` gives the term for a name or a number."""
    calls: list[tuple[str, list[Operand]]] = [("", [])]
    wants_operand = True
    for token in _TOKEN.findall(text):
        if token == ")" and len(calls) > 1 and not (wants_operand and calls[-1][1]):
            name, operands = calls.pop()
            calls[-1][1].append(_apply(name, operands))
            wants_operand = False
        elif token == "," and len(calls) > 1 and not wants_operand:
            wants_operand = True
        elif token in ("(", ")", ",") or not wants_operand:
            raise InputError(f"unexpected {quoted(token)} in {quoted(text)}")
        elif token.endswith("("):
            calls.append((token[:-1], []))
            limits.check_nesting(len(calls) - 1)
        else:
            calls[-1][1].append(Partial(atom(token), ALWAYS))
            wants_operand = False
    if len(calls) > 1 or wants_operand:
        raise InputError(f"the expression {quoted(text)} is not complete")
    return _numbers("an expression", calls[0][1])[0]


def condition(operand: Partial) -> Constraint:
    return _where_defined([operand], truth(operand.term))


def _where_defined(operands: list[Partial], constraint: Constraint) -> Constraint:
    guards = [operand.is_defined for operand in operands if operand.is_defined is not ALWAYS]
    if not guards:
        return constraint
    return m.conjunction([*guards, constraint])


def _numbers(name: str, operands: list[Operand]) -> list[Partial]:
    numbers = [operand for operand in operands if isinstance(operand, Partial)]
    if len(numbers) < len(operands):
        raise UnsupportedError(f"a set as the value of {name} is not supported")
    return numbers


def _apply(name: str, operands: list[Operand]) -> Operand:
    if name in ("in", "notin"):
        return _membership(name, operands)
    numbers = _numbers(f"an argument of {quoted(name)}", operands)
    terms = [number.term for number in numbers]
    if name == "set":
        return numbers
    if name == "if":
        return _choice(numbers)
    if name in _CONNECTIVES:
        return Partial(_call(_CONNECTIVES, name, [condition(number) for number in numbers]), ALWAYS)
    if name in _COMPARISONS:
        return Partial(_where_defined(numbers, _call(_COMPARISONS, name, terms)), ALWAYS)
    if name in _FUNCTIONS:
        return Partial(_call(_FUNCTIONS, name, terms), _where_defined(numbers, ALWAYS))
    if name in _PARTIAL_FUNCTIONS:
        term, is_defined = _call(_PARTIAL_FUNCTIONS, name, terms)
        return Partial(term, _where_defined(numbers, is_defined))
    raise UnsupportedError(f"the operator {quoted(name)} is not supported")


def _call(operators: Operators, name: str, args: list[Any]) -> Any:
    least, most, build = operators[name]
    if len(args) < least or (most is not None and len(args) > most):
        raise InputError(f"`{name}` takes {least if most else f'at least {least}'} arguments, not {len(args)}")
    return build(*args)


def _choice(operands: list[Partial]) -> Partial:
    """The branch that is not taken need not be defined."""
    if len(operands) != 3:
        raise InputError(f"`if` takes 3 arguments, not {len(operands)}")
    test, then, otherwise = condition(operands[0]), operands[1], operands[2]
    term = m.cond(test, then.term, otherwise.term)
    if then.is_defined is ALWAYS and otherwise.is_defined is ALWAYS:
        return Partial(term, ALWAYS)
    return Partial(term, m.conjunction([m.implies(test, then.is_defined), m.disjunction([test, otherwise.is_defined])]))


def _membership(name: str, operands: list[Operand]) -> Partial:
    if len(operands) != 2 or not isinstance(operands[0], Partial) or isinstance(operands[1], Partial):
        raise InputError(f"`{name}` takes a value and a `set(...)`")
    value, members = operands[0], operands[1]
    constants = [member.term for member in members if isinstance(member.term, int)]
    others = [m.eq(value.term, member.term) for member in members if not isinstance(member.term, int)]
    inside = m.disjunction([m.member(value.term, Domain.of(constants)), *others] if constants else others)
    return Partial(_where_defined([value, *members], inside if name == "in" else inside.negated()), ALWAYS)
