"""Every FlatZinc constraint that we solve, as a row: its arguments' types, and what it posts.

In a signature `i` is an integer, `b` a Boolean, `f` a float and `s` a set, each a variable or not; `c` is a constant
integer and `d` a constant set. A capital is an array of those. The names that start with `picatpy_` come from
`mznlib/`, which passes them the index sets that FlatZinc's arrays lose.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import lru_cache, partial
from itertools import pairwise
from math import ulp
from typing import Any, Final, TypeVar, final

from picatpy.formats import arithmetic
from picatpy.formats.errors import InputError
from picatpy.formats.flatzinc import sets
from picatpy.formats.lists import Terms, boxes_apart, value_precede_chain
from picatpy.solver import model as m
from picatpy.solver.errors import NotLinearError
from picatpy.solver.model import Constraint, Domain, Expr, Operand, Term
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals import channels, circuits, counting, different, membership, ordering, packing, tables
from picatpy.solver.model.globals.base import same_length, values_of
from picatpy.solver.model.globals.flows import balanced
from picatpy.solver.model.globals.moves import CostAutomaton
from picatpy.solver.model.globals.tables import Rows
from picatpy.solver.model.logic import AtMost
from picatpy.solver.model.sums import Linear

Cell = TypeVar("Cell")
Build = Callable[..., Constraint]
Table = dict[str, tuple[str, Build]]

_HOLE_ULPS = 16  # MiniZinc prints sixteen digits, so the floats beside a hole may be off by a few
_SHARED_TABLES = 64  # a model tends to use a few tables many times, and each is indexed once


class Link(Enum):
    """How one more argument, a Boolean, is tied to the constraint."""

    NONE = auto()
    EQUIVALENT = auto()
    IMPLIES = auto()


@final
class Row:
    def __init__(self, signature: str, build: Build, link: Link) -> None:
        self.signature: Final = signature
        self.build: Final = build
        self.link: Final = link


def weighted_sum(weights: list[int], terms: list[Term]) -> Expr:
    if len(weights) != len(terms):
        raise InputError(f"a linear constraint needs lists of one length, not of {len(weights)} and {len(terms)}")
    return m.linear([(weight, terms[index]) for index, weight in enumerate(weights)])


def _linear(relation: Build) -> Build:
    return lambda weights, terms, result: relation(weighted_sum(weights, terms), result)


def _linear_at_most(weights: list[int], terms: list[Term], result: Term) -> Constraint:
    """The commonest constraint of all, so it gathers its terms once where `m.le` would do it again."""
    total = weighted_sum(weights, terms)
    if type(total) is Linear and not total.constant and type(result) is int:
        return AtMost(total, result)
    return m.le(total, result)


def _function(function: Callable[..., Term]) -> Build:
    return lambda *args: m.eq(args[-1], function(*args[:-1]))


def _partial(function: Callable[[Term, Term], arithmetic.Partial]) -> Build:
    return lambda x, y, result: function(x, y).equals(result)


def _count(relation: Build) -> Build:
    return lambda terms, value, times: relation(times, m.count(value, terms))


def _clause(positive: list[Term], negative: list[Term]) -> Constraint:
    return m.disjunction([*positive, *[m.negation(flag) for flag in negative]])


def _rows(cells: Sequence[Cell], width: int) -> list[Sequence[Cell]]:
    if width < 1 or len(cells) % width:
        raise InputError(f"{len(cells)} elements do not make rows of {width}")
    return [cells[start : start + width] for start in range(0, len(cells), width)]


@lru_cache(maxsize=_SHARED_TABLES)
def _indexed(cells: tuple[int, ...], width: int) -> Rows:
    return Rows(_rows(cells, width))


def _table(terms: Terms, cells: Sequence[int]) -> Constraint:
    return g.table_in(terms, _indexed(tuple(cells), len(terms)))


def _matrix_element(row: Term, column: Term, rows: Domain, columns: Domain, cells: Terms, value: Term) -> Constraint:
    matrix = _rows(cells, columns.size) if cells else []
    return g.matrix_element(matrix, m.add(row, 1 - rows.lo), m.add(column, 1 - columns.lo), value)


def _regular(terms: Terms, symbols: Domain, targets: Sequence[int], start: int, finals: Domain) -> Constraint:
    rows = _rows(targets, symbols.size) if targets else []
    transitions = [
        (source, symbol, target)
        for source, row in enumerate(rows, 1)
        for symbol, target in zip(symbols, row, strict=True)
        if target
    ]
    return g.automaton(terms, transitions, start, finals.clip(1, len(rows)))


def _arg_max(terms: Terms, base: int, index: Term, sign: int) -> Constraint:
    return ordering.argmax([m.times(sign, term) for term in terms], m.add(index, 1 - base))


def _member(terms: Terms, value: Term) -> Constraint:
    return m.conjunction([m.member(value, values_of(terms)), m.disjunction([m.eq(term, value) for term in terms])])


def _network_flow(ends: Sequence[int], balances: Sequence[int], base: int, flows: Terms) -> Constraint:
    arcs = _rows(ends, 2) if ends else []
    return balanced(arcs, balances, flows, base)


def _cost_regular(
    terms: Terms, symbols: int, targets: Sequence[int], start: int, finals: Domain, costs: Sequence[int], total: Term
) -> Constraint:
    same_length("cost_regular", targets, costs)
    rows = _rows(list(zip(targets, costs, strict=True)), symbols)
    moves = [
        (source, symbol, target, cost)
        for source, row in enumerate(rows, 1)
        for symbol, (target, cost) in enumerate(row, 1)
        if target
    ]
    # It is never under a connective, and the store propagates the decomposition better.
    return CostAutomaton(terms, moves, start, finals.clip(1, len(rows)), total).decomposition()


def _connected(sources: Sequence[int], targets: Sequence[int], base: int, vertices: Terms, edges: Terms) -> Constraint:
    """Unlike Picat's, two edges with the same ends are chosen apart."""
    same_length("a graph", sources, targets, edges)
    parallel: dict[tuple[int, int], list[Term]] = {}
    for source, target, edge in zip(sources, targets, edges, strict=True):
        parallel.setdefault((min(source, target) - base, max(source, target) - base), []).append(edge)
    return g.scc(vertices, [(i, j, m.disjunction(own)) for (i, j), own in parallel.items()])


