"""How propagation is to search: which variable next, and which of its values first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from picatpy.sat.errors import ModelError
from picatpy.sat.model import Term, Var
from picatpy.sat.model.expression import expressions
from picatpy.sat.propagate import selectors
from picatpy.sat.propagate.selectors import Random, Ranked, ValueSelector, VariableSelector

VARIABLE_SELECTORS: dict[str, Callable[[Random], VariableSelector]] = {
    "first": lambda random: VariableSelector(),
    "ff": lambda random: Ranked(size_first=True, by_lo=False, by_hi=False),
    "min": lambda random: Ranked(size_first=False, by_lo=True, by_hi=False),
    "max": lambda random: Ranked(size_first=False, by_lo=False, by_hi=True),
    "ff_min": lambda random: Ranked(size_first=True, by_lo=True, by_hi=False),
    "ff_max": lambda random: Ranked(size_first=True, by_lo=False, by_hi=True),
    "random": selectors.AnyVariable,
    "dom_w_deg": lambda random: selectors.MostFailed(),
}
VALUE_SELECTORS: dict[str, Callable[[Random], ValueSelector]] = {
    "up": lambda random: selectors.InOrder(is_upward=True),
    "down": lambda random: selectors.InOrder(is_upward=False),
    "split": lambda random: selectors.Halves(is_upward=True),
    "reverse_split": lambda random: selectors.Halves(is_upward=False),
    "updown": lambda random: selectors.FromMiddle(),
    "random": selectors.AnyValue,
}
_DIRECTIONS = {"up": "up", "split": "up", "down": "down", "reverse_split": "down"}


class Branching:
    """Fix these variables: each time the one that `select` picks, trying its values in the order `values`."""

    def __init__(self, variables: Iterable[Term], select: str = "first", values: str = "up") -> None:
        for name, choice, choices in ("select", select, VARIABLE_SELECTORS), ("values", values, VALUE_SELECTORS):
            if not isinstance(choice, str) or choice not in choices:
                raise ModelError(f"{name} must be one of {', '.join(choices)}, not {choice!r}")
        self.variables: list[Var] = []
        for node in expressions(variables):
            if not isinstance(node, Var):
                raise ModelError(f"a search branches on variables, not on {node!r}")
            self.variables.append(node)
        self.select, self.values = select, values

    @property
    def order(self) -> str | None:
        """Whether its solutions come in dictionary order, "up" or "down"."""
        return _DIRECTIONS.get(self.values) if self.select == "first" else None


class Heuristic:
    """With branchings, propagation follows each in turn, and leads unless the order `is_free`.

    The values of `start` are tried first.
    """

    def __init__(
        self,
        branchings: Sequence[Branching] = (),
        start: Mapping[Var, int] | None = None,
        random: Random | None = None,
        is_free: bool = False,
    ) -> None:
        self.branchings = branchings
        self.leads = bool(branchings) and not is_free
        self.start = start or {}
        self.random = random or self._seeded
        self._generator: Random | None = None

    def _seeded(self, limit: int) -> int:
        if self._generator is None:
            import random

            self._generator = random.Random(0).randrange
        return self._generator(limit)
