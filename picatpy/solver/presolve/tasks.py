"""The options of one task get its start, so that the engines and the searches see one task with a choice."""

from __future__ import annotations

from picatpy.solver.flat.constraints import GlobalConstraint, LinearConstraint
from picatpy.solver.flat.literals import Literal
from picatpy.solver.flat.views import parts_of, view_of
from picatpy.solver.model.expression import Expr, Var
from picatpy.solver.model.globals.base import Global
from picatpy.solver.model.globals.changeovers import Changeovers
from picatpy.solver.model.globals.scheduling import Cumulative, Task
from picatpy.solver.presolve.presolver import Presolver

Ties = dict[Var, list[tuple[Literal, Var, int]]]  # if the literal holds, the key is the other variable plus so much


def share_starts(presolver: Presolver) -> None:
    """A resource ignores the start of an absent task. So any variable that equals it when it is present will do."""
    constraints = presolver.live()
    ties: Ties = {}
    for each in constraints:
        if isinstance(each, LinearConstraint) and len(each.terms) == 2 and each.allowed.lo == each.allowed.hi:
            (x, factor), (y, other_factor) = each.terms.items()
            if each.is_conditional and abs(factor) == 1 and factor + other_factor == 0:
                ties.setdefault(x, []).append((each.enforcer, y, factor * each.allowed.lo))
                ties.setdefault(y, []).append((each.enforcer, x, -factor * each.allowed.lo))
    for each in constraints if ties else []:
        if isinstance(each, GlobalConstraint) and isinstance(each.whole, Cumulative | Changeovers):
            args, tasks = list(each.whole.args), each.whole.tasks
            args[: 3 * len(tasks) : 3] = [_shared_start(presolver, task, ties) for task in tasks]
            if any(new is not old for new, old in zip(args, each.whole.args, strict=True)):
                whole = each.whole.with_args(args)
                assert isinstance(whole, Global)
                presolver.apply("shared start", each)
                presolver.remove(each)
                presolver.add(GlobalConstraint(whole, each.enforcer, each.is_redundant))


def _shared_start(presolver: Presolver, task: Task, ties: Ties) -> Expr:
    """The shared one has more ties than the task's own."""
    own, scale, offset = parts_of(task.start)
    if own is None or own not in ties:
        return task.start
    for literal, other, lead in ties[own]:
        if len(ties[other]) > len(ties[own]) and any(_is_off_without(presolver, part, literal) for part in task[1:]):
            return view_of(other, scale, offset + scale * lead)
    return task.start


def _is_off_without(presolver: Presolver, view: Expr, literal: Literal) -> bool:
    """Whether the view, which is a duration or a need, is 0 unless the literal holds."""
    variable, scale, offset = parts_of(view)
    if variable is not literal.variable:
        return False
    values = literal.negation.values_in(presolver.domain(variable))
    return values.size == 1 and scale * values.lo + offset == 0
