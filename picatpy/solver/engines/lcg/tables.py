"""Tables and automata as clauses, and a large table as a propagator."""

from __future__ import annotations

from picatpy.solver.engines.lcg.integers import Form
from picatpy.solver.engines.lcg.literals import FALSE, TRUE, negated
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.engines.lcg.propagators.compact_table import CompactTable, RowSets
from picatpy.solver.engines.lcg.record import Balance
from picatpy.solver.model import Domain
from picatpy.solver.model.globals.automata import Regular
from picatpy.solver.model.globals.tables import Rows, Table

_MOST_PICKED = 2000  # rows that get a literal each; more would make every descent slow
_WIDEST_UNPICKED = 4  # columns; with more, clauses without such literals are too many and too long
_MOST_BITS = 1 << 27  # in the bit sets of one table, which is 17 MB


def _is_within(row: tuple[int | None, ...], domains: list[Domain]) -> bool:
    return all(value is None or value in domains[place] for place, value in enumerate(row))


def post_table(loader: Loader, constraint: Table) -> None:
    """Each value needs a row that supports it. Of two columns, the other's value stands for the row."""
    forms = [loader.form(arg) for arg in constraint.args]
    if constraint.allowed and (row_sets := _row_sets(loader, constraint.rows)) is not None:
        _post_compact(loader, forms, row_sets)
        return
    domains = [loader.values(form) for form in forms]
    rows = [row for row in constraint.rows.all if _is_within(row, domains)]
    tests: list[dict[int | None, int]] = []  # for each column, the literal of each value
    for place, form in enumerate(forms):
        column = dict.fromkeys([row[place] for row in rows])
        tests.append({value: TRUE if value is None else loader.is_equal(form, value) for value in column})
    cells = [[tests[place][value] for place, value in enumerate(row)] for row in rows]
    if not constraint.allowed:
        for literals in cells:
            loader.clause(list(map(negated, literals)))
        return
    has_stars = any(None in each for each in tests)
    is_function = len(forms) == 2 and len(tests[0]) == len(rows)  # the first column's value tells the row
    record, loader.record = loader.record, loader.record if has_stars or (len(forms) == 2 and not is_function) else None
    picks = _post_allowed(loader, forms, rows, tests, cells)
    loader.record = record
    picks = [literals[0] for literals in cells] if is_function else picks
    for place, form in enumerate(forms) if picks and not has_stars else ():
        values = [row[place] or 0 for row in rows]
        loader.note_picked(picks, form, values, values)


def _row_sets(loader: Loader, rows: Rows) -> RowSets | None:
    """For a table that is too large for clauses. Constraints with the same rows share them."""
    if rows not in loader.row_sets:
        loader.row_sets[rows] = None
        if len(rows.all) > _MOST_PICKED and len(rows.all[0]) > _WIDEST_UNPICKED:
            columns = [[value for value in column if value is not None] for column in zip(*rows.all, strict=True)]
            has_stars = any(len(column) < len(rows.all) for column in columns)
            if not has_stars and sum([len(set(column)) for column in columns]) * len(rows.all) <= _MOST_BITS:
                loader.row_sets[rows] = RowSets(columns)
    return loader.row_sets[rows]


def _post_compact(loader: Loader, forms: list[Form], row_sets: RowSets) -> None:
    literals: list[int] = []
    for form, values in zip(forms, row_sets.values, strict=True):
        loader.within(form, Domain.of(values))
        literals += [loader.is_equal(form, value) for value in values]
    loader.solver.add_propagator(CompactTable(loader.trail, row_sets, literals))


