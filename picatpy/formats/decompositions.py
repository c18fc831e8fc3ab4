"""Constraints that both formats have and the compiler lacks, written with those that it has."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations

from picatpy.formats import limits
from picatpy.formats.arithmetic import bounds
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain, Expr, Term, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.depth import named_condition
from picatpy.solver.model.expression import expressions
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.base import same_length
from picatpy.solver.model.globals.counting import bin_load
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.globals.scheduling import one_before_other
from picatpy.solver.model.globals.tables import Rows

Terms = Sequence[Term]


def listed(domain: Domain) -> list[int]:
    limits.check_length(domain.size)
    return list(domain)


def all_different_except(terms: Terms, free: Domain) -> Constraint:
    if free.size <= 1:
        return AllDifferent(expressions(terms), free.lo if free else None)
    return m.conjunction([m.disjunction([m.member(x, free), m.ne(x, y)]) for x, y in combinations(terms, 2)])


def among(terms: Terms, values: Domain) -> Expr:
    """How many of the terms take one of the values."""
    return m.total([m.member(term, values) for term in terms])


def parity(flags: Terms) -> Constraint:
    """An odd number of them hold. Halving keeps the formula shallow."""
    if len(flags) < 2:
        return m.disjunction(flags)
    return m.xor(parity(flags[: len(flags) // 2]), parity(flags[len(flags) // 2 :]))


def inverse(images: Terms, base: int, inverses: Terms, inverse_base: int) -> Constraint:
    """Each list holds indices of the other, and the two lead back to each other. A base is a list's first index."""
    if len(images) != len(inverses):
        return m.NEVER
    return g.assignment([m.add(x, 1 - inverse_base) for x in images], [m.add(y, 1 - base) for y in inverses])


def precedence(chain: Sequence[int], terms: Terms) -> Constraint:
    """`value_precede_chain`, if it is not too large."""
    limits.check_length(len(chain) * len(terms))
    return g.value_precede_chain(chain, terms)


def bin_capacities(capacities: Terms, bins: Terms, sizes: Sequence[int], base: int) -> Constraint:
    rules = [m.member(x, range(base, base + len(capacities))) for x in bins]
    return m.conjunction(rules + [m.le(bin_load(bins, sizes, i), most) for i, most in enumerate(capacities, base)])


def bin_loads(loads: Terms, bins: Terms, sizes: Sequence[int], base: int) -> Constraint:
    rules = [m.member(x, range(base, base + len(loads))) for x in bins]
    rules += [m.eq(bin_load(bins, sizes, i), total) for i, total in enumerate(loads, base)]
    return m.conjunction([*rules, m.eq(m.total(loads), sum(sizes))])


def no_overlap(
    origins: Sequence[Terms], sizes: Sequence[Terms], ignores_empty: bool, is_negated: bool = False
) -> Constraint:
    """No two boxes overlap. With `ignores_empty`, a box with a side of 0 may lie inside another."""
    same_length("a set of boxes", origins, sizes)
    same_length("a box", *origins, *sizes)
    boxes = list(zip(origins, sizes, strict=True))
    shortest = min([bounds(side)[0] for sides in sizes for side in sides], default=1)
    if not is_negated and boxes and len(origins[0]) == 1 and (shortest > 0 or (shortest == 0 and ignores_empty)):
        return g.serialized([start for [start] in origins], [length for [length] in sizes])
    if shortest > 0 or not ignores_empty:
        return g.diffn([[*origin, *sides] for origin, sides in boxes])
    rules = []
    for (origin, sides), (other_origin, other_sides) in combinations(boxes, 2):
        ways = [m.eq(side, 0) for side in (*sides, *other_sides)]
        for x, width, y, other_width in zip(origin, sides, other_origin, other_sides, strict=True):
            ways += m.le(m.add(x, width), y), m.le(m.add(y, other_width), x)
        rules.append(m.disjunction(ways))
    return m.conjunction(rules)


def automaton(
    terms: Terms, transitions: Iterable[tuple[Hashable, int, Hashable]], start: Hashable, finals: Iterable[Hashable]
) -> Constraint:
    """Like `regular`, for states of any name and symbols of any value. A transition is (source, symbol, target)."""
    numbers = {start: 1}
    moves: dict[int, list[tuple[int, int]]] = {1: []}
    for source, symbol, target in dict.fromkeys(transitions):
        for state in source, target:
            moves.setdefault(numbers.setdefault(state, len(numbers) + 1), [])
        moves[numbers[source]].append((symbol, numbers[target]))
    accepting = {numbers[state] for state in finals if state in numbers}
    if not terms:
        return m.condition(1 in accepting)
    if not accepting or not moves[1]:
        return m.NEVER
    return Regular(expressions(terms), moves, 1, accepting)


def reachability(
    terms: Terms, transitions: Iterable[tuple[Hashable, int, Hashable]], start: Hashable, finals: Iterable[Hashable]
) -> Constraint:
    """The same as `automaton`, in a form that can be negated: whether each state can be reached at each step."""
    moves, reached = list(transitions), {start: m.ALWAYS}
    for term in terms:
        ways: dict[Hashable, list[Constraint]] = {}
        for source, symbol, target in moves:
            if source in reached:
                ways.setdefault(target, []).append(m.conjunction([reached[source], m.eq(term, symbol)]))
        reached = {state: named_condition(m.disjunction(each)) for state, each in ways.items()}
    return m.disjunction([reached[state] for state in finals if state in reached])


def priced_automaton(
    terms: Terms, moves: Sequence[tuple[int, int, int, int]], start: int, finals: Domain, total: Term
) -> Constraint:
    """A move is (source, symbol, target, cost), and the costs of the moves that are made add up to the total."""
    if not moves:
        return m.conjunction([not terms and start in finals, m.eq(total, 0)])
    table, targets, prices = Rows(moves), Domain.of([move[2] for move in moves]), Domain.of([move[3] for move in moves])
    states: list[Term] = [start, *[Var(targets) for _ in terms]]
    costs = [Var(prices) for _ in terms]
    steps = [g.table_in([states[i], term, states[i + 1], costs[i]], table) for i, term in enumerate(terms)]
    return m.conjunction([*steps, m.member(states[-1], finals), m.eq(m.total(costs), total)])


def network_flow(arcs: Sequence[tuple[int, int]], balances: Sequence[int], flows: Terms) -> Constraint:
    """Each vertex sends its balance more than it receives. Vertices count from 0."""
    sent: dict[int, list[tuple[int, Term]]] = {}
    for (source, target), flow in zip(arcs, flows, strict=True):
        sent.setdefault(source, []).append((1, flow))
        sent.setdefault(target, []).append((-1, flow))
    return m.conjunction([m.eq(m.linear(sent.get(vertex, [])), balance) for vertex, balance in enumerate(balances)])


def optional_tasks(starts: Terms, durations: Terms, present: Terms) -> Constraint:
    """No two of the tasks that are present overlap. Each pair has its order, and the resource sees them all."""
    same_length("disjunctive", starts, durations, present)
    rules = [m.ge(duration, 0) for duration in durations]
    tasks = zip(starts, durations, present, strict=True)
    for (start, length, flag), (other, other_length, other_flag) in combinations(tasks, 2):
        excuses = [m.negation(flag), m.negation(other_flag), m.le(length, 0), m.le(other_length, 0)]
        rules.append(m.disjunction([*excuses, *one_before_other(start, length, other, other_length)]))
    return m.conjunction([*rules, g.cumulative(starts, durations, present, 1)])
