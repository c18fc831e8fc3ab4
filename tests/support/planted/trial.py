"""Putting a case to picatpy, and judging what it says."""

import operator
import signal
import traceback
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import NamedTuple
from unittest.mock import patch

from picatpy import sat
from picatpy.solver.engines.lcg.lp.engine import LpEngine
from picatpy.solver.known import known_solution
from tests.support.planted.plain import MEANINGS
from tests.support.planted.plan import code_of

RIGHT, REFUSED, TIMED_OUT, OVERRAN, CRASHED = "right", "refused", "timed out", "overran its limit", "crashed"
NO_SOLUTION, NOT_OPTIMAL, UNBOUNDED = "false 'no solution'", "false 'optimal'", "false 'unbounded'"
BAD_LISTING, BAD_SOLUTION = "wrong enumeration", "wrong solution"
FAULTS = [NO_SOLUTION, NOT_OPTIMAL, UNBOUNDED, BAD_LISTING, BAD_SOLUTION, CRASHED]

TIME_LIMIT = 0.2  # seconds for one search; the few that reach it take a third of a whole run
_PATIENCE = 2.0  # seconds of CPU time past its time limits, after which a case is stopped from outside
_HIGHS_START = 2.0  # seconds more; a time-out ends HiGHS's process, and starting the next must not cause another
_SOLVER_NAMES = {name: getattr(sat, name) for name in MEANINGS if name != "negation"} | {"negation": operator.invert}


class Outcome(NamedTuple):
    kind: str
    detail: str = ""  # for a right one, what gave the last verdict


class _Ended(BaseException):
    """With an outcome. The solver must not take it for an error of its own."""


def ask(model, method, argument, known):
    """Every search goes through here. `known` is a solution, from variables to values, or None if none is known."""
    with known_solution(known or {}):
        answer = getattr(model, method)(argument)
        return list(answer) if method == "solutions" else answer


def outcome_of(case, time_limit):
    time_limit += _HIGHS_START * case.needs_highs
    try:
        with _stopped_after(_PATIENCE + time_limit), _with_lp() if case.has_lp else nullcontext():
            return _Trial(case, time_limit).run()
    except _Ended as ended:
        return Outcome(*ended.args)
    except sat.TimeLimitError:
        return Outcome(TIMED_OUT)
    except sat.UnboundedError:
        return Outcome(UNBOUNDED)
    except Exception as error:
        if _is_refusal(error, case):
            return Outcome(REFUSED, str(error))
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome(CRASHED, f"{error!r} at {place.filename}:{place.lineno}")


def _with_lp():
    import_module("picatpy.solver.engines.lcg.lp.root")  # and HiGHS with it, before any time limit starts
    return patch("picatpy.solver.engines.lcg.engine.LcgEngine", LpEngine)


def _is_refusal(error, case):
    """The models all make sense, so only HiGHS's floating point excuses any error but one of size."""
    is_excused = case.needs_highs and isinstance(error, sat.ModelError | sat.SolverError)
    return isinstance(error, sat.SizeLimitError) or is_excused


@contextmanager
def _stopped_after(seconds):
    def stop(*_):
        raise _Ended(OVERRAN)

    if not hasattr(signal, "setitimer"):  # on Windows, only the time limit of the whole test ends it
        yield
        return
    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


class _Trial:
    def __init__(self, case, time_limit):
        self._plan, self._calls = case.plan, case.calls
        self._model = sat.Model(**case.options, time_limit=time_limit)
        self._variables = {name: eval(case.plan.declaration(name), {"m": self._model}) for name in case.plan.domains}
        self._known = {self._variables[name]: value for name, value in case.plan.planted.items()}
        self._rules, self._committed = [], 0

    def run(self):
        for call in self._calls:
            getattr(self, f"_{call.method}")(*call.terms)
        return Outcome(RIGHT, self._model.statistics()["solver"])

    def _built(self, text):
        return eval(code_of(text), _SOLVER_NAMES, self._variables)

    def _add(self, rule):
        self._model.add(self._built(rule))
        self._rules.append(rule)

    def _commit(self):
        self._model.commit()
        self._committed = len(self._rules)

    def _rollback(self):
        self._model.rollback()
        del self._rules[self._committed :]

    def _checked(self, solution, assumed=()):
        values = {name: solution[variable] for name, variable in self._variables.items()}
        if broken := self._plan.broken([*self._rules, *assumed], values):
            raise _Ended(BAD_SOLUTION, f"{values} breaks {broken}")
        return values

    def _solve(self, *assumed):
        is_planted = not self._plan.broken([*self._rules, *assumed], self._plan.planted)
        solution = ask(self._model, "solve", [*map(self._built, assumed)], self._known if is_planted else None)
        if solution is not None:
            self._checked(solution, assumed)
        elif is_planted:
            raise _Ended(NO_SOLUTION, "from solve")

    def _minimize(self, objective):
        self._optimize("minimize", objective, operator.le)

    def _maximize(self, objective):
        self._optimize("maximize", objective, operator.ge)

    def _optimize(self, method, objective, is_as_good):
        best = ask(self._model, method, self._built(objective), self._known)
        if best is None:
            raise _Ended(NO_SOLUTION, f"from {method}")
        found, planted = self._plan.value(objective, self._checked(best)), self._plan.value(objective)
        if found != best.objective:
            raise _Ended(BAD_SOLUTION, f"its objective is {found}, not {best.objective}")
        if self._plan.is_best and not self._plan.has_reals:
            assert is_as_good(planted, found), "the family's planted solution is not the best"
        if not best.optimal:
            raise _Ended(TIMED_OUT)
        if not is_as_good(found, planted):
            raise _Ended(NOT_OPTIMAL, f"{found} against {planted}")

    def _solutions(self, *terms):
        def row(values):
            return tuple([int(self._plan.value(term, values)) for term in terms])

        solutions = ask(self._model, "solutions", [*map(self._built, terms)], self._known)
        rows = [row(self._checked(solution)) for solution in solutions]
        if len(set(rows)) < len(rows):
            raise _Ended(BAD_LISTING, f"{rows} has one twice")
        if missed := {row(values) for values in self._near_solutions()} - set(rows):
            raise _Ended(BAD_LISTING if rows else NO_SOLUTION, f"solutions misses {missed}")

    def _near_solutions(self):
        """The planted one, and those that are a step from it. With reals, a tolerance would decide those."""
        planted, names = self._plan.planted, [] if self._plan.has_reals else self._plan.integers
        near = [planted | {name: planted[name] + step} for name in names for step in (-1, 1)]
        return [planted, *[values for values in near if not self._plan.broken(self._rules, values)]]
