"""A block's flat constraints as rules on plain numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from operator import add
from statistics import median_low

from picatpy.solver.errors import TooWideError
from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, GlobalConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.model import FlatModel
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model import Domain, Var
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.search.strategies.blocks.moves.rules import BROKEN, KEPT, START, Automaton, Rule, Total
from picatpy.solver.search.strategies.blocks.reading import MOST_VALUES, Part

_Weights = dict[int, list[int]]  # for a place, and each of its values
_LARGEST_TOTAL = 1 << 40


class Statement:
    """Booleans of which at most one holds, such as a day's shifts, share a place. Its value says which."""

    def __init__(self, part: Part, problem: FlatModel, ranks: Mapping[Var, int]) -> None:
        self._domains = problem.domains
        self.values: dict[Var, list[int]] = {}  # for each value of its place
        groups = self._groups(part.constraints)
        for variable in part.variables:
            if variable not in self.values:
                self.values[variable] = list(self._domains[variable])
                groups.append([variable])
        self.groups = sorted(groups, key=lambda group: median_low([ranks[variable] for variable in group]))
        self._places = {variable: place for place, group in enumerate(self.groups) for variable in group}
        self._truths: dict[Literal, list[int]] = {}

    def _groups(self, constraints: list[FlatConstraint]) -> list[list[Var]]:
        domains, groups = self._domains, []
        read = {x for each in constraints if isinstance(each, GlobalConstraint) for x in each.variables()}
        for each in sorted([each for each in constraints if isinstance(each, AtMostOne)], key=_is_optional):
            group = list(dict.fromkeys(each.variables()))
            is_free = all(domains[x].size == 2 and x not in self.values and x not in read for x in group)
            if is_free and len(group) == len(each.literals) < MOST_VALUES:
                groups.append(group)
                for index, literal in enumerate(each.literals):
                    false, true = sorted(domains[literal.variable], key=literal.accepts)
                    self.values[literal.variable] = [false] * (len(group) + _is_optional(each))
                    self.values[literal.variable][index] = true
        return groups

    def rules(self, constraint: FlatConstraint) -> Iterator[Rule]:
        if isinstance(constraint, Clause):
            name, literals = constraint.enforcer, constraint.literals
            yield self._count([name.negation, *literals] if constraint.is_exact else literals, 1, len(literals) + 1)
            for literal in literals if constraint.is_exact else ():
                yield self._count([name, literal.negation], 1, 2)
        elif isinstance(constraint, AtMostOne):
            yield self._count(constraint.literals, int(constraint.needs_one), 1)
        elif isinstance(constraint, LinearConstraint):
            yield from self._sums(constraint)
        else:
            assert isinstance(constraint, GlobalConstraint) and isinstance(constraint.whole, Regular)
            yield self._automaton(constraint.whole)

    def _total(self, weights: _Weights, lo: int, hi: int) -> Total:
        total = Total(list(weights), list(weights.values()), lo, hi)
        if total.most > _LARGEST_TOTAL:
            raise TooWideError("a block's sums do not fit a machine integer")
        return total

    def _truth(self, literal: Literal) -> list[int]:
        if literal not in self._truths:
            self._truths[literal] = [int(literal.accepts(value)) for value in self.values[literal.variable]]
        return self._truths[literal]

    def _count(self, literals: list[Literal], lo: int, hi: int) -> Total:
        weights: _Weights = {}
        for literal in literals:
            _add(weights, self._places[literal.variable], self._truth(literal))
        return self._total(weights, lo, hi)

    def _sums(self, row: LinearConstraint) -> Iterator[Total]:
        weights: _Weights = {}
        for variable, factor in row.terms.items():
            _add(weights, self._places[variable], [factor * value for value in self.values[variable]])
        if len(row.allowed.edges) > 2 or (row.is_exact and not row.is_inequality):
            raise TooWideError("a block's sum has more than one range")
        if not row.is_conditional:
            yield self._total(weights, row.allowed.lo, row.allowed.hi)
            return
        opposite = {place: [-weight for weight in own] for place, own in weights.items()}
        sides = [(weights, opposite, row.allowed.hi)] * row.is_capped + [
            (opposite, weights, -row.allowed.lo)
        ] * row.is_floored
        for own, negated, most in sides:
            yield self._switched(own, most, row.enforcer)
            if row.is_exact:
                yield self._switched(negated, -most - 1, row.enforcer.negation)

    def _switched(self, weights: _Weights, most: int, switch: Literal) -> Total:
        """Where the switch holds, it takes up the room that is above the most."""
        least, greatest = sum(map(min, weights.values())), sum(map(max, weights.values()))
        weights = dict(weights)
        _add(weights, self._places[switch.variable], [max(greatest - most, 0) * truth for truth in self._truth(switch)])
        return self._total(weights, least, greatest)

    def _automaton(self, regular: Regular) -> Automaton:
        """A code stands for the set of states that the terms so far may lead to."""
        places, moves, views = [], [], [parts_of(arg) for arg in regular.args]
        layers = regular.layers([Domain.span(*arg.bounds(self._domains)) for arg in regular.args])

        def after(states: frozenset[int], term: int, value: int) -> frozenset[int]:
            """That term, and the constants that follow it."""
            for index in range(max(term, 0), len(views)):
                variable, scale, offset = views[index]
                if variable is not None and index > term:
                    break
                symbol = offset if variable is None else scale * value + offset
                states = frozenset(
                    to for state in states for read, to in layers[index].get(state, ()) if read == symbol
                )
            return states

        codes = {after(frozenset([regular.start]), -1, 0): START}
        terms = [(term, variable) for term, (variable, _, _) in enumerate(views) if variable is not None]
        for term, variable in terms:
            targets = [[after(states, term, value) for value in self.values[variable]] for states in codes]
            reached = dict.fromkeys(states for own in targets for states in own if states)
            codes = {states: KEPT if term == terms[-1][0] else code for code, states in enumerate(reached, START)}
            if len(codes) > len(regular.moves):
                raise TooWideError("a block's automaton has too many states")
            places.append(self._places[variable])
            moves.append([[codes.get(states, BROKEN) for states in own] for own in targets])
        return Automaton(places, moves)


def _is_optional(group: AtMostOne) -> bool:
    return not group.needs_one


def _add(weights: _Weights, place: int, own: list[int]) -> None:
    known = weights.get(place)
    weights[place] = own if known is None else list(map(add, known, own))
