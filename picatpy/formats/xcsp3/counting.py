"""The constraints that count, sum, or pick from a list."""

from __future__ import annotations

from collections.abc import Callable

from picatpy.formats.errors import InputError
from picatpy.formats.lists import Terms, listed
from picatpy.formats.xcsp3 import words
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import Reading, Test
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import domain_of, same_length, values_of
from picatpy.solver.model.globals.membership import count_among

Extremum = Callable[[Terms], Expr]


def weighted(read: Reading, terms: Terms, weights: Node | None) -> Terms:
    if weights is None:
        return terms
    factors = read.terms(weights)
    same_length(f"<{weights.tag}>", terms, factors)
    return list(map(m.times, factors, terms))


def total(read: Reading, node: Node) -> Constraint:
    terms = weighted(read, read.terms(node.child("list")), node.find("coeffs"))
    return read.test(node.child("condition"))(m.total(terms))


def count(read: Reading, node: Node) -> Constraint:
    terms, values = read.terms(node.child("list")), read.terms(node.child("values"))
    constants = [value for value in values if isinstance(value, int)]
    if len(constants) == len(values):
        times = count_among(terms, Domain.of(constants))
    else:
        times = m.total([m.disjunction([m.eq(term, value) for value in values]) for term in terms])
    return read.test(node.child("condition"))(times)


def distinct_count(read: Reading, terms: Terms) -> Term:
    distinct = read.instance.variable(Domain.span(min(len(terms), 1), len(terms)))
    read.instance.post(g.nvalue(distinct, terms))
    return distinct


def n_values(read: Reading, node: Node) -> Constraint:
    """With the excepted values added to the list, each of them counts exactly once."""
    free = listed(read.value_set(node.find("except")))
    distinct = distinct_count(read, [*read.terms(node.child("list")), *free])
    return read.test(node.child("condition"))(m.subtract(distinct, len(free)))


def cardinality(read: Reading, node: Node) -> Constraint:
    terms, listing = read.terms(node.child("list")), node.child("values")
    values, is_closed = read.terms(listing), listing.choice("closed", "false", "true") == "true"
    occurs = read.words(node.child("occurs"))
    same_length("<cardinality>", values, occurs)
    keys = [value for value in values if isinstance(value, int)]
    if len(keys) == len(values) and not any(".." in word for word in occurs):
        return g.global_cardinality(terms, zip(keys, map(read.term, occurs), strict=True), is_closed)
    rules = [m.disjunction([m.eq(term, value) for value in values]) for term in terms if is_closed]
    for value, word in zip(values, occurs, strict=True):
        times = m.count(value, terms)
        rules.append(m.member(times, words.domain(word)) if ".." in word else m.eq(times, read.term(word)))
    return m.conjunction(rules)


def _position(terms: Terms, base: int, index: Term, value: Term, rank: str) -> Constraint:
    """The value is at that index: anywhere, or for the first or the last time."""
    rules = [g.element(index, terms, value, base)]
    if rank != "any":
        is_passed = m.gt if rank == "first" else m.lt
        rules += [m.implies(is_passed(index, i), m.ne(term, value)) for i, term in enumerate(terms, base)]
    return m.conjunction(rules)


def _rank(node: Node) -> str:
    return node.choice("rank", "any", "first", "last")


def _named(read: Reading, term: Expr) -> Term:
    """A variable for an expression that is about to be used many times."""
    variable = read.instance.variable(domain_of(term))
    read.instance.post(m.eq(variable, term))
    return variable


def extremum(function: Extremum, read: Reading, node: Node) -> Constraint:
    listing, index = node.child("list"), node.find("index")
    terms, base = read.terms(listing), read.start_index(listing)
    if index is None:
        return read.test(node.child("condition"))(function(terms))
    value = _named(read, function(terms))
    tests = [read.test(condition)(value) for condition in node.all("condition")]
    return m.conjunction([_position(terms, base, read.one_term(index), value, _rank(index)), *tests])


def extremum_index(function: Extremum, read: Reading, node: Node) -> Constraint:
    listing = node.child("list")
    terms, base = read.terms(listing), read.start_index(listing)
    value, rank, test = _named(read, function(terms)), _rank(node), read.test(node.child("condition"))
    if read.is_negated:
        places = range(base, base + len(terms))
        return m.disjunction([m.conjunction([_position(terms, base, i, value, rank), test(i)]) for i in places])
    index = read.instance.variable(Domain.span(base, base + len(terms) - 1))
    return m.conjunction([_position(terms, base, index, value, rank), test(index)])


def _looked_up(read: Reading, node: Node, entries: Terms, is_found: Test) -> Constraint:
    """That an <element> finds its value, which is named, or else must meet a condition."""
    if value := node.find("value"):
        return is_found(read.one_term(value))
    operator, operand = read.comparison(node.child("condition"))
    if operator == "eq" and not isinstance(operand, Domain):
        return is_found(operand)
    test = read.test(node.child("condition"))
    if read.is_negated:
        return m.disjunction([m.conjunction([is_found(entry), test(entry)]) for entry in entries])
    variable = read.instance.variable(values_of(entries))
    return m.conjunction([is_found(variable), test(variable)])


def element(read: Reading, node: Node) -> Constraint:
    if matrix := node.find("matrix"):
        rows, indices = read.matrix(matrix), read.terms(node.child("index"))
        if len(indices) != 2:
            raise InputError("<index> needs a row and a column")
        row = m.subtract(indices[0], read.start_index(matrix, "startRowIndex"))
        column = m.subtract(indices[1], read.start_index(matrix, "startColIndex"))
        entries = [x for each in rows for x in each]
        return _looked_up(read, node, entries, lambda value: g.matrix_element(rows, row, column, value, 0))
    listing, index = node.child("list"), node.find("index")
    terms, base = read.terms(listing), read.start_index(listing)
    if index is None:
        return _looked_up(read, node, terms, lambda value: m.disjunction([m.eq(term, value) for term in terms]))
    place, rank = read.one_term(index), _rank(index)
    return _looked_up(read, node, terms, lambda value: _position(terms, base, place, value, rank))


def channel(read: Reading, node: Node) -> Constraint:
    lists = node.all("list") or [node]
    if len(lists) > 2:
        raise InputError("<channel> takes one list or two")
    first, base = read.terms(lists[0]), read.start_index(lists[0])
    if len(lists) == 1 and (value := node.find("value")):
        index = read.one_term(value)
        rules = [m.iff(m.eq(flag, 1), m.eq(index, i)) for i, flag in enumerate(first, base)]
        return m.conjunction([m.member(index, range(base, base + len(first))), *rules])
    second, second_base = read.terms(lists[-1]), read.start_index(lists[-1])
    if len(first) > len(second):
        raise InputError("the first list of <channel> may not be the longer")
    if len(first) == len(second):
        return g.inverse(first, base, second, second_base)
    return m.conjunction([g.element(x, second, i, second_base) for i, x in enumerate(first, base)])
