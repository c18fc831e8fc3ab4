"""The global constraints on lists of variables."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, combinations, product
from typing import Any

from picatpy.builtins.constraints.domains import current_domain, restrict
from picatpy.builtins.constraints.expressions import collection, expression, matrix, post, relation, vector
from picatpy.builtins.constraints.items import items_of, raw_items, raw_leaves
from picatpy.builtins.constraints.posting import Posting, constraint_family
from picatpy.builtins.constraints.tasks import machine_options, task, tasks
from picatpy.interpreter.runtime.conversions import Items, Raw, as_integer
from picatpy.interpreter.runtime.machine import Machine
from picatpy.solver import model as m
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import same_length
from picatpy.terms.copying import variables
from picatpy.terms.errors import Mismatch
from picatpy.terms.keys import hash_key
from picatpy.terms.lists import make_list, new_variables, operands, sequence
from picatpy.terms.types import Cons, Term, Var, deref, is_array, is_struct, struct

constraints, sat, cp = constraint_family(), constraint_family("sat"), constraint_family("cp")

Convert = Callable[[Posting, Term], Any]


def declare(names: str, description: str, options: dict[str, Any] | None = None, /, **parameters: Convert) -> None:
    """A constraint whose arguments, once converted, go straight to the compiler's function of the first name."""
    converters = list(parameters.values())
    function = names.split()[0].removesuffix("0" if options else "")

    def constrain(machine: Machine, *args: Raw) -> bool:
        posting = machine.service(Posting)
        converted = [convert(posting, arg) for convert, arg in zip(converters, args, strict=True)]
        return posting.post(getattr(g, function)(*converted, **options or {}))

    constrain.__doc__ = description
    constraints.predicate(*names.split(), parameters=[(name, "Raw") for name in parameters])(constrain)


def _integer(posting: Posting, term: Term) -> int:
    return as_integer(deref(term))


def _integers(posting: Posting, term: Term) -> list[int]:
    return [_integer(posting, item) for item in items_of(term)]


def _state(posting: Posting, term: Term) -> Term:
    state = deref(term)
    if type(state) is not int and type(state) is not str:
        raise Mismatch("atom_or_integer", state)
    return state


def _moves(posting: Posting, term: Term) -> list[list[Term]]:
    """The second field of each is a symbol, and any after the third a cost."""
    rows = [enumerate(_tuple(move)) for move in items_of(term)]
    return [[(_state if place in (0, 2) else _integer)(posting, field) for place, field in row] for row in rows]


