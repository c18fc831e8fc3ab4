"""Sets of integers. A variable is a Boolean for each value that it may hold, or a list if it has few members."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from picatpy.formats.lists import listed
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Term, Values
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import domain_of

Flags = dict[int, Term]

_VALUES_PER_PAIR = 100  # a listed set may need a test for each pair of members, which costs as much as so many flags


class Listed(NamedTuple):
    """Its members in rising order. The places that are left over have the value `spare`."""

    places: list[Term]
    universe: Domain

    @property
    def spare(self) -> int:
        return self.universe.hi + 1

    def is_in_order(self) -> Constraint:
        return m.conjunction([m.disjunction([m.lt(a, b), m.eq(b, self.spare)]) for a, b in pairwise(self.places)])


Set = Flags | Listed | Domain  # the last is a constant


def is_better_listed(open_values: int, most_members: int) -> bool:
    return open_values > _VALUES_PER_PAIR * most_members**2


def value_of(members: Set, solution: Values) -> Domain:
    def number(term: Term) -> int:
        return term if isinstance(term, int) else int(term.value(solution))

    if isinstance(members, Listed):
        return Domain.of(map(number, members.places)) & members.universe
    return members if isinstance(members, Domain) else Domain.of([x for x, flag in members.items() if number(flag)])


def _flags(members: Set) -> Flags:
    if isinstance(members, Listed):
        return {value: contains(value, members) for value in listed(members.universe)}
    return dict.fromkeys(listed(members), 1) if isinstance(members, Domain) else members


def _candidates(members: Set) -> list[tuple[Term, Term]]:
    """Each thing that may be a member, and whether it is one."""
    if isinstance(members, Listed):
        return [(place, m.lt(place, members.spare)) for place in members.places]
    return list(_flags(members).items())


def _has_listed(*sets: Set) -> bool:
    return any(isinstance(each, Listed) for each in sets)


def _columns(*sets: Set) -> list[list[Term]]:
    """For each value that any of the sets may hold, from the least, whether each holds it."""
    flags = [_flags(each) for each in sets]
    return [[each.get(value, 0) for each in flags] for value in sorted(set().union(*flags))]


def _tests(*sets: Set) -> Sequence[Sequence[Term]]:
    """Like `_columns`, in any order and with repeats, which spares a listed set its whole universe."""
    if not _has_listed(*sets):
        return _columns(*sets)
    return [[contains(term, each) for each in sets] for members in sets for term, _ in _candidates(members)]


def contains(term: Term, members: Set) -> Constraint:
    if isinstance(members, Domain):
        return m.member(term, members)
    if isinstance(members, Listed):
        places = m.disjunction([m.eq(place, term) for place in members.places])
        return m.conjunction([m.member(term, members.universe), places])
    if isinstance(term, int):
        return m.condition(members.get(term, 0))
    domain = domain_of(term)
    rules = [m.implies(m.eq(term, value), flag) for value, flag in members.items() if value in domain]
    return m.conjunction([m.member(term, members.keys()), *rules])


def has_size(members: Set, size: Term) -> Constraint:
    if isinstance(members, Domain):
        return m.eq(members.size, size)
    return m.eq(m.total([flag for _, flag in _candidates(members)]), size)


def equal(left: Set, right: Set) -> Constraint:
    return m.conjunction([m.iff(a, b) for a, b in _tests(left, right)])


def subset(inner: Set, outer: Set) -> Constraint:
    return m.conjunction([m.implies(flag, contains(term, outer)) for term, flag in _candidates(inner)])


def operation(gate: Callable[[Term, Term], Constraint]) -> Callable[[Set, Set, Set], Constraint]:
    """The third set holds the values for which the gate says so of the first two."""
    return lambda *sets: m.conjunction([m.iff(c, gate(a, b)) for a, b, c in _tests(*sets)])


def element(index: Term, sets: Sequence[Set], result: Set) -> Constraint:
    if _has_listed(*sets, result):
        rules = [m.implies(m.eq(index, place), equal(each, result)) for place, each in enumerate(sets, 1)]
    else:
        rules = [g.element(index, entries, flag) for *entries, flag in _columns(*sets, result)]
    return m.conjunction([m.member(index, range(1, len(sets) + 1)), *rules])


def precedes(left: Set, right: Set, on_tie: bool) -> Constraint:
    """In the dictionary order of their sorted elements."""
    if isinstance(left, Listed) and isinstance(right, Listed):
        ended, length = min(left.universe.lo, right.universe.lo) - 1, max(len(left.places), len(right.places))
        first, second = (_padded(each, ended, length) for each in (left, right))
    else:
        columns = _columns(left, right)
        first, second = (_ranks([column[side] for column in columns]) for side in (0, 1))
    return g.lex_le(first, second) if on_tie else g.lex_lt(first, second)


def _padded(members: Listed, filling: int, length: int) -> list[Term]:
    terms: list[Term] = [m.cond(is_member, term, filling) for term, is_member in _candidates(members)]
    return terms + [filling] * (length - len(terms))


def _ranks(flags: list[Term]) -> list[Term]:
    """At each value: 0 if the set has ended, 1 if it holds the value, and 2 if it goes on with a greater one."""
    end = m.maximum([0, *[m.times(place, flag) for place, flag in enumerate(flags, 1)]])
    return [m.linear([(2, m.ge(end, place)), (-1, flag)]) for place, flag in enumerate(flags, 1)]
