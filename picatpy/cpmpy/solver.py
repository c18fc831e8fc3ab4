"""CPMpy's solver interface, on a `Model`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from time import monotonic
from typing import Any

from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from picatpy.cpmpy.globals import NEGATABLE, POSITIVE
from picatpy.cpmpy.translation import DEFINED, FUNCTIONS, Translation
from picatpy.sat import Model, Solution, TimeLimitError, Var
from picatpy.solver import model as m
from picatpy.solver.model.expression import integer
from picatpy.version import __version__

_POSTED = "the model"  # the label of all that is not an assumption


class CPM_picatpy(SolverInterface):  # type: ignore[misc]
    """The keywords of the constructor, of `solve` and of `solveAll` are the solver's options, such as `threads`."""

    supported_reified_global_constraints = frozenset([*NEGATABLE, *FUNCTIONS, *DEFINED])
    supported_global_constraints = supported_reified_global_constraints | frozenset(POSITIVE)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return __version__

    def __init__(self, cpm_model: Any = None, subsolver: None = None, **options: object) -> None:
        if subsolver is not None:
            raise ValueError("picatpy has no subsolvers: choose with the option engine")
        self._model = Model(**options)
        self._objective: m.Expr | None = None
        self._is_minimizing, self._is_float_sum = True, False
        self._hint: dict[Var, int] | None = None
        self._assumed: list[Any] = []  # in the latest call
        self._is_refuted = False
        self.objective_value_: Any = None
        super().__init__(name="picatpy", cpm_model=cpm_model)

    @property
    def native_model(self) -> Model:
        return self._model

    def solver_var(self, cpm_var: Any) -> Any:
        if not isinstance(cpm_var, _NumVarImpl):
            return integer(cpm_var, "a variable or an integer")
        if isinstance(cpm_var, NegBoolView):
            return ~self.solver_var(cpm_var._bv)
        if cpm_var.name not in self._varmap:
            self._varmap[cpm_var.name] = self._model.int(cpm_var.lb, cpm_var.ub, name=cpm_var.name)
        return self._varmap[cpm_var.name]

    def transform(self, cpm_expr: Any) -> Any:
        return no_partial_functions(toplevel_list(cpm_expr))

    def add(self, cpm_expr: Any) -> CPM_picatpy:
        get_variables(cpm_expr, collect=self.user_vars)
        translation = Translation(self)
        translation.require(self.transform(cpm_expr))
        self._model.add(translation.rules, label=_POSTED)
        return self

    __add__ = add

    def objective(self, expr: Any, minimize: bool = True) -> None:
        """It replaces the one before. What it needs to have a value at all is added for good."""
        is_float_sum = getattr(expr, "name", "") == "floatsum" and not isinstance(expr, _NumVarImpl)
        translation, terms = Translation(self), []
        for term in expr.vars if is_float_sum else [expr]:
            get_variables(term, collect=self.user_vars)
            safe, conditions = safen_objective(term)
            translation.require(self.transform(conditions))
            terms.append(translation.term(safe))
        self._model.add(translation.rules, label=_POSTED)
        self._objective = m.total([*map(m.times, expr.coeffs, terms), expr.const] if is_float_sum else terms)
        self._is_minimizing, self._is_float_sum = minimize, is_float_sum

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """It replaces the one before, and may be partial or wrong."""
        variables, values = flatlist([cpm_vars]), flatlist([vals])
        if len(variables) != len(values):
            raise ValueError(f"a hint has {len(variables)} variables and {len(values)} values")
        self._hint = {}
        for variable, value in zip(variables, values, strict=True):
            if isinstance(variable, NegBoolView):
                variable, value = variable._bv, not value
            self._hint[self.solver_var(variable)] = integer(value, "an integer in a hint")

    def solve(
        self, time_limit: float | None = None, assumptions: Any = None, display: Any = None, **options: Any
    ) -> bool:
        """Whether it found a solution. With an objective, `display` shows each better one."""
        started, options = self._begin(time_limit, assumptions, options)

        def show(solution: Solution) -> None:
            self._read(solution)
            self.print_display(display)

        try:
            found = self._best(options, None if display is None else show)
        except TimeLimitError:
            return self._end(started, ExitStatus.UNKNOWN)
        if found is None:
            self._is_refuted = assumptions is not None
            return self._end(started, ExitStatus.UNSATISFIABLE)
        if self._objective is None:
            show(found)
        self._read(found)
        return self._end(started, ExitStatus.OPTIMAL if found.optimal else ExitStatus.FEASIBLE)

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        assumptions: Any = None,
        **options: Any,
    ) -> int:
        """How many solutions there are, or with an objective how many best ones. The solver is left as it was."""
        started, options = self._begin(time_limit, assumptions, options)
        count, is_complete = 0, False
        try:
            for solution in islice(self._all_solutions(started, options), solution_limit):
                count += 1
                self._read(solution)
                self.print_display(display)
            is_complete = count != solution_limit
        except TimeLimitError:
            pass
        if count:
            self._end(started, ExitStatus.OPTIMAL if is_complete else ExitStatus.FEASIBLE)
        else:
            self._end(started, ExitStatus.UNSATISFIABLE if is_complete else ExitStatus.UNKNOWN)
        return count

    def get_core(self) -> list[Any]:
        """Assumptions of the latest `solve` that cannot all hold."""
        if not self._is_refuted:
            raise ValueError("a core needs a solve with assumptions that has proved that there is no solution")
        by_term = {m.condition(self.solver_var(each)): each for each in self._assumed}
        return [by_term[each] for each in self._model.explain(list(by_term)) if each is not _POSTED]

    def _begin(self, time_limit: float | None, assumptions: Any, options: dict[str, Any]) -> tuple[float, Any]:
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        self._assumed = [] if assumptions is None else flatlist([list(assumptions)])
        self._is_refuted = False
        get_variables(self._assumed, collect=self.user_vars)
        self.solver_vars(self._variables())
        limits = {} if time_limit is None else {"time_limit": time_limit}
        return monotonic(), {**options, **limits, "assume": self.solver_vars(self._assumed)}

    def _variables(self) -> list[Any]:
        """In the order in which they were met: that of a set would differ between runs."""
        by_name = {variable.name: variable for variable in self.user_vars}
        return [by_name.pop(name) for name in self._varmap if name in by_name] + [*map(by_name.get, sorted(by_name))]

    def _best(self, options: dict[str, Any], on_better: Any = None) -> Solution | None:
        if self._objective is None:
            return self._model.solve(start=self._hint, **options)
        optimize = self._model.minimize if self._is_minimizing else self._model.maximize
        return optimize(self._objective, start=self._hint, on_better=on_better, **options)

    def _all_solutions(self, started: float, options: dict[str, Any]) -> Iterable[Solution]:
        if self._objective is not None:
            best = self._best(options | {"gap": None})
            if best is None:
                return
            left = options.get("time_limit", float("inf")) - (monotonic() - started)
            if not best.optimal or left <= 0:
                raise TimeLimitError
            options = options | {"assume": [*options["assume"], m.eq(self._objective, best.objective)]}
            options |= {"time_limit": left} if "time_limit" in options else {}
        yield from self._model.solutions(self.solver_vars(self._variables()), **options)

    def _read(self, solution: Solution) -> None:
        for variable in self.user_vars:
            value = solution[self._varmap[variable.name]]
            variable._value = bool(value) if variable.is_bool() else value
        is_reported = self._objective is not None and not self._is_float_sum  # CPMpy's objective value is an integer
        self.objective_value_ = solution[self._objective] if is_reported else None

    def _end(self, started: float, status: Any) -> bool:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = status
        self.cpm_status.runtime = self.cpm_status.solve_time = monotonic() - started
        if not self._solve_return(self.cpm_status):
            self.objective_value_ = None
            for variable in self.user_vars:
                variable.clear()
        return bool(self._solve_return(self.cpm_status))
