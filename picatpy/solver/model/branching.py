"""The model's own search: which variable next, and which of its values first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from picatpy.solver.errors import ModelError
from picatpy.solver.model.expression import Term, Var, expressions

Random = Callable[[int], int]  # gives a number below the one that it is given

VARIABLE_CHOICES = "first", "ff", "min", "max", "ff_min", "ff_max", "random", "dom_w_deg"
VALUE_CHOICES = "up", "down", "split", "reverse_split", "updown", "random"
_DIRECTIONS = {"up": "up", "split": "up", "down": "down", "reverse_split": "down"}


class Branching:
    """Fix these variables: each time the one that `select` picks, trying its values in the order `values`."""

    def __init__(self, variables: Iterable[Term], select: str = "first", values: str = "up") -> None:
        for name, choice, choices in ("select", select, VARIABLE_CHOICES), ("values", values, VALUE_CHOICES):
            if not isinstance(choice, str) or choice not in choices:
                raise ModelError(f"{name} must be one of {', '.join(choices)}, not {choice!r}")
        self.variables: list[Var] = []
        for node in expressions(getattr(variables, "flat", variables)):  # an array of any shape
            if not isinstance(node, Var):
                raise ModelError(f"a search branches on variables, not on {node!r}")
            self.variables.append(node)
        self.select, self.values = select, values

    @property
    def order(self) -> str | None:
        """Whether its solutions come in dictionary order, "up" or "down"."""
        return _DIRECTIONS.get(self.values) if self.select == "first" else None


class Annotation(Branching):
    """One of MiniZinc's searches, by its own words. It is followed exactly if it leads, and else as `nearest` says.

    Unlike Picat's, it picks a variable afresh after each decision. Each of the `sets` has a Boolean for each member.
    """

    def __init__(
        self,
        variables: Iterable[Term],
        words: tuple[str, str],
        nearest: tuple[str, str],
        sets: Sequence[dict[int, Var]] = (),
    ) -> None:
        super().__init__(variables, *nearest)
        (self.variable_choice, self.value_choice), self.sets = words, sets


class Heuristic:
    """With branchings, propagation follows each in turn, and leads unless the order `is_free`.

    The values of `start` are tried first. A model that `prefers_lp` was written for a linear solver.
    A search that leads starts again after `run_length(n)` backtracks in its n-th run, counting from 1.
    """

    def __init__(
        self,
        branchings: Sequence[Branching] = (),
        start: Mapping[Var, int] | None = None,
        random: Random | None = None,
        is_free: bool = False,
        prefers_lp: bool = False,
        run_length: Callable[[int], float] | None = None,
    ) -> None:
        self.branchings, self.prefers_lp = branchings, prefers_lp
        self.leads = bool(branchings) and not is_free
        self.start, self.run_length = start or {}, run_length
        self.random = random or self._seeded
        self._generator: Random | None = None

    def _seeded(self, limit: int) -> int:
        if self._generator is None:
            import random

            self._generator = random.Random(0).randrange
        return self._generator(limit)
