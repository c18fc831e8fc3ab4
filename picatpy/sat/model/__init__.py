"""Domains, expressions and constraints: what a model is made of."""

from picatpy.sat.model.domain import BOOLEAN, DEFAULT, Domain
from picatpy.sat.model.expression import Constraint, Expr, Term, Values, Var
from picatpy.sat.model.functions import (
    Times,
    absolute,
    cond,
    floor_div,
    maximum,
    minimum,
    modulo,
    power,
    product,
    remainder,
    times,
    trunc_div,
)
from picatpy.sat.model.logic import (
    ALWAYS,
    NEVER,
    RELATIONS,
    And,
    Chain,
    Or,
    condition,
    conjunction,
    count,
    disjunction,
    eq,
    ge,
    gt,
    iff,
    implies,
    le,
    lt,
    member,
    ne,
    negation,
    xor,
)
from picatpy.sat.model.sums import add, linear, negative, subtract, total

__all__ = [
    "ALWAYS", "BOOLEAN", "DEFAULT", "NEVER", "RELATIONS", "And", "Chain", "Constraint", "Domain", "Expr", "Or", "Term",
    "Times", "Values", "Var", "absolute", "add", "cond", "condition", "conjunction", "count", "disjunction", "eq",
    "floor_div", "ge", "gt", "iff", "implies", "le", "linear", "lt", "maximum", "member", "minimum", "modulo", "ne",
    "negation", "negative", "power", "product", "remainder", "subtract", "times", "total", "trunc_div", "xor",
]  # fmt: skip
