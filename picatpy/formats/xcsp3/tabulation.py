"""An intricate expression on a few small variables as a table, which propagates fully and has few clauses."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product
from math import prod

from picatpy.solver.model import Constraint, Values, Var
from picatpy.solver.model import globals as g
from picatpy.solver.model.expression import survey
from picatpy.solver.model.globals.tables import Rows

_MOST_TUPLES = 5_000  # trying so many takes about a tenth of a second
_MOST_TRIED = 100_000  # for the whole instance, so that this never costs more than a few seconds


class Tabulation:
    def __init__(self) -> None:
        self._tables: dict[Hashable, tuple[Rows, bool]] = {}
        self._tried = 0

    def simplified(self, constraint: Constraint, scope: list[Var], shape: Hashable) -> Constraint:
        """Constraints of one `shape` differ only in their variables, which `scope` lists in order."""
        size = prod(variable.domain.size for variable in scope)
        if size > _MOST_TUPLES or any(x.definition is not None for x in survey(constraint)[0]):
            return constraint
        key = shape, *[variable.domain for variable in scope]
        if key not in self._tables:
            if self._tried + size > _MOST_TRIED:
                return constraint
            self._tried += size
            self._tables[key] = _table(constraint, scope)
        rows, is_allowed = self._tables[key]
        return g.table_in(scope, rows) if is_allowed else g.table_notin(scope, rows)


def _table(constraint: Constraint, scope: list[Var]) -> tuple[Rows, bool]:
    """The tuples that are allowed or else those that are not, whichever are fewer, and which."""
    allowed: list[tuple[int, ...]] = []
    forbidden: list[tuple[int, ...]] = []
    for row in product(*[variable.domain for variable in scope]):
        (allowed if constraint.value(Values(zip(scope, row, strict=True))) else forbidden).append(row)
    return (Rows(allowed), True) if len(allowed) <= len(forbidden) else (Rows(forbidden), False)
