"""Automata that are given as a list of moves, over states of any name and symbols of any value."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Term, Var
from picatpy.solver.model.depth import named_condition
from picatpy.solver.model.expression import expression, expressions, integer, listed
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.base import Global, means, records
from picatpy.solver.model.globals.tables import Rows, table_in

Move = tuple[int, ...]  # source, symbol, target, and perhaps a cost

_START = 1


def _numbered(
    moves: Iterable[Iterable[Any]], size: int, start: Hashable, accepting: Iterable[Hashable]
) -> tuple[list[Move], set[int]]:
    """The different moves and the accepting states, with the states numbered on from `_START`."""
    numbers: dict[Hashable, int] = {}

    def number(state: object) -> int:
        if isinstance(state, Expr) or not isinstance(state, Hashable):
            raise ModelError(f"expected the name or number of a state, not {state!r}")
        return numbers.setdefault(state, _START + len(numbers))

    number(start)
    found = [
        (number(source), integer(symbol, "a symbol"), number(target), *[integer(each, "a cost") for each in cost])
        for source, symbol, target, *cost in records(moves, size, "a move")
    ]
    last = max(numbers.values())
    return list(dict.fromkeys(found)), {state for state in map(number, listed(accepting)) if state <= last}


def _costs(terms: list[int], moves: Sequence[Sequence[int]], start: int, accepting: Iterable[int]) -> set[int]:
    """Those of the runs that accept the terms."""
    runs = {(start, 0)}
    for term in terms:
        taken = [move for move in moves if move[1] == term]
        runs = {(move[2], cost + sum(move[3:])) for state, cost in runs for move in taken if move[0] == state}
    return {cost for state, cost in runs if state in accepting}


@means(lambda terms, moves, start, accepting, negatable: bool(_costs(terms, moves, start, accepting)))
def automaton(
    terms: Iterable[Term],
    moves: Iterable[Iterable[Any]],
    start: Hashable,
    accepting: Iterable[Hashable],
    negatable: bool = False,
) -> Constraint:
    """Like `regular`, for a list of moves (source, symbol, target). A state may have any name, and a symbol any value.

    If `negatable`, it is a formula that can be negated or used as a number, and that propagates less.
    """
    xs, (numbered, finals) = expressions(terms), _numbered(moves, 3, start, accepting)
    return _unrolled(xs, numbered, finals) if negatable else _whole(xs, numbered, finals)


def _whole(terms: tuple[Expr, ...], moves: list[Move], accepting: set[int]) -> Constraint:
    if not terms:
        return m.condition(_START in accepting)
    last = max([max(move[0], move[2]) for move in moves], default=_START)
    leaving: dict[int, list[tuple[int, int]]] = {state: [] for state in range(_START, last + 1)}
    for source, symbol, target in dict.fromkeys([move[:3] for move in moves]):
        leaving[source].append((symbol, target))
    return Regular(terms, leaving, _START, accepting) if accepting and leaving[_START] else m.NEVER


def _unrolled(terms: tuple[Expr, ...], moves: list[Move], accepting: set[int]) -> Constraint:
    """A condition for each state at each step, which says whether it can be reached."""
    reached: dict[int, Constraint] = {_START: m.ALWAYS}
    for term in terms:
        ways: dict[int, list[Constraint]] = {}
        for source, symbol, target in moves:
            if source in reached:
                ways.setdefault(target, []).append(m.conjunction([reached[source], m.eq(term, symbol)]))
        reached = {state: named_condition(m.disjunction(each)) for state, each in ways.items()}
    return m.disjunction([reached[state] for state in accepting if state in reached])


class CostAutomaton(Global):
    """The last term is the cost of a run that accepts the others."""

    __slots__ = ("accepting", "moves")
    is_negatable = False

    def __init__(
        self,
        terms: Iterable[Term],
        moves: Iterable[Iterable[Any]],
        start: Hashable,
        accepting: Iterable[Hashable],
        total: Term,
    ) -> None:
        super().__init__((*expressions(terms), expression(total)))
        self.moves, self.accepting = _numbered(moves, 4, start, accepting)

    def holds(self, values: list[int]) -> bool:
        return values[-1] in _costs(values[:-1], self.moves, _START, self.accepting)

    def decomposition(self) -> Constraint:
        """A variable for the state after each term and for the cost of its move, and the table of moves between."""
        *terms, total = self.args
        if not self.moves:
            return m.conjunction([not terms and _START in self.accepting, m.eq(total, 0)])
        table = Rows(self.moves)
        targets, prices = Domain.of([move[2] for move in self.moves]), Domain.of([move[3] for move in self.moves])
        states: list[Term] = [_START, *[Var(targets) for _ in terms]]
        costs = [Var(prices) for _ in terms]
        steps = [table_in([states[i], term, states[i + 1], costs[i]], table) for i, term in enumerate(terms)]
        return m.conjunction([*steps, m.member(states[-1], self.accepting), m.eq(m.total(costs), total)])


@means(lambda terms, moves, start, accepting, total: total in _costs(terms, moves, start, accepting))
def cost_automaton(
    terms: Iterable[Term], moves: Iterable[Iterable[Any]], start: Hashable, accepting: Iterable[Hashable], total: Term
) -> Constraint:
    """Like `automaton`, for moves (source, symbol, target, cost). The costs of the moves made add up to the total."""
    priced = CostAutomaton(terms, moves, start, accepting, total)
    # The store only checks the costs, so the automaton without them gives it something to propagate.
    return m.conjunction([_whole(priced.args[:-1], priced.moves, priced.accepting), priced])
