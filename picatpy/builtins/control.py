"""Failing, throwing, generating and optimising."""

from __future__ import annotations

from picatpy.interpreter.arithmetic import evaluate
from picatpy.interpreter.builtin import Alternatives, Family, Goal, Number, Quoted
from picatpy.interpreter.code import Frame
from picatpy.interpreter.loops import numbers
from picatpy.interpreter.machine import Machine
from picatpy.interpreter.states import Closure, Continuation, State, proceed
from picatpy.terms.copying import copy_term, variables
from picatpy.terms.errors import Mismatch, PicatError
from picatpy.terms.lists import make_list
from picatpy.terms.types import Term, Var, struct

basic = Family("basic")


@basic.predicate("fail", "false")
def fail() -> bool:
    """Fails."""
    return False


@basic.nondeterministic("repeat")
def repeat(machine: Machine) -> Alternatives:
    """Succeeds again each time that backtracking reaches it."""
    while True:
        yield True


@basic.predicate("throw")
def throw(ball: Term) -> bool:
    """Throws a term to the nearest `catch` that it unifies with."""
    raise PicatError(ball)


@basic.predicate("handle_exception")
def handle_exception(kind: Term, source: Term) -> bool:
    """Throws `error(Kind, Source)`."""
    raise PicatError(struct("error", kind, source))


@basic.nondeterministic("between")
def between_by(machine: Machine, first: Number, step: Number, last: Number, value: Term) -> Alternatives:
    """Value is each number of `First..Step..Last` in turn."""
    candidates = numbers(first, step, last)
    if type(value) is not Var:
        return type(value) is type(first + step) and value in candidates
    for candidate in candidates[:-1]:
        yield machine.unify(value, candidate)
    return bool(candidates) and machine.unify(value, candidates[-1])


@basic.nondeterministic("between")
def between(machine: Machine, first: Number, last: Number, value: Term) -> Alternatives:
    """Value is each number of `First..Last` in turn, or lies between them if it is given."""
    if type(value) is Var:
        return (yield from between_by(machine, first, 1, last, value))
    if type(value) not in (int, float):
        raise Mismatch("number", value)
    return bool(first <= value <= last)


@basic.control("call_cleanup")
def call_cleanup(machine: Machine, continuation: Continuation, goal: Goal, cleanup: Goal) -> State:
    """Calls Goal, and Cleanup once Goal has no more answers, is cut, or throws."""
    height = len(machine.choices)

    def failed(*_: object) -> None:
        machine.cut(height)

    def succeeded(frame: Frame, outer: Continuation) -> State:
        if len(machine.choices) == height + 1:
            machine.cut(height)
        return proceed(frame, outer)

    machine.push(failed, [], continuation, None)
    machine.cleanups.append((height, cleanup))
    return machine.start(goal, (succeeded, [], continuation, continuation[3] + 1, None))


def _optimise(machine: Machine, goal: Term, objective: Term, report: Term, sign: int, restarts: bool) -> bool:
    shared = make_list([objective, *goal.variables] if type(goal) is Closure else [objective, goal])
    best: list[Term] = []  # the objective's value, and a copy of the answer

    def consider(frame: Frame, _: Continuation) -> State:
        value = evaluate(objective, "minof" if sign < 0 else "maxof")
        if best and (value - best[0]) * sign <= 0:
            return None
        best[:] = value, copy_term(shared)
        if report is not None:
            machine.trail.attempt(machine.call_once, report)
        return frame if restarts else None

    def search(_: Frame, outer: Continuation) -> State:
        is_modelled = any(var.solver_variable is not None for var in variables(objective))
        if best and is_modelled and not machine.call_once(struct("#<" if sign < 0 else "#>", objective, best[0])):
            return None
        return machine.start(goal, (consider, [], outer, 1, None))

    while machine.trail.attempt(lambda frame: machine.first(search, frame) is not None, [], keep=False):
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
