"""The global constraints that have rows of their own."""

from __future__ import annotations

from math import inf

from picatpy.solver import model as m
from picatpy.solver.engines.mip.linearizer import GlobalRows, Linearizer
from picatpy.solver.engines.mip.program import Form, combined, difference, total
from picatpy.solver.model.globals.different import AllDifferent
from picatpy.solver.model.globals.tables import Element, Table


def _all_different(linearizer: Linearizer, constraint: AllDifferent, guard: Form) -> None:
    """Each value has at most one taker."""
    takers: dict[int, list[Form]] = {}
    for arg in constraint.args:
        indicators = linearizer.indicators(arg)
        if indicators is None:
            linearizer.post(constraint.decomposition(), guard)
            return
        for value, literal in indicators.items():
            takers.setdefault(value, []).append(literal)
    for value, literals in takers.items():
        if value != constraint.free and len(literals) > 1:
            linearizer.within(total(literals), -inf, 1, guard)


def _element(linearizer: Linearizer, constraint: Element, guard: Form) -> None:
    """The result is the sum of each entry times the literal that picks it, where the entries are numbers."""
    indicators = linearizer.indicators(constraint.indices[0]) if constraint.arity == 1 else None
    entries = {key[0]: linearizer.form(entry) for key, entry in constraint.entries.items()}
    if indicators is None or any(entry.terms for entry in entries.values()):
        linearizer.post(constraint.decomposition(), guard)
        return
    picked = [(entries[index].constant, literal) for index, literal in indicators.items() if index in entries]
    linearizer.implies(guard, total([literal for _, literal in picked]))
    linearizer.within(difference(linearizer.form(constraint.result), combined(picked)), 0, 0, guard)


def _table(linearizer: Linearizer, constraint: Table, guard: Form) -> None:
    """One allowed row is picked, and each of its values is then taken."""
    if not constraint.allowed:
        linearizer.post(constraint.decomposition(), guard)
        return
    picks = linearizer.choice(len(constraint.rows.all), guard)
    for place, arg in enumerate(constraint.args):
        supports: dict[int, list[Form]] = {}
        for row, pick in zip(constraint.rows.all, picks, strict=True):
            if (value := row[place]) is not None:
                supports.setdefault(value, []).append(pick)
        for value, literals in supports.items():
            linearizer.post(m.eq(arg, value), total(literals))


GLOBAL_ROWS: dict[str, GlobalRows] = {
    "AllDifferent": _all_different,
    "AllDistinct": _all_different,
    "Element": _element,
    "Table": _table,
}
