"""Keeps the constraint store in step with the trail, and Picat's variables in step with the solver's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from picatpy.builtins.solver_settings import SolverSettings
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Conversion
from picatpy.interpreter.runtime.machine import Machine
from picatpy.sat import model as m
from picatpy.sat.errors import InternalError, ModelError, OptionError, SatError, SizeLimitError, TimeLimitError
from picatpy.sat.options import Options
from picatpy.sat.store import Store
from picatpy.terms.errors import PicatError, error
from picatpy.terms.lists import make_string
from picatpy.terms.types import Var, deref, struct

_ERRORS = [
    (ModelError, "invalid_argument", ""),
    (OptionError, "invalid_option", ""),
    (TimeLimitError, "time_limit_exceeded", "the model may still have a solution: allow it more time"),
    (SizeLimitError, "out_of_memory", "tighten the domains, try `--encoding log`, or raise --max-clauses"),
    (InternalError, "internal_error", "this is a fault in picatpy, not in your program"),
    (SatError, "solver_error", ""),
]


def _translate(problem: SatError, source: str) -> PicatError:
    kind, hint = next((kind, hint) for which, kind, hint in _ERRORS if isinstance(problem, which))
    message = str(problem).replace("{", "{{").replace("}", "}}")
    return error(struct(kind, make_string(str(problem))), source, message, hint=hint)


def constraint_family(module: str = "constraints", **types: Conversion) -> Family:
    return Family(module, types, errors={SatError: _translate})


class Posting:
    is_backtrackable = True

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.trail = machine.trail
        self.store = Store()
        self.settings = machine.service(SolverSettings)
        self.options = Options(**self.settings.options)
        self._explained: set[object] = set()
        machine.on_solver_binding = lambda machine, var: machine.service(Posting).bound(var)

    def variable(self, var: Var, domain: m.Domain = m.DEFAULT) -> m.Var:
        """The solver's variable for a free one; if it has none yet, it is made with this domain."""
        variable: m.Var | None = var.solver_variable
        if variable is None:
            variable = m.Var(domain, var)
            self.trail.assign(self.trail.attributes_of(var), "solver_variable", variable)
        return variable

    def post(self, constraint: m.Term) -> bool:
        return self.change(self.store.post, constraint, self.machine.origin)

    def change(self, operation: Callable[..., bool], *args: Any) -> bool:
        """Run an operation on the store, to be undone on backtracking, and bind the variables that it fixes."""
        trail, store = self.trail, self.store
        trail.on_undo(store.undo, store.mark())
        if not operation(*args):
            self.explain()
            return False
        waiting = []
        for fixed in store.take_fixed():
            var = deref(fixed.owner)
            if type(var) is not Var:
                continue
            if var is fixed.owner and not var.attributes.frozen:
                var.ref = fixed.domain.lo
                if var.stamp < trail.boundary:
                    trail.entries.append(var)
            else:
                waiting.append((var, fixed.domain.lo))
        return all(trail.unify(var, value) for var, value in waiting)

    def bound(self, var: Var) -> bool:
        """The program has unified a domain variable with something."""
        own, value = var.solver_variable, deref(var)
        if type(value) is int:
            return own.domain.lo == value == own.domain.hi or self.change(
                self.store.assign, own, value, self.machine.origin
            )
        if type(value) is not Var:
            return False
        attributes = self.trail.attributes_of(value)
        if attributes.solver_variable is None:
            self.trail.assign(attributes, "solver_variable", own)
            return True
        return self.change(self.store.unify, own, attributes.solver_variable, self.machine.origin)

    def explain(self) -> None:
        """Under --explain, tell why the store has no solution: once for each goal in the program's text."""
        origin = self.machine.origin
        if origin is None or origin[0] in self._explained:
            return
        from picatpy.builtins.constraints.searching import conflicting_origins

        self._explained.add(origin[0])
        self.settings.observer.conflict(origin, conflicting_origins(self))
