"""Constraints that say again what others say, or less."""

from __future__ import annotations

from typing import Final

from picatpy.solver.flat.builder import Total
from picatpy.solver.flat.constraints import AtMostOne, Clause, FunctionConstraint, LinearConstraint
from picatpy.solver.flat.literals import FALSE, TRUE, Literal
from picatpy.solver.flat.views import parts_of
from picatpy.solver.model.domain import Domain
from picatpy.solver.model.expression import Var
from picatpy.solver.model.functions import Power
from picatpy.solver.presolve.presolver import Presolver

_MOST_SCANNED: Final = 100  # uses of a variable, among which a clause looks for those that it subsumes


def merge_parallel_sums(presolver: Presolver) -> None:
    """Constraints on the same sum, or on its negation."""
    firsts: dict[int, list[LinearConstraint]] = {}
    groups: dict[LinearConstraint, list[tuple[LinearConstraint, int]]] = {}
    for constraint in presolver.live():
        if isinstance(constraint, LinearConstraint):
            presolver.work += len(constraint.terms)
            candidates = firsts.setdefault(_fingerprint(constraint.terms), [])
            for first in candidates:
                sign = _sign_between(first.terms, constraint.terms)
                if sign:
                    groups.setdefault(first, [(first, 1)]).append((constraint, sign))
                    break
            else:
                candidates.append(constraint)
    for first, group in groups.items():
        _merge_group(presolver, first.terms, group)


def _fingerprint(terms: dict[Var, int]) -> int:
    fingerprint = 0
    for variable, factor in terms.items():
        fingerprint ^= hash((variable, abs(factor))) >> 4  # the shift keeps it a short integer once compiled
    return fingerprint


def _sign_between(terms: dict[Var, int], others: dict[Var, int]) -> int:
    """1 if they are the same, -1 if opposite, and otherwise 0."""
    sign = 0
    if len(terms) == len(others):
        for variable, factor in terms.items():
            other = others.get(variable, 0)
            sign = sign or (1 if other == factor else -1)
            if other != sign * factor:
                return 0
    return sign


def _merge_group(presolver: Presolver, terms: dict[Var, int], group: list[tuple[LinearConstraint, int]]) -> None:
    """Each has the sign that makes its sum that of the terms."""
    possible = Domain.span(*presolver.reach(terms))
    enforced: dict[Literal, list[tuple[LinearConstraint, Domain]]] = {TRUE: []}
    named: list[tuple[LinearConstraint, Domain]] = []
    for constraint, sign in group:
        own = named if constraint.is_exact else enforced.setdefault(constraint.enforcer, [])
        own.append((constraint, constraint.allowed.image(sign, 0)))
    for enforcer, own in enforced.items():
        common = possible
        for _, allowed in own:
            common &= allowed
        if enforcer is TRUE:
            possible = common
        is_settled = enforcer is not TRUE and (not common or common == possible)
        if len(own) > 1 or is_settled:
            presolver.apply("dominated sum" if is_settled else "parallel sums", own[0][0])
            for constraint, _ in own:
                presolver.remove(constraint)
            if not (is_settled and common):
                total = Total()
                total.terms = terms
                presolver.enforce(presolver.sum_in(total, common), enforcer)
    names: dict[Domain, Literal] = {possible: TRUE, possible - possible: FALSE}
    for constraint, allowed in named:
        name = names.get(possible & allowed)
        if name is None:
            names[possible & allowed], names[possible - allowed] = constraint.enforcer, constraint.enforcer.negation
        else:
            presolver.apply("duplicate condition", constraint)
            presolver.remove(constraint)
            presolver.name_clause(constraint.enforcer, [name])


def merge_equal_functions(presolver: Presolver) -> None:
    firsts: dict[object, FunctionConstraint] = {}
    for constraint in presolver.live():
        if isinstance(constraint, FunctionConstraint):
            function = constraint.function
            presolver.work += len(function.args)
            limit = function.limit if isinstance(function, Power) else None
            first = firsts.setdefault(
                (type(function), limit, constraint.slack, *[parts_of(arg) for arg in function.args]), constraint
            )
            if first is not constraint and not constraint.slack:
                presolver.apply("duplicate function", constraint)
                presolver.remove(constraint)
                presolver.equate(constraint.result, first.result)


def merge_equal_disjunctions(presolver: Presolver) -> None:
    """Two names of the same literals agree."""
    names: dict[frozenset[Literal], Literal] = {}
    for clause in presolver.live():
        if isinstance(clause, Clause) and clause.is_exact:
            presolver.work += len(clause.literals)
            name, literals = clause.enforcer, clause.literals
            if clause.is_alias and not literals[0].is_positive:
                name, literals = name.negation, [literals[0].negation]
            key = frozenset(literals)
            if key not in names:
                names[key] = name
            elif not clause.is_alias or name is names[key]:
                presolver.apply("duplicate condition", clause)
                presolver.remove(clause)
                presolver.name_clause(name, [names[key]])
            elif presolver.is_switch(name.variable) and presolver.is_switch(names[key].variable):
                presolver.apply("duplicate condition", clause)  # it stays, since its Boolean's other uses rely on it
                presolver.name_clause(name, [names[key]])


def drop_subsumed(presolver: Presolver) -> None:
    """A clause makes any with more literals needless, and an at-most-one any with fewer."""
    for constraint in presolver.live():
        if constraint.is_removed or constraint.is_exact or not presolver.has_budget:
            continue
        if isinstance(constraint, (Clause, AtMostOne)) and constraint.literals:
            _compare_with_longer(presolver, constraint)


def _compare_with_longer(presolver: Presolver, short: Clause | AtMostOne) -> None:
    literals = short.literals
    rarest = presolver.uses[literals[0].variable]
    for literal in literals:
        uses = presolver.uses[literal.variable]
        if uses.count < rarest.count:
            rarest = uses
    if rarest.count > _MOST_SCANNED:
        return
    own = set(literals)
    for other in rarest.live():
        presolver.work += 1
        if other is short or other.is_exact or not isinstance(other, (Clause, AtMostOne)):
            continue
        if not len(literals) <= len(other.literals) <= _MOST_SCANNED or other.is_removed:
            continue
        presolver.work += len(other.literals) >> 1
        if _count_in(other.literals, own) == len(literals):
            _settle(presolver, short, other)
        elif _is_excluded_pair(short, other):
            presolver.apply("dominated clause", short)
            presolver.remove(short)
        if short.is_removed:
            return


def _is_excluded_pair(short: Clause | AtMostOne, long: Clause | AtMostOne) -> bool:
    if not (isinstance(short, Clause) and len(short.literals) == 2 and isinstance(long, AtMostOne)):
        return False
    return short.literals[0].negation in long.literals and short.literals[1].negation in long.literals


def _count_in(literals: list[Literal], others: set[Literal]) -> int:
    count = 0
    for literal in literals:
        if literal in others:
            count += 1
    return count


def _settle(presolver: Presolver, short: Clause | AtMostOne, long: Clause | AtMostOne) -> None:
    """The long one has every literal of the short one."""
    has_one = isinstance(short, Clause) or short.needs_one
    if isinstance(long, Clause):
        if has_one:
            presolver.apply("dominated clause", long)
            presolver.remove(long)
        return
    presolver.apply("dominated at-most-one", short)
    presolver.remove(short)
    if has_one:
        presolver.remove(long)
        presolver.at_most_one(short.literals, needs_one=True)
        for literal in long.literals:
            if literal not in short.literals:
                presolver.clause([literal.negation])