declare("all_different", "The variables or expressions take different values.", items=collection)
declare("all_distinct", "Like `all_different`, but under `cp` it removes every value that it can.", items=collection)
declare("all_different_except_0 alldifferent_except_0", "The values other than 0 are different.", items=collection)
declare("nvalue", "The items take this many distinct values.", count=expression, items=vector)
declare("at_least", "At least Count items equal Value.", count=expression, items=vector, value=expression)
declare("at_most", "At most Count items equal Value.", count=expression, items=vector, value=expression)
declare("exactly", "Exactly Count items equal Value.", count=expression, items=vector, value=expression)
declare("increasing", "No item is greater than the next.", items=vector)
declare("increasing_strict", "Each item is less than the next.", items=vector)
declare("decreasing", "No item is less than the next.", items=vector)
declare("decreasing_strict", "Each item is greater than the next.", items=vector)
declare("all_equal", "All the items are equal.", items=collection)
declare("argmax", "The first of the greatest items is at Index.", items=vector, index=expression)
declare(
    "value_precede",
    "If an item is Later, one before it is Earlier.",
    earlier=expression,
    later=expression,
    items=vector,
)
declare("value_precede_chain", "Each of the values first comes after the one before it.", values=vector, items=vector)
declare("seq_precede_chain", "Among the items, 1 precedes 2, 2 precedes 3, and so on.", items=vector)
declare(
    "sliding_sum",
    "Every run of Width items has a sum in `Least..Most`.",
    least=expression,
    most=expression,
    width=_integer,
    items=vector,
)
declare(
    "bin_packing",
    "Each item goes in its bin, and no bin's weights add up to more than Limit.",
    limit=expression,
    bins=vector,
    weights=vector,
)
declare("lex_le", "First does not come after Second in dictionary order.", first=vector, second=vector)
declare("lex_lt", "First comes before Second in dictionary order.", first=vector, second=vector)
declare("element", "The item at Index is Value.", index=expression, items=vector, value=expression)
declare("element0", "Like `element`, counting from 0.", {"base": 0}, index=expression, items=vector, value=expression)
_TASKS: dict[str, Convert] = {"starts": vector, "durations": vector}
declare("serialized", "No two tasks overlap.", **_TASKS)
declare("cumulative", "The tasks that run at any time need at most Limit.", **_TASKS, needs=vector, limit=expression)
declare("diffn", "No two boxes overlap. Each is a list of its corner's coordinates, then its sizes.", boxes=matrix)
declare("all_different_except", "The values that are not Excepted are different.", items=collection, excepted=_integers)
declare("among", "Exactly Count items are among the Values.", count=expression, items=vector, values=_integers)
declare("odd_parity", "An odd number of the Boolean variables or constraints hold.", flags=vector)
declare(
    "inverse",
    "Like `assignment`, with each list followed by its first index.",
    first=vector,
    first_base=_integer,
    second=vector,
    second_base=_integer,
)
_ITEMS: dict[str, Convert] = {"bins": vector, "weights": vector}
declare("bin_packing_capa", "Like `bin_packing`, with a capacity for each bin from 1.", capacities=vector, **_ITEMS)
declare("bin_packing_load", "Like `bin_packing`, with the exact load of each bin from 1.", loads=vector, **_ITEMS)
declare("diffn_nonstrict", "Like `diffn`, but a box with a side of 0 may lie inside another.", boxes=matrix)
declare("serialized_optional", "No two tasks overlap if Present is 1 for both.", **_TASKS, present=vector)
declare("alternative", "A task that is present is done as exactly one of the options.", task=task, options=tasks)
declare("no_overlap", "No two of the tasks overlap. Each is `$task(Start, Length)`, or has Present too.", tasks=tasks)
_STOCK: dict[str, Convert] = {"times": vector, "changes": vector, "least": expression, "most": expression}
declare("reservoir", "A stock that begins at 0, and changes at these times, stays in `Least..Most`.", **_STOCK)
declare("reservoir", "Like `reservoir/4`, for a stock that begins at Initial.", **_STOCK, initial=expression)
declare(
    "network_flow",
    "Each arc `{From, To}` carries its flow, and each vertex sends its balance more than it receives.",
    arcs=lambda posting, term: [[_integer(posting, end) for end in _tuple(arc)] for arc in items_of(term)],
    balances=vector,
    flows=vector,
)
_AUTOMATON: dict[str, Convert] = {
    "items": vector,
    "moves": _moves,
    "start": _state,
    "accepting": lambda posting, term: [_state(posting, item) for item in items_of(term)],
}
declare("automaton", "Like `regular`, for moves `{From, Symbol, To}`. A state is an atom or an integer.", **_AUTOMATON)
declare(
    "cost_automaton",
    "Like `automaton`, for moves `{From, Symbol, To, Cost}`. The costs of the moves made add up to Total.",
    **_AUTOMATON,
    total=expression,
)


@constraints.predicate("cumulative")
def cumulative_tasks(machine: Machine, items: Term, needs: Term, limit: Raw) -> bool:
    """The tasks that are present and run at any time need at most Limit."""
    return post(machine, lambda p: g.cumulative_tasks(tasks(p, items), vector(p, needs), expression(p, limit)))


@constraints.predicate("no_overlap")
def no_overlap(machine: Machine, items: Term, options: Term) -> bool:
    """Like `no_overlap/1`, with any of `$setups(Matrix)`, `$kinds(Kinds)` and `$breaks([{Start, End}, ...])`."""
    return post(machine, lambda posting: g.no_overlap(tasks(posting, items), **machine_options(options)))


def _entry(machine: Machine, base: int, rows: Term, *operands: Term) -> bool:
    """Where an index is a number, the other rows or columns are not read: a table may hold names there."""
    posting = machine.service(Posting)
    row, column, value = [expression(posting, operand) for operand in operands]

    def cell(i: int, j: int, entry: Term) -> m.Term:
        is_ruled_out = (type(row) is int and i != row) or (type(column) is int and j != column)
        return 0 if is_ruled_out else expression(posting, entry)

    lines = enumerate(map(items_of, items_of(rows)), base)
    cells = [[cell(i, j, entry) for j, entry in enumerate(line, base)] for i, line in lines]
    return posting.post(g.matrix_element(cells, row, column, value, base))


@constraints.predicate("matrix_element")
def matrix_element(machine: Machine, matrix: Raw, row: Raw, column: Raw, value: Raw) -> bool:
    """The entry at Row and Column is Value."""
    return _entry(machine, 1, matrix, row, column, value)


