"""Which variables a large-neighbourhood search sets free, and how many."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from picatpy.solver.engines.base import TURN, Engine, Result
from picatpy.solver.model import Constraint, Values, Var
from picatpy.solver.model.globals.circuits import OneCycle
from picatpy.solver.model.outline import outline_of
from picatpy.solver.search.sharing.context import Context
from picatpy.solver.search.strategies.holds import Ceilings, Holds, Orderings, Precedences

_FIRST_SHARE = 0.15  # of the variables
_STEP = 1.15  # by which the share grows after a neighbourhood that was exhausted, and shrinks after one that was not
_WIDEST_SCOPE = 0.5  # a constraint on more of the variables than this says nothing of which are near each other
_SMALL_SCOPE = 3  # but one on so few always does
_MOST_STRETCHES = 3  # of a route; with one, no stop can move far
_NEAR = 0.01  # an LP's value that is so near to an integer agrees with it
_FORGETTING = 0.97  # what each try leaves of a neighbourhood's record, since what works changes as the cost falls
_PER_HOLD = 1.5e-6  # the seconds that Python takes over each
_PER_NEIGHBOURHOOD = 50e-6
_MANY_COSTS = 10  # terms of the objective; one of fewer is too large to point anywhere
_LONG_SCOPE = 30  # a walk follows a longer one only once, or it would take the square of its length
_BRANCHES = 3  # constraints that a walk follows from each variable; with more it would stay near its start


class Picker:
    """The ways to pick so many variables."""

    def __init__(self, context: Context, decisions: Sequence[Var], random: Random) -> None:
        self._context = context
        self.routes = [each for each in context.problem.wholes() if isinstance(each, OneCycle)]
        self.decisions, self.random, self.monitor = decisions, random, context.monitor
        self._is_decision = set(decisions)
        self._scopes: dict[Var, list[list[Var]]] = {}
        for scope in context.scopes:
            if len(scope) <= max(_WIDEST_SCOPE * len(decisions), _SMALL_SCOPE):
                for variable in scope:
                    self._scopes.setdefault(variable, []).append(scope)

    def at_random(self, count: int, best: Values) -> set[Var]:
        return set(self.random.sample(self.decisions, count))

    def in_a_row(self, count: int, best: Values) -> set[Var]:
        """Neighbours in the model's own order, such as some days of a roster."""
        return self._window(self.decisions, count)

    def in_a_time_window(self, count: int, best: Values) -> set[Var]:
        """Those whose values lie in one range."""
        return self._window(sorted(self.decisions, key=best.__getitem__), count)

    def of_like_value(self, count: int, best: Values) -> set[Var]:
        """Such as the tasks of one period, or the items of a few bins."""
        if self.random.random() < 0.5:
            return self.in_a_time_window(count, best)
        ranks = {value: self.random.random() for value in sorted({best[x] for x in self.decisions})}
        return self._window(sorted(self.decisions, key=lambda x: ranks[best[x]]), count)

    def linked(self, count: int, best: Values) -> set[Var]:
        """Those that a random walk over the constraints meets."""
        return self._walk(count, [])

    def around_a_cost(self, count: int, best: Values) -> set[Var]:
        """The same from a term of the objective that is above its least, such as a broken soft constraint."""
        domains = self._context.problem.domains
        costs = [(x, factor) for x, factor in self._context.problem.costs.items() if x in best]
        excesses = [factor * (best[x] - (domains[x].lo if factor > 0 else domains[x].hi)) for x, factor in costs]
        total = sum(excesses)
        return self._walk(
            count, [x for x, _ in self.random.choices(costs, [each / total for each in excesses])] if total else []
        )

    def _walk(self, count: int, border: list[Var]) -> set[Var]:
        random, picked, seen = self.random, set[Var](), set[Var]()
        followed: set[int] = set()  # the identities of long scopes
        while len(picked) < count:
            variable = _take_any(border, random) if border else random.choice(self.decisions)
            if variable in seen:
                continue
            seen.add(variable)
            if variable in self._is_decision:
                picked.add(variable)
            scopes = self._scopes.get(variable, [])
            for scope in random.sample(scopes, min(len(scopes), _BRANCHES)):
                if id(scope) not in followed:
                    border += scope
                if len(scope) > _LONG_SCOPE:
                    followed.add(id(scope))
        return picked

    def along_routes(self, count: int, best: Values) -> set[Var]:
        """The successors on a few stretches of a circuit."""
        random, picked = self.random, set[Var]()
        route, stretches = random.choice(self.routes), random.randint(1, _MOST_STRETCHES)
        size = len(route.args)
        for _ in range(stretches):
            vertex = random.randrange(size)
            for _ in range(count * size // len(self.decisions) // stretches + 1):
                picked.update(outline_of(route.args[vertex]).variables)
                vertex = route.args[vertex].value(best) - route.base
        return picked

    def unlike_the_lp(self, count: int, best: Values) -> set[Var]:
        """Those on which the best solution and the LP's differ, as in RINS, and then others at random."""
        relaxed, random = self._context.relaxed, self.random.random
        return set(
            sorted(self.decisions, key=lambda x: random() - (abs(relaxed.get(x, best[x]) - best[x]) > _NEAR))[:count]
        )

    def _window(self, variables: Sequence[Var], count: int) -> set[Var]:
        start = self.random.randrange(len(variables))
        return {variables[(start + step) % len(variables)] for step in range(count)}


def _take_any(variables: list[Var], random: Random) -> Var:
    place = random.randrange(len(variables))
    variables[place], variables[-1] = variables[-1], variables[place]
    return variables.pop()


class Neighbourhood:
    """One way to pick, and one way to hold the other variables. It learns what size is worth searching."""

    def __init__(self, picker: Picker, pick: Callable[[int, Values], set[Var]], holds: Holds) -> None:
        self._pick, self._holds, self.among = pick, holds, picker.decisions
        self._random, self._monitor = picker.random, picker.monitor
        self._share, self._tries = _FIRST_SHARE, 0
        self._gains = self._effort = 0.0  # of late

    @property
    def promise(self) -> float:
        """Better solutions for its effort. It starts with one, so that each gets tried."""
        return (self._gains + 0.5) / (self._effort + TURN)

    def freed(self, best: Values) -> set[Var]:
        return self._pick(min(round(self._share * len(self.among)) + 1, len(self.among)), best)

    def kept(self, engine: Engine, best: Values, free: set[Var]) -> list[Constraint]:
        """They start anywhere, since the holds that an engine drops are among the last."""
        kept = self._holds.kept(engine, best, free)
        self._monitor.effort += _PER_NEIGHBOURHOOD + _PER_HOLD * (len(kept) + len(free))
        start = self._random.randrange(len(kept) + 1)
        return kept[start:] + kept[:start]

    def note(self, result: Result, effort: float, has_gained: bool) -> None:
        self._tries += 1
        self._effort = _FORGETTING * self._effort + effort
        self._gains = _FORGETTING * self._gains + has_gained
        step = max(_STEP, 1 + 1 / self._tries)
        if result.core is not None:
            self._share = min(self._share * step, 1.0)
        elif not has_gained:
            self._share = max(self._share / step, 1 / len(self.among))


def neighbourhoods_of(context: Context, engine: Engine, random: Random) -> list[Neighbourhood]:
    """Those that suit the problem's structure."""
    problem = context.problem
    if not (decisions := problem.open_decisions()):
        return []
    picker, by_value = Picker(context, decisions, random), Holds(decisions)
    picks = [picker.at_random, picker.in_a_row, picker.of_like_value, picker.linked]
    ways = [by_value]
    if len(engine.orderings()) > len(decisions):
        ways.append(Orderings(decisions))
    if any(problem.domains[x].size > 2 for x in decisions):
        ways.append(Ceilings(decisions))
    found = [Neighbourhood(picker, pick, holds) for pick in picks for holds in ways]
    if len(problem.costs) >= _MANY_COSTS:
        found.append(Neighbourhood(picker, picker.around_a_cost, by_value))
    if context.has_lp:
        found.append(Neighbourhood(picker, picker.unlike_the_lp, by_value))
    if picker.routes:
        successors = list(dict.fromkeys(x for route in picker.routes for x in outline_of(route).variables))
        on_routes, arcs = Picker(context, successors, random), Holds(successors)
        found += [
            Neighbourhood(on_routes, pick, arcs) for pick in (on_routes.along_routes, on_routes.at_random) if successors
        ]
    precedences = Precedences(decisions, problem)
    if starts := precedences.starts:
        tasks = Picker(context, starts, random)
        orders = [precedences]
        if precedences.modes and precedences.decisions:  # those may be what chooses a task's machine
            orders.append(Precedences([], problem))
        for pick in tasks.in_a_time_window, tasks.at_random:
            found += [Neighbourhood(tasks, pick, holds) for holds in orders]
        found.append(Neighbourhood(picker, picker.linked, precedences))
    return found
