"""A Boolean that names a condition and is used once gives way to that condition.

The condition is then mostly needed in one direction only, which halves its clauses. MiniZinc names every condition.
"""

from __future__ import annotations

from picatpy.sat.model import Expr, Var
from picatpy.sat.model.definitions import definable, solved_for
from picatpy.sat.model.logic import Iff
from picatpy.sat.model.problem import Problem, Tagged, outline_of
from picatpy.sat.presolve.rewriting import eliminate, uses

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
            inner_height = height + tagged.outline.height - 1
            if inner_height <= _HIGHEST:
                definitions[flag] = solved_for(tagged.constraint, flag)
                dropped.add(tagged)
            pending.append((tagged.outline, inner_height if flag in definitions else 0))
    eliminate(problem, definitions, dropped)


def _candidates(problem: Problem) -> dict[Var, Tagged]:
    """Each Boolean that has a definition and one other use. One that keeps a formula shallow must stay."""
    equivalences = [
        each for each in problem.constraints if type(each.constraint) is Iff and not each.outline.has_global
    ]
    if not equivalences:
        return {}
    kept, counts = {*problem.asked, *problem.decisions}, uses(problem)
    found: dict[Var, Tagged] = {}
    for tagged in equivalences:
        for flag in definable(tagged.constraint, problem.domains):
            is_free = counts[flag] == 2 and flag not in kept and flag not in found and flag.definition is None
            if is_free and flag not in set(outline_of(solved_for(tagged.constraint, flag)).variables):
                found[flag] = tagged
                break
    return found
