"""Several remainders of one variable become one, by the Chinese remainder theorem.

Each alone only moves a bound to its next multiple, so together they would creep over a wide range.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Values, Var
from picatpy.solver.model.expression import Domains, is_constant
from picatpy.solver.model.functions import Mod
from picatpy.solver.model.logic import Member
from picatpy.solver.model.problem import Problem, Tagged
from picatpy.solver.model.sums import collect

_LEAST_WIDTH = 10_000  # over a narrower range, creeping costs less than the new variable would

Congruence = tuple[int, int]  # a remainder and its modulus


def merge_congruences(problem: Problem) -> None:
    wide = {variable for variable, domain in problem.domains.items() if domain.hi - domain.lo >= _LEAST_WIDTH}
    if not wide:
        return
    equations = [(each, *sides) for each in problem.constraints if (sides := _equation(each.constraint))]
    shifts: dict[Expr, tuple[Expr, int]] = {}  # a variable is another plus this
    found: dict[Expr, list[tuple[Tagged, Congruence]]] = {}
    for _, terms, constant in equations:
        if sorted(terms.values()) == [-1, 1]:
            (first, first_shift), (second, second_shift) = [
                _resolved(x, shifts) for x in sorted(terms, key=terms.__getitem__)
            ]
            if first is not second and type(first) is Var and type(second) is Var:
                shifts[second] = first, first_shift - second_shift - constant
    for tagged, terms, constant in equations:
        for variable, (remainder, modulus) in _congruences(terms, constant, wide):
            root, shift = _resolved(variable, shifts)
            found.setdefault(root, []).append((tagged, (remainder - shift, modulus)))
    for root, own in found.items():
        if len({modulus for _, (_, modulus) in own}) > 1:
            merged = _merged([congruence for _, congruence in own])
            rule = m.NEVER if merged is None else _as_multiple(root, *merged, problem.domains)
            problem.constraints.append(Tagged(rule, own[-1][0].source))
            problem.declare(problem.constraints[-1].outline.variables)


def _equation(constraint: Constraint) -> tuple[dict[Expr, int], int] | None:
    """The terms and the constant of a sum that is 0, if it is short."""
    if (
        type(constraint) is Member
        and constraint.inside
        and constraint.domain.size == 1
        and len(constraint.expr.args) <= 3
    ):
        return collect([(1, constraint.expr)], -constraint.domain.lo)
    return None


def _resolved(variable: Expr, shifts: dict[Expr, tuple[Expr, int]]) -> tuple[Expr, int]:
    total, start = 0, variable
    while variable in shifts:
        variable, shift = shifts[variable]
        total += shift
    if start is not variable:
        shifts[start] = variable, total
    return variable, total


def _congruences(terms: dict[Expr, int], constant: int, wide: set[Var]) -> Iterator[tuple[Expr, Congruence]]:
    """Those that an equation states: by `mod`, or because its other terms have a common factor."""
    for node, factor in terms.items():
        if abs(factor) != 1:
            continue
        remainder, modulus = -constant * factor, gcd(*[other for x, other in terms.items() if x is not node])
        if node in wide and modulus > 1:
            yield node, (remainder, modulus)
        elif type(node) is Mod and len(terms) == 1 and is_constant(node.args[1]):
            inner, shift = collect([(1, node.args[0])], 0)
            divisor = abs(node.args[1].value(Values()))
            if divisor > 1 and list(inner.values()) == [1] and inner.keys() <= wide:
                yield next(iter(inner)), (remainder - shift, divisor)


def _merged(congruences: list[Congruence]) -> Congruence | None:
    """None if they contradict each other."""
    remainder, modulus = 0, 1
    for other_remainder, other_modulus in congruences:
        common = gcd(modulus, other_modulus)
        if (other_remainder - remainder) % common:
            return None
        step = other_modulus // common
        remainder += modulus * ((other_remainder - remainder) // common * pow(modulus // common, -1, step) % step)
        modulus *= step
    return remainder, modulus


def _as_multiple(variable: Expr, remainder: int, modulus: int, domains: Domains) -> Constraint:
    lo, hi = variable.bounds(domains)
    quotients = Domain.span(-((remainder - lo) // modulus), (hi - remainder) // modulus)
    return m.eq(variable, m.linear([(modulus, Var(quotients))], remainder)) if quotients else m.NEVER