@constraints.predicate("matrix_element0")
def matrix_element0(machine: Machine, matrix: Raw, row: Raw, column: Raw, value: Raw) -> bool:
    """Like `matrix_element`, counting from 0."""
    return _entry(machine, 0, matrix, row, column, value)


@sat.predicate("all_different", "all_distinct")
def all_different(machine: Machine, items: Term) -> bool:
    """The variables or expressions take different values."""
    posting = machine.service(Posting)
    terms = collection(posting, items)
    given = [term for term in terms if type(term) is int]
    if len(set(given)) == len(given) or len(given) == len(terms):
        return posting.post(g.all_different(terms))
    # Picat's `sat` leaves a clash between given values for `solve` to find, so what follows here still runs.
    a, b = m.Var(m.BOOLEAN), m.Var(m.BOOLEAN)
    return posting.post(m.conjunction([m.xor(a, b), m.iff(a, b)]))


@cp.predicate("all_different")
def all_different_terms(machine: Machine, items: Term) -> bool:
    """The variables or expressions take different values. Items with atoms in them are compared as terms."""
    if not any(type(deref(leaf)) is str for leaf in raw_leaves(items)):
        return post(machine, lambda posting: g.all_different(collection(posting, items)))
    opened = [term for term in items_of(items) if variables(term)]
    given = [term for term in items_of(items) if not variables(term)]
    if len(set(map(hash_key, given))) < len(given):
        return False
    pairs = chain(combinations(opened, 2), product(opened, given))
    return all(machine.call_once(struct("different_terms", first, second)) for first, second in pairs)


@constraints.predicate("assignment")
def assignment(machine: Machine, first: Term, second: Term) -> bool:
    """First[I] is J just when Second[J] is I. One of the lists may be a free variable."""
    for one, other in [(first, second), (second, first)]:
        if type(one) is Var:
            machine.unify(one, make_list(new_variables(len(items_of(other)))))
    return post(machine, lambda posting: g.assignment(vector(posting, first), vector(posting, second)))


@constraints.predicate("count")
def count_related(machine: Machine, value: Raw, items: Term, related: Term, count: Raw) -> bool:
    """The number of items that equal Value stands in this relation (`#=`, `#<`...) to Count."""
    return post(machine, lambda posting: expression(posting, struct("count", value, items, related, count)))


@constraints.predicate("count")
def count_equal(machine: Machine, value: Raw, items: Term, count: Raw) -> bool:
    """Exactly Count items equal Value."""
    return count_related(machine, value, items, "#=", count)


@constraints.predicate("scalar_product")
def scalar_product_related(machine: Machine, weights: Term, items: Term, related: Term, product: Raw) -> bool:
    """The sum of the weighted items stands in this relation to Product."""
    name = next(name for name, holds in m.RELATIONS.items() if holds is relation(related))
    return post(machine, lambda p: g.scalar_product(vector(p, weights), vector(p, items), name, expression(p, product)))


@constraints.predicate("scalar_product")
def scalar_product(machine: Machine, weights: Term, items: Term, product: Raw) -> bool:
    """The sum of the weighted items is Product."""
    return scalar_product_related(machine, weights, items, "#=", product)


def _structures(items: list[Term], name: str, arity: int, kind: str) -> list[list[Term]]:
    for item in items:
        if not is_struct(item, name, arity):
            raise Mismatch(kind, item)
    return [item.args for item in items]


def _cardinalities(machine: Machine, items: Term, pairs: list[Term], closed: bool) -> bool:
    posting = machine.service(Posting)
    counts = [(as_integer(key), expression(posting, count)) for key, count in _structures(pairs, "-", 2, "pairs")]
    return posting.post(g.global_cardinality(vector(posting, items), counts, closed=closed))


@constraints.predicate("global_cardinality")
def global_cardinality(machine: Machine, items: Term, pairs: Items) -> bool:
    """For each `Key-Count`, exactly Count items equal Key. Under `cp`, every item equals some key."""
    return _cardinalities(machine, items, pairs, closed=False)


@cp.predicate("global_cardinality")
def closed_global_cardinality(machine: Machine, items: Term, pairs: Items) -> bool:
    """For each `Key-Count`, exactly Count items equal Key, and every item equals some key."""
    return _cardinalities(machine, items, pairs, closed=True)