def _circuit(targets: Terms, base: int) -> Constraint:
    """Unlike Picat's, it lets no vertex follow itself, even if it is the only one."""
    return m.NEVER if len(targets) == 1 else g.circuit(targets, base)


def _cumulative(starts: Terms, durations: Terms, needs: Terms, limit: Term) -> Constraint:
    return g.cumulative(starts, durations, needs, limit) if starts or durations or needs else m.ALWAYS


def _disjunctive(starts: Terms, durations: Terms, ignores_empty: bool) -> Constraint:
    apart = boxes_apart([[x] for x in starts], [[x] for x in durations], ignores_empty)
    return m.conjunction([*[m.ge(duration, 0) for duration in durations], apart])


def _diffn(xs: Terms, ys: Terms, widths: Terms, heights: Terms, ignores_empty: bool) -> Constraint:
    same_length("diffn", xs, ys, widths, heights)
    origins, sizes = list(zip(xs, ys, strict=True)), list(zip(widths, heights, strict=True))
    return boxes_apart(origins, sizes, ignores_empty)


def _cardinality(terms: Terms, values: Sequence[int], counts: Terms, closed: bool) -> Constraint:
    same_length("global_cardinality", values, counts)
    return g.global_cardinality(terms, zip(values, counts, strict=True), closed)


def _bounded_cardinality(
    terms: Terms, values: Sequence[int], least: Sequence[int], most: Sequence[int], closed: bool
) -> Constraint:
    same_length("global_cardinality", values, least, most)
    rules = [m.member(term, values) for term in terms if closed]
    for value, lo, hi in zip(values, least, most, strict=True):
        rules.append(m.member(m.count(value, terms), Domain.span(lo, hi)))
    return m.conjunction(rules)


