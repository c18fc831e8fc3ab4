"""Modelling in Python: what can be asked of a model."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from picatpy.sat import optimizing, proving
from picatpy.sat.calls import Branchings, Call, Plan
from picatpy.sat.collecting import full_collections_postponed
from picatpy.sat.linear import LinearFiles, Program
from picatpy.sat.many import flattened
from picatpy.sat.memory import Memory
from picatpy.sat.optimizing import Listener
from picatpy.sat.solution import Front
from picatpy.sat.solution import Solution as Solution
from picatpy.sat.statement import shallow
from picatpy.solver.errors import ModelError, OptionError
from picatpy.solver.model import Constraint, Domain, Expr, Operand, Term, Values, Var, eq
from picatpy.solver.model.branching import Branching as Branching
from picatpy.solver.model.branching import Heuristic
from picatpy.solver.model.expression import expressions, finished
from picatpy.solver.monitor import Monitor
from picatpy.solver.options import Options
from picatpy.solver.search import Answer, Search

if TYPE_CHECKING:
    from picatpy.sat.explaining import Labels
    from picatpy.sat.series import Series

Assumed: TypeAlias = Term | Iterable[Term]


class Model(LinearFiles):
    """Variables and constraints. The keywords are the solver's options: `encoding`, `threads`, `time_limit`...

    Each call that solves takes those keywords too, and constraints to `assume`. Both hold for that call alone.
    """

    def __init__(self, **options: object) -> None:
        super().__init__()
        self._options = Options(**options)
        self._committed: builtins.int | None = None  # how many posts there were at the last commit
        self._monitor = Monitor()  # of the latest call
        self._under_way: list[Monitor] = []
        self._series: Series | None = None
        self._was_solved = False
        self._memory = Memory()

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the same problem and options, and has never been solved."""
        state: Any = super().__getstate__()
        unsolved = {"_monitor": Monitor(), "_under_way": [], "_series": None, "_was_solved": False, "_memory": Memory()}
        return {**state, **unsolved}

    def commit(self) -> None:
        """Keep the constraints so far: `rollback` returns to here."""
        self._committed = len(self._posts)

    def rollback(self) -> None:
        """Drop the constraints that were added since the last commit, or all if there was none."""
        del self._posts[self._committed or 0 :]
        if self._series is not None and self._series.held > len(self._posts):
            self._series = None

    def stop(self) -> None:
        """End the calls that are under way, as a time limit would. Any thread may call this, and so may a callback."""
        for monitor in list(self._under_way):
            monitor.is_stopped = True

    def _call(self, assume: Assumed, options: dict[str, object], goals: Sequence[Expr] = ()) -> Call:
        chosen = self._options.replace(**options) if options else self._options
        call = Call(self, chosen, self._assumptions(assume), goals)
        proving.prepare(call)
        return call

    @contextmanager
    def _running(self, call: Call) -> Iterator[None]:
        self._monitor = call.monitor
        self._under_way.append(call.monitor)
        try:
            yield
        finally:
            self._under_way.remove(call.monitor)

    def solve(
        self, assume: Assumed = (), *, strategy: Branchings = (), start: Plan = None, **options: object
    ) -> Solution | None:
        """A solution, or None if there is none. It keeps as much of the `start` as it can."""
        call = self._call(assume, options)
        heuristic, is_special = call.heuristic(strategy, start), call.is_mixed or self._has_endless
        is_usual = call.options.searches_like(self._options) and call.options.cluster is None
        with full_collections_postponed():
            if heuristic.branchings or heuristic.start or is_special or not is_usual:
                with self._running(call):
                    found = _first_solution(call, heuristic)
            else:
                found = self._solve_in_series(call)
        call.monitor.log("Done", f"{'no solution' if found is None else 'feasible'}  {call.monitor.solver}")
        if found is not None:
            return self._with_program(Solution(found), call)
        with self._running(call):
            proving.no_solution(call)
        return None

    def _solve_in_series(self, call: Call) -> Values | None:
        """Propagation has a try at the first call. From then on there is one solver."""
        is_first, self._was_solved = not self._was_solved, True
        series, self._series = self._series, None  # one that is interrupted is not used again
        if series is not None:
            call.monitor = series.solver.monitor
            call.monitor.start_again()
            call.monitor.keep_to(call.options)
        with self._running(call):
            if is_first and call.options.allows("cp"):
                search = call.search(list(call.variables), call.heuristic(()))
                if search is None:
                    return None
                with call.monitor.phase("solving"):
                    answer = search.attempt()
                if answer is not None:
                    return answer.solution if isinstance(answer, Answer) else None
            from picatpy.sat.series import Series

            lasting = len(call.constraints) if self._committed is None else self._committed
            with call.monitor.phase("solving"):
                series = series or Series.begun(call, lasting)
                found = None if series is None else series.solve(call, lasting)
        self._series = series
        return found

    def solutions(
        self, terms: Iterable[Term] | None = None, *, assume: Assumed = (), strategy: Branchings = (), **options: object
    ) -> Iterator[Solution]:
        """A solution for each assignment of these variables or expressions, by default of all variables."""
        call = self._call(assume, options)
        listed = [x for x in self._variables if x.owner] if terms is None else flattened([terms])
        nodes = [*map(shallow, expressions(listed))]
        asked = [node if isinstance(node, Var) else Var(Domain.span(*node.bounds({}))) for node in nodes]
        definitions = [eq(x, node) for x, node in zip(asked, nodes, strict=True) if x is not node]
        with self._running(call):
            search = call.search(asked, call.heuristic(strategy), definitions)
            if search is None:
                proving.no_solution(call)
        return iter(()) if search is None else self._listed(call, search)

    def _listed(self, call: Call, search: Search) -> Iterator[Solution]:
        monitor, count = call.monitor, 0
        with self._running(call):
            for count, answer in enumerate(search.answers(), 1):
                if monitor.logs:
                    monitor.log(str(count), monitor.solver)
                yield self._with_program(Solution(answer.solution), call)
                if monitor.is_stopped:
                    monitor.check()
            monitor.log("Done", "no more solutions")
            if not count:
                proving.no_solution(call)

    def minimize(
        self,
        *objectives: Operand,
        assume: Assumed = (),
        strategy: Branchings = (),
        start: Plan = None,
        on_better: Listener = None,
        **options: object,
    ) -> Solution | None:
        """The solution with the least objective, or None if there is none. Each further objective breaks the ties.

        If a limit, a gap or a stop cuts the search short, this is the best so far, and its `status` says why.
        """
        return self._optimize(self._call(assume, options, _goals(objectives, 1)), 1, strategy, start, on_better)

    def maximize(
        self,
        *objectives: Operand,
        assume: Assumed = (),
        strategy: Branchings = (),
        start: Plan = None,
        on_better: Listener = None,
        **options: object,
    ) -> Solution | None:
        """Like `minimize`, for the greatest objective."""
        return self._optimize(self._call(assume, options, _goals(objectives, 1)), -1, strategy, start, on_better)

    def _optimize(
        self, call: Call, sign: builtins.int, strategy: Branchings, start: Plan, on_better: Listener
    ) -> Solution | None:
        heuristic = call.heuristic(strategy, start)
        _check_listener("on_better", on_better)
        if len(call.goals) > 1:
            optimizing.require_values(call)
        memory = None if call.is_mixed or heuristic.branchings else self._memory
        with self._running(call):
            best = optimizing.Priorities(call, sign, memory, on_better).run(heuristic)
            proving.optimum(call, best, sign < 0)
        return None if best is None else self._with_program(best, call, sign < 0)

    def pareto(self, *objectives: Operand, assume: Assumed = (), on_point: Listener = None, **options: object) -> Front:
        """One solution for each best trade-off between the objectives, in dictionary order. All are minimised.

        If a limit or a stop cuts the search short, the list has the points so far, and its `status` says why.
        """
        if options.get("gap"):
            raise OptionError("a front takes no gap, since each of its points is proved")
        call = self._call(assume, options | {"gap": None}, _goals(objectives, 2))
        _check_listener("on_point", on_point)
        optimizing.require_values(call)
        with self._running(call):
            points = optimizing.front(call, call.heuristic(()), on_point)
            proving.front(call, points)
        return points

    def explain(self, assume: Assumed = (), **options: object) -> Labels:
        """Labels whose constraints cannot all hold, though those of any fewer can; none if there is a solution.

        If a limit or a stop cuts the search short, these are the fewest so far, and they may not be `minimal`.
        """
        from picatpy.sat import explaining

        with self._running(call := self._call(assume, options | {"proof": None})):
            return explaining.conflict(self._labelled(call), call.options, call.monitor)

    def fewest_to_drop(
        self, assume: Assumed = (), *, among: Iterable[object] | None = None, **options: object
    ) -> Labels | None:
        """The fewest labels, of all or `among` these, without which there is a `solution`. None if none are enough."""
        from picatpy.sat import explaining

        with self._running(call := self._call(assume, options | {"proof": None})):
            variables = [*self._variables, *self._reals]
            return explaining.fewest_to_drop(self._labelled(call), among, variables, call.options, call.monitor)

    def _labelled(self, call: Call) -> list[tuple[Constraint, object]]:
        return [*self._posts[: len(call.constraints)], *[(constraint, constraint) for constraint in call.assumed]]

    def _with_program(self, solution: Solution, call: Call, maximize: builtins.bool = False) -> Solution:
        """A solution of reals alone can tell its slacks, and if it is the best, its duals."""
        if not call.variables:
            objective = call.goals[0] if solution.optimal and len(call.goals) == 1 else None
            solution._program = Program(self._labelled(call), objective, maximize, call.options)
        return solution

    def statistics(self) -> dict[str, Any]:
        """For the latest search: its sizes, presolve's counts, encodings, solver, and seconds in each phase."""
        monitor = self._monitor
        return {
            "variables": monitor.variables,
            "clauses": monitor.clauses,
            "presolve": dict(monitor.rules),
            "encodings": dict(monitor.encodings),
            "solver": monitor.solver,
            "backtracks": monitor.backtracks,
            "seconds": dict(monitor.phases),
        }


def _first_solution(call: Call, heuristic: Heuristic) -> Values | None:
    if call.is_mixed and heuristic.start:
        return optimizing.nearest_with_reals(call, heuristic)
    search = call.search(list(call.variables), heuristic)
    answer = None if search is None else next(search.answers(), None)
    return None if answer is None else answer.solution


def _goals(objectives: Sequence[Operand], fewest: int) -> list[Expr]:
    for objective in objectives:
        if isinstance(objective, list | tuple):
            raise ModelError("an objective is one term: add a list up, or pass `*objectives` in order of priority")
    if len(objectives) < fewest:
        raise ModelError("a front needs two objectives or more" if fewest > 1 else "there is no objective")
    return [shallow(finished(objective)) for objective in objectives]


def _check_listener(name: str, listener: object) -> None:
    if listener is not None and not callable(listener):
        raise ModelError(f"{name} is a function of one solution, not {listener!r}")
