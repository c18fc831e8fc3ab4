"""A demand on quantities that each have a switch is a demand on the switches."""

from __future__ import annotations

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import Clause, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.model.expression import Var
from picatpy.solver.presolve.presolver import Presolver


def add_switch_covers(presolver: Presolver) -> None:
    """Enough switches must be on for the capacities to meet the demand.

    An LP opens each by a fraction, and a search sees one quantity at a time. Neither finds that count for itself.
    """
    constraints = presolver.live()
    switched: dict[Var, tuple[Literal, int]] = {}  # without the literal, the quantity is at most so much
    for clause in constraints:
        if isinstance(clause, Clause) and len(clause.literals) == 2 and not clause.is_exact:
            for place, bound in enumerate(clause.literals):
                switch = clause.literals[1 - place]
                is_ceiling = bound.is_bound and bound.is_positive and not presolver.is_switch(bound.variable)
                if is_ceiling and presolver.is_switch(switch.variable):
                    switched.setdefault(bound.variable, (switch, bound.value))
    for row in constraints if switched else []:
        if isinstance(row, LinearConstraint) and not row.is_conditional:
            presolver.work += len(row.terms)
            if row.is_floored:
                _add_cover(presolver, row, 1, row.allowed.lo, switched)
            if row.is_capped:
                _add_cover(presolver, row, -1, -row.allowed.hi, switched)


def _add_cover(
    presolver: Presolver, row: LinearConstraint, sign: int, demand: int, switched: dict[Var, tuple[Literal, int]]
) -> None:
    """The row's sum, times the sign, is at least the demand. It adds nothing if one switch would do."""
    supply, largest = Total(), 0
    for variable, own in row.terms.items():
        factor, domain = sign * own, presolver.domains[variable]
        if factor < 0 or variable not in switched:
            demand -= factor * (domain.lo if factor < 0 else domain.hi)
            continue
        switch, closed = switched[variable]
        capacity, lo = factor * (domain.hi - closed), presolver.domains[switch.variable].lo
        demand, largest = demand - factor * closed, max(largest, capacity)
        presolver.add_term(supply, switch.variable, capacity if switch.is_positive else -capacity)
        supply.constant += -capacity * (lo + 1) if switch.is_positive else capacity * lo
    if 0 < largest < demand:
        presolver.apply("cover of switches", row)
        presolver.enforce(presolver.sum_at_most(supply, -demand))  # the supply has been gathered negated
