"""The best solution for objectives in order of priority, and the Pareto front of several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from picatpy.sat.calls import Call
from picatpy.sat.collecting import full_collections_postponed
from picatpy.sat.memory import Memory, Question
from picatpy.sat.reading import Assignment
from picatpy.sat.solution import Front, Solution
from picatpy.solver import model as m
from picatpy.solver.errors import InternalError, ModelError, TimeLimitError
from picatpy.solver.model import Constraint, Expr, Values
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import is_constant, survey
from picatpy.solver.model.guards import protected, protected_term
from picatpy.solver.search import Answer, Search
from picatpy.solver.search.replanning.starts import Earlier

Listener: TypeAlias = Callable[[Solution], object] | None

_SLACK = 1e-9  # of a real objective, by which a later one may worsen it if its value, being rounded, is out of reach


class Priorities:
    """Optimises each of the call's goals in turn, and lets none worsen the ones before it."""

    def __init__(
        self, call: Call, sign: int, memory: Memory | None, on_better: Listener = None, more: Sequence[Constraint] = ()
    ) -> None:
        """It minimises each goal times the `sign`, under `more` constraints than the call's."""
        self._call, self._sign, self._memory, self._on_better = call, sign, memory, on_better
        self._limits = list(more)
        self._bounds: list[float | None] = [None] * len(call.goals)
        self._rank = 0  # of the goal that is being optimised
        self._search: Search | None = None  # for that goal
        self._best: Values | None = None

    def run(self, heuristic: Heuristic) -> Solution | None:
        monitor, status = self._call.monitor, "optimal"
        try:
            if self._call.is_mixed and heuristic.start:
                heuristic = self._start_with_reals(heuristic)
            for rank, goal in enumerate(self._call.goals):
                self._rank, self._search = rank, None
                if self._best is not None and rank:
                    self._limits.append(_no_worse(self._call.goals[rank - 1], self._sign, self._best))
                    heuristic = Heuristic(heuristic.branchings, random=heuristic.random)
                answer = self._optimize(goal, heuristic)
                if self._best is None:
                    return None
                if answer is None and rank and self._call.is_mixed:
                    self._limits[-1] = _no_worse(self._call.goals[rank - 1], self._sign, self._best, _SLACK)
                    answer = self._optimize(goal, heuristic)
                if answer is None and not self._call.is_mixed:
                    raise InternalError("the best solution cannot be found again")
                if answer is None or not answer.optimal:
                    status = monitor.ending or "feasible"
                if status not in ("optimal", "gap"):
                    break
        except (TimeLimitError, KeyboardInterrupt) as end:
            status = monitor.ending if isinstance(end, TimeLimitError) else "stopped"
            if self._search is not None and self._search.best is not None:
                self._note(self._search.best)
            if self._best is None:
                raise
        return self._solution(status)

    def _start_with_reals(self, heuristic: Heuristic) -> Heuristic:
        """The best solution that has the repaired start's integers comes first."""
        nearest = self._best = nearest_with_reals(self._call, heuristic)  # in case the time runs out next
        held = [] if nearest is None else [m.eq(x, nearest[x]) for x in heuristic.start]
        search = self._call.search([], Heuristic(), held) if held else None
        answer = None if search is None else search.optimize(self._call.goals[0], self._sign < 0)
        self._call.monitor.best = self._call.monitor.bound = None  # the bound held only for those integers
        if answer is not None:
            self._best, answer.optimal = None, False
            self._report(answer)
        return Heuristic(heuristic.branchings, dict(heuristic.start), heuristic.random)

    def _optimize(self, goal: Expr, heuristic: Heuristic) -> Answer | None:
        call, sign = self._call, self._sign
        search = self._search = call.search([], heuristic, self._limits)
        if search is None:
            return None
        question = Question(call.constraints, [*call.assumed, *self._limits], sign, goal, call.options)
        earlier = Earlier() if self._memory is None else self._memory.recall(question)
        search.earlier = earlier if self._best is None else earlier._replace(solution=self._best)
        is_heard = self._on_better is not None or search.has_reals  # such a search keeps no best for us
        with full_collections_postponed():
            answer = search.optimize(goal, sign < 0, None, self._report if is_heard else None)
        if answer is not None:
            self._note(answer)
        if answer is not None and self._memory is not None:
            least = None if call.monitor.bound is None else sign * int(call.monitor.bound)
            self._memory.note(question, Earlier(answer.solution, least, search.was_hard and answer.optimal))
        return answer

    def _note(self, answer: Answer) -> bool:
        """Whether it is better than the best."""
        goal, self._bounds[self._rank] = self._call.goals[self._rank], self._call.monitor.bound
        is_better = self._best is None or self._sign * answer.objective < self._sign * Assignment(self._best)[goal]
        if is_better or answer.optimal:
            self._best = answer.solution
        return is_better

    def _report(self, answer: Answer) -> None:
        if self._note(answer) and self._on_better is not None:
            self._on_better(self._solution("feasible"))

    def _solution(self, status: str) -> Solution:
        assert self._best is not None
        objectives = [Assignment(self._best)[goal] for goal in self._call.goals]
        if len(objectives) == 1:
            return Solution(self._best, objectives[0], self._bounds[0], status)
        return Solution(self._best, tuple(objectives), tuple(self._bounds), status)


