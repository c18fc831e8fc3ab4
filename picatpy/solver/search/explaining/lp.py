"""Conflicts that an LP finds. Its multipliers add rows up to one that cannot hold, as a counting argument does."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress

from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.job import Shrunk
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import Reply, Status
from picatpy.solver.engines.mip.process import Run, start_early
from picatpy.solver.engines.mip.program import FALSE, Form, LinearProgram
from picatpy.solver.errors import NotLinearError, SolverError
from picatpy.solver.flat.model import FlatModel, flatten
from picatpy.solver.model import Var
from picatpy.solver.search.explaining.groups import Groups, Verdict

_PATIENCE = 3.0  # seconds; an LP that takes much longer is left to the whole search, which shares its time


def _relaxation(program: LinearProgram, groups: Groups) -> Reply:
    shrunk = Shrunk(program, {}, is_relaxed=True)
    with closing(Run(shrunk.job, groups.options)) as run:
        reply = run.advance(_PATIENCE, groups.monitor.check)
    if reply is None:
        raise SolverError("the LP takes too long")
    groups.monitor.effort += reply.effort
    return shrunk.restored(reply)


def _linked(program: LinearProgram, multipliers: Sequence[float], column: int) -> tuple[set[int], list[float]]:
    """The columns that rows with a multiplier link to this one, and those multipliers. The rest is another conflict."""
    rows_of: dict[int, list[int]] = {}
    for place, (row, weight) in enumerate(zip(program.rows, multipliers, strict=False)):
        for each in row.terms if weight else ():
            rows_of.setdefault(each, []).append(place)
    columns, pending, kept = {column}, [column], [0.0] * len(multipliers)
    while pending:
        for place in rows_of.get(pending.pop(), ()):
            if not kept[place]:
                kept[place] = multipliers[place]
                pending += program.rows[place].terms.keys() - columns
                columns.update(program.rows[place].terms)
    return columns, kept


class SwitchedLp:
    """The LP of a `Switchboard`. Its sums of rows are worked out again in integers, so its cores are exact."""

    def __init__(self, problem: FlatModel, switches: dict[int, Var], groups: Groups) -> None:
        start_early(groups.options.start_method)
        self._problem, self._switches, self._groups = problem, switches, groups
        with groups.monitor.phase("encoding"), collector_off():
            self._model = Linearization(problem)
        self._columns = {group: min(self._model.linearizer.forms[x].terms) for group, x in switches.items()}
        self.has_refuted = False

    def ask(self, chosen: list[int]) -> Verdict | None:
        """It turns them on as far as it can. With no cost to guide it, the simplex method takes ten times as long."""
        program = self._model.program.with_cost(Form({self._columns[group]: -1 for group in chosen}))
        program.lows, program.highs = list(program.lows), list(program.highs)
        for group in self._columns.keys() - chosen:
            program.highs[self._columns[group]] = 0
        reply = _relaxation(program, self._groups)
        if reply.columns is None:
            return None
        values = reply.columns
        most_off = min([self._columns[group] for group in chosen], key=lambda column: values[column])
        used, multipliers = _linked(program, reply.multipliers, most_off)
        core = [group for group in chosen if self._columns[group] in used]
        for group in core:
            program.lows[self._columns[group]] = 1
        if DualBound(program, FALSE, multipliers).least > 0:
            self.has_refuted = True
            return Verdict(core=core)
        return self._rounded(values, chosen)

    def _rounded(self, columns: Sequence[float], chosen: list[int]) -> Verdict | None:
        """A vertex is often whole, as it is for an assignment or a flow."""
        domains = self._problem.domains
        values = self._model.values(columns, domains)
        is_solution = (
            all(values[self._switches[group]] for group in chosen)
            and all(values[x] in domain for x, domain in domains.items())
            and all(constraint.holds(values) for constraint in self._problem.constraints)
        )
        return Verdict(values) if is_solution else None


def suspects(groups: Groups, chosen: list[int]) -> list[int] | None:
    """With reals: the groups that have a row in the LP's ray, if it has one. That is only a guess at a core."""
    owners = {id(constraint): group for group in chosen for constraint in groups.members[group]}
    constraints = groups.constraints(chosen)
    with suppress(NotLinearError, SolverError, OverflowError):
        program = Linearization(flatten(groups.domains(constraints), [], None), constraints).program
        reply = _relaxation(program, groups)
        if reply.status is Status.INFEASIBLE:
            rows = zip(program.row_origins(), reply.multipliers, strict=False)
            found = {owners.get(id(origin)) for origin, weight in rows if weight}
            return [group for group in chosen if group in found]
    return None
