"""CPMpy's global constraints as ours, by their names there. Any other is left to CPMpy's own decomposition."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.expression import expression

# Each is given CPMpy's constraint, and then its arguments as ours.
Builder = Callable[..., Constraint]


def _all_different_except(_: Any, terms: list[Term], excepted: list[int]) -> Constraint:
    return g.all_different_except_0(terms) if excepted == [0] else g.all_different_except(terms, excepted)


def _short_table(_: Any, terms: list[Term], rows: list[list[Any]]) -> Constraint:
    return g.table_in(terms, [[None if isinstance(cell, str) else cell for cell in row] for row in rows])


def _cardinality(source: Any, terms: list[Term], values: list[int], counts: list[Term]) -> Constraint:
    return g.global_cardinality(terms, list(zip(values, counts, strict=True)), source.closed)


NEGATABLE: dict[str, Builder] = {
    "alldifferent": lambda _, *terms: g.all_different(terms),
    "alldifferent_except_0": _all_different_except,
    "alldifferent_except_n": _all_different_except,
    "allequal": lambda _, *terms: g.all_equal(terms),
    "inverse": lambda _, images, inverses: g.inverse(images, 0, inverses, 0),
    "table": lambda _, terms, rows: g.table_in(terms, rows),
    "short_table": _short_table,
    "negative_table": lambda _, terms, rows: g.table_notin(terms, rows),
    "ite": lambda _, test, then, otherwise: m.implies(test, then) & m.disjunction([test, otherwise]),
    **dict.fromkeys(["indomain", "InDomain"], lambda _, term, values: m.member(term, values)),
    "xor": lambda _, *flags: g.odd_parity(flags),
    "precedence": lambda _, terms, values: g.value_precede_chain(values, terms),
    "gcc": _cardinality,
    "increasing": lambda _, *terms: g.increasing(terms),
    "decreasing": lambda _, *terms: g.decreasing(terms),
    "strictly_increasing": lambda _, *terms: g.increasing_strict(terms),
    "strictly_decreasing": lambda _, *terms: g.decreasing_strict(terms),
    "lex_less": lambda _, first, second: g.lex_lt(first, second),
    "lex_lesseq": lambda _, first, second: g.lex_le(first, second),
    "lex_chain_less": lambda _, *rows: m.conjunction([g.lex_lt(*pair) for pair in pairwise(rows)]),
    "lex_chain_lesseq": lambda _, *rows: m.conjunction([g.lex_le(*pair) for pair in pairwise(rows)]),
}


def _regular(source: Any, terms: list[Term], _: Any, start: Any, accepting: list[Any]) -> Constraint:
    return g.automaton(terms, [(*key, target) for key, target in source.trans_dict.items()], start, accepting)


def _diagram(source: Any, terms: list[Term]) -> Constraint:
    moves = [(node, value, target) for node, arcs in source.mapping.items() for value, target in arcs.items()]
    return g.automaton(terms, moves, source.root_node, [source.sink_node])


def _tasks(columns: tuple[list[Term], ...], present: list[Term] | None) -> tuple[list[g.Task], list[Constraint]]:
    """The columns are the starts, the durations and perhaps the ends. It gives the tasks, and the rules on each."""
    tasks, rules = [], []
    for place, (start, length, *ends) in enumerate(zip(*columns, strict=True)):
        is_present = True if present is None else present[place]
        rules += [m.implies(is_present, m.eq(start + length, end)) for end in ends]
        if expression(length).bounds({})[1] < 0:
            rules.append(m.negation(is_present))
            length = 0
        tasks.append(g.Task(start, length, is_present))
    return tasks, rules


def _cumulative(*arguments: Any, present: list[Term] | None = None) -> Constraint:
    tasks, rules = _tasks(arguments[:-2], present)
    return m.conjunction([*rules, g.cumulative_tasks(tasks, *arguments[-2:])])


def _no_overlap(*columns: list[Term], present: list[Term] | None = None) -> Constraint:
    tasks, rules = _tasks(columns, present)
    return m.conjunction([*rules, g.no_overlap(tasks)])


def _reservoir(times: list[Term], changes: list[int], least: int, most: int, present: list[Term]) -> Constraint:
    return g.reservoir(times, list(map(m.times, changes, present)), least, most)


# These can be required or implied. Anywhere else they are decomposed.
POSITIVE: dict[str, Builder] = {
    "circuit": lambda _, *targets: g.circuit(targets, base=0),
    "regular": _regular,
    "mdd": _diagram,
    "cumulative": lambda _, *arguments: _cumulative(*arguments),
    "cumulative_optional": lambda _, *arguments: _cumulative(*arguments[:-1], present=arguments[-1]),
    "no_overlap": lambda _, *columns: _no_overlap(*columns),
    "no_overlap_optional": lambda _, *columns: _no_overlap(*columns[:-1], present=columns[-1]),
    "reservoir": lambda _, *arguments: g.reservoir(*arguments),
    "reservoir_optional": lambda _, *arguments: _reservoir(*arguments),
}
