"""Linear constraints over encoded integers: the choice between the direct, order and log encodings."""

from __future__ import annotations

from math import gcd

from picatpy.sat.encode import binary_sums, cardinality, digit_sums, espresso, unary_sums
from picatpy.sat.encode.cnf import TRUE, Cnf, Unless
from picatpy.sat.encode.integer import Integer, View
from picatpy.sat.model import Domain

Terms = dict[Integer, int]  # each integer's coefficient, which is never zero

_ESPRESSO_TERMS = 6
_ANY_SIZE = 1 << 60


def bounds(terms: Terms) -> tuple[int, int]:
    lo = hi = 0
    for x, coefficient in terms.items():
        a, b = coefficient * x.domain.lo, coefficient * x.domain.hi
        lo, hi = (lo + a, hi + b) if coefficient > 0 else (lo + b, hi + a)
    return lo, hi


def negated(terms: Terms) -> Terms:
    return {x: -coefficient for x, coefficient in terms.items()}


def within(cnf: Cnf, terms: Terms, allowed: Domain, unless: Unless) -> None:
    """The sum is one of the allowed values."""
    if TRUE in unless:
        return
    divisor = gcd(*terms.values())
    if divisor > 1:
        terms, allowed = {x: a // divisor for x, a in terms.items()}, allowed.preimage(divisor, 0)
    least, most = bounds(terms)
    allowed = allowed.clip(least, most)
    holes = allowed.holes() if len(allowed.edges) > 2 else []
    if not allowed:
        cnf.add(*unless)
    elif len(terms) == 1:
        [(x, coefficient)] = terms.items()
        x.restrict(allowed.image(coefficient, 0), unless)
    elif len(holes) > 2:
        total(cnf, terms).restrict(allowed, unless)
    elif len(terms) == 2 and allowed.size == most - least and not cnf.published and _by_value(terms):
        _different(cnf, terms, (Domain.span(least, most) - allowed).lo, unless)
    else:
        floor, ceiling = allowed.lo if allowed.lo > least else None, allowed.hi if allowed.hi < most else None
        _between(cnf, terms, floor, ceiling, unless)
        for lo, hi in holes:
            if lo == hi:
                _different(cnf, terms, lo, unless)
            else:
                _outside(cnf, terms, lo, hi, unless)


def total(cnf: Cnf, terms: Terms, at_least: bool = False) -> View:
    """The sum as one integer. With `at_least` it may be greater than the sum, which takes half the clauses."""
    divisor = gcd(*terms.values())
    terms = {x: terms[x] // divisor for x in sorted(terms, key=lambda x: x.rank)}
    key = "total", at_least, *terms.items()
    if key not in cnf.memo:
        result = Integer(cnf, Domain.span(*bounds(terms)))
        if not _unary(cnf, {**terms, result: -1}, None if at_least else 0, 0, ()):
            cnf.chosen["adder sums"] += 1
            result = Integer(cnf, result.domain, binary_sums.value(cnf, _binary(terms), 0))
        cnf.memo[key] = result
    return View(cnf.memo[key], divisor)


def _binary(terms: Terms) -> binary_sums.Terms:
    return [(x.bits(), coefficient) for x, coefficient in terms.items()]


def _by_value(terms: Terms) -> bool:
    """Whether a constraint on two integers is small enough to go through the values of one."""
    x, y = sorted(terms, key=lambda x: x.size)
    return (x.has_direct or x.size <= x.cnf.budget.direct_width) and (y.has_direct or y.can_order())


def _outside(cnf: Cnf, terms: Terms, lo: int, hi: int, unless: Unless) -> None:
    under = cnf.new()
    _between(cnf, terms, None, lo - 1, (-under,))
    _between(cnf, terms, hi + 1, None, (*unless, under))


def _different(cnf: Cnf, terms: Terms, value: int, unless: Unless) -> None:
    if not cnf.published and len(terms) == 2 and _by_value(terms):
        x, y = sorted(terms, key=lambda x: x.size)
        partner = View(y, -terms[y], value)
        for own, literal in View(x, terms[x]).direct().items():
            cnf.add(*unless, -literal, -partner.equals(own))
    elif all(x.unary for x in terms) and not cnf.published:
        _outside(cnf, terms, value, value, unless)
    else:
        binary_sums.different(cnf, _binary(terms), value, unless)


def _between(cnf: Cnf, terms: Terms, lo: int | None, hi: int | None, unless: Unless) -> None:
    """`lo <= sum <= hi`, where a bound that is given is one that the sum could pass."""
    if hi is None:
        if lo is not None:
            _between(cnf, negated(terms), None, -lo, unless)
        return
    if all(x.literal for x in terms) and _pseudo_boolean(cnf, terms, lo, hi, unless):
        return
    if lo == hi and len(terms) == 2 and all(x.has_direct for x in terms) and not cnf.published:
        x, y = terms
        left, right = View(x, terms[x]), View(y, -terms[y], hi)
        for one, other in (left, right), (right, left):
            for value, literal in one.direct().items():
                cnf.add(*unless, -literal, other.equals(value))
    elif not _unary(cnf, terms, lo, hi, unless):
        cnf.chosen["adder sums"] += 1
        if lo == hi:
            binary_sums.equal(cnf, _binary(terms), hi, unless)
        else:
            binary_sums.at_most(cnf, _binary(terms), hi, unless)
            if lo is not None:
                binary_sums.at_most(cnf, _binary(negated(terms)), -lo, unless)


def _pseudo_boolean(cnf: Cnf, terms: Terms, lo: int | None, hi: int, unless: Unless) -> bool:
    """Encode a sum of Booleans if it is one of the cases that need no partial sums."""
    literals = [x.literal if coefficient > 0 else -x.literal for x, coefficient in terms.items()]
    weights = [abs(coefficient) for coefficient in terms.values()]
    least = sum(coefficient for coefficient in terms.values() if coefficient < 0)
    if lo is None and sum(weights) - min(weights) <= hi - least:
        cnf.add(*unless, *[-literal for literal in literals])
    elif max(weights) == 1:
        if cardinality.at_most(cnf, literals, hi - least, unless):
            _between(cnf, terms, lo, None, unless)
        elif lo is not None and cardinality.at_most(cnf, [-x for x in literals], len(terms) + least - lo, unless):
            _between(cnf, terms, None, hi, unless)
        else:
            return False
    elif cnf.published and len(terms) <= _ESPRESSO_TERMS:
        allowed = range(0 if lo is None else lo - least, hi - least + 1)
        cubes = espresso.falsifying(len(terms), lambda row: sum(map(int.__mul__, row, weights)) in allowed)
        espresso.forbid(cnf, literals, cubes, unless)
        cnf.chosen["Espresso sums"] += 1
    else:
        return False
    return True


def _unary(cnf: Cnf, terms: Terms, lo: int | None, hi: int, unless: Unless) -> bool:
    """Use the order encoding, if the budget allows."""
    counting = all(x.literal and abs(coefficient) == 1 for x, coefficient in terms.items())
    method = cnf.options.cardinality if counting else "auto"
    if method == "adder" or (method == "auto" and cnf.published) or not all(x.can_order() for x in terms):
        return False
    operands = tuple([unary_sums.scaled(x.values, coefficient) for x, coefficient in terms.items()])
    if len(terms) == 2:
        if not cnf.budget.allows_comparison(min(x.size for x in terms)):
            return False
        how = unary_sums.plan(operands, lo, hi, False, _ANY_SIZE)
    elif method == "auto":
        how = unary_sums.cheapest_plan(cnf, operands, lo, hi, chains=not counting)
    else:
        how = unary_sums.plan(operands, lo, hi, method == "sequential", _ANY_SIZE)
    if how is None:
        cnf.budget.refuse()
        wide = not cnf.budget.lean and lo in (None, hi) and not any(x.literal for x in terms)
        return wide and digit_sums.encode(cnf, terms, lo == hi, hi, unless)
    cnf.chosen["order sums"] += 1
    unary_sums.encode(cnf, [x.order().times(coefficient) for x, coefficient in terms.items()], how, unless)
    return True
