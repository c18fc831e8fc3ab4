"""The LP of a search: which rows HiGHS has, and solving it again as the bounds change."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf

from picatpy.solver.engines.base import TURN
from picatpy.solver.engines.lcg.integers import Form, Integers, difference
from picatpy.solver.engines.lcg.lp.remainder import Finding, search_remainder
from picatpy.solver.engines.lcg.lp.rows import Row, reach, simplified
from picatpy.solver.engines.lcg.lp.simplex import Outcome, Simplex
from picatpy.solver.engines.lcg.relaxation.columns import Columns
from picatpy.solver.engines.lcg.relaxation.propagator import Relaxation
from picatpy.solver.engines.lcg.relaxation.row_store import LARGEST_ROW, RowStore
from picatpy.solver.monitor import within_limits

_COST_ROW = 0  # the first in the store: the ceiling is at least the cost. HiGHS has that as its objective.
_LEAST_BATCH = 100  # broken rows that are added at once, or as many as half the columns
_ROUNDS_IN_TREE = 3  # of adding broken rows at one node
_NODE_SECONDS = 0.02  # for one LP in the tree; one that takes longer still gives a bound
_LONGEST_IDLE = 40  # solves in a row with no multiplier, after which a lazy row waits again
_TIDYING_PERIOD = 20  # solves
_MOST_FAILURES = 20  # of HiGHS in a row, after which the search goes on without an LP
_PER_ROW_TERM = 0.3e-6  # seconds, to simplify and store one


class Program:
    def __init__(self, integers: Integers, rows: list[Row], cost: Form, ceiling: Form, second: int) -> None:
        """The solver does so much work in a second."""
        self._integers, self._trail, self._second = integers, integers.trail, second
        self._cost, self._ceiling = cost, ceiling
        self._store = RowStore()
        self.relaxation = Relaxation(self._trail, self._store, self._propagate)
        self.columns = Columns(self._trail, self.relaxation)
        self.rows: list[Row] = []  # by their numbers
        self.active: list[int] = []  # the numbers of those that HiGHS has, in its order
        self._last_used: dict[int, int] = {}  # for those of them that are lazy, in solves
        self.views: list[int] = []  # of the columns
        self._places: dict[int, int] = {}
        self.separate_in_tree: Callable[[], Iterable[Row]] = tuple
        self.outcome = Outcome.UNFINISHED
        self.value = -inf  # the cost at the last point
        self.solves = self.gains = 0  # the second counts those that failed, or fixed more than the cost
        self.last_level = self._constant = self._failures = 0
        self._point: list[float] = []
        self.rebuild(rows)

    def rebuild(self, rows: Iterable[Row]) -> None:
        """At the root, with these rows and without the variables that are fixed."""
        integers, root = self._integers, self._trail.root_upper
        kept = [
            (row, simplified(integers, Form(row.terms), row.lo, row.hi, row.is_lazy)) for row in within_limits(rows)
        ]
        left = [new._replace(is_cut=old.is_cut) for old, new in kept if new is not None and len(new.terms) > 1]
        costs = {view: factor for view, factor in self._cost.terms.items() if root[view] + root[view + 1] > 0}
        self._constant = self._cost.constant + sum([a * root[v] for v, a in self._cost.terms.items() if v not in costs])
        self.views = sorted({view for row in left for view in row.terms} | costs.keys())
        self._places = {view: place for place, view in enumerate(self.views)}
        lows, highs = [-root[view + 1] for view in self.views], [root[view] for view in self.views]
        self.simplex = Simplex([costs.get(view, 0) for view in self.views], lows, highs)
        view, factor = self._ceiling.only_term()
        self.columns.reset(self.views, view + (factor < 0))
        self._store.clear()
        self.fix_point()
        self._values: list[float] = []  # of the columns, at the last point
        self.rows, self.active, self._last_used = [], [], {}
        surplus = difference(self._ceiling, self._cost)
        if not self._store_row(Row(surplus.terms, -surplus.constant, reach(integers, surplus.terms)[1])):
            self._store_row(Row({}, 0, 0))
        numbers = [len(self.rows) - 1 for row in left if self._store_row(row)]
        self._first_added = len(self.rows)
        for number in numbers:
            self._store.set_waiting(number, True)
        self._activate([number for number in numbers if self.rows[number].is_cut or not self.rows[number].is_lazy])

    def point(self) -> list[float]:
        """A value for each variable. The list is used again for the next point."""
        for view, value in zip(self.views, self._values, strict=False):
            self._point[view >> 1] = value
        return self._point

    def fix_point(self) -> None:
        """Give the variables that are no columns their least values, which is right for those that are fixed."""
        self._point = [-float(each) for each in list(self._trail.root_upper)[1::2]]

    def kept_rows(self) -> list[Row]:
        """All but the cuts that wait."""
        active = set(self.active)
        return [row for number, row in enumerate(self.rows[1:], 1) if number in active or not row.is_cut]

    def _store_row(self, row: Row) -> bool:
        root = self._trail.root_upper
        size = sum([abs(factor) * (1 + max(root[view], root[view + 1])) for view, factor in row.terms.items()])
        size += max(abs(row.lo), abs(row.hi))
        self._charge(_PER_ROW_TERM * (10 + len(row.terms)))
        if size <= LARGEST_ROW:
            self._store.add(row.terms, row.lo, row.hi, size)
            self.rows.append(row)
        return size <= LARGEST_ROW

    def add(self, rows: Iterable[Row]) -> bool:
        """They must hold at the root. Whether HiGHS got any."""
        numbers = [
            len(self.rows) - 1 for row in rows if row.terms.keys() <= self._places.keys() and self._store_row(row)
        ]
        self._activate(numbers)
        return bool(numbers)

    def _activate(self, numbers: list[int]) -> None:
        lines = []
        for number in numbers:
            terms, lo, hi, is_lazy, _ = self.rows[number]
            least, most = reach(self._integers, terms)
            sides = lo if lo > least or lo == hi else -inf, hi if hi < most or lo == hi else inf
            lines.append(([self._places[view] for view in terms], list(terms.values()), *sides))
            self._store.set_waiting(number, False)
            if is_lazy:
                self._last_used[number] = self.solves
        if lines:
            self.simplex.add_rows(lines)
            self.active += numbers
            self.relaxation.is_current = False

    def add_violated(self) -> bool:
        """The waiting rows that the point breaks the most."""
        found = sorted(self._store.violated(self.columns.point), reverse=True)
        self._trail.work += self._store.views.size // 2
        self._activate([number for _, number in found[: max(_LEAST_BATCH, len(self.views) // 2)]])
        return bool(found)

    def drop_idle(self, longest: int, only_cuts: bool = False) -> None:
        """Lazy rows that have had no multiplier for so many solves wait again."""
        idle = {number for number, last in self._last_used.items() if self.solves - last >= longest}
        idle = {number for number in idle if self.rows[number].is_cut} if only_cuts else idle
        if idle:
            self.simplex.delete_rows([place for place, number in enumerate(self.active) if number in idle])
            self.active = [number for number in self.active if number not in idle]
        for number in idle:
            del self._last_used[number]
            self._store.set_waiting(number, True)

    def search_remainder(self, seconds: float) -> Finding:
        """By HiGHS's own search, within the trail's bounds."""
        most = self._integers.bounds(self._ceiling)[1]
        return search_remainder(self._store, self._first_added, self._trail, self._cost, most, seconds)

    def _charge(self, seconds: float) -> None:
        self._trail.work += int(seconds * self._second)

    def _propagate(self) -> bool:
        """At the root it is one solve, and the caller adds rows."""
        self.last_level, size = self._trail.level_starts.size, self._trail.size
        is_root = self.last_level == 0
        self.simplex.change_bounds(*self.columns.changes())
        for rounds_left in range(0 if is_root else _ROUNDS_IN_TREE, -1, -1):
            if not self._solve(2 * TURN if is_root else _NODE_SECONDS):
                self.gains += 1
                return False
            if self.outcome is not Outcome.OPTIMAL:
                return True
            if not (rounds_left and (self.add_violated() or self.add(self.separate_in_tree()))):
                break
        self.gains += self._trail.size > size + 1
        self.relaxation.note_point(size)
        return True

    def _solve(self, seconds: float) -> bool:
        simplex, most = self.simplex, self._integers.bounds(self._ceiling)[1] - self._constant
        if self.solves % _TIDYING_PERIOD == 0 and self.outcome is Outcome.OPTIMAL:
            self.drop_idle(_LONGEST_IDLE)
        self.solves += 1
        self.outcome = simplex.solve(most + 0.01 + 1e-9 * abs(most), seconds)
        self._charge(simplex.effort)
        self._failures = self._failures + 1 if self.outcome is Outcome.FAILED else 0
        if self._failures:
            self.relaxation.is_given_up = self._failures >= _MOST_FAILURES
            return True
        if self.outcome is Outcome.INFEASIBLE:
            multipliers = simplex.ray()
            self.columns.note_cost(most + self._constant + 1)
        else:
            values, multipliers = simplex.solution()
            self.value = simplex.cost() + self._constant
            self.columns.note_cost(self.value)
            if self.outcome is Outcome.OPTIMAL:
                self.columns.take_point(values)
                self._values = values
        if len(multipliers) != len(self.active):
            return True
        if self._last_used:
            for number, multiplier in zip(self.active, multipliers, strict=True):
                if multiplier and number in self._last_used:
                    self._last_used[number] = self.solves
        weight = 0.0 if self.outcome is Outcome.INFEASIBLE else 1 / simplex.cost_unit
        return self.relaxation.derive([_COST_ROW, *self.active], [weight, *multipliers])
