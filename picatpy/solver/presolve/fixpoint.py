"""Applies the rules until none changes the model, or the work that they may take is spent."""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.constraints import FlatConstraint
from picatpy.solver.monitor import check_limits
from picatpy.solver.presolve import rules
from picatpy.solver.presolve.presolver import Presolver, Uses
from picatpy.solver.presolve.refreshing import refresh

_CHECK_PERIOD: Final = 256  # constraints or variables between two looks at the time limit
_FEW_CHANGES: Final = 200  # a round is the last if it changed fewer than one constraint in so many


def reach_fixpoint(presolver: Presolver) -> None:
    _settle(presolver)
    _run_rounds(presolver)
    for rule in rules.ONCE:
        changes = presolver.changes
        rule(presolver)
        _settle(presolver)
        if _has_changed_much(presolver, changes):
            _run_rounds(presolver)


def _has_changed_much(presolver: Presolver, changes_before: int) -> bool:
    return (presolver.changes - changes_before) * _FEW_CHANGES > len(presolver.constraints)


def _run_rounds(presolver: Presolver) -> None:
    goes_on = True
    while goes_on:
        changes = presolver.changes
        for rule in rules.ON_THE_MODEL:
            if presolver.has_budget:
                check_limits()
                rule(presolver)
                _settle(presolver)
        goes_on = _has_changed_much(presolver, changes)


def _settle(presolver: Presolver) -> None:
    """Whatever the budget, every constraint is up to date afterwards."""
    while presolver.pending or presolver.pending_variables:
        while presolver.pending:
            constraints, presolver.pending = presolver.pending, []
            for place, constraint in enumerate(constraints):
                if place % _CHECK_PERIOD == 0:
                    check_limits()
                _visit_constraint(presolver, constraint)
        for place, uses in enumerate(presolver.pending_variables):  # those that the rules add are reached too
            if place % _CHECK_PERIOD == 0:
                check_limits()
            _visit_variable(presolver, uses)
        presolver.pending_variables = []


def _visit_constraint(presolver: Presolver, constraint: FlatConstraint) -> None:
    constraint.is_queued = False
    if not constraint.is_removed:
        refresh(presolver, constraint)
    if constraint.is_removed or not presolver.has_budget:
        return
    changes = presolver.changes
    for rule in rules.ON_CONSTRAINTS[type(constraint)]:
        rule(presolver, constraint)
        if presolver.changes != changes:
            return


def _visit_variable(presolver: Presolver, uses: Uses) -> None:
    uses.is_queued = False
    domain, changes = presolver.domains[uses.variable], presolver.changes
    presolver.work += 1
    if uses.replacement is not None or domain.lo == domain.hi or not presolver.has_budget:
        return
    for rule in rules.ON_VARIABLES:
        rule(presolver, uses)
        if presolver.changes != changes:
            return
