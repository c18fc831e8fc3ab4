"""A set of integers as a Boolean for each value that it may hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from picatpy.formats.decompositions import listed
from picatpy.sat import model as m
from picatpy.sat.model import Constraint, Domain, Term
from picatpy.sat.model import globals as g
from picatpy.sat.model.globals.base import domain_of

Flags = dict[int, Term]
Set = Flags | Domain  # a variable or a constant


def _flags(members: Set) -> Flags:
    return dict.fromkeys(listed(members), 1) if isinstance(members, Domain) else members


def _columns(*sets: Set) -> list[list[Term]]:
    """For each value that any of the sets may hold, from the least, whether each holds it."""
    flags = [_flags(each) for each in sets]
    return [[each.get(value, 0) for each in flags] for value in sorted(set().union(*flags))]


def contains(term: Term, members: Set) -> Constraint:
    if isinstance(members, Domain):
        return m.member(term, members)
    if isinstance(term, int):
        return m.condition(members.get(term, 0))
    domain = domain_of(term)
    rules = [m.implies(m.eq(term, value), flag) for value, flag in members.items() if value in domain]
    return m.conjunction([m.member(term, members), *rules])


def has_size(members: Set, size: Term) -> Constraint:
    return m.eq(members.size if isinstance(members, Domain) else m.total(members.values()), size)


def equal(left: Set, right: Set) -> Constraint:
    return m.conjunction([m.iff(a, b) for a, b in _columns(left, right)])


def subset(inner: Set, outer: Set) -> Constraint:
    return m.conjunction([m.implies(flag, contains(value, outer)) for value, flag in _flags(inner).items()])


def operation(gate: Callable[[Term, Term], Constraint]) -> Callable[[Set, Set, Set], Constraint]:
    """The third set holds the values for which the gate says so of the first two."""
    return lambda *sets: m.conjunction([m.iff(c, gate(a, b)) for a, b, c in _columns(*sets)])


def element(index: Term, sets: Sequence[Set], result: Set) -> Constraint:
    rules = [g.element(index, entries, flag) for *entries, flag in _columns(*sets, result)]
    return m.conjunction([m.member(index, range(1, len(sets) + 1)), *rules])


def precedes(left: Set, right: Set, on_tie: bool) -> Constraint:
    """In the dictionary order of their sorted elements."""
    columns = _columns(left, right)
    first, second = (_ranks([column[side] for column in columns]) for side in (0, 1))
    return g.lex_le(first, second) if on_tie else g.lex_lt(first, second)


def _ranks(flags: list[Term]) -> list[Term]:
    """At each value: 0 if the set has ended, 1 if it holds the value, and 2 if it goes on with a greater one."""
    end = m.maximum([0, *[m.times(place, flag) for place, flag in enumerate(flags, 1)]])
    return [m.linear([(2, m.ge(end, place)), (-1, flag)]) for place, flag in enumerate(flags, 1)]
