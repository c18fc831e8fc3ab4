"""What the choice of strategies looks at in a problem."""

from __future__ import annotations

from picatpy.sat.flatten.problem import Problem
from picatpy.sat.model import Expr, Var
from picatpy.sat.model.logic import Member
from picatpy.sat.model.sums import Linear, collect

_LEAST_TERMS = 3  # with fewer, cores say no more than a bound on the sum does


def cost_terms(problem: Problem) -> tuple[dict[Expr, int], int]:
    """The objective as terms and a constant. A variable that an equation defines as a sum gives way to that sum."""
    assert problem.objective is not None
    definitions = _sums_defined(problem)
    terms, constant = collect([(1, problem.objective)], 0)
    while any(x in definitions for x in terms):
        terms, constant = collect([(a, definitions.pop(x, x)) for x, a in terms.items()], constant)
    return terms, constant


def has_sum_for_cost(problem: Problem) -> bool:
    return len(cost_terms(problem)[0]) >= _LEAST_TERMS


def _sums_defined(problem: Problem) -> dict[Expr, Expr]:
    """An equation is taken to define its widest variable."""

    def width(term: tuple[Expr, int]) -> int:
        lo, hi = term[0].bounds(problem.domains)
        return (hi - lo) * abs(term[1])

    definitions: dict[Expr, Expr] = {}
    for constraint in problem.constraints:
        is_equation = type(constraint) is Member and constraint.inside and constraint.domain.size == 1
        if is_equation and type(total := constraint.args[0]) is Linear:
            assert isinstance(constraint, Member)
            variable, sign = max(total.terms, key=width)
            if type(variable) is Var and abs(sign) == 1 and width((variable, sign)) > 1:
                rest = {x: -sign * a for x, a in total.terms if x is not variable}
                definitions.setdefault(variable, Linear(rest, sign * (constraint.domain.lo - total.constant)))
    return definitions
