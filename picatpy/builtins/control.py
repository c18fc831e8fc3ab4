"""Throwing, cleaning up and optimising."""

from __future__ import annotations

from picatpy.interpreter.runtime.arithmetic import evaluate
from picatpy.interpreter.runtime.builtin import Family
from picatpy.interpreter.runtime.conversions import Goal, Quoted
from picatpy.interpreter.runtime.machine import CallbackChoice, Machine
from picatpy.interpreter.runtime.states import FINISH, Callback, Closure, Step
from picatpy.terms.copying import copy_term, variables
from picatpy.terms.errors import PicatError
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term, struct

basic = Family("basic")


@basic.predicate("throw")
def throw(ball: Term) -> bool:
    """Throws a term to the nearest `catch` that it unifies with."""
    raise PicatError(ball)


@basic.predicate("handle_exception")
def handle_exception(kind: Term, source: Term) -> bool:
    """Throws `error(Kind, Source)`."""
    raise PicatError(struct("error", kind, source))


@basic.control("call_cleanup")
def call_cleanup(machine: Machine, goal: Goal, cleanup: Goal) -> Step:
    """Calls Goal, and Cleanup once Goal has no more answers, is cut, or throws."""
    height = machine.height

    def succeeded() -> Step:
        if machine.height == height + 1:
            machine.cut(height)
        return machine.proceed()

    machine.push(CallbackChoice(machine, lambda: machine.cut(height)))
    machine.cleanups.append((height, cleanup))
    machine.then(Callback(succeeded))
    return machine.start(goal)


def _optimise(machine: Machine, goal: Term, objective: Term, report: Term, sign: int, restarts: bool) -> bool:
    shared = make_list([objective, *goal.variables] if type(goal) is Closure else [objective, goal])
    best: list[Term] = []  # the objective's value, and a copy of the answer

    def consider() -> Step | None:
        value = evaluate(objective, "minof" if sign < 0 else "maxof")
        if best and (value - best[0]) * sign <= 0:
            return None
        best[:] = value, copy_term(shared)
        if report is not None:
            machine.trail.attempt(machine.call_once, report)
        return FINISH if restarts else None

    def search() -> Step | None:
        is_modelled = any(var.solver_variable is not None for var in variables(objective))
        if best and is_modelled and not machine.call_once(struct("#<" if sign < 0 else "#>", objective, best[0])):
            return None
        machine.then(Callback(consider))
        return machine.start(goal)

    while machine.trail.attempt(lambda step: machine.first(step, []) is not None, Callback(search), keep=False):
        pass
    return bool(best) and machine.unify(shared, best[1])


@basic.predicate("minof")
def minof(machine: Machine, goal: Goal, objective: Quoted, report: Goal = None) -> bool:
    """The answer of Goal with the least Objective. It starts again, and calls Report, after each better one."""
    return _optimise(machine, goal, objective, report, -1, restarts=True)


@basic.predicate("maxof")
def maxof(machine: Machine, goal: Goal, objective: Quoted, report: Goal = None) -> bool:
    """The answer of Goal with the greatest Objective."""
    return _optimise(machine, goal, objective, report, 1, restarts=True)


@basic.predicate("minof_inc")
def minof_inc(machine: Machine, goal: Goal, objective: Quoted, report: Goal = None) -> bool:
    """Like `minof`, but the search goes on instead of starting again."""
    return _optimise(machine, goal, objective, report, -1, restarts=False)


@basic.predicate("maxof_inc")
def maxof_inc(machine: Machine, goal: Goal, objective: Quoted, report: Goal = None) -> bool:
    """Like `maxof`, but the search goes on instead of starting again."""
    return _optimise(machine, goal, objective, report, 1, restarts=False)