def _float_linear(relation: Build) -> Build:
    def build(weights: list[Operand], terms: list[Operand], result: Operand) -> Constraint:
        same_length("a linear constraint", weights, terms)
        return relation(m.total(map(m.times, weights, terms)), result)

    return build


def _float_domain(x: Operand, ends: list[Any]) -> Constraint:
    """MiniZinc states `x != 0.5` as two ranges that leave out just that one float, which no tolerance could see."""
    if any(isinstance(end, Expr) for end in ends):
        raise InputError("the ends of a float's ranges must be constants")
    ranges = _rows(ends, 2)
    rules = [m.le(ends[0], x), m.le(x, ends[-1])] if ranges else [m.NEVER]
    for before, after in pairwise(ranges):
        hole = (before[1] + after[0]) / 2
        if after[0] - before[1] <= _HOLE_ULPS * ulp(hole):
            rules.append(m.ne(x, float(f"{hole:.15g}")))
        else:
            rules.append(m.disjunction([m.le(x, before[1]), m.le(after[0], x)]))
    return m.conjunction(rules)


def _float_quotient(dividend: Operand, divisor: Operand, result: Operand) -> Constraint:
    """It is false where the divisor is zero. One with too many values for a case each makes it a product."""
    try:
        equation = m.eq(result, m.reals.divide(dividend, divisor))
    except NotLinearError:
        if isinstance(divisor, Expr) and divisor.is_real:
            raise
        return m.conjunction([m.ne(divisor, 0), m.eq(m.times(result, divisor), dividend)])
    return m.conjunction([m.ne(divisor, 0), equation]) if equation.is_partial else equation


def _float_element(index: Term, entries: list[Operand], result: Operand) -> Constraint:
    """With constant entries it is an equation, which defines the result."""
    picks = [m.eq(index, place) for place in range(1, len(entries) + 1)]
    is_inside = m.member(index, Domain.span(1, len(entries)))
    if any(isinstance(entry, Expr) for entry in entries):
        cases = [m.implies(pick, m.eq(result, entry)) for pick, entry in zip(picks, entries, strict=True)]
        return m.conjunction([is_inside, *cases])
    return m.conjunction([is_inside, m.eq(result, m.total(map(m.times, entries, picks)))])


_COMPARISONS = {"eq": m.eq, "ne": m.ne, "le": m.le, "lt": m.lt, "ge": m.ge, "gt": m.gt}
_COUNTS = {"eq": m.eq, "neq": m.ne, "leq": m.le, "lt": m.lt, "geq": m.ge, "gt": m.gt}

# Each of these has a form with one more argument, which says whether it holds.
GATES: Table = {
    "array_bool_and": ("B", m.conjunction),
    "array_bool_or": ("B", m.disjunction),
    "array_bool_xor": ("B", membership.odd_parity),
    "bool_and": ("bb", lambda a, b: m.conjunction([a, b])),
    "bool_or": ("bb", lambda a, b: m.disjunction([a, b])),
    "bool_xor": ("bb", m.xor),
    "bool_not": ("b", m.negation),
}

FLOATS: Table = {
    **{f"float_{name}": ("ff", relation) for name, relation in _COMPARISONS.items()},
    **{f"float_lin_{name}": ("FFf", _float_linear(relation)) for name, relation in _COMPARISONS.items()},
    "float_in": ("fff", lambda x, lo, hi: m.conjunction([m.le(lo, x), m.le(x, hi)])),
    "float_abs": ("ff", _function(m.absolute)),
    "float_plus": ("fff", _function(m.add)),
    "float_times": ("fff", _function(m.times)),
    "float_div": ("fff", _float_quotient),
    "float_min": ("fff", _function(lambda x, y: m.minimum([x, y]))),
    "float_max": ("fff", _function(lambda x, y: m.maximum([x, y]))),
    "array_float_minimum": ("fF", lambda result, terms: m.eq(result, m.minimum(terms))),
    "array_float_maximum": ("fF", lambda result, terms: m.eq(result, m.maximum(terms))),
    "array_float_element": ("iFf", _float_element),
    "array_var_float_element": ("iFf", _float_element),
    "int2float": ("if", m.eq),
}

