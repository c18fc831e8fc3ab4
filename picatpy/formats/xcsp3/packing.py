"""The constraints that pack, schedule or route."""

from __future__ import annotations

from picatpy.formats.arithmetic import bounds
from picatpy.formats.errors import InputError
from picatpy.formats.lists import Terms, boxes_apart
from picatpy.formats.xcsp3 import words
from picatpy.formats.xcsp3.counting import weighted
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import Reading, Test
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import same_length, values_of
from picatpy.solver.model.globals.counting import bin_load

_BINS_PER_ITEM = 4  # with more, a load for each item's own bin takes less than a load for each bin


def no_overlap(read: Reading, node: Node) -> Constraint:
    origins, lengths = node.child("origins"), node.child("lengths")
    ignores_empty = node.choice("zeroIgnored", "true", "false") == "true"
    if origins.text.lstrip().startswith("(") or lengths.text.lstrip().startswith("("):
        return boxes_apart(read.matrix(origins), read.matrix(lengths), ignores_empty, read.is_negated)
    starts, durations = [[x] for x in read.terms(origins)], [[x] for x in read.terms(lengths)]
    return boxes_apart(starts, durations, ignores_empty, read.is_negated)


def cumulative(read: Reading, node: Node) -> Constraint:
    starts, durations, needs = (read.terms(node.child(tag)) for tag in ("origins", "lengths", "heights"))
    operator, limit = read.comparison(node.child("condition"))
    if operator == "in" and isinstance(limit, Domain) and len(limit.edges) == 2 and limit.lo <= 0:
        operator, limit = "le", limit.hi
    is_unusual = read.is_negated or any(bounds(need)[0] < 0 for need in needs)
    if is_unusual or operator not in ("le", "lt") or isinstance(limit, Domain):
        rules = _loads_in_time(starts, durations, needs, read.test(node.child("condition")))
    else:
        rules = [g.cumulative(starts, durations, needs, limit if operator == "le" else m.subtract(limit, 1))]
    if listing := node.find("ends"):
        ends = read.terms(listing)
        same_length("<cumulative>", starts, ends)
        rules += map(m.eq, map(m.add, starts, durations), ends)
    return m.conjunction(rules)


def _loads_in_time(starts: Terms, durations: Terms, needs: Terms, test: Test) -> list[Constraint]:
    """The load meets the test at all times: it is 0 at first, and changes only as a task starts or ends."""
    same_length("<cumulative>", starts, durations, needs)
    ends = list(map(m.add, starts, durations))
    rules = [test(0)]
    for time in [*starts, *ends]:
        running = [m.conjunction([m.le(start, time), m.lt(time, end)]) for start, end in zip(starts, ends, strict=True)]
        rules.append(test(m.total(map(m.times, needs, running))))
    return rules


def bin_packing(read: Reading, node: Node) -> Constraint:
    bins, sizes = read.terms(node.child("list")), read.values(node.child("sizes"))
    if capacities := node.find("limits"):
        return g.bin_packing_capa(read.terms(capacities), bins, sizes, 0)
    if loads := node.find("loads"):
        return g.bin_packing_load(read.terms(loads), bins, sizes, 0)
    rules: list[Constraint] = []
    if conditions := node.find("conditions"):
        tests, base = read.tests(conditions), read.start_index(conditions)
        rules += [m.member(x, range(base, base + len(tests))) for x in bins]
        rules += [test(bin_load(bins, sizes, number)) for number, test in enumerate(tests, base)]
        return m.conjunction(rules)
    test = read.test(node.child("condition"))
    spares_empty = test(0) is not m.ALWAYS  # the one condition is about the bins that are used
    numbers = values_of(bins)
    if numbers.size > _BINS_PER_ITEM * len(bins):
        return m.conjunction([test(bin_load(bins, sizes, x)) for x in bins])
    for number in numbers:
        fits = test(bin_load(bins, sizes, number))
        rules.append(m.implies(m.disjunction([m.eq(x, number) for x in bins]), fits) if spares_empty else fits)
    return m.conjunction(rules)


def knapsack(read: Reading, node: Node) -> Constraint:
    terms, tests = read.terms(node.child("list")), [read.test(each) for each in node.all("condition")]
    weight, profit = (m.total(weighted(read, terms, node.child(tag))) for tag in ("weights", "profits"))
    limit = node.find("limit")
    if len(tests) != (1 if limit else 2):
        raise InputError("<knapsack> needs a condition on the weight and one on the profit")
    if limit is None:
        fits = tests[0](weight)
    elif limit.text.lstrip().startswith("("):
        fits = read.test(limit)(weight)
    else:
        fits = m.le(weight, read.one_term(limit))
    return m.conjunction([fits, tests[-1](profit)])


def circuit(read: Reading, node: Node) -> Constraint:
    """A vertex that follows itself is left out, and at least two are not."""
    listing = node.body("list")
    targets, base = read.terms(listing), read.start_index(listing, otherwise=read.start_index(node))
    moves = [m.ne(target, vertex) for vertex, target in enumerate(targets, base)]
    rules = [g.subcircuit(targets, base), m.disjunction(moves)]
    if size := node.find("size"):
        rules.append(m.eq(m.total(moves), read.one_term(size)))
    return m.conjunction(rules)


def flow(read: Reading, node: Node) -> Constraint:
    """A vertex's balance is what leaves it less what enters. Vertices count from 1 if the arcs show that they do."""
    amounts, balances = read.terms(node.child("list")), read.terms(node.child("balance"))
    arcs = [(words.integer(tail), words.integer(head)) for tail, head in words.tuples(node.child("arcs").text, 2)]
    same_length("<flow>", amounts, arcs)
    base = int(any(len(balances) in arc for arc in arcs))
    nets: dict[int, list[tuple[int, Term]]] = {vertex: [] for vertex in range(base, base + len(balances))}
    for (tail, head), amount in zip(arcs, amounts, strict=True):
        if tail not in nets or head not in nets:
            raise InputError(f"the arc ({tail},{head}) has a vertex with no balance")
        nets[tail].append((1, amount))
        nets[head].append((-1, amount))
    rules = list(map(m.eq, map(m.linear, nets.values()), balances))
    if weights := node.find("weights"):
        rules.append(read.test(node.child("condition"))(m.total(weighted(read, amounts, weights))))
    return m.conjunction(rules)
