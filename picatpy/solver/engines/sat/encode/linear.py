"""Linear constraints over encoded integers: the choice between the direct, order and log encodings."""

from __future__ import annotations

from math import gcd, isqrt, prod

from picatpy.solver.engines.sat.encode import binary_sums, cardinality, digit_sums, espresso, unary_sums
from picatpy.solver.engines.sat.encode.cnf import TRUE, Cnf, Unless
from picatpy.solver.engines.sat.encode.integer import Integer, View
from picatpy.solver.engines.sat.encode.unary_sums import ANY_SIZE, Unary
from picatpy.solver.model import Domain

Terms = dict[Integer, int]  # each integer's coefficient, which is never zero

_ESPRESSO_TERMS = 6  # as on the slides
_LISTED_COMBINATIONS = 32  # so few clauses are less than the partial sums of two inequalities would take
_NARROW = 32  # a direct view of so few values costs no more than the equation does
_SHORTEST_SUM = 3  # terms; halving a sum of so few would give the same sum again


def bounds(terms: Terms) -> tuple[int, int]:
    lo = hi = 0
    for x, coefficient in terms.items():
        a, b = coefficient * x.domain.lo, coefficient * x.domain.hi
        lo, hi = (lo + a, hi + b) if coefficient > 0 else (lo + b, hi + a)
    return lo, hi


def negated(terms: Terms) -> Terms:
    return {x: -coefficient for x, coefficient in terms.items()}


def in_order(terms: Terms) -> Terms:
    """The same whatever order they came in, so that a sum is known again."""
    return {x: terms[x] for x in sorted(terms, key=_rank)}


def _rank(x: Integer) -> int:
    return x.rank


def within(cnf: Cnf, terms: Terms, allowed: Domain, unless: Unless) -> None:
    """The sum is one of the allowed values."""
    if TRUE in unless:
        return
    divisor = _common_divisor(terms)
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
    elif len(terms) == 2 and allowed.size == most - least and _by_value(terms):
        _different(cnf, terms, (Domain.span(least, most) - allowed).lo, unless)
    else:
        floor, ceiling = allowed.lo if allowed.lo > least else None, allowed.hi if allowed.hi < most else None
        _between(cnf, terms, floor, ceiling, unless)
        for lo, hi in holes:
            if lo == hi:
                _different(cnf, terms, lo, unless)
            else:
                _outside(cnf, terms, lo, hi, unless)


def _common_divisor(terms: Terms) -> int:
    for coefficient in terms.values():
        if coefficient == 1 or coefficient == -1:
            return 1
    return gcd(*terms.values())


