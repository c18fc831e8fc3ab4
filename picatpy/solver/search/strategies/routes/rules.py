"""The rules that tie a value at one vertex to a value at the next, whichever way the model spells them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from picatpy.solver.flat.constraints import LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.tours import Link, Parts, Tour
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Var
from picatpy.solver.model.globals.routes import Carried, Matrix
from picatpy.solver.monitor import within_limits
from picatpy.solver.search.strategies.routes.moves.fleet import UNLINKED

_ZERO: Parts = None, 0, 0


class Rules:
    """Along the arc from i to j, `sign * (arrivals[j] - departures[i])` is at least `rises[sign][i][j]`.

    If they are `is_backward`, that is the arc from j to i. A rise of `UNLINKED` says nothing.
    """

    def __init__(self, arrivals: list[Parts | None], is_backward: bool = False) -> None:
        self.arrivals, self.is_backward = arrivals, is_backward
        self.departures: list[Parts | None] = [None] * len(arrivals)
        self.rises: dict[int, Matrix] = {}

    def rows(self, sign: int) -> Matrix:
        if sign not in self.rises:
            self.rises[sign] = [[UNLINKED] * len(self.arrivals) for _ in self.arrivals]
        return self.rises[sign]


def rules_of(tour: Tour) -> list[Rules]:
    return [*_carried(tour), *_picked(tour), *_implied(tour)]


def _carried(tour: Tour) -> Iterator[Rules]:
    for whole in tour.problem.wholes():
        if isinstance(whole, Carried) and tour.is_over_arcs(whole):
            rules = Rules(list(map(parts_of, whole.arrivals)))
            rules.departures[:], rules.rises[1] = map(parts_of, whole.departures), whole.rows
            if (slack := whole.slack) is not None:
                rules.rises[-1] = [[-transit - slack for transit in row] for row in whole.rows]
            yield rules


def _limits(row: LinearConstraint, factor: int) -> dict[int, int]:
    """For each sign that has one, the least of that sign times the factor times the sum. The factor is 1 or -1."""
    least = {factor: row.allowed.lo} if row.is_floored else {}
    return least | ({-factor: -row.allowed.hi} if row.is_capped else {})


def _picked(tour: Tour) -> list[Rules]:
    """`element(successor[i], values, next)`, and a sum that compares `next` with one other variable and the legs."""
    sums: dict[Var | None, list[LinearConstraint]] = {parts_of(element.result)[0]: [] for _, element in tour.picks}
    for row in tour.problem.constraints:
        if isinstance(row, LinearConstraint) and not row.is_conditional:
            for variable in sums.keys() & row.terms.keys():
                sums[variable].append(row)
    found: dict[object, Rules] = {}
    for link, element in within_limits(tour.picks):
        entries = [None if entry is None else parts_of(entry) for entry in tour.entries_by_neighbour(link, element)]
        if all(entry is None or entry[0] is None or entry[0] in tour.links for entry in entries):
            continue  # it ties the successors to the predecessors
        if (key := (link.is_backward, tuple(entries))) not in found:
            found[key] = Rules(entries, link.is_backward)
        (result, scale, offset), own, has_rule = parts_of(element.result), entries[link.vertex], False
        for row in sums[result] if result is not None and (own is None or own[0] is not result) else ():
            assert result is not None
            if abs(factor := row.terms[result] * scale) == 1:
                terms = {x: factor * each for x, each in row.terms.items() if x is not result}
                limits = {sign: least + sign * offset for sign, least in _limits(row, factor).items()}
                has_rule |= _add_rule(tour, found[key], link, terms, limits)
        if not has_rule:
            _add_rule(tour, found[key], link, {} if result is None else {result: -scale}, {1: offset, -1: -offset})
    return list(found.values())


def _add_rule(tour: Tour, rules: Rules, link: Link, terms: dict[Var, int], limits: dict[int, int]) -> bool:
    """The neighbour's arrival plus the terms is within the limits. False if that is no rule of the usual kind."""
    legs = {x: leg for x in terms if (leg := tour.legs.get(x)) is not None and leg.link[:2] == link[:2]}
    others = [x for x in terms if x not in legs]
    known = rules.departures[link.vertex]
    if len(others) > 1 or (known is not None and known[0] is not next(iter(others), None)):
        return False
    if known is None:
        constant = next((sign * least for sign, least in limits.items()), 0) if not terms else 0
        known = rules.departures[link.vertex] = (others[0], -terms[others[0]], 0) if others else (None, 0, constant)
    for sign, least in limits.items():
        rises = [least - sign * known[2]] * tour.size
        for variable, leg in legs.items():
            weight = sign * terms[variable]
            rises = [rise - weight * value for rise, value in zip(rises, leg.values, strict=True)]
        rules.rows(sign)[link.vertex] = list(map(max, rises, rules.rows(sign)[link.vertex]))
    return True


