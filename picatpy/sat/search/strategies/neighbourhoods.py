"""Which variables a large-neighbourhood search sets free, and how many."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from picatpy.sat.engines.base import TURN, Result
from picatpy.sat.model import Values, Var

_FIRST_SHARE = 0.15  # of the variables
_STEP = 1.15  # by which the share grows after a neighbourhood that was exhausted, and shrinks after one that was not
_WIDEST_SCOPE = 0.5  # a constraint on more of the variables than this says nothing of which are near each other
_SMALL_SCOPE = 3  # but one on so few always does
_BRANCHES = 3  # constraints that a walk follows from each variable; with more it would stay near its start


class Picker:
    """The ways to pick so many variables."""

    def __init__(self, scopes: list[list[Var]], decisions: Sequence[Var], random: Random) -> None:
        self._decisions, self._random = decisions, random
        self._is_decision = set(decisions)
        self._scopes: dict[Var, list[list[Var]]] = {}
        for scope in scopes:
            if len(scope) <= max(_WIDEST_SCOPE * len(decisions), _SMALL_SCOPE):
                for variable in scope:
                    self._scopes.setdefault(variable, []).append(scope)

    def at_random(self, count: int, best: Values) -> set[Var]:
        return set(self._random.sample(self._decisions, count))

    def in_a_row(self, count: int, best: Values) -> set[Var]:
        """Neighbours in the model's own order, such as some days of a roster."""
        return self._window(self._decisions, count)

    def of_like_value(self, count: int, best: Values) -> set[Var]:
        """Such as the tasks of one period, or the items of a few bins."""
        ranks = {value: self._random.random() for value in sorted({best[x] for x in self._decisions})}
        if self._random.random() < 0.5:
            return self._window(sorted(self._decisions, key=best.__getitem__), count)
        return self._window(sorted(self._decisions, key=lambda x: ranks[best[x]]), count)

    def linked(self, count: int, best: Values) -> set[Var]:
        """Those that a random walk over the constraints meets."""
        random, picked = self._random, set[Var]()
        seen: set[Var] = set()
        border: list[Var] = []
        while len(picked) < count:
            variable = border.pop(random.randrange(len(border))) if border else random.choice(self._decisions)
            if variable in seen:
                continue
            seen.add(variable)
            if variable in self._is_decision:
                picked.add(variable)
            scopes = self._scopes.get(variable, [])
            for scope in random.sample(scopes, min(len(scopes), _BRANCHES)):
                border += scope
        return picked

    def _window(self, variables: Sequence[Var], count: int) -> set[Var]:
        start = self._random.randrange(len(variables))
        return {variables[(start + step) % len(variables)] for step in range(count)}


class Neighbourhood:
    """One way to pick, and one way to hold the other variables. It learns what size is worth searching."""

    def __init__(self, pick: Callable[[int, Values], set[Var]], kind: str) -> None:
        self.pick, self.kind = pick, kind
        self.share = _FIRST_SHARE
        self.gains = 1.0  # how many better solutions it has found, and one so that each gets tried
        self.effort = TURN

    def note(self, result: Result, effort: float) -> None:
        self.effort += effort
        if result.solution is not None:
            self.gains += 1
        elif result.core is None:
            self.share /= _STEP
        else:
            self.share = min(self.share * _STEP, 1.0)


class Neighbourhoods:
    """Chooses among them by the solutions that each has found for its effort."""

    def __init__(self, scopes: list[list[Var]], decisions: Sequence[Var], kinds: Sequence[str], seed: int) -> None:
        self._random, self._count = Random(seed), len(decisions)
        picker = Picker(scopes, decisions, self._random)
        picks = picker.at_random, picker.in_a_row, picker.of_like_value, picker.linked
        self._all = [Neighbourhood(pick, kind) for pick in picks for kind in kinds]

    def choose(self, best: Values) -> tuple[Neighbourhood, set[Var]]:
        """A neighbourhood, and the variables that it frees."""
        [chosen] = self._random.choices(self._all, [each.gains / each.effort for each in self._all])
        return chosen, chosen.pick(min(round(chosen.share * self._count) + 1, self._count), best)