def total(cnf: Cnf, terms: Terms, at_least: bool = False) -> View:
    """The sum as one integer. With `at_least` it may be greater than the sum, which takes half the clauses."""
    divisor = _common_divisor(terms)
    terms = {x: coefficient // divisor for x, coefficient in in_order(terms).items()}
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
    if not x.cnf.techniques.by_value:
        return False
    return (x.has_direct or x.size <= x.cnf.budget.direct_width) and (y.has_direct or y.can_order())


def _outside(cnf: Cnf, terms: Terms, lo: int, hi: int, unless: Unless) -> None:
    under = cnf.new()
    _between(cnf, terms, None, lo - 1, (-under,))
    _between(cnf, terms, hi + 1, None, (*unless, under))


def _different(cnf: Cnf, terms: Terms, value: int, unless: Unless) -> None:
    if len(terms) == 2 and _by_value(terms):
        x, y = sorted(terms, key=lambda x: x.size)
        partner = View(y, -terms[y], value)
        for own, literal in View(x, terms[x]).direct().items():
            cnf.add_unless(unless, -literal, -partner.equals(own))
    elif cnf.techniques.by_value and _combinations(terms) <= _LISTED_COMBINATIONS:
        _each_different(cnf, sorted(terms.items(), key=lambda term: term[0].size), value, unless)
    elif cnf.techniques.digits or (cnf.techniques.unary_sums and all(x.unary for x in terms)):
        _outside(cnf, terms, value, value, unless)
    else:
        binary_sums.different(cnf, _binary(terms), value, unless)


def _combinations(terms: Terms) -> int:
    """Of the values of all but the widest."""
    sizes = sorted([x.size for x in terms])
    return prod(sizes[:-1]) if len(sizes) <= _LISTED_COMBINATIONS else _LISTED_COMBINATIONS + 1


def _each_different(cnf: Cnf, terms: list[tuple[Integer, int]], value: int, unless: Unless) -> None:
    """A clause for each way in which the sum could have the value."""
    x, coefficient = terms[0]
    if len(terms) > 1:
        for own, literal in x.direct().items():
            _each_different(cnf, terms[1:], value - coefficient * own, (*unless, -literal))
    elif value % coefficient == 0:
        cnf.add(*unless, *x.differs(value // coefficient))


def _between(cnf: Cnf, terms: Terms, lo: int | None, hi: int | None, unless: Unless) -> None:
    """`lo <= sum <= hi`, where a bound that is given is one that the sum could pass."""
    if hi is None:
        if lo is not None:
            _between(cnf, negated(terms), None, -lo, unless)
        return
    if all(x.literal for x in terms) and _pseudo_boolean(cnf, terms, lo, hi, unless):
        return
    if lo == hi and len(terms) == 2 and _go_by_value(cnf, terms):
        x, y = terms
        left, right = View(x, terms[x]), View(y, -terms[y], hi)
        for one, other in (left, right), (right, left):
            for value, literal in one.direct().items():
                cnf.add_unless(unless, -literal, other.equals(value))
    elif not _unary(cnf, terms, lo, hi, unless):
        cnf.chosen["adder sums"] += 1
        if lo == hi:
            binary_sums.equal(cnf, _binary(terms), hi, unless)
        else:
            binary_sums.at_most(cnf, _binary(terms), hi, unless)
            if lo is not None:
                binary_sums.at_most(cnf, _binary(negated(terms)), -lo, unless)


def _go_by_value(cnf: Cnf, terms: Terms) -> bool:
    """An equation of two passes holes on only through their direct views. If one has that, it matters for both."""
    is_cheap = all(x.has_direct or x.size <= _NARROW for x in terms)
    return cnf.techniques.by_value and is_cheap and any(x.has_direct for x in terms)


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
    elif cnf.techniques.espresso and len(terms) <= _ESPRESSO_TERMS:
        allowed = range(0 if lo is None else lo - least, hi - least + 1)
        cubes = espresso.falsifying(len(terms), lambda row: sum(map(int.__mul__, row, weights)) in allowed)
        espresso.forbid(cnf, literals, cubes, unless)
        cnf.chosen["Espresso sums"] += 1
    else:
        return False
    return True


def _unary(cnf: Cnf, terms: Terms, lo: int | None, hi: int, unless: Unless) -> bool:
    """Use the order encoding, whole or by digits, if the budget allows."""
    counting = all(x.literal and abs(coefficient) == 1 for x, coefficient in terms.items())
    method = cnf.cardinality if counting else "auto"
    if method == "adder" or (method == "auto" and not cnf.techniques.unary_sums):
        return False
    can_order = all(x.can_order() for x in terms)
    if can_order and _whole(cnf, terms, lo, hi, method, counting, unless):
        return True
    if cnf.techniques.digits and all(x.can_order() or x.digits or not (x.log or x.has_direct) for x in terms):
        _compact(cnf, terms, lo, hi, unless)
        return True
    # Two digits suit a few wide terms. Booleans are better off in adders, and a lean budget has room for neither.
    if not can_order or len(terms) == 2 or cnf.budget.lean or lo not in (None, hi) or any(x.literal for x in terms):
        return False
    base = isqrt(max([abs(a) * (x.domain.hi - x.domain.lo) for x, a in terms.items()]) // 2) + 1
    return base > 2 and _by_digits(cnf, terms, base, lo == hi, hi, unless, must=False)


def _whole(cnf: Cnf, terms: Terms, lo: int | None, hi: int, method: str, counting: bool, unless: Unless) -> bool:
    operands = tuple([unary_sums.scaled(x.values, coefficient) for x, coefficient in terms.items()])
    if len(terms) == 2:
        if not cnf.budget.allows_comparison(min(x.size for x in terms)):
            return False
        how = unary_sums.plan(operands, lo, hi, False, ANY_SIZE)
    elif method == "auto":
        how = unary_sums.cheapest_plan(cnf, operands, lo, hi, chains=not counting)
    else:
        how = unary_sums.plan(operands, lo, hi, method == "sequential", ANY_SIZE)
    if how is None:
        return cnf.budget.refuse()
    cnf.chosen["order sums"] += 1
    unary_sums.encode(cnf, [x.order().times(coefficient) for x, coefficient in terms.items()], how, unless)
    return True


def _by_digits(cnf: Cnf, terms: Terms, base: int, equal: bool, bound: int, unless: Unless, must: bool) -> bool:
    operands: list[Unary] = []
    for x, coefficient in terms.items():
        parts, constant = x.operands(coefficient)
        operands += parts
        bound -= constant
    return digit_sums.encode(cnf, operands, base, equal, bound, unless, must)


def _compact(cnf: Cnf, terms: Terms, lo: int | None, hi: int, unless: Unless) -> None:
    """A sum that is too long for its columns is added up in two halves."""
    if lo is not None and lo < hi:
        _between(cnf, terms, None, hi, unless)
        _between(cnf, terms, lo, None, unless)
    elif not _by_digits(cnf, terms, cnf.budget.base, lo == hi, hi, unless, must=len(terms) <= _SHORTEST_SUM):
        items, middle = list(terms.items()), len(terms) // 2
        halves = [total(cnf, dict(half), at_least=lo is None) for half in (items[:middle], items[middle:])]
        allowed = Domain.span(bounds(terms)[0] if lo is None else lo, hi)
        within(cnf, {half.integer: half.scale for half in halves}, allowed, unless)
