"""Variables that have no bounds are searched in ever wider ranges, so that their values stay small if they can.

A range gives solutions only. "No solution", "that was all" and "optimal" need a search beyond it that finds nothing.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from picatpy.solver import model as m
from picatpy.solver.errors import RangeError, UnboundedError
from picatpy.solver.model import Constraint, Expr, Var
from picatpy.solver.model.domain import LARGEST, USUAL, WIDEST
from picatpy.solver.search.probing import Probe
from picatpy.solver.search.query import Query
from picatpy.solver.store.cell import Cell
from picatpy.solver.store.endless import is_loose, reach_for, sizes_of
from picatpy.solver.store.scope import Scope
from picatpy.solver.store.store import Store

_FAR_DEGREE = 4  # a value past this power of the model's numbers, and past `LARGEST`, is not one that they hold back
_FLOOR_SHIFTS = 1, 8, 16  # a cost so many bits within the range is tried, to see if it keeps the variables there


class Reaches(NamedTuple):
    """The magnitudes up to which values are looked for."""

    first: int = USUAL
    last: int = LARGEST


class Ranges:
    """The loose variables of one search, and how far it has got. Its methods take the store, or a `copied` one."""

    def __init__(self, query: Query, reaches: Reaches, wanted: Iterable[Var] = (), cost: Expr | None = None) -> None:
        """The values of the `wanted` variables matter even if no constraint waits on them. A cost has only those."""
        store, scope, self._probe, self._wanted = query.store, query.scope, Probe(query), set(wanted)
        loose = [cell for cell in scope.cells if is_loose(cell, reaches.last)]
        sizes = sizes_of(store, scope.posts, reaches.last)
        nearest = max([max(cell.lo, -cell.hi) for cell in loose])
        self.variables: list[Var] = [cell.variable for cell in loose]
        self._reach = min(reach_for(max(sizes.number, nearest), reaches.first), reaches.last)
        self._searched: int | None = None  # the reach of the range before
        self._last = reaches.last
        self._sides = [(cell.variable, sign) for cell in loose for sign in (-1, 1) if _end(cell, sign) > reaches.last]
        kept = self._wanted | {c.variable for c in loose if c.degree() or not c.has_between(-self._reach, self._reach)}
        self._telling = [(x, sign) for x, sign in self._sides if x in kept]
        is_cost_loose = cost is not None and sizes.bounds(cost) is None
        self._far = max(LARGEST, sizes.number**_FAR_DEGREE) if is_cost_loose else None

    @staticmethod
    def are_needed(scope: Scope, reaches: Reaches) -> bool:
        return any(is_loose(cell, reaches.last) for cell in scope.cells)

    def enter(self, store: Store) -> bool:
        """Keep to the part of the present range that has yet to be searched."""
        if not all(_keep(store.cell(x), sign, self._reach) for x, sign in self._sides):
            return False
        return store.kernel.propagate() and (self._searched is None or store.post(self._beyond(self._searched)))

    def has_more(self, store: Store) -> bool:
        """Whether there is a solution beyond the present range."""
        mark = store.mark()
        found = store.post(self._beyond(self._reach)) and self._probe.decide(store)
        store.undo(mark)
        if found is None:
            raise RangeError(f"cannot tell whether the answer needs integers beyond {self._reach:.1e}")
        return found

    def _beyond(self, reach: int) -> Constraint:
        return m.disjunction([m.gt(sign * x, reach) for x, sign in self._telling])

    def widen(self) -> None:
        if self._reach == self._last:
            raise RangeError(f"the answer needs integers beyond {self._last:.1e}")
        self._searched, self._reach = self._reach, min(self._reach**2, self._last)

    def least_cost_beyond(self, store: Store, cost: Cell) -> int:
        """No solution outside the present range costs less."""
        for shift in _FLOOR_SHIFTS:
            mark, ceiling = store.mark(), self._reach >> shift
            is_left = cost.at_most(ceiling) and store.kernel.propagate() and store.post(self._beyond(self._reach))
            store.undo(mark)
            if not is_left:
                return ceiling + 1
        return cost.lo

    def check_bounded(self, store: Store, cost: Cell, is_quick: bool = False) -> None:
        """Raise an error if some solution is so good that only the ends of the cost's variables stop it."""
        if self._far is None:
            return
        mark, powers = store.mark(), [store.cell(x) for x in self.variables if x.definition is not None]
        is_far = m.disjunction([m.gt(sign * x, self._far) for x, sign in self._sides if x in self._wanted])
        is_unbounded = (
            cost.at_most(-self._far)
            and all(cell.within(-WIDEST, WIDEST) for cell in powers)
            and store.post(is_far)
            and (self._probe.attempt(store) if is_quick else self._probe.decide(store))
        )
        store.undo(mark)
        if is_unbounded:
            raise UnboundedError


def _end(cell: Cell, sign: int) -> int:
    return cell.hi if sign > 0 else -cell.lo


def _keep(cell: Cell, sign: int, reach: int) -> bool:
    return cell.at_most(reach) if sign > 0 else cell.at_least(-reach)
