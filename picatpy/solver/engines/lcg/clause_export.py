"""The best learnt clauses in the flat model's variables, which have the same names in every engine and worker."""

from __future__ import annotations

from collections.abc import Mapping

from picatpy.solver.engines.base import SharedClause
from picatpy.solver.engines.lcg.literals import bound_of, negated, view_of
from picatpy.solver.engines.lcg.loader import Loader
from picatpy.solver.model import Domain, Var


class ClauseExport:
    def __init__(self, loader: Loader, named: Mapping[int, Var]) -> None:
        """`named` has the model's variable for an even view."""
        self._loader, self._named = loader, named
        self._tests = {literal: (view, value) for (view, value), literal in loader.equalities.items()}

    def take(self) -> list[SharedClause]:
        """Those since the last time, but for any that has a variable of the engine's own."""
        learnt, found = self._loader.solver.best_learnt, list[SharedClause]()
        for clause in learnt:
            parts = [part for literal in clause if (part := self._part(literal)) is not None]
            if len(parts) == len(clause):
                found.append(parts)
        learnt.clear()
        return found

    def _part(self, literal: int) -> tuple[Var, Domain] | None:
        test = self._tests.get(literal) or self._tests.get(int(negated(literal)))
        view = int(view_of(literal)) if test is None else test[0]
        variable = self._named.get(view & ~1)
        if variable is None:
            return None
        form, domain = self._loader.forms[variable], self._loader.problem.domains[variable]
        factor = form.only_term()[1] * (-1 if view & 1 else 1)
        value = form.constant + factor * (int(bound_of(literal)) if test is None else test[1])
        if test is not None:
            return variable, domain.clip(value, value) if literal in self._tests else domain.without(value)
        return variable, domain.clip(domain.lo, value) if factor > 0 else domain.clip(value, domain.hi)
