"""The global constraints that have rows of their own. Each gives False if it must be decomposed after all."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from picatpy.solver.engines.mip.linearizer import Linearizer
from picatpy.solver.engines.mip.program import FALSE, Form, combined, difference, total
from picatpy.solver.flat.literals import Literal
from picatpy.solver.model.globals.different import AllDifferent, AllDistinct
from picatpy.solver.model.globals.tables import Element, Table


def _all_different(linearizer: Linearizer, constraint: AllDifferent, enforcer: Literal) -> bool:
    """Each value has at most one taker."""
    takers: dict[int, list[Form]] = {}
    for arg in constraint.args:
        indicators = linearizer.indicators(arg)
        if indicators is None:
            return False
        for value, literal in indicators.items():
            takers.setdefault(value, []).append(literal)
    for value, literals in takers.items():
        if value != constraint.free and len(literals) > 1:
            linearizer.within(total(literals), -inf, 1, linearizer.implied(enforcer))
    return True


def _element(linearizer: Linearizer, constraint: Element, enforcer: Literal) -> bool:
    """The result is the sum of each entry times the literal that picks it, where the entries are numbers."""
    indicators = linearizer.indicators(constraint.indices[0]) if constraint.arity == 1 else None
    entries = {key[0]: linearizer.form(entry) for key, entry in constraint.entries.items()}
    if indicators is None or any(entry.terms for entry in entries.values()):
        return False
    picked = [(entries[index].constant, literal) for index, literal in indicators.items() if index in entries]
    guard = linearizer.implied(enforcer)
    linearizer.program.add_row(difference(total([literal for _, literal in picked]), guard), 0, inf)
    linearizer.within(difference(linearizer.form(constraint.result), combined(picked)), 0, 0, guard)
    return True


def _table(linearizer: Linearizer, constraint: Table, enforcer: Literal) -> bool:
    """One allowed row is picked, and each of its values is then taken."""
    if not constraint.allowed:
        return False
    picks = linearizer.choice(len(constraint.rows.all), linearizer.implied(enforcer))
    for place, arg in enumerate(constraint.args):
        supports: dict[int, list[Form]] = {}
        for row, pick in zip(constraint.rows.all, picks, strict=True):
            if (value := row[place]) is not None:
                supports.setdefault(value, []).append(pick)
        indicators = linearizer.indicators(arg)
        for value, literals in supports.items():
            if indicators is None:
                linearizer.within(linearizer.form(arg), value, value, total(literals))
            else:
                linearizer.program.add_row(difference(indicators.get(value, FALSE), total(literals)), 0, inf)
    return True


GLOBAL_ROWS: dict[type, Callable[[Linearizer, Any, Literal], bool]] = {
    AllDifferent: _all_different,
    AllDistinct: _all_different,
    Element: _element,
    Table: _table,
}
