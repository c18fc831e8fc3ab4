"""A Boolean that names a condition and is used once gives way to that condition.

The condition is then mostly needed in one direction only, which halves its clauses. MiniZinc names every condition.
One that only implies its condition does the same, if its use can only gain from its being true.
"""

from __future__ import annotations

from picatpy.solver.model import BOOLEAN, Constraint, Expr, Or, Var
from picatpy.solver.model.definitions import definable, solved_for
from picatpy.solver.model.expression import Domains
from picatpy.solver.model.logic import ONE, AtMost, Iff, Member
from picatpy.solver.model.problem import Problem, Tagged, outline_of
from picatpy.solver.model.sums import Linear
from picatpy.solver.presolve.rewriting import eliminate

_HIGHEST = 16  # levels that a formula may grow by; a chain of definitions can be as long as the model


def inline_conditions(problem: Problem) -> None:
    candidates = _candidates(problem)
    if not candidates:
        return
    defining = set(candidates.values())
    pending = [(tagged.outline, 0) for tagged in problem.constraints if tagged not in defining]
    if problem.objective is not None:
        pending.append((outline_of(problem.objective), 0))
    definitions: dict[Var, Expr] = {}
    dropped: set[Tagged] = set()
    for user, height in pending:  # from the outside in, so flags that only define each other are never reached
        for flag in user.variables:
            if (tagged := candidates.pop(flag, None)) is None:
                continue
            inner_height = height + tagged.constraint.height - 1
            if inner_height <= _HIGHEST:
                definitions[flag] = _condition(tagged.constraint, flag)
                dropped.add(tagged)
            pending.append((tagged.outline, inner_height if flag in definitions else 0))
    eliminate(problem, definitions, dropped)


def _candidates(problem: Problem) -> dict[Var, Tagged]:
    """Each Boolean that has a definition and one other use. One that keeps a formula shallow must stay."""
    users: dict[Var, list[Tagged]] = {}
    for tagged in problem.constraints:
        for variable in tagged.outline.variables:
            users.setdefault(variable, []).append(tagged)
    kept, counted = {*problem.asked, *problem.decisions}, set[Var]()
    if problem.objective is not None:
        counted.update(outline_of(problem.objective).variables)
    found: dict[Var, Tagged] = {}
    for tagged in problem.constraints:
        constraint = tagged.constraint
        if type(constraint) not in (Iff, Or) or tagged.outline.has_global:
            continue
        for flag in definable(constraint, problem.domains) or _guards(constraint, problem.domains):
            own = users.get(flag, [])
            if len(own) + int(flag in counted) != 2 or flag in kept or flag in found or flag.definition is not None:
                continue
            other = own[-1] if own[0] is tagged else own[0]
            if type(constraint) is Or and (other is tagged or not _gains_from(other.constraint, flag)):
                continue
            if not any(x is flag for x in outline_of(_condition(constraint, flag)).variables):
                found[flag] = tagged
                break
    return found


def _guards(constraint: Constraint, domains: Domains) -> list[Var]:
    """The b of `b -> c`, where c is more than a test of one variable."""
    if type(constraint) is not Or or len(constraint.args) != 2:
        return []
    guard, condition = constraint.args
    if type(guard) is Member and type(guard.expr) is Var and not guard.inside and guard.domain == ONE:
        return [guard.expr] if domains.get(guard.expr) == BOOLEAN and condition.height > 2 else []
    return []


def _condition(constraint: Constraint, flag: Var) -> Expr:
    return constraint.args[1] if type(constraint) is Or else solved_for(constraint, flag)


def _gains_from(constraint: Constraint, flag: Var) -> bool:
    """Whether it is a clause or an inequality that is sure to go on holding if the flag becomes true."""
    if type(constraint) is Or:
        return all(
            type(part) is Member and type(part.expr) is Var and (part.expr is not flag or _is_true_test(part))
            for part in constraint.args
        )
    if type(constraint) is AtMost and type(constraint.expr) is Linear:
        return all(type(x) is Var and (x is not flag or factor < 0) for x, factor in constraint.expr.terms)
    return False


def _is_true_test(test: Member) -> bool:
    return test.inside and test.domain == ONE
