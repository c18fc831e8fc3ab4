"""The constraints that are given by an expression, a table or an automaton, and those that compare."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise

from picatpy.formats import limits
from picatpy.formats.errors import InputError, UnsupportedError, quoted
from picatpy.formats.lists import Terms, listed, value_precede_chain
from picatpy.formats.xcsp3 import expressions, words
from picatpy.formats.xcsp3.document import Node
from picatpy.formats.xcsp3.reading import RELATIONS, Reading
from picatpy.solver import model as m
from picatpy.solver.model import Constraint, Domain
from picatpy.solver.model import globals as g
from picatpy.solver.model.globals.base import same_length, values_of
from picatpy.solver.model.globals.tables import Rows

Transition = tuple[Hashable, int, Hashable]

_SEPARATORS = re.compile(r"([(),])")
_LEX: dict[str, Callable[[Terms, Terms], Constraint]] = {
    "lt": g.lex_lt,
    "le": g.lex_le,
    "gt": lambda first, second: g.lex_lt(second, first),
    "ge": lambda first, second: g.lex_le(second, first),
}


def intension(read: Reading, node: Node) -> Constraint:
    text = words.tidy(node.body("function").text)
    constraint = expressions.condition(expressions.parse(text, read.atom))
    if "div(" not in text and "mod(" not in text:
        return constraint
    # Bounds say little about a quotient and nothing about a remainder, so a table does better.
    parts, by_name = _SEPARATORS.split(text), read.variables.by_name
    places = {name: place for place, name in enumerate(dict.fromkeys(filter(by_name.__contains__, parts)))}
    shape = tuple([places.get(part, part) for part in parts])
    return read.tabulation.simplified(constraint, [by_name[name] for name in places], shape)


def clause(read: Reading, node: Node) -> Constraint:
    return m.disjunction(map(expressions.truth, read.terms(node.body("list"))))


def instantiation(read: Reading, node: Node) -> Constraint:
    """It may be a solver's answer, with its type and its cost, and with `*` for a variable that has no value."""
    node.attribute("cost", "")
    names = [cell for word in words.split(node.child("list").text) for cell in read.variables.names(word)]
    cells = [cell for word in words.split(node.child("list").text) for cell in read.variables.names(word, holes=True)]
    values = [value for word in read.words(node.child("values")) for value in words.stars(word)]
    names = cells if len(cells) == len(values) else names
    same_length("<instantiation>", names, values)
    pairs = zip(names, values, strict=True)
    return m.conjunction([m.eq(read.atom(name), read.value(value)) for name, value in pairs if value != "*"])


def extension(read: Reading, node: Node) -> Constraint:
    terms, table = read.terms(node.child("list")), node.find("supports") or node.child("conflicts")
    is_allowed = table.tag == "supports"
    if len(terms) == 1 and "(" not in table.text:
        listed = Domain.union([_cell_span(read, word) for word in table.text.split()])
        return m.member(terms[0], listed) if is_allowed else m.negation(m.member(terms[0], listed))
    if not isinstance(table.memo, Rows):
        table.memo = _rows(read, table)
    return g.table_in(terms, table.memo) if is_allowed else g.table_notin(terms, table.memo)


def _cell_span(read: Reading, word: str) -> tuple[int, int]:
    if word == "*":
        return -limits.MAX_INTEGER - 1, limits.MAX_INTEGER
    return (_symbol(read, word),) * 2 if words.NAME.fullmatch(word) else words.span(word)


def _symbol(read: Reading, word: str) -> int:
    """A table may name a symbol that is in no domain."""
    if not read.variables.symbols:
        raise words.mistaken(word, "an integer")
    return read.variables.symbols.setdefault(word, len(read.variables.symbols))


def _rows(read: Reading, table: Node) -> Rows:
    if "{" in table.text or ".." in table.text:
        raise UnsupportedError("a table with sets or ranges in its tuples is not supported", table.place)
    rows = words.tuples(table.text)
    if "x" in table.text:
        rows = [[str(cell) for word in row for cell in words.numbers(word) or words.stars(word)] for row in rows]
    cells: dict[str, int | None] = {"*": None}
    for word in dict.fromkeys(word for row in rows for word in row if word != "*"):
        cells[word] = _symbol(read, word) if words.NAME.fullmatch(word) else words.integer(word)
    return Rows([[cells[word] for word in row] for row in rows])


def _transitions(read: Reading, node: Node) -> list[Transition]:
    table = node.child("transitions")
    if isinstance(table.memo, list):
        return table.memo
    transitions: list[Transition] = []
    for row in words.nested_tuples(table.text):
        if len(row) != 3:
            raise InputError(f"the tuple {quoted('(' + ','.join(row) + ')')} needs 3 elements")
        transitions += [(row[0], value, row[2]) for value in read.values_in(row[1])]
        limits.check_length(len(transitions))
    table.memo = transitions
    return transitions


def _automaton(read: Reading) -> Callable[..., Constraint]:
    return partial(g.automaton, negatable=read.is_negated)


def regular(read: Reading, node: Node) -> Constraint:
    starts, finals = node.child("start").text.split(), node.child("final").text.split()
    if len(starts) != 1:
        raise InputError("<start> needs one state")
    return _automaton(read)(read.terms(node.child("list")), _transitions(read, node), starts[0], finals)


