"""A literal for a comparison."""

from __future__ import annotations

from picatpy.solver.engines.sat.encode import linear
from picatpy.solver.engines.sat.encode.cnf import FALSE, TRUE, Cnf
from picatpy.solver.engines.sat.encode.integer import Integer
from picatpy.solver.engines.sat.encode.linear import Terms
from picatpy.solver.model import Domain


class _Atom:
    """A comparison and its negation share one variable, and each direction is encoded when first used."""

    def __init__(self, variable: int) -> None:
        self.variable = variable
        self.encoded: set[int] = set()


def literal(cnf: Cnf, terms: Terms, allowed: Domain, exact: bool) -> int:
    """It implies that the sum is one of the allowed values, which are within its bounds; if `exact`, and conversely."""
    if not terms:
        return TRUE if allowed else FALSE
    terms = linear.in_order(terms)
    first, coefficient = next(iter(terms.items()))
    if len(terms) == 1:
        terms, reach = {first: 1}, first.domain
        allowed = reach & allowed.preimage(coefficient, 0)
    else:
        if coefficient < 0:
            terms, allowed = linear.negated(terms), allowed.image(-1, 0)
        least, most = linear.bounds(terms)
        reach = Domain.span(least, most)
    ruled_out = reach - allowed
    if not allowed or not ruled_out:
        return TRUE if allowed else FALSE
    if len(terms) == 1 and (own := _own_literal(first, allowed, ruled_out) or -_own_literal(first, ruled_out, allowed)):
        return own
    has_least = allowed.lo == reach.lo
    key = "atom", tuple(terms.items()), (allowed if has_least else ruled_out).edges
    if key not in cnf.memo:
        cnf.memo[key] = _Atom(cnf.new())
    atom: _Atom = cnf.memo[key]
    result = atom.variable if has_least else -atom.variable
    for side, values in [(result, allowed), (-result, ruled_out)][: 2 if exact else 1]:
        if side not in atom.encoded:
            atom.encoded.add(side)
            linear.within(cnf, terms, values, (-side,))
    return result


def _own_literal(x: Integer, these: Domain, those: Domain) -> int:
    """One of x's own that is true for these values and false for those, or else 0."""
    if these.hi < those.lo and (x.unary is not None or (these.size > 1 and those.size > 1)):
        return x.at_most(these.hi)
    return x.equals(these.lo) if these.lo == these.hi else 0