def nearest_with_reals(call: Call, heuristic: Heuristic) -> Values | None:
    """A solution that changes the fewest of the start's values, or None if there is no solution."""
    changes = m.linear([(1, m.ne(variable, value)) for variable, value in heuristic.start.items()])
    search = call.search([], Heuristic(start=dict(heuristic.start)))
    answer = None if search is None else search.optimize(changes)
    call.monitor.best = call.monitor.bound = None
    return None if answer is None else answer.solution


def require_values(call: Call) -> None:
    """Make every solution give each goal a value, even before that goal's turn."""
    for goal in call.goals:
        if not goal.has_reals:
            whole, conditions = protected_term(goal)
            variables, requirements = survey(Expr((whole, *conditions)))
            call.variables |= dict.fromkeys([x for x in variables if not is_constant(x)])
            call.assumed += [*requirements, *conditions]


def _in_integers(goal: Expr) -> Expr | None:
    """An expression of integers that puts solutions in the same order, if there is one."""
    if not goal.is_real:
        return goal
    scaled = m.reals.without_fractions([m.reals.linear([(a, x) for x, a in m.reals.collect([(1, goal)])[0].items()])])
    return None if scaled is None else scaled[1][0]


def _no_worse(goal: Expr, sign: int, solution: Values, slack: float = 0) -> Constraint:
    whole = _in_integers(goal)
    value: Any = sign * Assignment(solution)[goal if whole is None else whole]
    if whole is None:
        return protected(m.le(sign * goal, value + slack * abs(value)))
    return protected(m.le(sign * whole, value))


def front(call: Call, heuristic: Heuristic, on_point: Listener) -> Front:
    """Each point is the first, in order of priority, that no point so far dominates or equals.

    So none is better in the first goal than those before it, and each must beat every one of them in some other.
    """
    others, points, memory = list[Expr](), Front(), None if call.is_mixed else Memory()
    for goal in call.goals[1:]:
        whole = _in_integers(goal)
        if whole is None:
            raise ModelError("a front may have endless points if an objective is real: only the first may be")
        others.append(whole)
    limits: list[Constraint] = []
    try:
        while (point := Priorities(call, 1, memory, more=limits).run(heuristic)) is not None:
            points.append(point)
            if on_point is not None:
                on_point(point)
            if not point.optimal:
                points.status = point.status
                break
            beats = protected(m.disjunction([m.lt(whole, point[whole]) for whole in others]))
            limits = [beats] if len(others) == 1 else [*limits, beats]  # with one other, the last implies the rest
    except (TimeLimitError, KeyboardInterrupt) as end:
        if not points or (isinstance(end, TimeLimitError) and not call.monitor.ending):  # or it is the listener's own
            raise
        points.status = call.monitor.ending if isinstance(end, TimeLimitError) else "stopped"
    return points