def _post_allowed(
    loader: Loader,
    forms: list[Form],
    rows: list[tuple[int | None, ...]],
    tests: list[dict[int | None, int]],
    cells: list[list[int]],
) -> list[int]:
    """It gives the rows' literals, if they get any."""
    has_stars = any(None in each for each in tests)
    if len(rows) > _MOST_PICKED and len(forms) <= _WIDEST_UNPICKED and not has_stars:
        for form, each in zip(forms, tests, strict=True):
            loader.within(form, Domain.of([value for value in each if value is not None]))
        _post_continuations(loader, cells, [len(each) for each in tests])
        return []
    is_binary = len(forms) == 2 and not has_stars
    picks = [] if is_binary else [loader.all_of(literals) for literals in cells]
    if not is_binary:
        loader.clause(picks)
    for place, form in enumerate(forms):
        supports: dict[int | None, list[int]] = {}
        for number, row in enumerate(rows):
            supports.setdefault(row[place], []).append(cells[number][1 - place] if is_binary else picks[number])
        if None not in supports:
            values = [value for value in supports if value is not None]
            loader.within(form, Domain.of(values))
            for value in values:
                loader.clause([negated(loader.is_equal(form, value)), *supports[value]])
    return picks


def _post_continuations(loader: Loader, cells: list[list[int]], sizes: list[int]) -> None:
    """Each start of a row has one of its next values, and each value one of those that it meets in another column."""
    for place in range(len(sizes)):
        _post_supports(loader, cells, list(range(place)), place, sizes[place])
        for other in range(len(sizes)):
            if other != place and (other, place) != (0, 1):
                _post_supports(loader, cells, [other], place, sizes[place])


def _post_supports(loader: Loader, cells: list[list[int]], given: list[int], place: int, size: int) -> None:
    supports: dict[tuple[int, ...], set[int]] = {}
    for row in cells:
        supports.setdefault(tuple([row[column] for column in given]), set()).add(row[place])
    for premises, literals in supports.items():
        if len(literals) < size or FALSE in literals:
            loader.clause([*[negated(premise) for premise in premises], *literals])


def post_regular(loader: Loader, constraint: Regular) -> None:
    """A literal for each state of each layer, and for each edge between two. Each needs a way in and a way on.

    For an LP that is a flow of one unit.
    """
    forms = [loader.form(arg) for arg in constraint.args]
    layers = constraint.layers([loader.values(form) for form in forms])
    states = {constraint.start: TRUE}
    if not layers[0]:
        loader.clause([])
        return
    record, loader.record, balances = loader.record, None, list[Balance]()
    for form, layer in zip(forms, layers, strict=True):
        readers: dict[tuple[int, ...], list[int]] = {}  # the edges that read just these symbols
        arrivals: dict[int, list[int]] = {}
        supports: dict[int, list[int]] = {}
        for state, moves in layer.items():
            labels: dict[int, list[int]] = {}
            for symbol, target in moves:
                labels.setdefault(target, []).append(symbol)
            edges = _choice(loader, states[state], len(labels))
            balances.append(Balance(edges, [states[state]]))
            for edge, (target, symbols) in zip(edges, labels.items(), strict=True):
                arrivals.setdefault(target, []).append(edge)
                readers.setdefault(tuple(symbols), []).append(edge)
                loader.clause([negated(edge), *[loader.is_equal(form, symbol) for symbol in symbols]])
                for symbol in symbols:
                    supports.setdefault(symbol, []).append(edge)
        loader.within(form, Domain.of(supports))
        for symbol, edges in supports.items():
            loader.clause([negated(loader.is_equal(form, symbol)), *edges])
        states = {target: negated(loader.all_of([negated(edge) for edge in own])) for target, own in arrivals.items()}
        if record is not None:
            tests = {symbol: loader.is_equal(form, symbol) for symbol in supports}
            balances += [Balance(own, [states[target]]) for target, own in arrivals.items()]
            balances += [Balance(own, [tests[each] for each in read], False) for read, own in readers.items()]
            balances += [Balance([tests[symbol]], own, False) for symbol, own in supports.items()]
    loader.record = record
    if record is not None:
        record.balances += balances


def _choice(loader: Loader, state: int, count: int) -> list[int]:
    """So many literals, of which one holds just if the state does."""
    if count == 1:
        return [state]
    edges = [loader.new_literal() for _ in range(count)]
    loader.clause([negated(state), *edges])
    for edge in edges:
        loader.clause([negated(edge), state])
    return edges
