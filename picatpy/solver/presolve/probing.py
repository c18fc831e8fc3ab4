"""Probing: each Boolean is tried both ways. What fails is false, and what follows both ways is true."""

from __future__ import annotations

from typing import Final, final

from picatpy.solver.flat.constraints import AtMostOne, Clause, FlatConstraint, FunctionConstraint, LinearConstraint
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.functions import Times
from picatpy.solver.monitor import check_limits
from picatpy.solver.presolve.bounds import implied_domains
from picatpy.solver.presolve.presolver import Presolver

_WORK: Final = 150_000  # terms visited in all probes, which is about a hundredth of a second; a search probes too
_WORK_PER_PROBE: Final = 3000  # so that bounds which creep do not take it all
_LONGEST: Final = 30  # a longer sum or clause seldom follows from one literal


def probe_booleans(presolver: Presolver) -> None:
    prober = _Prober(presolver)
    for variable, uses in list(presolver.uses.items()):
        if prober.work > _WORK:
            return
        if uses.count > 1 and presolver.is_switch(variable):
            check_limits()
            is_high = presolver.is_high(variable)
            _conclude(presolver, is_high, prober.consequences(is_high), prober.consequences(is_high.negation))


def _conclude(
    presolver: Presolver, literal: Literal, if_true: dict[Var, Domain] | None, if_false: dict[Var, Domain] | None
) -> None:
    if if_true is None or if_false is None:
        presolver.apply("failed probe")
        presolver.clause([literal.negation if if_true is None else literal])
        return
    for variable, domain in if_true.items():
        other = if_false.get(variable)
        if other is None or variable is literal.variable:
            continue
        condition = presolver.member(variable, domain | other)
        if condition is not TRUE:
            presolver.apply("probed domain")
            presolver.enforce(condition)
        elif presolver.is_switch(variable):
            presolver.apply("probed equivalence")
            presolver.name_clause(presolver.equal(variable, domain.lo), [literal])
    for product in list(presolver.uses[literal.variable].live()):
        if isinstance(product, FunctionConstraint) and isinstance(product.function, Times):
            _drop_needless_switch(presolver, product, [if_true, if_false])


def _drop_needless_switch(presolver: Presolver, product: FunctionConstraint, cases: list[dict[Var, Domain]]) -> None:
    """A switch times a quantity is that quantity, if that is 0 anyway while the switch is off."""
    for switch, quantity in product.function.args, product.function.args[::-1]:
        if all(_is_fixed_at(switch, 1, case) or _is_fixed_at(quantity, 0, case) for case in cases):
            presolver.apply("needless switch", product)
            presolver.remove(product)
            presolver.equate(product.result, quantity)
            return


def _is_fixed_at(view: Expr, value: int, domains: dict[Var, Domain]) -> bool:
    variable = parts_of(view)[0]
    return variable is not None and variable in domains and view.bounds(domains) == (value, value)


@final
class _Prober:
    """Propagates clauses, at-most-ones and sums in the presolver's own domains, and then puts those back."""

    def __init__(self, presolver: Presolver) -> None:
        self._presolver: Final = presolver
        self._domains: Final = presolver.domains
        self._saved: dict[Var, Domain] = {}
        self._pending: list[Var] = []
        self.work = 0

    def consequences(self, literal: Literal) -> dict[Var, Domain] | None:
        """The domains that it narrows, or None if it cannot hold."""
        self._saved, self._pending, limit = {}, [], self.work + _WORK_PER_PROBE
        is_consistent = self._assume(literal)
        for variable in self._pending:
            for constraint in self._presolver.uses[variable].constraints:
                self.work += 1
                if not is_consistent or self.work > limit:
                    break
                is_consistent = constraint.is_removed or self._propagate(constraint)
        narrowed = {variable: self._domains[variable] for variable in self._saved}
        self._domains.update(self._saved)
        return narrowed if is_consistent else None

    def _narrow(self, variable: Var, domain: Domain) -> bool:
        known = self._domains[variable]
        if domain.lo > domain.hi:
            return False
        if domain is not known:
            if variable not in self._saved:
                self._saved[variable] = known
            self._domains[variable] = domain
            self._pending.append(variable)
            self.work += 3
        return True

    def _assume(self, literal: Literal) -> bool:
        return self._holds(literal) or (
            literal is not FALSE and self._narrow(literal.variable, literal.values_in(self._domains[literal.variable]))
        )

    def _holds(self, literal: Literal) -> bool:
        return literal is TRUE or (literal is not FALSE and literal.is_true_in(self._domains[literal.variable]))

    def _propagate(self, constraint: FlatConstraint) -> bool:
        if isinstance(constraint, Clause):
            return len(constraint.literals) > _LONGEST or self._propagate_clause(
                constraint.literals, constraint.enforcer
            )
        if isinstance(constraint, LinearConstraint):
            return len(constraint.terms) > _LONGEST or self._propagate_sum(constraint)
        if not isinstance(constraint, AtMostOne):
            return True
        self.work += len(constraint.literals)
        for taken in constraint.literals:
            if self._holds(taken):
                return all(literal is taken or self._assume(literal.negation) for literal in constraint.literals)
        return not constraint.needs_one or self._propagate_clause(constraint.literals, TRUE)

    def _propagate_clause(self, literals: list[Literal], name: Literal) -> bool:
        """The name holds just if one of the literals does."""
        self.work += len(literals)
        if self._holds(name.negation):
            return all(self._assume(literal.negation) for literal in literals)
        last, count = TRUE, 0
        for literal in literals:
            if self._holds(literal):
                return self._assume(name)
            if not self._holds(literal.negation):
                last, count = literal, count + 1
        if not count:
            return self._assume(name.negation)
        return count > 1 or not self._holds(name) or self._assume(last)

    def _propagate_sum(self, constraint: LinearConstraint) -> bool:
        enforcer, allowed = constraint.enforcer, constraint.allowed
        self.work += 2 * len(constraint.terms)
        lo, hi = self._presolver.reach(constraint.terms)
        if lo > allowed.hi or hi < allowed.lo or (lo == hi and lo not in allowed):
            return self._assume(enforcer.negation)
        if constraint.is_exact and allowed.lo <= lo and hi <= allowed.hi and len(allowed.edges) == 2:
            return self._assume(enforcer)
        if self._holds(enforcer):
            for variable, domain in implied_domains(constraint, lo, hi, self._domains):
                if not self._narrow(variable, domain):
                    return False
        return True
