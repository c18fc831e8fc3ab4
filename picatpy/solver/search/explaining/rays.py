"""Conflicts that an LP finds. Its *ray* adds rows up to one that cannot hold, as a counting argument does."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress
from math import inf

from picatpy.solver.engines.collector import collector_off
from picatpy.solver.engines.mip.duality import DualBound
from picatpy.solver.engines.mip.job import Shrunk
from picatpy.solver.engines.mip.linearization import Linearization
from picatpy.solver.engines.mip.messages import Reply, Status
from picatpy.solver.engines.mip.process import Run, start_early
from picatpy.solver.engines.mip.program import FALSE, LinearProgram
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


class SwitchedLp:
    """The LP of a `Switchboard`. Its rays are worked out again in integers, so its cores are exact."""

    def __init__(self, problem: FlatModel, switches: dict[int, Var], groups: Groups) -> None:
        start_early(groups.options.start_method)
        self._problem, self._switches, self._groups = problem, switches, groups
        with groups.monitor.phase("encoding"), collector_off():
            self._model = Linearization(problem)
        self.has_refuted = False

    def ask(self, chosen: list[int]) -> Verdict | None:
        forms, whole = self._model.linearizer.forms, self._model.program
        program = whole.with_rows([(forms[self._switches[group]], 1, inf) for group in chosen])
        program.highs = list(program.highs)
        for group in self._switches.keys() - chosen:
            [column] = forms[self._switches[group]].terms
            program.highs[column] = 0
        reply = _relaxation(program, self._groups)
        if reply.status is Status.INFEASIBLE and DualBound(program, FALSE, reply.multipliers).least > 0:
            self.has_refuted = True
            of_switches = reply.multipliers[len(whole.rows) :]
            return Verdict(core=[group for group, weight in zip(chosen, of_switches, strict=False) if weight])
        return None if reply.columns is None else self._rounded(reply.columns, chosen)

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
