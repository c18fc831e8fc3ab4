"""Constraints that put terms, or sequences of them, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Expr, Term
from picatpy.solver.model.depth import named_condition, named_value
from picatpy.solver.model.expression import expression, expressions, finished, listed
from picatpy.solver.model.globals.base import Global, domain_of, means
from picatpy.solver.monitor import check_limits


def _chained(relation: Callable[[Term, Term], Constraint], terms: Iterable[Term]) -> Constraint:
    return m.conjunction([relation(x, y) for x, y in pairwise(map(finished, listed(terms)))])


@means(lambda terms: terms == sorted(terms))
def increasing(terms: Iterable[Term]) -> Constraint:
    """No term is less than the one before it."""
    return _chained(m.le, terms)


@means(lambda terms: terms == sorted(set(terms)))
def increasing_strict(terms: Iterable[Term]) -> Constraint:
    """Each term is greater than the one before it."""
    return _chained(m.lt, terms)


@means(lambda terms: terms == sorted(terms, reverse=True))
def decreasing(terms: Iterable[Term]) -> Constraint:
    """No term is greater than the one before it."""
    return _chained(m.ge, terms)


@means(lambda terms: terms == sorted(set(terms), reverse=True))
def decreasing_strict(terms: Iterable[Term]) -> Constraint:
    """Each term is less than the one before it."""
    return _chained(m.gt, terms)


def _precedes(pairs: list[tuple[Expr, Expr]], on_tie: bool) -> Constraint:
    """The first half is less, or it is equal and the second half decides. Halving keeps the formula shallow."""
    if len(pairs) < 2:
        return (m.le if on_tie else m.lt)(*pairs[0]) if pairs else m.condition(on_tie)
    check_limits()
    front, back = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    tied = m.conjunction([*[m.le(x, y) for x, y in front], _precedes(back, on_tie)])
    return m.conjunction([m.le(*pairs[0]), m.disjunction([_precedes(front, False), tied])])


class Lex(Global):
    """Its terms alternate between two sequences, of which the first comes first."""

    __slots__ = ("on_tie",)

    def __init__(self, args: tuple[Expr, ...], on_tie: bool) -> None:
        super().__init__(args)
        self.on_tie = on_tie

    def holds(self, values: list[int]) -> bool:
        return self.on_tie if values[::2] == values[1::2] else values[::2] < values[1::2]

    def decomposition(self) -> Constraint:
        return _precedes(list(zip(self.args[::2], self.args[1::2], strict=True)), self.on_tie)


def _lex(xs: tuple[Expr, ...], ys: tuple[Expr, ...], on_tie: bool) -> Constraint:
    args = tuple([term for x, y in zip(xs, ys, strict=False) if x is not y for term in (x, y)])
    return Lex(args, on_tie) if args else m.condition(on_tie)


@means(lambda first, second: first <= second)
def lex_le(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order, or equals it."""
    xs, ys = expressions(first), expressions(second)
    return _lex(xs, ys, len(xs) <= len(ys))


@means(lambda first, second: first < second)
def lex_lt(first: Iterable[Term], second: Iterable[Term]) -> Constraint:
    """The first sequence comes before the second in dictionary order."""
    xs, ys = expressions(first), expressions(second)
    return _lex(xs, ys, len(xs) < len(ys))


@means(lambda terms: len(set(terms)) < 2)
def all_equal(terms: Iterable[Term]) -> Constraint:
    """All the terms are equal."""
    return _chained(m.eq, terms)


@means(lambda terms, index: terms and index == terms.index(max(terms)) + 1)
def argmax(terms: Iterable[Term], index: Term) -> Constraint:
    """The first of the greatest terms is at that index, counting from 1."""
    xs, place = expressions(terms), expression(index)
    if not xs:
        return m.NEVER
    greatest = m.maximum(xs)
    reaches = [m.implies(m.eq(place, i), m.ge(x, greatest)) for i, x in enumerate(xs, 1)]
    is_first = [m.implies(m.gt(place, i), m.lt(x, greatest)) for i, x in enumerate(xs, 1)]
    return m.conjunction([m.member(place, range(1, len(xs) + 1)), *reaches, *is_first])


def _is_preceded(earlier: int, later: int, terms: list[int]) -> bool:
    return later not in terms or earlier in terms[: terms.index(later)]


@means(_is_preceded)
def value_precede(earlier: Term, later: Term, terms: Iterable[Term]) -> Constraint:
    """If a term has the later value, some term before it has the earlier one."""
    first_values, second_values = domain_of(earlier), domain_of(later)
    rules, has_occurred = [], m.NEVER
    for x in expressions(terms):
        if domain_of(x) & second_values:
            rules.append(m.implies(m.eq(x, later), has_occurred))
        if domain_of(x) & first_values:
            has_occurred = named_condition(m.disjunction([has_occurred, m.eq(x, earlier)]))
    return m.conjunction(rules)


@means(lambda values, terms: all(_is_preceded(*pair, terms) for pair in pairwise(values)))
def value_precede_chain(values: Iterable[Term], terms: Iterable[Term]) -> Constraint:
    """Each of the values precedes the next."""
    xs = expressions(terms)
    return m.conjunction([value_precede(earlier, later, xs) for earlier, later in pairwise(expressions(values))])


@means(lambda terms: all(term <= max([0, *terms[:i]]) + 1 for i, term in enumerate(terms)))
def seq_precede_chain(terms: Iterable[Term]) -> Constraint:
    """1 precedes 2, 2 precedes 3, and so on."""
    rules: list[Constraint] = []
    greatest = expression(0)  # so far
    for x in expressions(terms):
        earlier, greatest = greatest, named_value(m.maximum([greatest, x]))
        rules.append(m.le(greatest, earlier + 1))
    return m.conjunction(rules)