# Each of these, and each gate, also comes with `_reif` and with `_imp`.
REIFIABLE: Table = {
    **{f"int_{name}": ("ii", relation) for name, relation in _COMPARISONS.items()},
    **{f"int_lin_{name}": ("CIi", _linear(relation)) for name, relation in _COMPARISONS.items()},
    "int_lin_le": ("CIi", _linear_at_most),
    "int_abs": ("ii", _function(m.absolute)),
    "int_plus": ("iii", _function(m.add)),
    "int_times": ("iii", _function(m.times)),
    "int_min": ("iii", _function(lambda x, y: m.minimum([x, y]))),
    "int_max": ("iii", _function(lambda x, y: m.maximum([x, y]))),
    "int_div": ("iii", _partial(arithmetic.quotient)),
    "int_mod": ("iii", _partial(arithmetic.remainder)),
    "int_pow": ("iii", _partial(arithmetic.power)),
    "int_pow_fixed": ("ici", _partial(arithmetic.power)),
    "array_int_minimum": ("iI", lambda result, terms: m.eq(result, m.minimum(terms))),
    "array_int_maximum": ("iI", lambda result, terms: m.eq(result, m.maximum(terms))),
    "array_int_element": ("iCi", tables.element),
    "array_bool_element": ("iBb", tables.element),
    "array_var_int_element": ("iIi", tables.element),
    "array_var_bool_element": ("iBb", tables.element),
    "array_var_int_element_nonshifted": ("iIi", tables.element),
    "array_var_bool_element_nonshifted": ("iBb", tables.element),
    **FLOATS,
    "bool2int": ("bi", m.eq),
    "bool_eq": ("bb", m.iff),
    "bool_ne": ("bb", m.xor),
    "bool_not": ("bb", m.xor),
    "bool_le": ("bb", m.implies),
    "bool_ge": ("bb", lambda a, b: m.implies(b, a)),
    "bool_lt": ("bb", lambda a, b: m.conjunction([m.negation(a), b])),
    "bool_gt": ("bb", lambda a, b: m.conjunction([a, m.negation(b)])),
    "bool_clause": ("BB", _clause),
    **{f"bool_lin_{name}": ("CBi", _linear(relation)) for name, relation in _COMPARISONS.items()},
    "set_in": ("is", sets.contains),
    "set_card": ("si", sets.has_size),
    "set_eq": ("ss", sets.equal),
    "set_ne": ("ss", lambda s, t: m.negation(sets.equal(s, t))),
    "set_le": ("ss", partial(sets.precedes, on_tie=True)),
    "set_lt": ("ss", partial(sets.precedes, on_tie=False)),
    "set_subset": ("ss", sets.subset),
    "set_superset": ("ss", lambda s, t: sets.subset(t, s)),
    "set_union": ("sss", sets.operation(lambda a, b: m.disjunction([a, b]))),
    "set_intersect": ("sss", sets.operation(lambda a, b: m.conjunction([a, b]))),
    "set_diff": ("sss", sets.operation(lambda a, b: m.conjunction([a, m.negation(b)]))),
    "set_symdiff": ("sss", sets.operation(m.xor)),
    "array_set_element": ("iSs", sets.element),
    "array_var_set_element": ("iSs", sets.element),
    "array_var_set_element_nonshifted": ("iSs", sets.element),
}