class _Step(NamedTuple):
    """Along an arc, `sign * (plus - minus)` is at least each of the limits."""

    source: int
    target: int
    plus: Var
    minus: Var
    limits: dict[int, int]


def _ends(link: Link, neighbour: int) -> tuple[int, int]:
    return (neighbour, link.vertex) if link.is_backward else (link.vertex, neighbour)


def _steps(tour: Tour) -> Iterator[_Step]:
    causes: dict[Literal, list[tuple[Link, int]]] = {}
    for link, neighbour, literal in tour.consequences:
        causes.setdefault(literal, []).append((link, neighbour))
    for row in within_limits(tour.problem.constraints):
        if isinstance(row, LinearConstraint) and row.is_conditional:
            arc = tour.arc_of(row.enforcer)
            for link, neighbour in causes.get(row.enforcer, []) if arc is None else [arc]:
                terms, known = dict(row.terms), 0
                for variable in row.terms:
                    if (leg := tour.legs.get(variable)) is not None and leg.link[:2] == link[:2]:
                        known += terms.pop(variable) * leg.values[neighbour]
                if neighbour != link.vertex and sorted(terms.values()) == [-1, 1]:
                    minus, plus = sorted(terms, key=terms.__getitem__)
                    limits = {sign: least - sign * known for sign, least in _limits(row, 1).items()}
                    yield _Step(*_ends(link, neighbour), plus, minus, limits)


def _facing_forward(steps: list[_Step]) -> Iterator[_Step]:
    """With the arrival as `plus`. A departure is in the steps of many arcs out of one vertex, an arrival of many in."""
    leaving = Counter((step.source, x) for step in steps for x in (step.plus, step.minus))
    entering = Counter((step.target, x) for step in steps for x in (step.plus, step.minus))
    for step in steps:
        source, target, plus, minus, limits = step
        is_forward = leaving[source, minus] + entering[target, plus] >= leaving[source, plus] + entering[target, minus]
        yield step if is_forward else _Step(source, target, minus, plus, {-s: least for s, least in limits.items()})


def _implied(tour: Tour) -> list[Rules]:
    """`successor[i] = j -> value[j] >= value[i] + transit`. Steps that share variables are of one dimension."""
    steps = list(_facing_forward(list(_steps(tour))))
    groups: dict[Var, list[Var]] = {x: [x] for step in steps for x in (step.plus, step.minus)}
    for step in steps:
        if (kept := groups[step.plus]) is not (joined := groups[step.minus]):
            kept += joined
            groups.update(dict.fromkeys(joined, kept))
    found = {group[0]: Rules([None] * tour.size) for x, group in groups.items() if x is group[0]}
    for source, target, plus, minus, limits in within_limits(steps):
        rules = found[groups[plus][0]]
        rules.departures[source], rules.arrivals[target] = (minus, 1, 0), (plus, 1, 0)
        for sign, least in limits.items():
            rules.rows(sign)[source][target] = max(least, rules.rows(sign)[source][target])
    for link, neighbour, literal in tour.consequences:
        if literal.variable in groups and neighbour != link.vertex:
            _add_constant_step(tour, found[groups[literal.variable][0]], *_ends(link, neighbour), literal)
    return list(found.values())


def _add_constant_step(tour: Tour, rules: Rules, source: int, target: int, literal: Literal) -> None:
    """Where one side of a step is a constant, as at a depot, what is left is a range for the other."""
    values = literal.values_in(tour.problem.domains[literal.variable])
    departure, arrival = rules.departures[source], rules.arrivals[target]
    if arrival is not None and arrival[0] is literal.variable and (departure or _ZERO)[0] is None:
        constant = (rules.departures[source] or (None, 0, values.lo))[2]
        rules.departures[source], lo, hi = (None, 0, constant), values.lo - constant, values.hi - constant
    elif departure is not None and departure[0] is literal.variable and (arrival or _ZERO)[0] is None:
        constant = (rules.arrivals[target] or (None, 0, values.hi))[2]
        rules.arrivals[target], lo, hi = (None, 0, constant), constant - values.hi, constant - values.lo
    else:
        return
    for sign, least in (1, lo), (-1, -hi):
        if sign in rules.rises:
            rules.rises[sign][source][target] = max(least, rules.rises[sign][source][target])
