"""regular: a sequence that a finite automaton accepts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.errors import ModelError
from picatpy.solver.model import Constraint, Domain, Expr, Term
from picatpy.solver.model.expression import Var, expressions, integer, listed
from picatpy.solver.model.globals.base import Global, means, records
from picatpy.solver.model.globals.tables import Rows, table_in
from picatpy.solver.monitor import within_limits

Transitions = Sequence[Sequence[int | Sequence[int]]]


class Regular(Global):
    __slots__ = ("accepting", "moves", "start")
    is_negatable = False

    def __init__(
        self, args: tuple[Expr, ...], moves: dict[int, list[tuple[int, int]]], start: int, accepting: set[int]
    ) -> None:
        super().__init__(args)
        self.moves, self.start, self.accepting = moves, start, accepting

    def holds(self, values: list[int]) -> bool:
        states = {self.start}
        for value in within_limits(values):
            states = {target for state in states for symbol, target in self.moves[state] if symbol == value}
        return not states.isdisjoint(self.accepting)

    def layers(self, domains: list[Domain]) -> list[dict[int, list[Any]]]:
        """The automaton unrolled: for each term, the states and the moves that lead on to an accepting state."""
        layers, states = [], {self.start}
        symbols = Domain.of(symbol for moves in self.moves.values() for symbol, _ in moves)
        for domain in within_limits(domains):
            usable = set(domain & symbols)
            layers.append({state: [move for move in self.moves[state] if move[0] in usable] for state in states})
            states = {target for moves in layers[-1].values() for _, target in moves}
        states &= self.accepting
        for i in within_limits(reversed(range(len(layers)))):
            kept = {state: [move for move in moves if move[1] in states] for state, moves in layers[i].items()}
            layers[i] = {state: moves for state, moves in kept.items() if moves}
            states = set(layers[i])
        return layers

    def decomposition(self) -> Constraint:
        """A variable for the state after each term, and the table of moves between each two."""
        moves = Rows([(source, *move) for source, leaving in self.moves.items() for move in leaving])
        states: list[Term] = [self.start, *[Var(Domain.span(1, len(self.moves))) for _ in self.args]]
        steps = [table_in([states[i], term, states[i + 1]], moves) for i, term in within_limits(enumerate(self.args))]
        return m.conjunction([*steps, m.member(states[-1], self.accepting)])


def _accepts(
    terms: list[int], states: int, symbols: int, transitions: Transitions, start: int, accepting: list[int]
) -> bool:
    if not terms or not start:
        return start in accepting
    entry = transitions[start - 1][terms[0] - 1] if 1 <= terms[0] <= symbols else 0
    targets = [entry] if isinstance(entry, int) else entry
    return any(_accepts(terms[1:], states, symbols, transitions, target, accepting) for target in targets)


@means(_accepts)
def regular(
    terms: Iterable[Term], states: int, symbols: int, transitions: Transitions, start: int, accepting: Iterable[int]
) -> Constraint:
    """An automaton over the symbols 1..symbols accepts the terms.

    It has the states 1..states. `transitions[state - 1][symbol - 1]` is the next state, or a list of them; 0 rejects.
    """

    def state(value: object, lowest: int) -> int:
        number = integer(value, "a state")
        if not lowest <= number <= states:
            raise ModelError(f"regular has the states 1..{states}, but {number} is named")
        return number

    rows = records(transitions, integer(symbols, "the number of symbols"), "each row of the transition matrix")
    if len(rows) != integer(states, "the number of states"):
        raise ModelError(f"the transition matrix needs {states} rows, not {len(rows)}")
    moves = {
        source: [
            (symbol, target)
            for symbol, entry in enumerate(row, 1)
            for target in (entry if isinstance(entry, Iterable) else [entry])
            if state(target, 0)
        ]
        for source, row in enumerate(rows, 1)
    }
    finals = {integer(final, "a state") for final in listed(accepting)}
    automaton = Regular(expressions(terms), moves, state(start, 1), finals)
    return automaton if automaton.args else m.condition(automaton.holds([]))