@constraints.predicate("global_cardinality")
def listed_global_cardinality(machine: Machine, items: Term, keys: Items, counts: Term) -> bool:
    """For each key, the count at the same index is the number of items that equal it."""
    posting = machine.service(Posting)
    times = vector(posting, counts)
    same_length("global_cardinality", keys, times)
    return posting.post(g.global_cardinality(vector(posting, items), zip(map(as_integer, keys), times, strict=True)))


@constraints.predicate("fd_member")
def fd_member(machine: Machine, value: Raw, items: Term) -> bool:
    """Value equals one of the items."""
    posting = machine.service(Posting)
    wanted, offered = expression(posting, value), vector(posting, items)
    numbers = [item for item in offered if type(item) is int]
    others = [m.eq(wanted, item) for item in offered if type(item) is not int]
    return posting.post(m.disjunction([m.member(wanted, numbers), *others]))


@constraints.predicate("neqs")
def neqs(machine: Machine, disequalities: Items) -> bool:
    """Each `X #!= Y` in the list holds."""
    _structures(disequalities, "#!=", 2, "disequality")
    return post(machine, lambda posting: m.conjunction([expression(posting, each) for each in disequalities]))


@constraints.predicate("disjunctive_tasks")
def disjunctive_tasks(machine: Machine, pairs: Items) -> bool:
    """In each `disj_tasks(Start1, Duration1, Start2, Duration2)`, the two tasks do not overlap."""
    rows = _structures(pairs, "disj_tasks", 4, "disj_tasks")
    posting = machine.service(Posting)
    converted: list[Any] = [tuple(vector(posting, make_list(row))) for row in rows]
    return posting.post(g.disjunctive_tasks(converted))


def _tour(machine: Machine, successors: Term, constraint: Callable[..., m.Term]) -> bool:
    posting = machine.service(Posting)
    items = items_of(successors)
    declared = [each for each in map(current_domain, items) if each.lo != m.DEFAULT.lo]
    base = 0 if any(0 in each for each in declared) else 1
    vertices = m.Domain.span(base, len(items) - 1 + base)
    return restrict(machine, successors, vertices) and posting.post(constraint(vector(posting, successors), base))


@constraints.predicate("circuit")
def circuit(machine: Machine, successors: Term) -> bool:
    """Going from each index to its item visits every index in one cycle. Indexes start at 0 if a domain holds 0."""
    return _tour(machine, successors, g.circuit)


@constraints.predicate("subcircuit")
def subcircuit(machine: Machine, successors: Term) -> bool:
    """Like `circuit`, but an item that equals its own index is left out of the cycle."""
    return _tour(machine, successors, g.subcircuit)


def _tuple(term: Term) -> list[Term]:
    return operands(term, ",") if is_struct(deref(term), ",", 2) else items_of(term)


def _tables(machine: Machine, variables: Term, rows: list[Term], constraint: Callable[..., m.Term]) -> bool:
    integer = as_integer
    table = g.Rows([[None if deref(cell) == "*" else integer(cell) for cell in _tuple(row)] for row in rows])
    is_list_of_tuples = type(variables) is Cons and (is_array(first := deref(variables.head)) or type(first) is Cons)
    tuples = items_of(variables) if is_list_of_tuples or raw_items(variables) == [] else [variables]
    posting = machine.service(Posting)
    return all(posting.post(constraint([expression(posting, item) for item in _tuple(each)], table)) for each in tuples)


@constraints.predicate("table_in")
def table_in(machine: Machine, variables: Term, rows: Items) -> bool:
    """The array of variables, or each in a list of arrays, equals one of the rows. `*` in a row is any value."""
    return _tables(machine, variables, rows, g.table_in)


@constraints.predicate("table_notin")
def table_notin(machine: Machine, variables: Term, rows: Items) -> bool:
    """The array of variables, or each in a list of arrays, equals none of the rows."""
    return _tables(machine, variables, rows, g.table_notin)


@constraints.predicate("regular")
def regular(
    machine: Machine, items: Term, states: int, symbols: int, moves: Items, start: int, accepting: Items
) -> bool:
    """An automaton accepts the items. Moves[State, Symbol] is the next state, a list of them, or 0 for none."""
    integer = as_integer

    def targets(entry: Term) -> Any:
        return entry if type(entry) is int else [*map(integer, sequence(entry))]

    table = [[*map(targets, sequence(row))] for row in moves]
    return post(
        machine, lambda p: g.regular(vector(p, items), states, symbols, table, start, [*map(integer, accepting)])
    )
