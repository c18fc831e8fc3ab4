"""The best solution of a program with reals. It runs in HiGHS's process.

Where HiGHS's own search can be trusted, that is all there is to it, but for solving again with the integers fixed. With
a large M it cannot: an integer that is 1e-6 from whole may switch a row off. Then M is tightened, by the best cost so
far, and the search branches on integers, with checked LP bounds, until what is left can be trusted.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import floor, inf
from typing import NamedTuple

from picatpy.solver.engines.mip import certificates
from picatpy.solver.engines.mip.highs import Solve
from picatpy.solver.engines.mip.job import job_of
from picatpy.solver.engines.mip.messages import Abandoned, Pause, Reply, Settings, Status, Turn
from picatpy.solver.engines.mip.program import Form, LinearProgram
from picatpy.solver.engines.mip.real_lp import KEEPS_SMALL, Outcome, cost_of, has_improving_ray, solve_lp
from picatpy.solver.engines.mip.scaling import Scaled, Sizes
from picatpy.solver.engines.mip.tightening import FREE_ROW, restricted, spelt_out_cost, tightened
from picatpy.solver.engines.mip.trust import untrusted_rows

_SAME_COST = 1e-12  # of the cost's terms: costs that differ by less are the same
_GAP = 1e-6  # of the cost's real terms: HiGHS's tolerances let its bound lie so far below the true optimum
_WHOLE = 1e-9  # an integer column that is nearer than this to a whole number is not chosen for its fraction
_HOPELESS_M = 1e9  # times a row's other terms: it then adds nothing to an LP's bound, and may spoil the LP
_FIRST_TRY: Settings = {"mip_max_nodes": 1000}  # of HiGHS's search where it can give only solutions
_TURN = Turn(0.1, True, None)  # so often the bound and the counted work are reported
_PER_NODE, _PER_COEFFICIENT = 1e-3, 5e-6  # seconds that a node of our own search counts for


class _Node(NamedTuple):
    lows: list[float]
    highs: list[float]
    bound: float


class _Ended(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class RealSearch:
    """Costs are without their constant. `pause` is told of each better solution, and now and then of the bound."""

    def __init__(self, program: LinearProgram, pause: Pause) -> None:
        self._program, self._pause = program.without_endless_bounds(), pause
        self._program.cost, self._naming_rows = spelt_out_cost(program)
        self._root = _Node(self._program.lows, self._program.highs, -inf)
        self._open = [self._root]  # the last is being worked on
        self._best: Reply | None = None
        self._best_lows: list[float] = []  # with its integers fixed
        self._cost, self._error, self._gap = inf, 0.0, 0.0  # of the best; how far below it a bound may be and meet it
        self._root_sizes: Sizes | None = None  # if they are close enough to serve for any values of the integers
        self._has_ray: bool | None = None
        self._effort = 0.0  # that has yet to be reported

    def finish(self) -> Reply:
        try:
            if self._program.open_integers():
                self._search()
            elif (outcome := self._solve_reals(self._root.lows)).status is Status.FAILED:
                raise _Ended(outcome)
        except _Ended as end:
            return Reply(end.outcome.status, row=end.outcome.row)
        return Reply(Status.INFEASIBLE) if self._best is None else self._reply(Status.OPTIMAL, self._cost)

    def _reply(self, status: Status, bound: float) -> Reply:
        assert self._best is not None
        return self._best._replace(status=status, bound=bound + self._program.cost.constant)

    def _search(self) -> None:
        checked_at = inf  # the best cost with which the root was last found too hard for HiGHS
        per_node = _PER_NODE + _PER_COEFFICIENT * sum([len(row.terms) for row in self._program.rows])
        while self._open:
            if self._cost < checked_at and len(self._open) > 1:
                checked_at = self._cost
                if self._can_trust_root():
                    self._open, checked_at = [self._root], -inf
            self._spend(per_node)
            self._open[-1:] = self._children(self._open[-1])

    def _spend(self, effort: float) -> None:
        self._effort += effort
        if self._effort >= _TURN.seconds:
            bound = min(self._cost, *[node.bound for node in self._open]) + self._program.cost.constant
            reply, self._effort = Reply(Status.PAUSED, bound=bound, effort=self._effort), 0.0
            if self._pause(reply) is None:
                raise Abandoned

    def _can_trust_root(self) -> bool:
        return (narrowed := self._narrowed(self._root)) is None or narrowed[1] is not None

    def _is_closed(self, bound: float, gap: float = 0) -> bool:
        return self._best is not None and (not self._program.cost.terms or bound >= self._cost - self._error - gap)

    def _narrowed(self, node: _Node) -> tuple[Sizes, Sizes | None] | None:
        """What is left of the program there, and the same for HiGHS if it can be trusted. None if nothing is better."""
        sizes = Sizes(restricted(self._program, node.lows, node.highs))
        trusted = self._trusted(sizes)
        if trusted is not None and node is self._root:
            self._root_sizes = sizes
        if trusted is not None or not sizes.program.open_integers():
            return sizes, trusted
        if (program := tightened(sizes.program, self._cost)) is None:
            return None
        return (sizes := Sizes(program)), self._trusted(sizes)

    def _trusted(self, sizes: Sizes) -> Sizes | None:
        """It can do without an equation that only names a part of the cost."""
        if (rows := untrusted_rows(sizes)) is None or not self._naming_rows.issuperset(rows):
            return None
        return self._trusted(_without(sizes, rows)) if rows else sizes

    def _children(self, node: _Node) -> list[_Node]:
        if self._is_closed(node.bound) or (narrowed := self._narrowed(node)) is None:
            return []
        sizes, trusted = narrowed
        if not sizes.program.open_integers():
            outcome = self._solve_reals(sizes.program.lows)
            if outcome.status is Status.FAILED and not self._is_closed(outcome.bound):
                raise _Ended(outcome)
            return []
        if trusted is not None:
            outcome = self._by_highs(trusted, is_trusted=True)
            if outcome.status is Status.INFEASIBLE or self._is_closed(outcome.bound, self._gap):
                return []
            if outcome.columns is not None:
                return _split(trusted, outcome.columns, max(node.bound, outcome.bound))
        elif node is self._root and self._best is None:
            self._by_highs(sizes, is_trusted=False)
            if self._best is not None:
                return [node]
        return self._by_lp(sizes, node.bound)

    def _by_lp(self, sizes: Sizes, bound: float) -> list[_Node]:
        program = sizes.program
        hopeless = [
            place
            for place, (row, (_, usual)) in enumerate(zip(program.rows, sizes.spans, strict=True))
            if any(program.is_integer[j] and abs(a) > _HOPELESS_M * usual for j, a in row.terms.items())
        ]
        outcome = solve_lp(_without(sizes, hopeless) if hopeless else sizes)
        if outcome.status is Status.UNBOUNDED:
            self._end_if_unbounded()
        if outcome.status is Status.INFEASIBLE or self._is_closed(outcome.bound):
            return []
        columns = outcome.columns or [min(max(0, lo), hi) for lo, hi in zip(program.lows, program.highs, strict=True)]
        if all(abs(columns[column] - round(columns[column])) < _WHOLE for column in program.open_integers()):
            self._solve_reals(columns)
        return [] if self._is_closed(outcome.bound) else _split(sizes, columns, max(bound, outcome.bound))

    def _end_if_unbounded(self) -> None:
        if self._has_ray is None:
            self._has_ray = has_improving_ray(self._program)
        if self._has_ray:
            found = RealSearch(self._program.with_cost(Form({})), self._pause_without_bound).finish()
            raise _Ended(Outcome(Status.UNBOUNDED if found.status is Status.OPTIMAL else found.status, row=found.row))

    def _pause_without_bound(self, reply: Reply) -> Turn | None:
        """For a search with another cost."""
        return self._pause(Reply(Status.PAUSED, effort=reply.effort))

    def _by_highs(self, sizes: Sizes, is_trusted: bool) -> Outcome:
        """Its solutions are offered on the way. The outcome has its own last values, which may not hold."""
        scaled, trouble = Scaled(sizes), list[Exception]()
        reached = Outcome(Status.FAILED)

        def pause(reply: Reply) -> Turn | None:
            nonlocal reached
            if is_trusted and reply.bound is not None:
                reached = reached._replace(bound=scaled.cost(reply.bound))
                self._open[-1] = self._open[-1]._replace(bound=max(self._open[-1].bound, reached.bound))
            try:
                if reply.columns is not None and not self._take(columns := scaled.columns(reply.columns)):
                    self._solve_reals(columns)
                self._spend(reply.effort)
            except (Abandoned, _Ended) as end:  # it must not pass through HiGHS
                trouble.append(end)
            is_done = self._is_closed(-inf) or (not is_trusted and self._best is not None and self._can_trust_root())
            return None if trouble or is_done else _TURN

        job = job_of(scaled.program, KEEPS_SMALL | ({} if is_trusted else _FIRST_TRY), is_relaxed=False)
        reply = Solve(job, _TURN, pause).finish()
        if trouble:
            raise trouble[0]
        if reply is None or reply.columns is None or reply.bound is None:
            return reached if reply is None else reached._replace(status=reply.status)
        columns = scaled.columns(reply.columns)
        self._solve_reals(columns)
        return Outcome(Status.OPTIMAL, columns, scaled.cost(reply.bound))

    def _fixed(self, columns: Sequence[float]) -> Sizes:
        program = self._program
        lows, highs = list(program.lows), list(program.highs)
        for column in program.open_integers():
            lows[column] = highs[column] = min(max(round(columns[column]), lows[column]), highs[column])
        fixed = restricted(program, lows, highs)
        return Sizes(fixed) if self._root_sizes is None else self._root_sizes.lent_to(fixed)

    def _take(self, columns: Sequence[float]) -> bool:
        """These very values, if they are a solution."""
        values, broken = certificates.cleaned(sizes := self._fixed(columns), columns)
        if broken is None:
            self._offer(sizes, values, is_vertex=False)
        return broken is None

    def _solve_reals(self, columns: Sequence[float]) -> Outcome:
        """The best solution that has these integers, rounded."""
        outcome = solve_lp(sizes := self._fixed(columns))
        if outcome.status is Status.UNBOUNDED:
            raise _Ended(outcome)
        if outcome.columns is not None:
            self._offer(sizes, outcome.columns, is_vertex=True)
        return outcome

    def _offer(self, sizes: Sizes, columns: Sequence[float], is_vertex: bool) -> None:
        """A vertex has tidier values, so it replaces a solution that has the same integers."""
        cost, size = cost_of(sizes, columns)
        is_better = cost < self._cost - self._error
        if is_better or (is_vertex and sizes.program.lows == self._best_lows):
            self._best = Reply(Status.OPTIMAL, columns, least_values=certificates.least_values(sizes))
            costs, is_integer = sizes.program.cost.terms, sizes.program.is_integer
            usual = sum([abs(factor) * sizes.units[j] for j, factor in costs.items() if not is_integer[j]])
            self._best_lows, self._cost = sizes.program.lows, cost
            self._error, self._gap = _SAME_COST * size, _GAP * min(size, usual)
        if is_better and self._program.cost.terms and self._program.open_integers():
            bound = min(node.bound for node in self._open)
            if self._pause(self._reply(Status.PAUSED, min(bound, cost))) is None:
                raise Abandoned


def _without(sizes: Sizes, rows: list[int]) -> Sizes:
    program = sizes.program.copied()
    for place in rows:
        program.rows[place] = FREE_ROW
    return Sizes(program)


def _split(sizes: Sizes, columns: Sequence[float], bound: float) -> list[_Node]:
    """Two or three nodes, with the most promising last."""
    program = sizes.program
    column = _leaking(sizes, columns)
    lo, hi = program.lows[column], program.highs[column]
    value = min(max(columns[column], lo), hi)
    if abs(value - round(value)) < _WHOLE:
        ranges = [(round(value) + 1, hi), (lo, round(value) - 1), (round(value), round(value))]
    else:
        ranges = [(floor(value) + 1, hi), (lo, floor(value))][:: 1 if round(value) == floor(value) else -1]
    children = [_Node(list(program.lows), list(program.highs), bound) for _ in ranges]
    for child, (least, most) in zip(children, ranges, strict=True):
        child.lows[column], child.highs[column] = least, most
    return [child for child in children if child.lows[column] <= child.highs[column]]


def _leaking(sizes: Sizes, columns: Sequence[float]) -> int:
    """The integer that has most to do with the row that rounding breaks most, or else the furthest from whole."""
    program, rounded = sizes.program, list(columns)
    fractions = {column: abs(columns[column] - round(columns[column])) for column in program.open_integers()}
    for column in fractions:
        rounded[column] = round(columns[column])
    worst, chosen = certificates.ERROR, max(fractions, key=fractions.__getitem__)
    for (terms, lo, hi), (_, usual) in zip(program.rows, sizes.spans, strict=True):
        if own := [(abs(a) * max(fractions[j], _WHOLE), j) for j, a in terms.items() if j in fractions]:
            total = sum([factor * rounded[column] for column, factor in terms.items()])
            if (miss := max(float(lo) - total, total - float(hi)) / usual) > worst:
                worst, chosen = miss, max(own)[1]
    return chosen
