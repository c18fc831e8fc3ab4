"""Every kind of objective, as one term."""

from __future__ import annotations

from picatpy.formats.arithmetic import bounds
from picatpy.formats.lists import Terms
from picatpy.formats.xcsp3 import counting
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import Reading
from picatpy.solver import model as m
from picatpy.solver.model import Expr, Term

_AGGREGATES = {"sum": m.total, "product": m.product, "minimum": m.minimum, "maximum": m.maximum}


def costs(read: Reading, node: Node) -> Terms:
    """What is to be least or greatest, in the order of importance. Only `lex` has more than one."""
    kind = node.choice("type", "expression", *_AGGREGATES, "nValues", "lex")
    if kind == "expression":
        return [read.one_term(node)]
    terms = counting.weighted(read, read.terms(node.body("list")), node.find("coeffs"))
    if kind == "lex":
        return terms
    return [counting.distinct_count(read, terms) if kind == "nValues" else _AGGREGATES[kind](terms)]


def combined(terms: Terms) -> Expr:
    """Each term weighs more than all that the later ones can make up."""
    weighed: list[tuple[int, Term]] = []
    weight = 1
    for term in reversed(terms):
        weighed.append((weight, term))
        lo, hi = bounds(term)
        weight *= hi - lo + 1
    return m.linear(reversed(weighed))