# Under a connective, MiniZinc decomposes these itself.
# A global that is only named here must come from its family: mypyc cannot yet tell its type through `g`.
GLOBALS: Table = {
    "float_dom": ("fF", _float_domain),
    "fzn_all_different_int": ("I", different.all_different),
    "fzn_alldifferent_except_0": ("I", different.all_different_except_0),
    "fzn_alldifferent_except": ("Id", membership.all_different_except),
    "fzn_all_equal_int": ("I", ordering.all_equal),
    "picatpy_inverse": ("IcIc", channels.inverse),
    "picatpy_circuit": ("Ic", _circuit),
    "picatpy_subcircuit": ("Ic", circuits.subcircuit),
    "fzn_cumulative": ("IIIi", _cumulative),
    "fzn_disjunctive": ("II", partial(_disjunctive, ignores_empty=True)),
    "fzn_disjunctive_strict": ("II", partial(_disjunctive, ignores_empty=False)),
    "fzn_diffn": ("IIII", partial(_diffn, ignores_empty=False)),
    "fzn_diffn_nonstrict": ("IIII", partial(_diffn, ignores_empty=True)),
    "picatpy_table_int": ("IC", _table),
    "picatpy_table_bool": ("BC", _table),
    "picatpy_regular": ("IdCcd", _regular),
    "picatpy_element2d": ("iiddIi", _matrix_element),
    "fzn_global_cardinality": ("ICI", partial(_cardinality, closed=False)),
    "fzn_global_cardinality_closed": ("ICI", partial(_cardinality, closed=True)),
    "fzn_global_cardinality_low_up": ("ICCC", partial(_bounded_cardinality, closed=False)),
    "fzn_global_cardinality_low_up_closed": ("ICCC", partial(_bounded_cardinality, closed=True)),
    **{f"fzn_count_{name}": ("Iii", _count(relation)) for name, relation in _COUNTS.items()},
    "fzn_among": ("iId", membership.among),
    "fzn_nvalue": ("iI", counting.nvalue),
    "fzn_lex_less_int": ("II", ordering.lex_lt),
    "fzn_lex_less_bool": ("BB", ordering.lex_lt),
    "fzn_lex_lesseq_int": ("II", ordering.lex_le),
    "fzn_lex_lesseq_bool": ("BB", ordering.lex_le),
    "fzn_increasing_int": ("I", ordering.increasing),
    "fzn_increasing_bool": ("B", ordering.increasing),
    "fzn_strictly_increasing_int": ("I", ordering.increasing_strict),
    "fzn_value_precede_int": ("ccI", lambda first, second, terms: value_precede_chain([first, second], terms)),
    "fzn_value_precede_chain_int": ("CI", value_precede_chain),
    "fzn_seq_precede_chain_int": ("I", ordering.seq_precede_chain),
    "fzn_sliding_sum": ("cccI", counting.sliding_sum),
    "fzn_member_int": ("Ii", _member),
    "picatpy_arg_max": ("Ici", partial(_arg_max, sign=1)),
    "picatpy_arg_min": ("Ici", partial(_arg_max, sign=-1)),
    "picatpy_network_flow": ("CCcI", _network_flow),
    "picatpy_cost_regular": ("IcCcdCi", _cost_regular),
    "picatpy_optional_tasks": ("IIB", packing.serialized_optional),
    "picatpy_connected": ("CCcBB", _connected),
    "fzn_bin_packing": ("cIC", counting.bin_packing),
    "picatpy_bin_packing_capa": ("CICc", packing.bin_packing_capa),
    "picatpy_bin_packing_load": ("IICc", packing.bin_packing_load),
}


def _all_rows() -> dict[tuple[str, int], Row]:
    rows = {}
    for name, (signature, build) in *GLOBALS.items(), *REIFIABLE.items(), *GATES.items():
        rows[name, len(signature)] = Row(signature, build, Link.NONE)
    for name, (signature, build) in *REIFIABLE.items(), *GATES.items():
        rows[f"{name}_reif", len(signature) + 1] = Row(signature, build, Link.EQUIVALENT)
        rows[f"{name}_imp", len(signature) + 1] = Row(signature, build, Link.IMPLIES)
    for name, (signature, build) in GATES.items():
        rows[name, len(signature) + 1] = Row(signature, build, Link.EQUIVALENT)
    return rows


ROWS: Final = _all_rows()  # by name and number of arguments