def mdd(read: Reading, node: Node) -> Constraint:
    transitions = _transitions(read, node)
    sources, targets = {each[0] for each in transitions}, {each[2] for each in transitions}
    roots = sources - targets
    if len(roots) != 1:
        raise InputError(f"an <mdd> needs one root, not {len(roots)}")
    return _automaton(read)(read.terms(node.child("list")), transitions, roots.pop(), targets - sources)


def stretch(read: Reading, node: Node) -> Constraint:
    """An automaton, whose state is the value and the length of the run so far."""
    terms, values = read.terms(node.child("list")), read.values(node.child("values"))
    widths = [words.span(word) for word in node.child("widths").text.split()]
    same_length("<stretch>", values, widths)
    limits.check_length(len(values) ** 2 * len(terms))
    changes = [(a, b) for a in values for b in values if a != b]
    if patterns := node.find("patterns"):
        allowed = {(read.value(a), read.value(b)) for a, b in words.tuples(patterns.text, 2)}
        changes = [change for change in changes if change in allowed]
    lengths = {x: range(max(lo, 1), min(hi, len(terms)) + 1) for x, (lo, hi) in zip(values, widths, strict=True)}
    transitions: list[Transition] = [(None, value, (value, 1)) for value in values]
    transitions += [((x, n), x, (x, n + 1)) for x in values for n in range(1, lengths[x].stop - 1)]
    transitions += [((a, n), b, (b, 1)) for a, b in changes for n in lengths[a]]
    return _automaton(read)(terms, transitions, None, [(x, n) for x in values for n in lengths[x]])


def _lines(matrix: list[list[m.Term]]) -> tuple[Sequence[Terms], Sequence[Terms]]:
    """The rows and the columns."""
    return matrix, list(zip(*matrix, strict=True))


def all_different(read: Reading, node: Node) -> Constraint:
    lists, free = node.all("list"), node.find("except")
    if len(lists) > 1:
        rows = [] if free is None else read.rows(free)
        return m.conjunction(_different_lists([read.terms(each) for each in lists], rows))
    if matrix := node.find("matrix"):
        groups = [line for lines in _lines(read.matrix(matrix)) for line in lines]
    else:
        groups = [read.terms(node.body("list"))]
    return m.conjunction([g.all_different_except(group, read.value_set(free)) for group in groups])


def _different_lists(lists: list[list[m.Term]], free: list[list[m.Term]]) -> Iterator[Constraint]:
    same_length("<allDifferent>", *lists, *free)
    for first, second in combinations(lists, 2):
        excused = [m.conjunction(map(m.eq, first, row)) for row in free]
        yield m.disjunction([*map(m.ne, first, second), *excused])


def all_equal(read: Reading, node: Node) -> Constraint:
    if len(node.all("list")) > 1:
        excepted = node.find("except")
        return _equal_lists(list(map(read.terms, node.all("list"))), read.rows(excepted) if excepted else [])
    terms, free = read.terms(node.body("list")), read.value_set(node.find("except"))
    if not free or not terms:
        return g.all_equal(terms)
    if read.is_negated:
        pairs = combinations(terms, 2)
        return m.conjunction([m.disjunction([m.member(x, free), m.member(y, free), m.eq(x, y)]) for x, y in pairs])
    common = read.instance.variable(values_of(terms))
    return m.conjunction([m.disjunction([m.member(term, free), m.eq(term, common)]) for term in terms])


def _equal_lists(lists: list[list[m.Term]], free: list[list[m.Term]]) -> Constraint:
    same_length("<allEqual>", *lists, *free)
    if not free:
        return m.conjunction(map(g.all_equal, zip(*lists, strict=True)))
    rules = []
    for first, second in combinations(lists, 2):
        ways = [(first, second), *[(each, row) for each in (first, second) for row in free]]
        rules.append(m.disjunction([m.conjunction(map(m.eq, left, right)) for left, right in ways]))
    return m.conjunction(rules)


def _order(node: Node) -> str:
    operator = node.child("operator").text.strip()
    if operator not in _LEX:
        raise InputError(f"expected lt, le, ge or gt, but found {quoted(operator)}")
    return operator


def ordered(read: Reading, node: Node) -> Constraint:
    if len(node.all("list")) > 1 or node.find("matrix"):
        return lex(read, node)
    terms, relation = read.terms(node.child("list")), RELATIONS[_order(node)]
    gaps: Terms = [0] * len(terms[1:])
    if lengths := node.find("lengths"):
        gaps = read.terms(lengths)
        same_length("<ordered>", terms[1:], gaps)
    return m.conjunction([relation(m.add(x, gap), y) for (x, y), gap in zip(pairwise(terms), gaps, strict=True)])


def lex(read: Reading, node: Node) -> Constraint:
    relation, matrix = _LEX[_order(node)], node.find("matrix")
    chains = _lines(read.matrix(matrix)) if matrix else ([read.terms(each) for each in node.all("list")],)
    for chain in chains:
        same_length("<lex>", *chain)
    return m.conjunction([relation(first, second) for chain in chains for first, second in pairwise(chain)])


def precedence(read: Reading, node: Node) -> Constraint:
    terms, values = read.terms(node.body("list")), node.find("values")
    if values is None:
        return value_precede_chain(listed(values_of(terms)), terms)
    chain = read.values(values)
    rules = [value_precede_chain(chain, terms)]
    if values.choice("covered", "false", "true") == "true" and chain:
        rules.append(m.disjunction([m.eq(term, chain[-1]) for term in terms]))
    return m.conjunction(rules)
